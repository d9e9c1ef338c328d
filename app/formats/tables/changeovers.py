"""The entries of a changeover table, which is a grid or has a row for each pair."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from app.formats.findings import ReadingError, listed
from app.formats.sources.sheet import Row
from app.formats.tables.columns import FAULTY, Context, TableReader
from app.formats.tables.headers import hints_of, unit_named_in
from app.formats.tables.layout import caption
from app.formats.tables.names import loosely
from app.formats.tables.table import Column, Table
from app.formats.values.words import folded, read_name

_TRANSPOSED = re.compile(r"(to|nach)\W+(from|von)\b")
_COSTS = re.compile(r"cost|kosten")
_MOST_NAMES = 1_000
_CROSSES = ("x", "X", "/", "\\")


class Entry(NamedTuple):
    before: str
    after: str
    #: `time` or `cost`.
    part: str
    value: float
    row: Row
    column: Column | None


def entries_of(table: Table, context: Context) -> list[Entry]:
    return list((_grid_entries if table.is_grid else _row_entries)(table, context))


def _row_entries(table: Table, context: Context) -> Iterator[Entry]:
    findings = context.findings
    parts = [part for part in ("time", "cost") if part in table.fields]
    if not ({"from", "to"} <= table.fields and parts):
        message = (
            "Changeovers need the columns `from`, `to` and `time`, or else a grid with the "
            "families down the side and across the top. "
            f"The headers are: {listed(column.header for column in table.columns)}."
        )
        findings.fault(table.place(), ReadingError(message, "mapping"))
        return
    records = TableReader(table, context).records()
    if len({record.get("machine") for record in records}) > 1:
        message = "Changeovers hold for all machines alike, so this column was not used."
        findings.warn(table.place(None, table.column("machine")), message)
    for row, record in zip(table.rows, records, strict=True):
        if empty := [name for name in ("from", "to", parts[0]) if name not in record]:
            findings.fault(table.place(row, table.column(empty[0])), f"`{empty[0]}` is empty.")
        elif FAULTY not in record.values():
            for part in filter(record.__contains__, parts):
                yield Entry(
                    record["from"], record["to"], part, record[part], row, table.column(part)
                )


def _grid_entries(table: Table, context: Context) -> Iterator[Entry]:
    if len(table.rows) * len(table.columns) > (_MOST_NAMES + 1) ** 2:
        message = f"The grid has more than {_MOST_NAMES:,} names a side. Give the request as JSON."
        context.findings.fault(table.place(), message)
        return
    side, body = _label_grid(table)
    reader = TableReader(table, context)
    down = reader.values(side)
    for row, name in zip(table.rows, down, strict=True):
        if name is None:
            context.findings.fault(table.place(row, side), "The row names no family.")
    for column in body:
        try:
            if (label := table.header.at(column.index)) is None:
                raise ReadingError("The column names no family.")
            across = read_name(label)
        except ReadingError as error:
            context.findings.fault(table.place(table.header, column), error)
            continue
        for row, name, value in zip(table.rows, down, reader.values(column), strict=True):
            if isinstance(name, str) and value is not None and value is not FAULTY:
                before, after = (across, name) if side.field == "to" else (name, across)
                yield Entry(before, after, column.field or "", value, row, column)


def _label_grid(table: Table) -> tuple[Column, list[Column]]:
    """Give the columns their fields. Return the one with the names, and those with figures."""
    side, *others = table.columns
    corner, title = side.header, caption(table)
    unit = hints_of(corner).unit or unit_named_in(corner) or unit_named_in(title)
    hints = hints_of(corner)._replace(unit=unit)
    # `Changeover times and costs (min)` is a grid of times.
    is_cost = _COSTS.search(folded(f"{corner} {title}")) and not unit
    side.field = "to" if _TRANSPOSED.match(folded(corner)) else "from"
    rows = {loosely(str(row.at(side.index))): row for row in table.rows}
    body = []
    for column in others:
        if own_row := rows.get(loosely(str(table.header.at(column.index)))):
            if own_row.at(column.index) in _CROSSES:
                own_row.cells[column.index] = None
        elif not any(re.match(r"\W*\d", str(row.at(column.index))) for row in table.rows):
            continue  # Remarks.
        column.field = "cost" if is_cost or hints.currency else "time"
        # A row of units under the names has been added to the headers.
        below = column.header.removeprefix(" ".join(str(table.header.at(column.index)).split()))
        column.hints = hints._replace(unit=hints_of(below).unit or unit)
        body.append(column)
    return side, body
