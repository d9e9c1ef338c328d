"""Changeover tables: a grid, or a row for each pair."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from app.formats.findings import Place, ReadingError, listed, quoted
from app.formats.sources.sheet import Cell
from app.formats.tables.columns import FAULTY, Context, TableReader
from app.formats.tables.headers import hints_of, unit_named_in
from app.formats.tables.layout import caption
from app.formats.tables.names import match_names
from app.formats.tables.table import Table
from app.formats.values.words import folded, read_name
from solver.contract import ANY_FAMILY

_ANY_OTHER = {ANY_FAMILY, "any", "all", "other", "others", "default"}
_FIRST = {"initial", "start", "(initial)", "(start)"}
_TRANSPOSED = re.compile(r"(to|nach)\W+(from|von)\b")
_COSTS = re.compile(r"cost|kosten")

#: The time and the cost between two families.
_Pairs = dict[tuple[str, str], dict[str, float]]


class _Entry(NamedTuple):
    before: str
    after: str
    #: `time` or `cost`.
    part: str
    value: float
    place: Place


class Changeovers(NamedTuple):
    setups: dict[str, Any]
    #: The name under which rules give the setups of a machine's first order.
    initial_family: str | None = None


def read_setups(tables: list[Table], orders: list[dict[str, Any]], context: Context) -> Changeovers:
    families = dict.fromkeys(filter(None, (each.get("family", each.get("id")) for each in orders)))
    pairs: _Pairs = {}
    for table in tables:
        entries = list((_grid_entries if table.is_grid else _row_entries)(table, context))
        labels = dict.fromkeys(name for entry in entries for name in entry[:2])
        names = match_names(labels, families, table.place(), context.findings)
        names |= {
            n: ANY_FAMILY for n in names if n.lower() in _ANY_OTHER and names[n] not in families
        }
        for before, after, part, value, place in entries:
            if pairs.setdefault((names[before], names[after]), {}).setdefault(part, value) != value:
                message = (
                    f"From {quoted(before)} to {quoted(after)} is given twice, and differently."
                )
                context.findings.fault(place, message)
    if not pairs:
        return Changeovers({})
    first = next(
        (name for name, _ in pairs if name.lower() in _FIRST and name not in families), None
    )
    is_by_order = not any("family" in order for order in orders)
    _check_coverage(pairs, list(families), is_by_order, tables[0].place(), context)
    named = {name for pair in pairs for name in pair}
    is_matrix = (
        is_by_order
        and all(table.is_grid for table in tables)
        and ANY_FAMILY not in named
        and families.keys() <= named
        and not any("cost" in parts for parts in pairs.values())
    )
    if is_matrix:
        return Changeovers(_as_matrix(pairs, list(families), first))
    return Changeovers(_as_rules(pairs), first)


def _as_rules(pairs: _Pairs) -> dict[str, Any]:
    setups: dict[str, Any] = {"rules": []}
    for (before, after), parts in sorted(pairs.items()):
        if before == after == ANY_FAMILY:
            setups["default"] = parts
        elif before != after or any(parts.values()):
            setups["rules"].append({"from": before, "to": after, **parts})
    return setups


def _as_matrix(pairs: _Pairs, ids: list[str], first: str | None) -> dict[str, Any]:
    def row(before: str) -> list[float]:
        return [pairs.get((before, after), {}).get("time", 0) for after in ids]

    return {"matrix": [row(before) for before in ids], **({"initial": row(first)} if first else {})}


def _check_coverage(
    pairs: _Pairs,
    families: list[str],
    is_by_order: bool,
    place: Place,
    context: Context,
) -> None:
    named = dict.fromkeys(name for pair in pairs for name in pair if name != ANY_FAMILY)
    known = [family for family in families if family in named]
    has_default = (ANY_FAMILY, ANY_FAMILY) in pairs
    if families and named and not known and is_by_order:
        message = (
            f"It names {listed(named)}, which are not the orders' ids, and no column of the orders "
            "gives `family`. Name that column in `mapping`."
        )
        context.findings.fault(place, ReadingError(message, "mapping"))
    elif unknown := [family for family in families if family not in named and named]:
        fate = "get the default" if has_default else "need no changeover, unless a `*` row says so"
        context.findings.warn(
            place, f"These families are not in it, and {fate}: {listed(unknown)}."
        )
    if has_default or len(known) > 1_000:
        return
    gaps = [
        f"{before} to {after}"
        for before in known
        for after in known
        if before != after
        and not any(
            p in pairs for p in ((before, after), (before, ANY_FAMILY), (ANY_FAMILY, after))
        )
    ]
    if gaps:
        context.findings.warn(
            place, f"These changeovers are not given, and take no time: {listed(gaps)}."
        )


def _row_entries(table: Table, context: Context) -> Iterator[_Entry]:
    findings = context.findings
    if not ({"from", "to"} <= table.fields and table.fields & {"time", "cost"}):
        message = (
            "Changeovers need the columns `from`, `to` and `time`, or else a grid with the "
            "families down the side and across the top. "
            f"The headers are: {listed(column.header for column in table.columns)}."
        )
        findings.fault(table.place(), ReadingError(message, "mapping"))
        return
    records = TableReader(table, context).records()
    if len({record.get("machine") for record in records}) > 1:
        message = "Changeovers hold for all machines alike, so rows that differ are refused."
        findings.warn(table.place(None, table.column("machine")), message)
    for row, record in zip(table.rows, records, strict=True):
        needed = ["from", "to", *(["time"] if "cost" not in record else [])]
        if empty := [name for name in needed if name not in record]:
            findings.fault(table.place(row, table.column(empty[0])), f"`{empty[0]}` is empty.")
        elif FAULTY not in record.values():
            for part in ("time", "cost"):
                if part in record:
                    place = table.place(row, table.column(part))
                    yield _Entry(record["from"], record["to"], part, record[part], place)


def _grid_entries(table: Table, context: Context) -> Iterator[_Entry]:
    side, *body = table.columns
    title = f"{caption(table)} {side.header}"
    is_cost = _COSTS.search(folded(side.header or title)) or (
        _COSTS.search(folded(title)) and not unit_named_in(title)
    )
    part = "cost" if is_cost else "time"
    hints = hints_of(side.header)._replace(
        unit=unit_named_in(side.header) or unit_named_in(caption(table))
    )
    is_transposed = bool(_TRANSPOSED.match(folded(side.header)))
    side.field = "to" if is_transposed else "from"
    for column in body:
        column.field, column.hints = part, hints
    for row in table.rows:
        for column in body:
            if folded(str(row.at(side.index))) == folded(column.header) and _is_crossed_out(
                row.at(column.index)
            ):
                row.cells[column.index] = None
    reader = TableReader(table, context)
    down = reader.values(side)
    for row, name in zip(table.rows, down, strict=True):
        if name is None:
            context.findings.fault(table.place(row, side), "The row names no family.")
    for column in body:
        place = table.place(table.header, column)
        try:
            if (label := table.header.at(column.index)) is None:
                raise ReadingError("The column names no family.")
            across = read_name(label)
        except ReadingError as error:
            context.findings.fault(place, error)
            continue
        for row, name, value in zip(table.rows, down, reader.values(column), strict=True):
            if isinstance(name, str) and value is not None and value is not FAULTY:
                before, after = (across, name) if is_transposed else (name, across)
                yield _Entry(before, after, part, value, table.place(row, column))


def _is_crossed_out(cell: Cell) -> bool:
    return cell in ("x", "X", "/", "\\")
