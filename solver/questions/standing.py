"""The plan that a question is about."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NoReturn

from solver.check.timing import Placement, place_all
from solver.contract import FieldError, InvalidRequestError, Order, PlanRequest, PlanResult
from solver.model import Shop
from solver.questions.inputs import BaselineRow, Replan


class Standing:
    """A job's plan and request, with what a replan wrote into that request told apart."""

    def __init__(self, job_input: PlanRequest | Replan, plan: PlanResult) -> None:
        self.plan = plan
        self._replan = job_input if isinstance(job_input, Replan) else None
        request = job_input.request if isinstance(job_input, Replan) else job_input
        if request.time.now is None:
            settings = request.time.model_copy(update={"now": plan.start})
            request = request.model_copy(update={"time": settings})
        self.request = request
        self.accepted = {row.order for row in plan.schedule}
        #: Includes promises that the plan could not keep.
        self.promised = set(self._replan.promised if self._replan else ())
        self.frozen = set(self._replan.own_pins if self._replan else ())
        self.last_run = self._replan.last_run if self._replan else {}

    def own_orders(self, keep_frozen: bool = False) -> list[Order]:
        """Return the orders as the client gave them."""
        if self._replan is None:
            return list(self.request.orders)
        deadlines, pins = self._replan.own_deadlines, self._replan.own_pins
        orders = []
        for order in self.request.orders:
            own: dict[str, Any] = {"required": False} if order.id in self.promised else {}
            if order.id in deadlines:
                own["deadline"] = deadlines[order.id]
            if order.id in pins and not (keep_frozen and order.id in self.accepted):
                own["pinned"] = pins[order.id]
            orders.append(order.model_copy(update=own) if own else order)
        return orders

    def places(self, without: Collection[str] = ()) -> list[BaselineRow]:
        """Return where the accepted orders stand."""
        return [
            BaselineRow.model_validate(row, from_attributes=True)
            for row in self.plan.schedule
            if row.order not in without
        ]


def lay_out(shop: Shop, sequences: Mapping[str, Sequence[str]]) -> list[list[Placement]]:
    """Return each machine's running work, and after it the listed orders as early as they can."""
    plan = []
    for machine, name in enumerate(shop.machine_ids):
        orders = (shop.orders_by_id[order] for order in sequences.get(name, ()))
        plan.append(place_all(shop, machine, (order for order in orders if not order.running)))
    return plan


def refuse(path: str, message: str) -> NoReturn:
    """Raise the error for one fault of a question."""
    raise InvalidRequestError([FieldError(path, message)])
