"""Measures the open time between a plan's instants, and holds it against the shop."""

from solver.check.coupling import Breach, early_starts, overloads, torn_routings
from solver.check.rules import broken_rules, cause
from solver.contract.bulk import collector_paused
from solver.model import Placement, Rank, Shop, Solution
from solver.model.calendar import Calendar, is_open_throughout, open_spans
from solver.model.solution import begin_of


class PlanError(Exception):
    """A plan is not what it claims to be. This is a fault of the solver, never of the request."""


@collector_paused()
def check(shop: Shop, solution: Solution, lenient: bool = False) -> list[Breach]:
    """Return the rules that begun work breaks, or with `lenient` any work.

    Running work may break any rule. The rest of a begun order may be late, or be cut short.
    Raises `PlanError` if other work breaks one, or if the plan could not be run as it stands.
    """
    placed = {placement.operation: placement for placement in solution}
    if len(placed) < sum(map(len, solution.machines)):
        raise PlanError("An operation is planned more than once")
    breaches = []
    for machine, placements in enumerate(solution.machines):
        running = shop.running[machine]
        if running and running.number not in placed:
            raise PlanError(f"{shop.title(running.number)} is running, but rejected")
        for previous, placement in zip([None, *placements], placements, strict=False):
            if fault := _impossibility(shop, machine, previous, placement):
                raise PlanError(f"{shop.title(placement.operation)} {fault}")
            for kind in broken_rules(shop, placement):
                breaches.append(Breach(placement, kind, cause(shop, placement, kind, previous)))
    grave = [breach for breach in breaches if breach.kind in ("machine", "forbidden")]
    if shop.coupled:
        between = [*early_starts(shop, placed), *overloads(shop, solution)]
        grave += between
        breaches += [*between, *torn_routings(shop, placed)]
    if not lenient:
        grave += [each for each in breaches if shop.orders[each.placement.order].rank != Rank.BEGUN]
        for placement, kind, why in grave:
            if not shop.operations[placement.operation].running:
                raise PlanError(
                    f"{shop.title(placement.operation)} breaks the rule `{kind}`: {why}"
                )
    return breaches


def _impossibility(
    shop: Shop, machine: int, previous: Placement | None, placement: Placement
) -> str | None:
    operation = shop.operations[placement.operation]
    order = shop.orders[operation.order]
    _, _, _, setup_start, start, end, time, duration, cost, setup_end, needs, forbidden = placement
    if (placement.order, placement.machine) != (order.number, machine) or order.barred:
        return "does not belong where it stands"
    if running := operation.running:
        if previous or machine != running.machine:
            return "is running, but is not first on its machine"
        if start < running.not_before:
            return "is processed while it should stand ready"
    elif begin_of(shop, placement) < max(order.release, operation.release):
        return "begins before its release"
    if not (previous.end if previous else 0) <= setup_start <= setup_end <= start:
        return "begins before its machine is free"
    before = shop.operations[previous.operation] if previous else None
    if (time, cost, needs, forbidden) != shop.setups.between(machine, before, operation) or (
        duration != (running.remaining if running else operation.duration_on(machine))
    ):
        return "is not as the request describes it"
    calendar = shop.calendar_for(machine, operation.needs)
    setting = shop.calendar_for(machine, operation.needs, needs) if needs else calendar
    # Only a setup that waits for resources has an end of its own.
    if not needs and setup_end != start:
        return "does not directly follow its setup"
    if (time or setup_start != start) and (
        fault := _misfit(setting, setup_start, setup_end, time, ends_open=bool(needs))
    ):
        return fault.format("its setup")
    fault = _misfit(calendar, start, end, duration, ends_open=True)
    return fault and fault.format("it")


def _misfit(calendar: Calendar, start: int, end: int, work: int, ends_open: bool) -> str | None:
    if 0 < work == end - start and is_open_throughout(calendar, start, end):
        return None
    spans = open_spans(calendar, start, end)
    if sum(stop - begin for begin, stop in spans) != work:
        return "does not get the open time that {} takes"
    if not spans or spans[0][0] != start or (ends_open and spans[-1][1] != end):
        return "starts or ends while its machine, or a resource, is closed"
    return None
