"""All that a question needs to know of the plant, so that its job outlives its parent."""

from collections.abc import Collection
from math import fsum
from typing import Any

from pydantic import BaseModel, Field, model_validator

from solver.contract import Limits, Moment, Options, PlanRequest, PlanResult
from solver.floor.format_1 import upgraded
from solver.floor.showing import as_request
from solver.model import Commitments, Facts, Shop, build_shop
from solver.model.state import WHOLE, Work


class Booking(BaseModel):
    """A `Placement` as it is stored: by ids and instants, which outlast a change of the shop."""

    order: str
    machine: str
    setup_start: Moment
    start: Moment
    end: Moment
    tardiness: float
    operation: str | None = None
    paused: bool = False
    setup_time: float = 0
    processing_time: float = 0
    revenue: float = 0
    tardiness_penalty: float = 0
    earliness_penalty: float = 0
    setup_cost: float = 0
    machine_cost: float = 0

    @property
    def key(self) -> tuple[str, str]:
        """The ids under which facts hold its operation."""
        return self.order, self.operation or WHOLE

    def settled(self, work: Work | None, is_over: bool) -> float:
        """Return its money that lies in the past, once it is over or as far as `work`."""
        if is_over:
            penalties = self.tardiness_penalty + self.earliness_penalty
            return self.revenue - penalties - self.setup_cost - self.machine_cost
        if work is None or (self.paused and work.state == "paused"):
            return 0.0
        left = (work.remaining + work.setup_remaining) / (self.processing_time + self.setup_time)
        spent = self.setup_cost if work.state == "running" or left < 1 else 0.0
        return -spent - self.machine_cost * max(1 - left, 0)


class Standing(BaseModel):
    """The plan that holds until another replaces it."""

    schedule: list[Booking] = Field(description="By machine, and in time order on each.")
    profit: float = Field(description="Less what work that is over by now has earned and cost.")
    upper_bound: float | None = Field(default=None, description="Of that plan's own search.")
    is_sound: bool = Field(default=False, description="Known to break no rule at these times.")

    @staticmethod
    def of(plan: PlanResult) -> "Standing":
        """Return what is kept of a result."""
        profit = plan.objective.profit
        return Standing(
            schedule=[Booking.model_validate(row, from_attributes=True) for row in plan.schedule],
            profit=profit,
            upper_bound=profit
            if plan.proven_optimal or (plan.stop_reason == "optimal" and not plan.feasible)
            else plan.upper_bound,
            is_sound=plan.feasible,
        )

    def left(self, request: PlanRequest, facts: Facts, finished: Collection[str]) -> "Standing":
        """Return what remains of this plan for `request`, once the floor has come to `facts`."""
        rows, settled = [], []
        for row in self.schedule:
            work = facts.work.get(row.order, {}).get(row.key[1])
            is_over = row.order in finished or (work is not None and work.state == "done")
            settled.append(row.settled(work, is_over))
            if not is_over:
                rows.append(row)
        made_anyway = set(finished) - {row.order for row in self.schedule}
        settled += [-order.rejection_cost for order in request.orders if order.id in made_anyway]
        return Standing(schedule=rows, profit=self.profit - fsum(settled))


class State(BaseModel):
    """The plant at `request.time.now`. The request's orders are as the client gave them."""

    request: PlanRequest
    facts: Facts
    commitments: Commitments
    standing: Standing

    @model_validator(mode="before")
    @classmethod
    def _from_format_1(cls, stored: Any) -> Any:
        return upgraded(stored) if isinstance(stored, dict) and "baseline" in stored else stored

    @staticmethod
    def after(source: "PlanRequest | State", plan: PlanResult) -> "State":
        """Return the state in which `plan`, which was made from `source`, stands."""
        if isinstance(source, State):
            request, facts, commitments = source.request, source.facts, source.commitments
        else:
            request, facts, commitments = source, Facts(), Commitments()
        if request.time.now is None:
            settings = request.time.model_copy(update={"now": plan.start})
            request = request.model_copy(update={"time": settings})
        standing = Standing.of(plan)
        return State(request=request, facts=facts, commitments=commitments, standing=standing)

    @property
    def options(self) -> Options:
        """How to search."""
        return self.request.options

    def shop(self, limits: Limits | None = None) -> Shop:
        """Return the state in ticks."""
        return build_shop(self.request, None, limits, self.facts, self.commitments)

    def as_request(self) -> PlanRequest:
        """Return a request that means the same, for clients. Nothing reads it back."""
        return as_request(self.request, self.facts, self.commitments)
