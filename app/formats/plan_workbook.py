"""A plan as a workbook to read and print: a summary, a dispatch list per machine, the rejected."""

import io
import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any, Literal, NamedTuple

from xlsxwriter import Workbook

from solver.contract import PlanRequest, PlanResult, RejectedOrder, ScheduledOrder

_Style = Literal["text", "sentence", "moment", "number", "money", "percent"]

_STYLES: dict[_Style, dict[str, Any]] = {
    "text": {"num_format": "@"},
    "sentence": {"num_format": "@", "text_wrap": True},
    "moment": {"num_format": "ddd yyyy-mm-dd hh:mm", "align": "left"},
    "number": {},
    "money": {"num_format": "#,##0.00"},
    "percent": {"num_format": "0.00%"},
}
_HEADER = {"bold": True, "font_color": "white", "bg_color": "#1F3A5F", "text_wrap": True}
_ALERT = {"font_color": "#9C0006", "bg_color": "#FFE5E5"}
_REASONS = {"cannot_fit": "Cannot fit", "unprofitable": "Unprofitable", "displaced": "Displaced"}
_LONGEST_SHEET_NAME = 31
_MOST_NOTES = 10


class _Column(NamedTuple):
    title: str
    style: _Style
    values: Sequence[Any]


def plan_as_workbook(request: PlanRequest, result: PlanResult) -> bytes:
    book = _Book()
    unit = f" ({request.time.unit}s)" if request.time.unit else ""
    _write_summary(book, request, result, unit)
    lists: dict[str, list[ScheduledOrder]] = defaultdict(list)
    for row in result.schedule:
        lists[row.machine].append(row)
    broken = {violation.order: violation.message for violation in result.violations}
    for machine in result.machines:
        rows = lists[machine.id]
        alerts = [bool(row.tardiness) or row.order in broken for row in rows]
        sheet = book.add_sheet(machine.id)
        book.write_list(
            sheet, f"Dispatch list: {machine.id}", _dispatch(rows, broken, unit), alerts
        )
    alerts = [row.order in broken for row in result.rejected]
    book.write_list(
        book.add_rejected_sheet(), "Rejected orders", _rejections(result.rejected), alerts
    )
    return book.close()


def _dispatch(rows: list[ScheduledOrder], broken: dict[str, str], unit: str) -> list[_Column]:
    def column(title: str, style: _Style, field: str) -> _Column:
        return _Column(title, style, [getattr(row, field) for row in rows])

    def remarks(row: ScheduledOrder) -> str | None:
        said = {"Under way": row.running, "Pinned": row.pinned, "Promised": row.required}
        said |= {"Late": row.tardiness > 0, "Pauses": len(row.stretches) > 1}
        words = [word for word, holds in said.items() if holds]
        return ", ".join([*words, broken[row.order]] if row.order in broken else words) or None

    return [
        _Column("No.", "number", range(1, len(rows) + 1)),
        column("Order", "text", "order"),
        column("Family", "text", "family"),
        column("Setup starts", "moment", "setup_start"),
        column("Start", "moment", "start"),
        column("End", "moment", "end"),
        column(f"Setup{unit}", "number", "setup_time"),
        column(f"Processing{unit}", "number", "processing_time"),
        column("Due", "moment", "due"),
        column(f"Late by{unit}", "number", "tardiness"),
        column("Revenue", "money", "revenue"),
        _Column("Remarks", "sentence", [remarks(row) for row in rows]),
        *_notes(rows),
    ]


def _rejections(rows: list[RejectedOrder]) -> list[_Column]:
    return [
        _Column("Order", "text", [row.order for row in rows]),
        _Column("Family", "text", [row.family for row in rows]),
        _Column("Revenue", "money", [row.revenue for row in rows]),
        _Column("Rejection cost", "money", [row.rejection_cost for row in rows]),
        _Column("Reason", "text", [_REASONS[row.reason] for row in rows]),
        _Column("Why", "sentence", [row.message for row in rows]),
        *_notes(rows),
    ]


def _notes(rows: Sequence[ScheduledOrder | RejectedOrder]) -> list[_Column]:
    def shown(value: object) -> object:
        return (
            json.dumps(value, ensure_ascii=False) if isinstance(value, dict | list | int) else value
        )

    keys = Counter(key for row in rows for key in row.meta or ())
    return [
        _Column(key, "text", [shown((row.meta or {}).get(key)) for row in rows])
        for key, _ in keys.most_common(_MOST_NOTES)
    ]


def _write_summary(book: "_Book", request: PlanRequest, result: PlanResult, unit: str) -> None:
    money = result.objective
    verdict = "Proven optimal" if result.proven_optimal else "The best plan found"
    figures: list[tuple[str, _Style, Any]] = [
        ("Result", "text", verdict if result.feasible else "Breaks promises: see below"),
        ("Profit", "money", money.profit),
        ("Revenue", "money", money.revenue),
        ("Cost of lateness", "money", money.tardiness_penalty),
        ("Cost of setups", "money", money.setup_cost),
        ("Cost of rejections", "money", money.rejection_cost),
        ("No plan earns more than", "money", result.upper_bound),
        ("Gap to that bound", "percent", result.gap),
        ("Orders accepted", "number", len(result.schedule)),
        ("Orders late", "number", sum(row.tardiness > 0 for row in result.schedule)),
        ("Orders rejected", "number", len(result.rejected)),
        ("The plan starts", "moment", result.start),
        ("The plan ends", "moment", result.end),
        ("Time zone", "text", request.time.zone or _offset_of(result.start)),
    ]
    sheet = book.summary
    sheet.set_column(0, 0, 26)
    sheet.set_column(1, 4, 22)
    book.write_title(sheet, request.name or "Plan")
    row = 2
    for label, style, value in figures:
        if value is not None:
            book.write(sheet, row, 0, label, "text", bold=True)
            book.write(sheet, row, 1, value, style, align="right")
            row += 1
    machines, counts = result.machines, Counter(each.machine for each in result.schedule)
    table = [
        _Column("Machine", "text", [machine.id for machine in machines]),
        _Column("Orders", "number", [counts[machine.id] for machine in machines]),
        _Column(f"Processing{unit}", "number", [machine.processing_time for machine in machines]),
        _Column(f"Setups{unit}", "number", [machine.setup_time for machine in machines]),
        _Column(f"Open{unit}", "number", [machine.open_time for machine in machines]),
    ]
    book.write_table(sheet, row + 1, table, [False] * len(machines))
    row += len(machines) + 3
    sections = {
        "Violations": [each.message for each in result.violations],
        "Warnings": result.warnings,
    }
    for title, lines in sections.items():
        if lines:
            book.write(sheet, row, 0, title, "text", bold=True)
            for offset, line in enumerate(lines, start=1):
                book.write(sheet, row + offset, 0, line, "text")
            row += len(lines) + 2


def _offset_of(moment: object) -> str | None:
    return datetime.fromisoformat(moment).tzname() if isinstance(moment, str) else None


class _Book:
    """Writes every text as a string, so that none can become a formula or a link."""

    def __init__(self) -> None:
        self._file = io.BytesIO()
        self._workbook = Workbook(self._file, {"in_memory": True})
        # Left alone, the time of writing would make two files of one plan differ.
        self._workbook.set_properties({"created": datetime(1980, 1, 1)})
        self._formats: dict[object, Any] = {}
        # Excel keeps the last for itself.
        self._names = {"summary", "rejected", "history"}
        self.summary = self._workbook.add_worksheet("Summary")
        self.summary.hide_gridlines(2)
        self.summary.fit_to_pages(1, 0)

    def add_sheet(self, wanted: str) -> Any:
        """Return a sheet whose name is as near to `wanted` as Excel allows."""
        stem = re.sub(r"[][:*?/\\'\x00-\x1f\ufffe\uffff\U00010000-\U0010ffff]", "_", wanted)
        name, number = stem[:_LONGEST_SHEET_NAME], 1
        while name.lower() in self._names:
            number += 1
            name = f"{stem[: _LONGEST_SHEET_NAME - 8]} ({number})"
        self._names.add(name.lower())
        return self._workbook.add_worksheet(name)

    def add_rejected_sheet(self) -> Any:
        return self._workbook.add_worksheet("Rejected")

    def write_list(
        self, sheet: Any, title: str, columns: list[_Column], alerts: list[bool]
    ) -> None:
        self.write_title(sheet, title)
        self.write_table(sheet, 2, columns, alerts)
        for index, column in enumerate(columns):
            sheet.set_column(index, index, _width(column))
        sheet.set_row(2, 32)
        sheet.freeze_panes(3, 2)
        sheet.autofilter(2, 0, 2 + len(alerts), len(columns) - 1)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.repeat_rows(0, 2)
        sheet.set_footer("&CPage &P of &N")

    def write_title(self, sheet: Any, title: str) -> None:
        self.write(sheet, 0, 0, title, "text", bold=True, font_size=14)

    def write_table(
        self, sheet: Any, top: int, columns: list[_Column], alerts: Iterable[bool]
    ) -> None:
        for index, column in enumerate(columns):
            align = "right" if column.style in ("number", "money") else "left"
            self.write(sheet, top, index, column.title, "text", align=align, **_HEADER)
        for offset, is_alert in enumerate(alerts):
            for index, column in enumerate(columns):
                looks = _ALERT if is_alert else {}
                self.write(
                    sheet, top + 1 + offset, index, column.values[offset], column.style, **looks
                )

    def write(
        self, sheet: Any, row: int, column: int, value: Any, style: _Style, **looks: Any
    ) -> None:
        is_date = style == "moment" and isinstance(value, str)
        style = "number" if style == "moment" and not is_date else style
        key = (style, *looks.items())
        if key not in self._formats:
            self._formats[key] = self._workbook.add_format(
                {"valign": "top", **_STYLES[style], **looks}
            )
        cell_format = self._formats[key]
        if value is None:
            sheet.write_blank(row, column, None, cell_format)
        elif is_date:
            # A spreadsheet's dates have no zone, so these are the plant's wall clock.
            moment = datetime.fromisoformat(value).replace(tzinfo=None)
            sheet.write_datetime(row, column, moment, cell_format)
        elif not isinstance(value, str):
            sheet.write_number(row, column, value, cell_format)
        elif value.startswith("<r>") and value.endswith("</r>"):
            # XlsxWriter would take it for its own markup, and leave it unescaped.
            sheet.write_rich_string(row, column, value[:1], value[1:2], value[2:], cell_format)
        else:
            sheet.write_string(row, column, value, cell_format)

    def close(self) -> bytes:
        self._workbook.close()
        return self._file.getvalue()


def _width(column: _Column) -> float:
    longest = max((len(str(value)) for value in column.values if value is not None), default=0)
    if column.style == "moment" and longest > 20:
        return 21
    widest = {"sentence": 70, "text": 40}.get(column.style, 14)
    longest_word = max(map(len, column.title.split()), default=0)
    return min(max(longest + 3, longest_word + 4), widest)
