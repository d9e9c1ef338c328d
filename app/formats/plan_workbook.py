"""A plan as a workbook to read and print: a summary, a dispatch list per machine, the rejected."""

import json
from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import datetime
from typing import Any

from app.formats.book import Book, Column, Style
from app.formats.figures import figures_of, is_given, needs_as_text
from app.formats.wall_clock import WallClock, as_given, with_whole_days
from solver.contract import PlanRequest, PlanResult, RejectedOrder, ScheduledOrder
from solver.contract.result import has_prices

_REASONS = {"cannot_fit": "Cannot fit", "unprofitable": "Unprofitable", "displaced": "Displaced"}
_MOST_NOTES = 10

_Figure = tuple[str, Style, Any]


def plan_as_workbook(
    request: PlanRequest, result: PlanResult, shown: PlanResult, until: str | None
) -> bytes:
    """The summary is that of `result`. The lists are those of `shown`, which may be a part."""
    book, lists = Book(WallClock(request.time.zone)), _Lists(request, result)
    part = None
    if shown is not result:
        names = ", ".join(machine.id for machine in shown.machines)
        part = f"{names}, until {until}" if until else names
    _write_summary(book, request, result, part, lists)
    by_machine: dict[str, list[ScheduledOrder]] = defaultdict(list)
    for row in shown.schedule:
        by_machine[row.machine].append(row)
    for machine in shown.machines:
        rows = by_machine[machine.id]
        alerts = [bool(row.tardiness) or row.order in lists.broken for row in rows]
        title = f"Dispatch list: {machine.id}"
        book.write_list(book.add_sheet(machine.id), title, lists.dispatch(rows), alerts)
    if shown is result:
        alerts = [row.order in lists.broken for row in result.rejected]
        columns = lists.rejections(result.rejected)
        book.write_list(book.add_own_sheet("Rejected"), "Rejected orders", columns, alerts)
    return book.close()


class _Lists:
    """The columns of the lists. Every machine's has the same."""

    def __init__(self, request: PlanRequest, result: PlanResult) -> None:
        self.unit = f" ({request.time.unit}s)" if request.time.unit else ""
        self._orders = {order.id: order for order in request.orders}
        self._is_priced = has_prices(result)
        optional = ("operation", "quantity", "done_quantity", "needs", "setup_needs")
        self._used = {name for name in optional if any(getattr(r, name) for r in result.schedule)}
        names = dict.fromkeys(name for row in result.schedule for name in row.attributes)
        self._attributes = list(names)
        self.broken = {
            each.order: self.sentence(each.order, each.message) for each in result.violations
        }

    def sentence(self, order: str, message: str) -> str:
        return with_whole_days(message, [self._given(order, f) for f in ("due", "deadline")])

    def _given(self, order: str, field: str) -> Any:
        return as_given(getattr(self._orders.get(order), field, None))

    def dispatch(self, rows: list[ScheduledOrder]) -> list[Column]:
        def column(title: str, style: Style, field: str) -> Column:
            return Column(title, style, [getattr(row, field) for row in rows])

        def needs(title: str, field: str) -> Column:
            return Column(title, "text", [needs_as_text(getattr(row, field)) for row in rows])

        def due(row: ScheduledOrder) -> Any:
            given = self._given(row.order, "due")
            return row.due if isinstance(given, str | float | int | None) else given

        used, unit = self._used, self.unit
        return [
            Column("No.", "number", range(1, len(rows) + 1)),
            column("Order", "text", "order"),
            *[column("Operation", "text", "operation")] * ("operation" in used),
            column("Family", "text", "family"),
            column("Setup starts", "moment", "setup_start"),
            column("Start", "moment", "start"),
            column("End", "moment", "end"),
            column(f"Setup{unit}", "number", "setup_time"),
            column(f"Processing{unit}", "number", "processing_time"),
            Column("Due", "moment", [due(row) for row in rows]),
            column(f"Late by{unit}", "number", "tardiness"),
            *[column("Revenue", "money", "revenue")] * self._is_priced,
            Column("Remarks", "sentence", [self._remarks(row) for row in rows]),
            *_notes(rows),
            *[column("Quantity", "number", "quantity")] * ("quantity" in used),
            *[column("Made so far", "number", "done_quantity")] * ("done_quantity" in used),
            *[needs("Needs", "needs")] * ("needs" in used),
            *[needs("Setup needs", "setup_needs")] * ("setup_needs" in used),
            *(
                Column(name, "text", [r.attributes.get(name) for r in rows])
                for name in self._attributes
            ),
        ]

    def _remarks(self, row: ScheduledOrder) -> str | None:
        said = {"Under way": row.running, "Partly made": row.paused, "Pinned": row.pinned}
        said |= {"Promised": row.required and self._is_priced}
        said |= {"Late": row.tardiness > 0, "Pauses": len(row.stretches) > 1}
        words = [word for word, holds in said.items() if holds]
        return ", ".join([*words, *filter(None, [self.broken.get(row.order)])]) or None

    def rejections(self, rows: list[RejectedOrder]) -> list[Column]:
        return [
            Column("Order", "text", [row.order for row in rows]),
            Column("Family", "text", [row.family for row in rows]),
            Column("Revenue", "money", [row.revenue for row in rows]),
            Column("Rejection cost", "money", [row.rejection_cost for row in rows]),
            Column("Reason", "text", [_REASONS[row.reason] for row in rows]),
            Column("Why", "sentence", [self.sentence(row.order, row.message) for row in rows]),
            *_notes(rows),
            Column("Due", "moment", [self._given(row.order, "due") for row in rows]),
            Column("Deadline", "moment", [self._given(row.order, "deadline") for row in rows]),
        ]


def _notes(rows: Sequence[ScheduledOrder | RejectedOrder]) -> list[Column]:
    def shown(value: object) -> object:
        return (
            json.dumps(value, ensure_ascii=False) if isinstance(value, dict | list | int) else value
        )

    keys = Counter(key for row in rows for key in row.meta or ())
    return [
        Column(key, "text", [shown((row.meta or {}).get(key)) for row in rows])
        for key, _ in keys.most_common(_MOST_NOTES)
    ]


def _leading_figures(result: PlanResult, unit: str) -> list[_Figure]:
    money, counts = result.objective, figures_of(result)
    verdict = "The sequence as given" if is_given(result) else "The best plan found"
    verdict = "Proven optimal" if result.proven_optimal else verdict
    verdict = verdict if result.feasible else "Breaks promises: see below"
    costs: list[_Figure] = [
        ("Cost of earliness", "money", money.earliness_penalty or None),
        ("Cost of machines", "money", money.machine_cost or None),
    ]
    if not has_prices(result):
        return [
            ("Orders late", "number", counts.late),
            (f"Lateness{unit}", "number", counts.lateness),
            ("Setups", "number", counts.setups),
            (f"Setup time{unit}", "number", counts.setup_time),
            ("Cost of setups", "money", money.setup_cost or None),
            *costs,
            ("Result", "text", verdict),
            ("Orders accepted", "number", counts.orders),
        ]
    notes: list[_Figure] = [("About that gap", "text", result.gap_note)] if result.gap_note else []
    return [
        ("Result", "text", verdict),
        ("Profit", "money", money.profit),
        ("Revenue", "money", money.revenue),
        ("Cost of lateness", "money", money.tardiness_penalty),
        ("Cost of setups", "money", money.setup_cost),
        ("Cost of rejections", "money", money.rejection_cost),
        *costs,
        ("No plan earns more than", "money", result.upper_bound),
        ("Gap to that bound", "percent", result.gap),
        *notes,
        ("Orders accepted", "number", counts.orders),
        ("Orders late", "number", counts.late),
    ]


def _write_summary(
    book: Book, request: PlanRequest, result: PlanResult, part: str | None, lists: _Lists
) -> None:
    unit = lists.unit
    figures: list[_Figure] = [
        *_leading_figures(result, unit),
        ("Orders rejected", "number", len(result.rejected)),
        ("The plan starts", "moment", result.start),
        ("The plan ends", "moment", result.end),
        ("Time zone", "text", request.time.zone or _offset_of(result.start)),
        ("The lists hold only", "text", part),
    ]
    sheet = book.add_own_sheet("Summary")
    sheet.hide_gridlines(2)
    sheet.fit_to_pages(1, 0)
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
        Column("Machine", "text", [machine.id for machine in machines]),
        Column("Orders", "number", [counts[machine.id] for machine in machines]),
        Column(f"Processing{unit}", "number", [machine.processing_time for machine in machines]),
        Column(f"Setups{unit}", "number", [machine.setup_time for machine in machines]),
        Column(f"Open{unit}", "number", [machine.open_time for machine in machines]),
    ]
    book.write_table(sheet, row + 1, table, [False] * len(machines))
    row += len(machines) + 3
    if resources := result.resources:
        table = [
            Column("Resource", "text", [each.id for each in resources]),
            Column("Capacity", "number", [each.capacity for each in resources]),
            Column(f"In use{unit}", "number", [each.busy_time for each in resources]),
            Column("Share in use", "percent", [each.utilization for each in resources]),
        ]
        book.write_table(sheet, row, table, [False] * len(resources))
        row += len(resources) + 2
    sections = {
        "Violations": [lists.sentence(each.order, each.message) for each in result.violations],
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
