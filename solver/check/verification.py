"""Holds a finished plan against its request.

It reads the plan as a client would, and measures the open time between the stated instants. So it
also guards the code that timed the plan and wrote it down.
"""

from collections import Counter
from collections.abc import Callable
from datetime import datetime
from functools import cache
from math import fsum, isclose

from solver.check.rules import broken_rules, promise_of
from solver.check.timing import Placement, open_spans
from solver.contract import Moment, PlanRequest, PlanResult, ScheduledOrder, Span
from solver.contract.bulk import collector_paused
from solver.model import Shop, build_shop
from solver.model.calendar import Spans

#: Faults of a given sequence that leave no trace in the schedule.
_LISTING_FAULTS = ("unknown_order", "duplicate_order", "running")


class PlanError(Exception):
    """A plan is not what it claims to be. This is a fault of the solver, never of the request."""


def verify(request: PlanRequest, result: PlanResult) -> None:
    """Raise `PlanError` unless `result` is a true account of a plan for `request`."""
    began = datetime.fromisoformat(result.start) if isinstance(result.start, str) else None
    verify_against(build_shop(request, submitted_at=began), result)


@collector_paused()
def verify_against(shop: Shop, result: PlanResult) -> None:
    """Do as `verify` does, for a request that has been read already."""
    listed = Counter(row.order for row in result.schedule)
    listed.update(row.order for row in result.rejected)
    if listed.keys() != shop.orders_by_id.keys() or listed.total() != len(shop.orders):
        raise PlanError("Not every order is either scheduled or rejected, exactly once")
    evaluated = result.stats.algorithm == "evaluate"
    try:
        broken = _verify_schedule(shop, result, evaluated)
    except ValueError as error:
        raise PlanError(f"An instant of the plan cannot be read: {error}") from error
    for row in result.rejected:
        order = shop.orders_by_id[row.order]
        if order.running:
            raise PlanError(f"{row.order} is running, but rejected")
        source = order.source
        stated = (row.family, row.revenue, row.rejection_cost, row.meta)
        if stated != (order.family, source.revenue, source.rejection_cost, source.meta):
            raise PlanError(f"{row.order} is not as the request describes it")
        if source.promised:
            broken.add((row.order, promise_of(order)))
    named = {(each.order, each.kind) for each in result.violations}
    unseen = {each for each in named if evaluated and each[1] in _LISTING_FAULTS}
    if wrong := (named - unseen) ^ broken:
        raise PlanError(f"The violations are wrong about {min(wrong)}")
    _verify_money(shop, result)
    verify_claims(result)


def verify_claims(result: PlanResult) -> None:
    """Raise `PlanError` if the plan's flags, bound and gap contradict its profit or each other."""
    profit, bound, gap = result.objective.profit, result.upper_bound, result.gap
    if result.feasible == bool(result.violations):
        raise PlanError("`feasible` contradicts the violations")
    if result.feasible and result.proven_infeasible:
        raise PlanError("A feasible plan is said to be impossible")
    if bound is None or gap is None:
        if bound is not None or gap is not None or result.proven_optimal:
            raise PlanError("A bound, a gap or a proof stands without the others")
    elif not result.feasible:
        raise PlanError("A plan with violations has a bound")
    elif bound < profit or (result.proven_optimal and bound != profit):
        raise PlanError(f"The bound {bound} does not go with the profit {profit}")
    elif not isclose(gap * max(abs(bound), abs(profit)), bound - profit):
        raise PlanError(f"The gap {gap} is not that between {bound} and {profit}")


def _verify_schedule(shop: Shop, result: PlanResult, evaluated: bool) -> set[tuple[str, str]]:
    """Return the rules that rows break where they may."""
    ticks = cache(shop.timeline.instant) if shop.timeline.dated else shop.timeline.instant
    machines = {name: index for index, name in enumerate(shop.machine_ids)}
    last: dict[int, Placement] = {}
    broken: set[tuple[str, str]] = set()
    for row in result.schedule:
        if row.machine not in machines:
            raise PlanError(f"{row.order} runs on the unknown machine {row.machine}")
        machine = machines[row.machine]
        placement = last[machine] = _verify_row(shop, row, machine, last.get(machine), ticks)
        for kind in broken_rules(shop, placement):
            if not (evaluated or placement.order.running):
                raise PlanError(f"{row.order} breaks the rule `{kind}`")
            broken.add((row.order, kind))
    end = max((placement.end for placement in last.values()), default=0)
    if (ticks(result.start), ticks(result.end)) != (0, end):
        raise PlanError("The plan's start or end is wrong")
    return broken


def _verify_row(
    shop: Shop,
    row: ScheduledOrder,
    machine: int,
    previous: Placement | None,
    ticks: Callable[[Moment], int],
) -> Placement:
    order = shop.orders_by_id[row.order]
    setup_start, start, end = ticks(row.setup_start), ticks(row.start), ticks(row.end)
    if running := order.running:
        if previous or machine != running.machine:
            raise PlanError(f"{row.order} is running, but is not first on its machine")
        setup, cost, duration = running.setup, 0.0, running.remaining
        if running.started is not None and row.stretches:
            if not setup_start == start == running.started:
                raise PlanError(f"{row.order} does not start when it started")
            setup_start = start = ticks(row.stretches[0].start)
    else:
        setup, cost = shop.setups.between(machine, previous.order if previous else None, order)
        duration = order.duration_on(machine)
        if (start if shop.before_release else setup_start) < order.release:
            raise PlanError(f"{row.order} begins before its release")
    if not (previous.end if previous else 0) <= setup_start <= start:
        raise PlanError(f"{row.order} begins before its machine is free")
    calendar, units = shop.calendars[machine], shop.timeline.units
    setting_up = open_spans(calendar, setup_start, start)
    if not _are_spans(row.setup_stretches, setting_up, setup, ticks):
        raise PlanError(f"{row.order} does not get the open time that its setup takes")
    processing = open_spans(calendar, start, end)
    if not _are_spans(row.stretches, processing, duration, ticks):
        raise PlanError(f"{row.order} does not get the open time that it takes")
    began = (setting_up or processing)[0][0]
    if (began, processing[0][0], processing[-1][1]) != (setup_start, start, end):
        raise PlanError(f"{row.order} starts or ends while its machine is closed")
    late = units(max(end - order.due, 0))
    stated = (row.tardiness, row.tardiness_penalty, row.setup_cost, row.revenue)
    if stated != (late, order.source.tardiness_weight * late, cost, order.source.revenue):
        raise PlanError(f"The tardiness or the money of {row.order} is wrong")
    echoed = (row.processing_time, row.setup_time, row.family, row.meta)
    if echoed != (units(duration), units(setup), order.family, order.source.meta):
        raise PlanError(f"{row.order} is not as the request describes it")
    return Placement(order, machine, setup_start, start, end, setup, duration, cost)


def _are_spans(stated: list[Span], real: Spans, work: int, ticks: Callable[[Moment], int]) -> bool:
    if len(stated) != len(real):
        return False
    for span, (start, end) in zip(stated, real, strict=True):
        if ticks(span.start) != start or ticks(span.end) != end:
            return False
        work -= end - start
    return work == 0


def _verify_money(shop: Shop, result: PlanResult) -> None:
    rejected = (shop.orders_by_id[row.order].source for row in result.rejected)
    revenue = fsum(row.revenue for row in result.schedule)
    costs = {
        "tardiness_penalty": fsum(row.tardiness_penalty for row in result.schedule),
        "setup_cost": fsum(row.setup_cost for row in result.schedule),
        "rejection_cost": fsum(order.rejection_cost for order in rejected),
    }
    totals = {"revenue": revenue, "profit": revenue - fsum(costs.values())} | costs
    for name, total in totals.items():
        if not isclose(getattr(result.objective, name), total, rel_tol=1e-12):
            raise PlanError(f"The objective's {name} should be {total}")
