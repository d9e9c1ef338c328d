"""What differs between two plans."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import datetime
from math import fsum

from solver.contract import Changes, Moment, PlanRequest, PlanResult
from solver.contract.changes import Comparison, Figures
from solver.contract.result import has_prices
from solver.floor import State
from solver.floor.state import Booking, Standing
from solver.model.solution import money_difference
from solver.questions.sentences import changes_sentence, margin_sentence


def compare(
    source: PlanRequest | State,
    plan: PlanResult,
    other_source: PlanRequest | State,
    other: PlanResult,
) -> Comparison:
    """Return the changes from `plan` to `other`. Each was made from its source.

    Work that is over in one of them is left out of both, so they may be of different days.
    """
    first, second = State.after(source, plan), State.after(other_source, other)
    finished, unfinished = _over_in(second, first), _over_in(first, second)
    before = first.standing.left(first.request, second.facts, finished)
    after = second.standing.left(second.request, first.facts, unfinished)
    changes = differences(before, after, other, finished)
    departures = second.facts.departures
    changes.assumed_finished = [
        name for name in finished if name in departures and departures[name].cause == "assumed"
    ]
    poorer = first.standing if changes.profit_change >= 0 else second.standing
    margin = within = None
    if poorer.upper_bound is not None:
        margin = money_difference(poorer.upper_bound, poorer.profit, plan.objective.revenue)
        within = abs(changes.profit_change) <= margin
    priced = has_prices(plan) or has_prices(other)
    said = changes_sentence(changes, other.violations, priced, "The second plan")
    changes.message = f"{said} {margin_sentence(changes.profit_change, margin)}".rstrip()
    return Comparison(
        **dict(changes),
        first=_figures(plan),
        second=_figures(other),
        search_margin=margin,
        within_search_margin=within,
    )


def differences(
    before: Standing, after: Standing, plan: PlanResult, finished: list[str]
) -> Changes:
    """Return the changes to `after`, which is what counts of `plan`, without their sentence."""
    old, new = {row.key: row for row in before.schedule}, after.schedule
    stayed = [(old[row.key], row) for row in new if row.key in old]
    was_planned, is_planned = _orders(before.schedule), _orders(new)
    running = {(row.order, row.operation) for row in plan.schedule if row.running}
    waiting = [row for row in new if row.key in old and (row.order, row.operation) not in running]
    return Changes(
        added=[name for name in is_planned if name not in was_planned],
        dropped=[name for name in was_planned if name not in is_planned],
        moved=list(_orders([row for was, row in stayed if _has_moved(was, row)])),
        resequenced=list(_orders(_out_of_sequence(before.schedule, waiting))),
        made_late=list(_orders([row for was, row in stayed if row.tardiness > was.tardiness])),
        finished=finished,
        assumed_finished=[],
        profit_change=money_difference(after.profit, before.profit, plan.objective.revenue),
        message="",
    )


def _over_in(state: State, other: State) -> list[str]:
    """Return the open orders of `other` that are finished in `state`."""
    finished = set(state.facts.finished)
    return [order.id for order in other.request.orders if order.id in finished]


def _orders(rows: Sequence[Booking]) -> Collection[str]:
    return dict.fromkeys(row.order for row in rows)


def _has_moved(was: Booking, row: Booking) -> bool:
    return was.machine != row.machine or not (
        _same(was.start, row.start) and _same(was.end, row.end)
    )


def _same(one: Moment, other: Moment) -> bool:
    """The same instant is written differently once `now` has another offset."""
    if one != other and isinstance(one, str) and isinstance(other, str):
        return datetime.fromisoformat(one) == datetime.fromisoformat(other)
    return one == other


def _out_of_sequence(old: Sequence[Booking], new: Sequence[Booking]) -> list[Booking]:
    """Return the fewest rows without which each machine runs the rest as it did.

    The rest is a longest increasing subsequence of their old places, found by patience sorting.
    """
    places = {row.key: (row.machine, place) for place, row in enumerate(old)}
    piles: dict[str, list[int]] = defaultdict(list)
    below: dict[int, int | None] = {}
    for row in new:
        machine, place = places[row.key]
        if machine == row.machine:
            tops = piles[machine]
            pile = bisect_left(tops, place)
            below[place] = tops[pile - 1] if pile else None
            tops[pile : pile + 1] = [place]
    kept = set()
    for tops in piles.values():
        link: int | None = tops[-1]
        while link is not None:
            kept.add(link)
            link = below[link]
    return [row for row in new if places[row.key][1] not in kept]


def _figures(plan: PlanResult) -> Figures:
    return Figures(
        profit=plan.objective.profit,
        revenue=plan.objective.revenue,
        upper_bound=plan.upper_bound,
        accepted=len({row.order for row in plan.schedule}),
        rejected=len(plan.rejected),
        late=sum(row.tardiness > 0 for row in plan.schedule),
        tardiness=fsum(row.tardiness for row in plan.schedule),
        setup_time=fsum(row.setup_time for row in plan.schedule),
        violations=len(plan.violations),
        end=plan.end,
    )
