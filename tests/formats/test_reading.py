"""Every table and column is used or named, and every guess can be overruled and saved."""

import json

import pytest

from tests.formats.files import BERLIN, faults_of, named, only_fault, orders_of, read, workbook

ORDERS = "id,family,processing_time (h),revenue\nA,white,2,10\nB,black,3,20\n"
SHIFTS = [["Press", "Days", "Opens at", "Shuts at"], ["P1", "Mon-Fri", "06:00", "14:00"]]
PLAN = [["WO#", "Colour", "Mins", "Sales €"], ["A", "white", 90, 10]]


def severities(*files, **options):
    return {each.header or each.table: each.severity for each in read(*files, **options).ignored}


def test_each_ignored_column_is_named_with_how_much_it_may_matter():
    table = "id,processing_time,revenue,Hall,Scrap rate,Created date,Shelf life,Lot\nA,1,1,x,2,3,4,"
    reading = read(table, mapping={"Shelf life": None})

    assert {each.header: each.severity for each in reading.ignored} == {
        "Scrap rate": "serious",
        "Hall": "harmless",
        "Created date": "harmless",
        "Shelf life": "chosen",
        "Lot": "harmless",
    }
    assert reading.alerts == reading.warnings
    assert ["Scrap rate" in alert for alert in reading.alerts] == [True]


@pytest.mark.parametrize(
    "table",
    ["days,start,end,Hall\nMon,06:00,14:00,x", "from,to,time,Hall\nwhite,black,1,x"],
)
def test_any_unused_column_of_a_calendar_or_of_changeovers_is_serious(table):
    assert severities(ORDERS, table, **BERLIN) == {"Hall": "serious"}
    assert severities(ORDERS, table, mapping={"Hall": None}, **BERLIN) == {"Hall": "chosen"}


@pytest.mark.parametrize("header", ["batch size", "priority", "done_quantity", "sequence"])
def test_a_column_that_is_understood_but_has_no_effect_is_serious(header):
    assert severities(f"id,processing_time,revenue,{header}\nA,1,1,5") == {header: "serious"}


def test_an_alert_outlasts_the_mapping_and_the_profile_of_its_reading():
    table = "id,processing_time,revenue,Scrap rate\nA,1,1,2"
    first = read(table)

    assert read(table, mapping=first.mapping, profile=first.profile).alerts == first.alerts != []


def test_a_sheet_s_name_tells_the_orders_from_the_products():
    products = [["Product", "Name", "Density"], ["white", "Arctic", 1.2]]
    reading = read(workbook(Products=products, Orders=PLAN))

    assert [(each.role, each.role_from) for each in reading.tables][1] == ("orders", "name")
    assert [(o.id, o.processing_time, o.revenue) for o in reading.request.orders] == [("A", 90, 10)]
    assert any("Products" in alert for alert in reading.alerts)


def test_orders_with_a_start_and_an_end_are_no_shifts():
    table = "Beleg;Zeit;Beginn;Ende\n0071;1,5;01.03.2027;02.03.2027"
    mapping = {"Beginn": "release", "Ende": "due"}

    assert [each.suggestion for each in read(table, **BERLIN).ignored] == ["release", "due"]
    assert orders_of(table, mapping=mapping, **BERLIN)[0]["due"] == "2027-03-02"


def test_roles_and_a_table_s_own_mapping_overrule_the_guesses():
    book = workbook(Plan=PLAN, Times=SHIFTS, Stock=[["Item", "Qty"], ["x", 1]])
    reading = read(
        book,
        roles={"plan": "orders", "Times": "shifts", "Stock": "ignored"},
        mapping={"Colour": "family", "Times": {"Opens at": "start", "column D": "end"}},
        zone="UTC",
    )

    assert reading.request.machines[0].weekly_shifts[0].to == "14:00"
    assert (reading.alerts, [each.severity for each in reading.ignored]) == ([], ["chosen"])


def test_null_for_a_header_of_the_orders_leaves_the_calendar_s_alone():
    orders = "id,processing_time,revenue,start\nA,1,1,5"

    request = read(orders, "start,end\n0,8", mapping={"start": None}).request
    assert request.machines[0].shifts[0].end == 8


@pytest.mark.parametrize(
    ("options", "option"),
    [({"roles": {"Week 9": "orders"}}, "roles"), ({"mapping": {"1": {"id": "days"}}}, "mapping")],
)
def test_an_option_that_fits_no_table_is_refused(options, option):
    assert option in [fault.option for fault in faults_of(ORDERS, **options)]


def test_a_profile_reads_next_week_s_files_whatever_they_are_called():
    header, times = "Nr;Zeit;Fertig;Scrap\n", "Opens at;Shuts at;Days\n6:00;14:00;Mon"
    mapping = {"Zeit": "processing_time (min)", "Fertig": "due", "Scrap": None}
    first = read(
        named("week 9.csv", f"{header}A;90;13/03/2027;1"),
        named("a.csv", times),
        roles={"a": "shifts"},
        mapping=mapping | {"Opens at": "start", "Shuts at": "end"},
        defaults={"revenue": 5},
        **BERLIN,
    )
    profile = json.loads(first.profile.model_dump_json())

    later = read(times, f"{header}B;30;02/04/2027;1", profile=profile, defaults={"revenue": 7})
    (order,) = later.request.orders
    assert (order.processing_time, order.due, order.revenue) == (0.5, "2027-04-02", 7)
    assert (later.request.machines, later.alerts) == (first.request.machines, [])
    poorer = read("Nr;Zeit;Scrap\nB;30;1", profile=profile)
    assert ["Fertig" in poorer.alerts[0], "a.csv" in poorer.alerts[1]] == [True, True]


def test_a_profile_does_not_plan_last_week_s_sheet():
    rows = [["id", "processing_time", "revenue"], ["A", 1, 1]]
    profile = read(workbook(W8=rows, W9=rows), sheet="W9").profile

    assert read(workbook(W8=rows, W9=rows), profile=profile).tables[1].role == "orders"
    fault = only_fault(workbook(W8=rows, W9=rows, W10=rows), profile=profile)
    assert (fault.option, fault.choices) == ("sheet", ["W9", "W10"])


def test_the_headings_of_groups_are_no_orders():
    table = "Reference,Product,Expected Duration\nDraft (2),,90\nMO/1,Desk,60\nMO/2 (3),Desk,30"

    assert [order["id"] for order in orders_of(table)] == ["MO/1", "MO/2 (3)"]


def test_a_plan_that_starts_in_the_past_is_an_alert():
    table = "id,processing_time,revenue,release\nA,1,1,2020-01-06"

    assert "`now`" in read(table, **BERLIN).alerts[0]
    assert read(table, now="2020-01-06", **BERLIN).alerts == []


def test_formulas_that_a_program_stored_as_zero_are_refused():
    book = workbook(Orders=[["id", "processing_time", "revenue"], ["A", 2, "=B2*5"]])

    assert "no stored result" in only_fault(book).message


def test_a_number_format_gives_its_unit_or_currency():
    header = ["id", "duration", "revenue"]
    euros, yen = (5, "#,##0.00 [$€-407]"), (5, "[$¥-411]#,##0")
    first, second = ["A", (2, '0.0 "h"'), euros], ["B", (90, '0 "min"')]

    orders = orders_of(workbook(S=[header, first, [*second, euros]]))
    assert [order["processing_time"] for order in orders] == [120, 90]
    assert "several currencies" in only_fault(workbook(S=[header, first, [*second, yen]])).message


def test_only_a_note_is_reported_as_one():
    (table,) = read("id,duration,due,priority,customer\nA,1,5,high,Acme").tables

    assert [each.read_as for each in table.columns[3:]] == ["weights of lateness", "a note"]
