"""Scores a plan of the client's own."""

import time
from collections.abc import Iterable, Iterator, Mapping, Sequence

from solver.check.report import Reporter
from solver.check.timing import place, place_running
from solver.check.verification import verify_against
from solver.contract import FieldError, InvalidRequestError, PlanRequest, PlanResult, Violation
from solver.model import Shop, TimedOrder, build_shop

#: Each id that is not an order's becomes a violation, so their number bounds the answer's size.
_MAX_SURPLUS_IDS = 1_000


def evaluate(request: PlanRequest, sequences: Mapping[str, Sequence[str]]) -> PlanResult:
    """Return the plan that runs each machine's orders in sequence, as early as they can.

    Orders that break a rule stay in it, and are named in `violations`. Running work stands first
    on its machine, whether it is listed or not.
    """
    began = time.monotonic()
    shop = build_shop(request)
    _check_shape(shop, sequences)
    violations: list[Violation] = []
    seen: set[str] = set()
    plan = []
    for machine, name in enumerate(shop.machine_ids):
        previous = place_running(shop, machine)
        placements = [previous] if previous else []
        for order in _orders(shop, machine, sequences.get(name, ()), seen, violations):
            if previous and previous.end > shop.timeline.last_tick:
                break
            previous = place(shop, machine, previous, order)
            placements.append(previous)
        if previous and previous.end > shop.timeline.last_tick:
            raise InvalidRequestError([FieldError(f"sequences.{name}", "Ends beyond the horizon.")])
        plan.append(placements)
    result = Reporter(shop, evaluated=True).report(plan)
    result.violations += violations
    result.feasible = not result.violations
    verify_against(shop, result)
    result.stats.solve_seconds = time.monotonic() - began
    return result


def _check_shape(shop: Shop, sequences: Mapping[str, Sequence[str]]) -> None:
    unknown = [name for name in sequences if name not in shop.machine_ids]
    errors = [FieldError(f"sequences.{name}", f"There is no machine {name!r}.") for name in unknown]
    listed = sum(map(len, sequences.values()))
    if listed > len(shop.orders) + _MAX_SURPLUS_IDS:
        errors.append(FieldError("sequences", f"Lists {listed} ids for {len(shop.orders)} orders."))
    if errors:
        raise InvalidRequestError(errors)


def _orders(
    shop: Shop, machine: int, ids: Iterable[str], seen: set[str], violations: list[Violation]
) -> Iterator[TimedOrder]:
    """Yield the orders that can be placed, and add the other ids to `violations`."""
    for position, name in enumerate(ids):
        order = shop.orders_by_id.get(name)
        if order is None:
            message = f"{name} is not among the orders, so it is skipped."
            violations.append(Violation(order=name, kind="unknown_order", message=message))
        elif name in seen:
            message = f"{name} is listed more than once; only its first place counts."
            violations.append(Violation(order=name, kind="duplicate_order", message=message))
        elif not order.running:
            yield order
        elif position or order.running.machine != machine:
            where = shop.machine_ids[order.running.machine]
            message = f"{name} is already running, so it stays first on {where}."
            violations.append(Violation(order=name, kind="running", message=message))
        seen.add(name)
