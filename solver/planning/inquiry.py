"""What explanations and quotes share: forcing one order into a plan, and pricing that."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from solver.check.rules import broken_rules, cause
from solver.check.timing import Placement, place, place_running, tardiness
from solver.contract import PlanRequest
from solver.contract.questions import Baseline, Range, sequences_of
from solver.model import Shop, build_shop
from solver.planning.control import Control
from solver.planning.least_change import change_least
from solver.planning.revision import Revision, money_difference
from solver.planning.solve import solve
from solver.questions.variants import moneyless

#: What a search leaves of its time for undoing needless changes.
_TIDYING_SHARE = 0.15


@dataclass(frozen=True)
class Finding:
    """The best plan found for a variant of the request."""

    plan: Revision
    #: The row of the order in question. None unless the plan keeps it and every other promise.
    row: Placement | None
    #: No plan for the variant earns more.
    bound: float | None
    #: The plan is the best; or, if there is no `row`, no plan keeps every promise.
    proven: bool


class Inquiry:
    """Solves variants of one request, which differ in what they ask of one order."""

    def __init__(
        self, request: PlanRequest, baseline: Baseline, order: str, control: Control
    ) -> None:
        allowed = control.time_left
        seconds = request.options.time_limit_seconds if allowed is None else allowed
        self._deadline = time.monotonic() + seconds
        self._control = control
        self.baseline = baseline
        self.shop = build_shop(request)
        self.order = self.shop.orders_by_id[order]

    def variant(self, request: PlanRequest | None = None, **fields: Any) -> PlanRequest:
        """Return the request with the order required, and with other `fields` of it."""
        request = request or self.shop.request
        orders = list(request.orders)
        number = self.order.number
        orders[number] = orders[number].model_copy(update={"required": True, **fields})
        return request.model_copy(update={"orders": orders})

    def best(
        self, variant: PlanRequest, share: float, start: Mapping[str, Sequence[str]] | None = None
    ) -> Finding:
        """Return the most profitable plan found in that share of the time that is left."""
        began = time.monotonic()
        seconds = share * max(self._deadline - began, 0)
        control = replace(
            self._control,
            time_left=(1 - _TIDYING_SHARE) * seconds,
            start_from=self.baseline.sequences() if start is None else start,
        )
        found = solve(variant, control)
        plan = Revision(build_shop(variant), sequences_of(found.schedule), self.baseline)
        change_least(plan, max(began + seconds, time.monotonic() + _TIDYING_SHARE * seconds))
        row = self._row_in(plan)
        proven = found.stop_reason == "optimal" or (row is None and found.proven_infeasible)
        return Finding(plan, row, plan.profit() if proven else found.upper_bound, proven)

    def earliest(self, variant: PlanRequest, share: float) -> Finding:
        """Return the plan found in which the order ends first, whatever that costs."""
        urgent = {"due": variant.time.now, "tardiness_weight": self.shop.timeline.ticks_per_unit}
        return self.best(self.variant(moneyless(variant), **urgent), share)

    def figures(self, finding: Finding, proven: bool) -> dict[str, Any]:
        """Return the fields that explanations and quoted options have in common."""
        row, shop, baseline = finding.row, self.shop, self.baseline
        assert row is not None
        old = {each.order: each for each in baseline.schedule}
        new = {each.order.source.id: each for rows in finding.plan.plan() for each in rows}
        revenue, profit = self.order.source.revenue, finding.plan.profit()
        turnover = sum(abs(each.order.source.revenue) for each in new.values())

        def less(one: float | None, other: float | None) -> float | None:
            return None if one is None or other is None else money_difference(one, other, turnover)

        change = money_difference(profit, baseline.profit, turnover)
        proven = proven and less(baseline.upper_bound, baseline.profit) == 0
        bound = None if finding.bound is None else max(finding.bound, profit)
        low, high = less(profit, baseline.upper_bound), less(bound, baseline.profit)
        if proven:
            low = high = change
        return {
            "machine": shop.machine_ids[row.machine],
            "start": shop.timeline.moment(row.start),
            "end": shop.timeline.moment(row.end),
            "displaces": [o.id for o in shop.request.orders if o.id in old and o.id not in new],
            "delays": [
                name
                for name, each in new.items()
                if name in old and shop.timeline.units(tardiness(each)) > old[name].tardiness
            ],
            "adds": [name for name, each in new.items() if name not in old and each is not row],
            "profit_change": change,
            "profit_change_range": Range(low=low, high=high),
            "break_even_revenue": money_difference(revenue, change, turnover),
            "break_even_range": Range(low=less(revenue, high), high=less(revenue, low)),
            "improves_plan": change > 0,
            "proven": proven,
            "message": "",
        }

    def obstacle(self, shop: Shop) -> str | None:
        """Return why the order does not fit in `shop` even alone, or None if it does."""
        misses = []
        for row in alone(shop, self.order.number):
            if not (broken := broken_rules(shop, row)):
                return None
            misses.append((broken != ["deadline"], row.end, cause(shop, row, broken[0])))
        return min(misses)[-1]

    def _row_in(self, plan: Revision) -> Placement | None:
        owed = sum(order.source.promised and not order.running for order in plan.shop.orders)
        rows = (row for row in plan.placements() if row.order.number == self.order.number)
        return next(rows) if plan.promises == owed else None


def alone(shop: Shop, number: int) -> list[Placement]:
    """Return the order's place on each of its machines, if only running work came first."""
    order = shop.orders[number]
    machines = filter(order.may_run_on, range(len(shop.machine_ids)))
    return [place(shop, machine, place_running(shop, machine), order) for machine in machines]
