import csv
import io
from datetime import datetime

import openpyxl
import pytest
from lxml import etree

from app.cli.main import main
from app.formats.exporting import WHOLE, Part, export
from solver.contract import InvalidRequestError
from solver.questions.evaluate import evaluate
from tests.builders import berlin, order, request
from tests.formats.files import orders_of
from tests.questions.asking import planned

B2MML = {"b": "http://www.mesa.org/xml/B2MML"}
NAMES = ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\t=1", "a;=1", "{=A1}", "<r>&</r>", "mailto:a", "007"]


def written(suffix, given, sequences):
    return export(suffix, given, evaluate(given, sequences))


def week(suffix):
    given = request(
        order("007", 1.5, 100, family="white", meta={"customer": "Müller"}),
        order("B", 2, 50, family="black", due="2027-01-08T09:00", tardiness_weight=4),
        order("C", 9, 70, deadline="2027-01-08T07:00"),
        setups={"default": {"time": 0.5}},
        time=berlin("2027-01-08T06:00"),
        machines=[{"id": "M"}, {"id": "N"}],
    )
    return written(suffix, given, {"M": ["007", "B"]})


def awkward(suffix):
    orders = [order(name, family=name, meta={name: name}) for name in [*NAMES, "bell\x07"]]
    machines = [{"id": name} for name in ("=M", "summary", "a/b" * 20, "A/B" * 20, "'")]
    return written(suffix, request(*orders, machines=machines, name="=1"), {"=M": NAMES})


def csv_rows(data):
    return list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"), newline="")))


def test_the_table_has_a_row_for_every_order():
    _, late, rejected = csv_rows(week(".csv"))

    assert [late[name] for name in ("order", "machine", "start", "tardiness", "status")] == [
        *("B", "M", "2027-01-08T08:00:00+01:00", "1", "accepted")
    ]
    assert (rejected["order"], rejected["reason"], rejected["start"]) == ("C", "cannot_fit", "")


@pytest.mark.parametrize("separator", ",;\t")
def test_no_cell_of_the_table_starts_a_formula_whatever_the_separator(separator):
    rows = csv.reader(io.StringIO(awkward(".csv").decode("utf-8-sig")), delimiter=separator)

    assert [c for row in rows for c in row if c.strip().startswith(("=", "+", "-", "@"))] == []


def test_a_negative_number_stays_a_number():
    assert csv_rows(written(".csv", request(order("A", 1, -5)), {}))[0]["revenue"] == "-5"


def test_the_workbook_has_a_summary_dispatch_lists_and_the_rejected():
    book = openpyxl.load_workbook(io.BytesIO(week(".xlsx")))
    summary = dict(row[:2] for row in book["Summary"].values)
    titles, *rows = list(book["M"].values)[2:]
    first, late = (dict(zip(titles, row, strict=True)) for row in rows)

    assert book.sheetnames == ["Summary", "M", "N", "Rejected"]
    assert (summary["Profit"], summary["Orders late"]) == (146, 1)
    assert (first["Order"], first["customer"]) == ("007", "Müller")
    assert (late["Start"], late["Remarks"]) == (datetime(2027, 1, 8, 8), "Late")
    assert list(book["Rejected"].values)[3][::4] == ("C", "Cannot fit")


def test_text_in_the_workbook_stays_text():
    book = openpyxl.load_workbook(io.BytesIO(awkward(".xlsx")))
    cells = [cell for sheet in book for row in sheet for cell in row]

    assert [row[1] for row in book["=M"].values][3:] == NAMES
    assert not any(cell.data_type == "f" or cell.hyperlink for cell in cells)
    assert len(book.sheetnames) == 7


def test_b2mml_says_when_and_where_and_what_is_rejected():
    _, late, rejected = etree.fromstring(week(".xml")).findall("b:OperationsRequest", B2MML)

    def text(element, name):
        return element.findtext(f".//b:{name}", namespaces=B2MML)

    assert [text(late, name) for name in ("StartTime", "EarliestStartTime", "Duration")] == [
        *("2027-01-08T07:30:00+01:00", "2027-01-08T08:00:00+01:00", "PT2H")
    ]
    assert (text(late, "EquipmentID"), text(rejected, "RequestState")) == ("M", "Cancelled")


def test_b2mml_can_be_read_again():
    orders = orders_of(week(".xml"), unit="hour")

    assert [(o["id"], o["processing_time"], o["revenue"], o["family"]) for o in orders] == [
        ("007", 1.5, 100, "white"),
        ("B", 2, 50, "black"),
    ]


def test_b2mml_holds_any_name_and_numeric_times():
    root = etree.fromstring(awkward(".xml"))

    assert root.xpath("b:OperationsRequest/b:ID/text()", namespaces=B2MML) == [*NAMES, "bell\ufffd"]
    assert root.xpath("//*[b:ID='end']//b:ValueString/text()", namespaces=B2MML)[:2] == ["1", "2"]
    assert not root.xpath("//b:StartTime", namespaces=B2MML)


def test_validation_uses_the_schema_that_declares_the_root(tmp_path, capsys):
    (tmp_path / "count.xsd").write_text(
        '<schema xmlns="http://www.w3.org/2001/XMLSchema" targetNamespace="urn:a">'
        '<element name="Count" type="int"/></schema>'
    )

    def validate(text):
        (path := tmp_path / "plan.xml").write_text(text)
        return main(["validate-b2mml", str(path), "--schemas", str(tmp_path)])

    assert validate('<Count xmlns="urn:a">1</Count>') == 0
    assert validate('<Count xmlns="urn:a">one</Count>') == 1
    assert "line 1" in capsys.readouterr().out
    assert validate('<Count xmlns="urn:b">1</Count>') == 2


def plant(suffix, part=WHOLE):
    steps = [
        {"id": "10", "machines": {"N": 1}, "needs": ["Die"]},
        {"id": "20", "machines": {"M": 30}},
    ]
    given = request(
        {"id": "A", "revenue": 0, "quantity": 40, "due": "2027-01-08", "operations": steps},
        order("B", 1, 0),
        time=berlin("2027-01-08T06:00"),
        machines=[{"id": "M"}, {"id": "N"}],
        resources=[{"id": "Die"}],
    )
    return export(suffix, given, evaluate(given, {"M": ["A", "B"], "N": ["A"]}), part)


def listing(data, sheet):
    header, *rows = openpyxl.load_workbook(io.BytesIO(data))[sheet].iter_rows(min_row=3)
    return [{title.value: cell for title, cell in zip(header, row, strict=True)} for row in rows]


def test_every_export_has_operations_quantities_and_needs():
    row, (cells,) = csv_rows(plant(".csv"))[-1], listing(plant(".xlsx"), "N")
    again = orders_of(plant(".xml"))[0]

    assert (row["operation"], row["quantity"], row["needs"]) == ("10", "40", "Die")
    assert [cells[name].value for name in ("Operation", "Quantity", "Needs")] == ["10", 40, "Die"]
    assert [(step["id"], step.get("needs")) for step in again["operations"]] == [
        ("10", {"Die": 1}),
        ("20", None),
    ]
    assert again["quantity"] == 40


def test_work_that_is_released_half_made_says_how_much_is_made():
    job = planned([order("A", 4, quantity=400)], time=berlin("2027-01-08T06:00"))
    paused = {"order": "A", "state": "paused", "done_quantity": 300}
    job = job.replan(now="2027-01-08T09:00", progress=[paused])
    table, book, message = (
        export(suffix, job.input.as_request(), job.plan) for suffix in (".csv", ".xlsx", ".xml")
    )
    (row,), (cells,) = csv_rows(table), listing(book, "default")
    made = "//b:SegmentParameter[b:ID='done_quantity']//b:ValueString/text()"

    assert (row["quantity"], row["done_quantity"], row["processing_time"]) == ("400", "300", "1")
    assert (cells["Made so far"].value, cells["Remarks"].value[:11]) == (300, "Partly made")
    assert etree.fromstring(message).xpath(made, namespaces=B2MML) == ["300"]


def test_a_part_has_one_machine_or_one_day():
    def work(*part):
        return [(row["order"], row["machine"]) for row in csv_rows(plant(".csv", Part(*part)))]

    assert work(["M"]) == [("A", "M"), ("B", "M")]
    assert work([], "2027-01-08") == [("A", "M"), ("A", "N")]
    assert work([], "2027-01-08T07:00") == [("A", "N")]
    book = openpyxl.load_workbook(io.BytesIO(plant(".xlsx", Part(["N"]))))
    assert book.sheetnames == ["Summary", "N"]


@pytest.mark.parametrize(
    ("part", "end"),
    [
        (Part(["N"]), "07:00"),
        (Part([], "2027-01-08T07:00"), "07:00"),
        (Part([], "2020-01-01"), "06:00"),
    ],
)
def test_a_released_part_ends_with_its_own_work(part, end):
    message = etree.fromstring(plant(".xml", part))

    assert message.xpath("b:EndTime/text()", namespaces=B2MML) == [f"2027-01-08T{end}:00+01:00"]


@pytest.mark.parametrize(("part", "path"), [(Part(["X"]), "machine"), (Part([], "5"), "until")])
def test_a_part_that_does_not_exist_is_refused(part, path):
    with pytest.raises(InvalidRequestError, match=path):
        plant(".csv", part)


def test_without_prices_the_summary_leads_with_lateness_and_a_due_day_stays_that_day():
    data = plant(".xlsx")
    first = openpyxl.load_workbook(io.BytesIO(data))["Summary"][3]

    assert (first[0].value, first[1].value) == ("Orders late", 1)
    assert listing(data, "M")[0]["Due"].value == datetime(2027, 1, 8)


def test_the_hour_that_comes_twice_is_marked_and_reasons_spell_dates_as_cells_do():
    late = order("B", 30, deadline="2027-10-31")
    given = request(order("A", 0.5), late, time=berlin("2027-10-31T02:40+02:00"))
    data = written(".xlsx", given, {"default": ["A"]})
    (row,), (rejected,) = listing(data, "default"), listing(data, "Rejected")

    assert [row[name].number_format.split('"')[1] for name in ("Start", "End")] == [" CEST", " CET"]
    assert rejected["Why"].value.endswith("its deadline of Sun 31 Oct 2027.")
    assert rejected["Deadline"].number_format == "ddd d mmm yyyy"


def test_solve_names_what_it_ignored_and_leads_with_lateness(tmp_path, capsys):
    orders = tmp_path / "orders.csv"
    orders.write_text("id,material,duration (h),due,Hall,Scrap rate\nA,steel,3,1,x,2")

    assert main(["solve", str(orders), "--mapping", "orders!material=null"]) == 0
    printed = capsys.readouterr()
    assert "Ignored in orders.csv: material, Hall." in printed.err
    assert "Scrap rate" in printed.out
    assert "Late: 1 of 1 orders, by 2 hours in all." in printed.out
    assert "Profit" not in printed.out
