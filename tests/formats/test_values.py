"""Each way to spell a value gives the right one, or a message that names the cause."""

import pytest

from tests.formats.files import BERLIN, faults_of, one_column, only_fault, orders_of, warnings_of


def values(header, *cells, **options):
    field = header.split(" ")[0]
    return [order.get(field) for order in orders_of(one_column(header, *cells), **options)]


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        *[(cell, 1234.5) for cell in ("1234.5", "1234,5", "1.234,50", "1,234.50", "1'234.50")],
        *[(cell, 1234.5) for cell in ("1\u202f234,50 €", "$1,234.50", "EUR 1234.5", "1.2345E3")],
        *[(cell, -12.5) for cell in ("12,5-", "(12.50)", "\u221212.5", "-$12.50", "($12.50)")],
        *[(cell, 1234567) for cell in ("1.234.567", "1,234,567", "12,34,567", "1 234 567 zł")],
        ("12,- €", 12),
        ("Rs.500", 500),
        (".5", 0.5),
        ("0,125", 0.125),
        ("1234,567", 1234.567),
    ],
)
def test_money(cell, value):
    assert values("revenue", cell) == [value]


@pytest.mark.parametrize("cell", ["12%", "1,2,3", "5k", "k€5", "1 2", "inf", "1e999", "<5", "--5"])
def test_what_is_no_amount_is_refused(cell):
    fault = only_fault(one_column("revenue", cell))

    assert (fault.row, fault.column, fault.field) == (2, "B", "revenue")


@pytest.mark.parametrize(
    ("cell", "point", "comma"), [("1,234", 1234, 1.234), ("1.234", 1.234, 1234)]
)
def test_three_digits_after_a_mark_need_another_number_or_the_option(cell, point, comma):
    fault = only_fault(one_column("revenue", cell, cell))

    assert (fault.option, fault.choices, fault.row) == ("decimal", ["point", "comma"], 2)
    assert values("revenue", cell, decimal="point") == [point]
    assert values("revenue", cell, decimal="comma") == [comma]
    assert values("revenue", cell, "0,5") == [comma, 0.5]
    assert orders_of(f"id;processing_time;revenue\nA;2.5;{cell}")[0]["revenue"] == point


def test_a_time_s_point_in_a_comma_separated_file_is_decimal_with_a_warning():
    table = "id,processing_time,revenue\nA,1.125,7"

    assert orders_of(table)[0]["processing_time"] == 1.125
    assert "`decimal`" in warnings_of(table)
    assert only_fault("id,processing_time,revenue\nA,7,1.125").option == "decimal"


def test_a_number_that_contradicts_the_option_is_refused():
    assert "decimal point" in only_fault(one_column("revenue", "1,5"), decimal="point").message


def test_currencies_are_not_mixed():
    assert "$, EUR" in only_fault(one_column("revenue (EUR)", "5", "$5")).message


def test_a_header_may_scale_money():
    assert values("revenue (k€)", "1,5") == [1500]
    assert values("revenue in cents", "250") == [2.5]


@pytest.mark.parametrize(
    "cell",
    ["1:30", "01:30:00", "1,5", "90 min", "1h30", "1 h 30 min", "PT1H30M", "5400s", "1,5 Std."],
)
def test_durations(cell):
    assert values("processing_time", cell, unit="hour") == [1.5]
    assert values("processing_time (h)", cell, unit="minute") == [90]


@pytest.mark.parametrize("cell", ["P1M", "1:75", "2 weeks", "-1", "0", "01.05.2027"])
def test_what_is_no_processing_time_is_refused(cell):
    assert only_fault(one_column("processing_time", cell), unit="hour").column == "B"


def test_a_clock_under_a_header_of_minutes_is_in_doubt():
    assert only_fault(one_column("processing_time (min)", "1:30")).option == "clock"
    assert values("processing_time (min)", "1:30", clock="m:ss") == [1.5]
    assert values("processing_time (mm:ss)", "1:30") == [1.5]


def test_a_plain_number_among_durations_with_units_needs_the_unit():
    assert only_fault(one_column("processing_time", "1:30", "2")).option == "unit"


def test_a_weight_is_converted_to_the_request_s_unit():
    assert values("tardiness_weight per day", "48", unit="hour") == [2]
    assert values("tardiness_weight", "2 €/min", unit="hour") == [120]


@pytest.mark.parametrize(
    "cell",
    [
        *(
            "2027-03-15",
            "2027/3/15",
            "15.03.2027",
            "15.3.27",
            "15/03/2027",
            "3/15/2027",
            "20270315",
        ),
        *("15-Mar-27", "March 15, 2027", "15. März 2027", "Mon 15th Mar 2027", "15 mars 2027"),
        *("46461", "2027年3月15日", "15MAR2027", "lun. 15/03/2027"),
    ],
)
def test_dates(cell):
    assert values("due", cell, **BERLIN) == ["2027-03-15"]


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("2027-03-15 14:30", "2027-03-15T14:30:00"),
        ("3/15/2027 2:30 PM", "2027-03-15T14:30:00"),
        ("3/15/2027 12:30 am", "2027-03-15T00:30:00"),
        ("15.03.2027, 14:30 Uhr", "2027-03-15T14:30:00"),
        ("15.03.2027 24:00:00", "2027-03-16T00:00:00"),
        ("46461,25", "2027-03-15T06:00:00"),
        ("2027-03-15T14:30Z", "2027-03-15T14:30:00+00:00"),
        ("Mon, 15 Mar 2027 14:30:00 -0500", "2027-03-15T14:30:00-05:00"),
        ("00.00.0000", None),
    ],
)
def test_times(cell, value):
    assert values("due", cell, "2027-03-15", **BERLIN)[0] == value


@pytest.mark.parametrize("cell", ["30.02.2027", "15 March", "soon", "15/03/2027 25:00", "12"])
def test_what_is_no_date_is_refused(cell):
    assert only_fault(one_column("due", "2027-03-15", cell), **BERLIN).row == 3


def test_day_and_month_are_settled_by_another_date_or_the_option():
    fault = only_fault(one_column("due", "03/04/2027", "05/04/2027"), **BERLIN)

    assert (fault.option, fault.choices) == ("date_order", ["dmy", "mdy"])
    assert "2027-04-03" in fault.message and "2027-03-04" in fault.message
    assert values("due", "03/04/2027", date_order="mdy", **BERLIN) == ["2027-03-04"]
    assert values("due", "03/04/2027", "13/04/2027", **BERLIN)[0] == "2027-04-03"
    assert values("due (MM/DD/YYYY)", "03/04/2027", **BERLIN) == ["2027-03-04"]


def test_dates_in_two_orders_are_refused():
    assert faults_of(one_column("due", "13/04/2027", "04/13/2027"), **BERLIN)[0].option
    assert (
        only_fault(one_column("due", "13/04/2027", "14/04/2027", "04/13/2027"), **BERLIN).row == 4
    )


def test_numbers_that_may_be_excel_s_dates_need_a_word():
    assert only_fault(one_column("due", "46461")).option == "instants"
    assert values("due", "46461", instants="numbers", **BERLIN) == [46461]
    assert values("due", "46461", "12", **BERLIN) == [46461, 12]


def test_a_time_that_the_clocks_skip_is_refused_by_its_row():
    fault = only_fault(one_column("due", "2027-03-28 02:30"), **BERLIN)

    assert (fault.row, fault.column) == (2, "B")
    assert "does not exist" in fault.message


def test_dates_need_a_zone_and_a_unit():
    assert {fault.option for fault in faults_of(one_column("due", "2027-03-15"))} == {
        "zone",
        "unit",
    }


def test_flags():
    assert values("required", "Yes", "x", "WAHR", "0", "nein", "") == [True] * 3 + [False] * 2 + [
        None
    ]
    assert "neither" in only_fault(one_column("required", "maybe")).message


def test_names_keep_their_zeros_and_lost_digits_are_refused():
    assert values("family", "007", '="007"', "'007", "1E5", "NA") == ["007"] * 3 + ["1E5", "NA"]
    assert "digits are lost" in only_fault(one_column("family", "1,23457E+11")).message
