"""Where not every promise can be kept, frozen work is the last to give way.

To the search a frozen order is one promise among others, which it may trade for a richer one.
"""

import time
from dataclasses import replace
from math import fsum
from typing import Any

from solver.contract import Order, PlanResult
from solver.model import Shop
from solver.planning.control import Control
from solver.planning.solve import solve
from solver.planning.starts import start_from_sequences
from solver.questions.inputs import Replan, sequences_of
from solver.questions.variants import with_each_order


def solve_frozen_first(job: Replan, shop: Shop, control: Control, deadline: float) -> PlanResult:
    """Solve the replan by `deadline`. If the result is infeasible, only its sequences count."""

    def in_time(share: float, **changes: Any) -> Control:
        return replace(control, time_left=share * max(deadline - time.monotonic(), 0), **changes)

    if not job.own_pins or _starts_sound(job, shop):
        return solve(job.request, in_time(1))
    first = solve(job.request, in_time(0.5))
    frozen = sequences_of(row for row in job.baseline.schedule if row.order in job.own_pins)
    can_hold = sum(map(len, start_from_sequences(shop, frozen)))
    if sum(row.order in job.own_pins for row in first.schedule) >= can_hold:
        if first.stop_reason != "time_limit":
            return first
        second = solve(job.request, in_time(1, resume_from=first))
        second.stats.iterations += first.stats.iterations
        return second

    # Required orders become optional, with a reward that outweighs all real money. A pin cannot,
    # so frozen work gets the reward too, and beats a richer order that is pinned in its way.
    money = [abs(order.revenue) + abs(order.rejection_cost) for order in job.request.orders]
    reward = 1 + 10 * fsum([*money, first.objective.tardiness_penalty, first.objective.setup_cost])

    def rewarded(order: Order) -> dict[str, object]:
        if order.id in job.own_pins:
            return {"revenue": order.revenue + reward}
        if not order.required or order.pinned or order.running:
            return {}
        return {"required": False, "revenue": order.revenue + reward}

    lenient = with_each_order(job.request, rewarded)
    old = job.baseline.sequences()
    second = solve(lenient, in_time(1, start_from=old, resume_from=None, on_plan=None))
    first.stats.iterations += second.stats.iterations
    return first.model_copy(update={"schedule": second.schedule, "stop_reason": second.stop_reason})


def _starts_sound(job: Replan, shop: Shop) -> bool:
    """Return whether the starting plan keeps every promise, so that the search's will."""
    kept = {order for each in start_from_sequences(shop, job.start_from) for order in each}
    return all(o.number in kept for o in shop.orders if o.source.promised and not o.running)
