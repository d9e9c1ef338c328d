"""From the entries of changeover tables to the setups of a request."""

from typing import Any, NamedTuple

from app.formats.findings import Place, ReadingError, listed, quoted
from app.formats.tables.changeovers import entries_of
from app.formats.tables.columns import Context
from app.formats.tables.names import loosely, match_names
from app.formats.tables.table import Table
from solver.contract import ANY_FAMILY

_ANY_OTHER = {ANY_FAMILY, "any", "all", "other", "others", "default"}
_FIRST = {"initial", "start", "(initial)", "(start)"}

#: The time and the cost between two families.
_Pairs = dict[tuple[str, str], dict[str, float]]


class Changeovers(NamedTuple):
    setups: dict[str, Any]
    #: The name under which rules give the setups of a machine's first order.
    initial_family: str | None = None


def read_setups(tables: list[Table], orders: list[dict[str, Any]], context: Context) -> Changeovers:
    families = dict.fromkeys(filter(None, (each.get("family", each.get("id")) for each in orders)))
    pairs: _Pairs = {}
    for table in tables:
        entries = entries_of(table, context)
        labels = dict.fromkeys(name for entry in entries for name in entry[:2])
        # A family that no order has yet is spelt as it is down the side.
        in_use = set(map(loosely, families))
        spare = {loosely(each.before): each.before for each in entries}
        known = [*families, *(name for key, name in spare.items() if key not in in_use)]
        names = match_names(labels, known, table.place(), context.findings)
        names |= {
            n: ANY_FAMILY for n in names if n.lower() in _ANY_OTHER and names[n] not in families
        }
        for before, after, part, value, row, column in entries:
            if pairs.setdefault((names[before], names[after]), {}).setdefault(part, value) != value:
                message = (
                    f"From {quoted(before)} to {quoted(after)} is given twice, and differently."
                )
                context.findings.fault(table.place(row, column), message)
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
