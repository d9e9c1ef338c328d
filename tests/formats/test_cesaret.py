import pytest

from app.formats.cesaret import read_cesaret
from solver.contract import InvalidRequestError
from tests.formats.files import read

INSTANCE = """\
0,1,4,0
0,5,6,0
0,9,14,14
0,11,18,18
0,10,3,0
0,5,0.75,0
0,2,3,0
0,0,7,0
0,8,0,0
0,0,0,0
"""


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_dummies_are_dropped_and_the_first_matrix_row_is_initial(line_end):
    request = read_cesaret(INSTANCE.replace("\n", line_end))

    assert request.orders[1].model_dump(exclude_unset=True) == {
        "id": "2",
        "release": 4,
        "processing_time": 6,
        "due": 14,
        "deadline": 18,
        "revenue": 3,
        "tardiness_weight": 0.75,
    }
    assert request.setups.initial == [2, 3]
    assert request.setups.matrix == [[0, 7], [8, 0]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (INSTANCE.removesuffix("0,0,0,0\n"), "has 10 rows"),
        (INSTANCE.replace("0,5,6,0", "0,5,0"), "row 2: The row has 3 values"),
        (INSTANCE.replace("0.75", "nan"), "row 6, value 3"),
        ("", "this one has 0"),
    ],
)
def test_a_damaged_file_is_refused_with_its_cause(text, cause):
    with pytest.raises(InvalidRequestError, match=cause):
        read_cesaret(text)


@pytest.mark.parametrize(
    "text",
    [
        INSTANCE,
        INSTANCE.replace("0,", "0.0,"),
        "Instance 1\n\n" + INSTANCE,
        INSTANCE.replace(",", ";").replace(".", ","),
    ],
)
def test_an_import_recognises_the_format(text):
    assert read(text).request == read_cesaret(INSTANCE)


def test_a_table_whose_rows_start_with_0_is_still_a_table():
    assert read("release,id,processing_time,revenue\n0,1,1,1\n0,2,1,1\n0,3,1,1").format == "tables"
