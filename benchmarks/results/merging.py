"""Takes better plans and tighter bounds from benchmark runs into the table."""

import math
from collections.abc import Iterable, Mapping, Sequence

from benchmarks.results.table import DECIMALS, TOLERANCE, Entry
from benchmarks.runner import PublicInstance, Row
from solver.contract import DEFAULT_MACHINE


def merge(
    entries: Mapping[str, Entry], rows: Iterable[Row], instances: Sequence[PublicInstance]
) -> dict[str, Entry]:
    """Return `entries` improved by our own solver's runs on `instances`, and in their order.

    Exits if a plan earns more than a bound allows, for then that bound was wrong.
    """
    merged = dict(entries)
    by_name = {instance.name: instance for instance in instances}
    for row in rows:
        instance = by_name.get(row.instance)
        if instance and row.digest == instance.digest and row.code and row.bound is not None:
            found = Entry(
                profit=round(row.profit, DECIMALS),
                upper_bound=math.ceil(row.bound / TOLERANCE) * TOLERANCE,
                proven_optimal=row.proven,
                sequence=row.sequences.get(DEFAULT_MACHINE, []),
            )
            merged[row.instance] = _combine(row.instance, merged.get(row.instance, found), found)
    in_order = {name: merged[name] for name in by_name if name in merged}
    return in_order | merged


def _combine(name: str, old: Entry, new: Entry) -> Entry:
    best = new if new.profit > old.profit else old
    bound = min(each.profit if each.proven_optimal else each.upper_bound for each in (old, new))
    if best.profit > bound + 2 * TOLERANCE:
        raise SystemExit(f"{name}: a plan earns {best.profit}, but a bound says {bound}.")
    proven = best.profit >= bound - TOLERANCE / 2
    return Entry(best.profit, best.profit if proven else bound, proven, best.sequence)
