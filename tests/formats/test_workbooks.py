import io
import struct
import zipfile
import zlib
from datetime import date, datetime, time, timedelta

import openpyxl
import pytest

from tests.formats.files import (
    BERLIN,
    faults_of,
    only_fault,
    orders_of,
    read,
    warnings_of,
    workbook,
)

HEADER = ["id", "processing_time", "revenue"]
SMALL = [HEADER, ["A", 1, 2]]
SHEET = "xl/worksheets/sheet1.xml"


@pytest.mark.parametrize("is_1904", [False, True])
def test_cells_are_read_as_their_format_shows_them(is_1904):
    rows = [
        [*HEADER, "due"],
        [
            (7, "000"),
            (time(1, 30), "h:mm"),
            (1.125, "#,##0.00 [$€-407]"),
            (date(2027, 3, 4), "d/m/yy"),
        ],
        [12.0, (timedelta(hours=26), "[h]:mm"), "1.234,5", (datetime(2027, 3, 4), "d/m/yy h:mm")],
        ["C", (1.25, "h:mm"), 3, "2027-03-04 06:00"],
    ]

    orders = orders_of(workbook(properties={"date_1904": is_1904}, Orders=rows), **BERLIN)

    assert [tuple(order.values()) for order in orders] == [
        ("007", 1.5, 1.125, "2027-03-04"),
        ("12", 26, 1234.5, "2027-03-04T00:00:00"),
        ("C", 30, 3, "2027-03-04T06:00:00"),
    ]


def test_sheets_are_told_apart_by_their_headers():
    data = workbook(
        Notes=[["Ask Sales about week 12"]],
        One=[[None, "x", "y"], ["x", 0, 1], ["y", 2, 0]],
        Two=[["days", "start", "end"], ["Sat", (time(6), "h:mm"), (1, "[h]:mm")]],
        Three=[[*HEADER, "family"], ["A", 1, 2, "x"]],
    )
    reading = read(data, **BERLIN)

    assert [table.role for table in reading.tables] == ["ignored", "setups", "shifts", "orders"]
    assert reading.request.machines[0].weekly_shifts[0].to == "24:00"


def test_two_sheets_of_orders_need_a_choice_unless_one_is_hidden():
    sheets = {"New": SMALL, "Old": [HEADER, ["B", 1, 2]]}
    fault = only_fault(workbook(**sheets))

    assert (fault.option, fault.choices) == ("sheet", ["New", "Old"])
    assert [order["id"] for order in orders_of(workbook(**sheets), sheet="old")] == ["B"]
    assert orders_of(workbook(lambda _, old: old.hide(), **sheets))[0]["id"] == "A"
    assert only_fault(workbook(**sheets), sheet="Older").option == "sheet"


def test_a_merged_cell_holds_for_its_rows_and_hidden_rows_are_mentioned():
    def change(sheet):
        sheet.merge_range("D2:D3", "white")
        sheet.set_row(2, options={"hidden": True})

    data = workbook(change, Orders=[[*HEADER, "family"], ["A", 1, 2], ["B", 1, 2]])

    assert [order["family"] for order in orders_of(data)] == ["white", "white"]
    assert "Hidden" in warnings_of(data)


def test_formulas_give_their_stored_result():
    assert (
        orders_of(workbook(lambda s: s.write_formula("C2", "=B2*9", None, 9), O=SMALL))[0][
            "revenue"
        ]
        == 9
    )


def test_cells_that_have_lost_their_value_are_refused():
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in [
        [*HEADER, "deadline", "other"],
        ["A", 1, "#N/A", "=B2", "#REF!"],
        [date(2027, 1, 2), 1, 1],
    ]:
        book.active.append(row)
    book.save(file)

    faults = faults_of(file.getvalue())
    assert [(fault.row, fault.column) for fault in faults] == [(2, "C"), (2, "D"), (3, "A")]
    assert "no stored result" in faults[1].message


def test_dates_that_excel_may_have_swapped_get_a_warning():
    rows = [[*HEADER, "due"], ["A", 1, 1, (date(2027, 4, 3), "m/d/yy")], ["B", 1, 1, "13/03/2027"]]

    assert "swapping" in warnings_of(workbook(Orders=rows), **BERLIN)


def repacked(name, change, method=zipfile.ZIP_DEFLATED):
    file = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook(O=SMALL))) as old,
        zipfile.ZipFile(file, "w", method) as new,
    ):
        for each in old.namelist():
            new.writestr(each, change(old.read(each)) if each == name else old.read(each))
    return file.getvalue()


def test_a_wrong_dimension_and_a_far_cell_do_no_harm():
    def change(xml):
        far = b'<row r="1048576"><c r="XFD1048576" s="0"/></row></sheetData>'
        return xml.replace(b'ref="A1:C2"', b'ref="A1"').replace(b"</sheetData>", far)

    assert len(orders_of(repacked(SHEET, change))) == 1


@pytest.mark.parametrize("part", [SHEET, "xl/sharedStrings.xml", "xl/workbook.xml"])
def test_entities_are_refused_in_every_part(part):
    data = repacked(part, lambda xml: xml.replace(b"?>", b'?><!DOCTYPE a [<!ENTITY e "x">]>', 1))

    assert "DOCTYPE" in only_fault(data).message


def test_an_archive_that_unpacks_past_the_limit_is_refused():
    assert (
        "past the limit" in only_fault(repacked(SHEET, lambda xml: xml + b" " * 20_000_000)).message
    )


def test_an_archive_that_understates_its_size_is_refused():
    honest = zipfile.ZipFile(io.BytesIO(workbook(O=SMALL))).read(SHEET)
    data = bytearray(repacked(SHEET, lambda xml: xml + b" " * 20_000_000))
    entry = data.rindex(SHEET.encode()) - 46
    struct.pack_into("<I", data, entry + 16, zlib.crc32(honest))
    struct.pack_into("<I", data, entry + 24, len(honest))

    assert "more than it declares" in only_fault(bytes(data)).message


def test_damaged_archives_are_named():
    assert "damaged" in only_fault(workbook(O=SMALL)[:-300]).message
    assert "damaged" in only_fault(repacked(SHEET, lambda xml: xml[:-40])).message
    assert "packed in a way" in only_fault(repacked(SHEET, bytes, zipfile.ZIP_BZIP2)).message
