"""A plan as text for people. No line is cut or wrapped, so that `grep` finds what is in it."""

from collections.abc import Callable, Iterable, Sequence
from datetime import datetime
from typing import Any

from rich.cells import cell_len
from rich.console import Console

from app.cli.escaping import harmless
from app.formats.figures import figures_of, is_given
from solver.contract import Moment, PlanResult, RejectedOrder, ScheduledOrder
from solver.contract.changes import Comparison
from solver.contract.result import has_prices

_ENDINGS = {
    "time_limit": ", up to the time limit",
    "iteration_limit": ", up to the iteration limit",
    "no_improvement": ", until it stopped improving",
    "stopped": ", until it was stopped",
}


def print_plan(plan: PlanResult, title: str | None = None, unit: str | None = None) -> None:
    """Print the schedule, what was rejected and why, and last the profit and how good it is."""
    if title:
        say([title, ""], "bold")
    _print_schedule(plan)
    _print_resources(plan)
    if plan.rejected:
        _print_rejected(plan.rejected)
    if plan.violations:
        rows = [(row.order, row.kind, row.message) for row in plan.violations]
        print_table(("Violation", "Rule", "Why"), rows, "<<<", "bold red")
    say((f"Warning: {warning}" for warning in plan.warnings), "yellow")
    if plan.bottleneck is not None and len(plan.machines) + len(plan.resources) > 1:
        say([plan.bottleneck.message])
    if plan.changes is not None:
        say([plan.changes.message])
    _print_summary(plan, unit)


def amount(value: float) -> str:
    """Return money or a duration with thousands marks, and without zeros that say nothing."""
    if 0 < abs(value) < 0.001:
        return f"{value:.3g}"
    return f"{value + 0.0:,.3f}".rstrip("0").removesuffix(".")


def quality(plan: PlanResult) -> str:
    """Return what is known about how good the plan is, as a clause."""
    if not plan.feasible:
        return "and no plan keeps every rule" if plan.proven_infeasible else "with violations"
    if plan.proven_optimal:
        return "proven optimal"
    if plan.gap is not None and plan.gap_note is None and has_prices(plan):
        return f"within {plan.gap:.2%} of the best possible"
    if is_given(plan):
        return "in the sequence given"
    return "with no bound" if plan.gap is None and has_prices(plan) else "the best that was found"


def advise_on_violations(feasible: bool, stop_reason: str | None) -> None:
    """Even where some promise must break, only a search that ended in a proof broke the fewest."""
    if not feasible and stop_reason not in (None, "optimal"):
        say(["A longer search may keep more promises: raise --time-limit."])


def _print_schedule(plan: PlanResult) -> None:
    rows = plan.schedule
    if not rows:
        return
    when = clock([moment for row in rows for moment in (row.start, row.end)])
    # Each column is a heading, an alignment, a cell, and whether this plan has any use for it.
    columns: list[tuple[str, str, Callable[[ScheduledOrder], str], bool]] = [
        ("Machine", "<", lambda row: row.machine, len(plan.machines) > 1),
        ("Order", "<", lambda row: row.order, True),
        ("Operation", "<", lambda row: row.operation or "", any(row.operation for row in rows)),
        ("Family", "<", lambda row: row.family, any(row.family != row.order for row in rows)),
        ("Needs", "<", _needs, any(row.needs or row.setup_needs for row in rows)),
        ("Setup", ">", lambda row: amount(row.setup_time), any(row.setup_time for row in rows)),
        ("Start", ">", lambda row: when(row.start), True),
        ("End", ">", lambda row: when(row.end), True),
        ("Late by", ">", lambda row: amount(row.tardiness), any(row.tardiness for row in rows)),
        ("Early by", ">", lambda row: amount(row.earliness), plan.objective.earliness_penalty > 0),
        ("Revenue", ">", lambda row: amount(row.revenue), has_prices(plan)),
        ("State", "<", _state, any(map(_state, rows))),
    ]
    headings, alignments, cells, _ = zip(*(column for column in columns if column[3]), strict=True)
    print_table(headings, [[cell(row) for cell in cells] for row in rows], "".join(alignments))


def _print_rejected(rejected: Sequence[RejectedOrder]) -> None:
    if any(map(_state, rejected)):
        stated = [(row.order, amount(row.revenue), _state(row), row.message) for row in rejected]
        print_table(("Rejected", "Revenue", "State", "Why"), stated, "<><<")
    else:
        rows = [(row.order, amount(row.revenue), row.message) for row in rejected]
        print_table(("Rejected", "Revenue", "Why"), rows, "<><")


def _state(row: ScheduledOrder | RejectedOrder) -> str:
    """Planned work is promised unless it is released, so only a broken promise is named."""
    marks = {
        "frozen": row.frozen,
        "pinned": row.pinned and not row.frozen,
        "released": row.released,
    }
    if isinstance(row, ScheduledOrder):
        marks = {"running": row.running, "paused": row.paused} | marks
    else:
        marks["promised"] = row.promised
    return ", ".join(mark for mark, holds in marks.items() if holds)


def print_comparison(comparison: Comparison, titles: tuple[str, str]) -> None:
    """Print both plans' figures, the orders that differ, and last the sentence."""
    first, second = dict(comparison.first), dict(comparison.second)
    if not (first["revenue"] or second["revenue"]):
        first, second = _as_costs(first), _as_costs(second)
    when = clock([first["end"], second["end"]])
    first["end"], second["end"] = when(first["end"]), when(second["end"])
    rows = [
        (name.replace("_", " ").capitalize(), *(_figure(plan[name]) for plan in (first, second)))
        for name in first
    ]
    print_table(("", *titles), rows, "<>>")
    for name in ("added", "dropped", "resequenced", "made_late", "finished"):
        if orders := getattr(comparison, name):
            say([f"{name.replace('_', ' ').capitalize()}: {', '.join(orders)}"])
    say([comparison.message], "bold")


def _as_costs(figures: dict[str, Any]) -> dict[str, Any]:
    rest = dict(figures)
    profit, bound, _ = (rest.pop(name) for name in ("profit", "upper_bound", "revenue"))
    return {"cost": -profit, "lower_bound": None if bound is None else -bound} | rest


def _figure(value: float | str | None) -> str:
    return amount(value) if isinstance(value, int | float) else value or "none"


def _needs(row: ScheduledOrder) -> str:
    names = [name if count == 1 else f"{count} {name}" for name, count in row.needs.items()]
    return ", ".join(names + [f"{name} to set up" for name in row.setup_needs])


def _print_resources(plan: PlanResult) -> None:
    rows = [
        (
            each.id,
            f"{each.capacity:,}",
            f"{each.peak:,}",
            amount(each.busy_time),
            f"{each.utilization:.0%}",
        )
        for each in sorted(plan.resources, key=lambda each: -each.utilization)
    ]
    if rows:
        print_table(("Resource", "Capacity", "Peak", "Busy", "Used"), rows, "<>>>>")


def clock(moments: Sequence[Moment]) -> Callable[[Moment], str]:
    """Return how to write instants: with seconds and offsets only if these need them."""
    dates = [datetime.fromisoformat(moment) for moment in moments if isinstance(moment, str)]
    if not dates:
        return lambda moment: str(moment).removesuffix(".0")
    pattern = "%a %Y-%m-%d %H:%M"
    if any(date.second for date in dates):
        pattern += ":%S"
    if len({date.utcoffset() for date in dates}) > 1:
        pattern += " %z"
    return lambda moment: datetime.fromisoformat(str(moment)).strftime(pattern)


def _print_summary(plan: PlanResult, unit: str | None) -> None:
    style = "bold green" if plan.feasible else "bold red"
    if has_prices(plan):
        _print_money(plan, style)
    else:
        _print_lateness(plan, f" {unit}s" if unit else "", style)
    advise_on_violations(plan.feasible, plan.stop_reason)
    if plan.gap_note is not None:
        say([plan.gap_note])
    if plan.stop_reason is not None:
        ending = _ENDINGS.get(plan.stop_reason, "")
        say([f"Searched for {plan.stats.solve_seconds:.2f} s{ending}."], "dim")


def _print_lateness(plan: PlanResult, unit: str, style: str) -> None:
    figures = figures_of(plan)
    by = f", by {amount(figures.lateness)}{unit} in all" if figures.late else ""
    taking = f", taking {amount(figures.setup_time)}{unit}" if figures.setups else ""
    late, setups = (
        f"{figures.late:,} of {figures.orders:,} orders{by}",
        f"{figures.setups:,}{taking}",
    )
    say([f"Late: {late}. Setups: {setups}."], style)
    if costs := _costs(plan):
        say([f"Costs: {', '.join(costs)}."])
    total = figures.orders + len(plan.rejected)
    say([f"Planned {figures.orders:,} of {total:,} orders, {quality(plan)}."])


def _print_money(plan: PlanResult, style: str) -> None:
    money, accepted = plan.objective, figures_of(plan).orders
    paid = "".join(f", less {cost}" for cost in _costs(plan))
    total = accepted + len(plan.rejected)
    say([f"Accepted {accepted:,} of {total:,} orders. Revenue {amount(money.revenue)}{paid}."])
    say([f"Profit {amount(money.profit)}, {quality(plan)}."], style)


def _costs(plan: PlanResult) -> list[str]:
    money = plan.objective
    costs = {
        "tardiness": money.tardiness_penalty,
        "earliness": money.earliness_penalty,
        "setups": money.setup_cost,
        "machine time": money.machine_cost,
        "rejections": money.rejection_cost,
    }
    return [f"{amount(cost)} for {name}" for name, cost in costs.items() if cost]


def print_table(
    headings: Sequence[str], rows: Sequence[Sequence[str]], alignments: str, style: str = "bold"
) -> None:
    """rich's own tables take seconds for a large plan, and shorten ids to fit the terminal."""
    table = [[harmless(cell) for cell in row] for row in (headings, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*table, strict=True)]

    def padded(cell: str, width: int, alignment: str) -> str:
        gap = " " * (width - cell_len(cell))
        return cell + gap if alignment == "<" else gap + cell

    heading, *lines = ("  ".join(map(padded, row, widths, alignments)).rstrip() for row in table)
    say([heading], style)
    say([*lines, ""])


def say(lines: Iterable[str], style: str | None = None) -> None:
    console = Console(highlight=False)
    text = "".join(f"{harmless(line)}\n" for line in lines)
    text = text.encode(console.encoding, "backslashreplace").decode(console.encoding)
    console.out(text, style=style, end="")
