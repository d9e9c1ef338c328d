"""Requests that differ from a given one, to ask the search something else."""

from collections.abc import Callable, Mapping
from typing import Any

from solver.contract import Order, PlanRequest


def with_each_order(
    request: PlanRequest, fields: Callable[[Order], Mapping[str, Any]]
) -> PlanRequest:
    """Return `request` with other `fields` in its orders."""
    orders = [order.model_copy(update=fields(order)) for order in request.orders]
    return request.model_copy(update={"orders": orders})


def moneyless(request: PlanRequest) -> PlanRequest:
    """Return `request` with the same rules, and with nothing to earn or to pay."""
    setups, free = request.setups, {"cost": 0}
    rules = setups.rules and [rule.model_copy(update=free) for rule in setups.rules]
    default = setups.default and setups.default.model_copy(update=free)
    setups = setups.model_copy(update={"rules": rules, "default": default})
    nothing = {"revenue": 0, "rejection_cost": 0, "tardiness_weight": 0}
    return with_each_order(request, lambda _: nothing).model_copy(update={"setups": setups})


def ruled_out(order: Order, request: PlanRequest) -> Order:
    """Return `order` such that every plan for `request` rejects it, and no promise is broken."""
    return order.model_copy(
        update={"required": False, "pinned": None, "deadline": request.time.now}
    )
