"""What the job for a question stores: all that it needs, so that it outlives its parent."""

from collections.abc import Iterable

from pydantic import BaseModel, Field

from solver.contract import Instant, Moment, Options, Pin, PlanRequest, ScheduledOrder
from solver.contract.questions import NewSetup


class BaselineRow(BaseModel):
    """Where an order stands in the plan that a job starts from."""

    order: str
    machine: str
    start: Moment
    end: Moment
    tardiness: float


def sequences_of(schedule: Iterable[BaselineRow | ScheduledOrder]) -> dict[str, list[str]]:
    """Return a schedule's order ids by machine id."""
    sequences: dict[str, list[str]] = {}
    for row in schedule:
        sequences.setdefault(row.machine, []).append(row.order)
    return sequences


class Baseline(BaseModel):
    """What a job keeps of the plan that it starts from, so that it outlives that plan's job."""

    schedule: list[BaselineRow] = Field(description="By machine, and in time order on each.")
    profit: float = Field(description="Less what work that is over by now has earned and cost.")
    upper_bound: float | None = Field(default=None, description="Of that plan's own search.")

    def sequences(self) -> dict[str, list[str]]:
        """Return the order ids by machine id."""
        return sequences_of(self.schedule)


class Replan(BaseModel):
    """The input of a replan. Promises, the freeze and running work are written into `request`."""

    request: PlanRequest
    baseline: Baseline
    start_from: dict[str, list[str]]
    finished: list[str] = Field(description="Orders that left the plan because they are done.")
    promised: list[str] = Field(description="Orders that are `required` only by a promise.")
    own_pins: dict[str, Pin | None] = Field(description="The true pins of frozen orders.")
    own_deadlines: dict[str, Instant | None] = Field(
        description="The true deadlines of orders that `no_new_delays` gave tighter ones."
    )
    last_run: dict[str, str] = Field(description="For each machine, the order that it last ran.")
    warnings: list[str]

    @property
    def options(self) -> Options:
        """How to search."""
        return self.request.options


class Explanation(BaseModel):
    """The input of an explanation. In `request`, only what may not be displaced is required."""

    request: PlanRequest
    baseline: Baseline
    order: str

    @property
    def options(self) -> Options:
        """How to search."""
        return self.request.options


class Quote(BaseModel):
    """The input of a quote: as for an explanation, with the new order last in `request`."""

    request: PlanRequest
    baseline: Baseline
    setups: list[NewSetup]

    @property
    def options(self) -> Options:
        """How to search."""
        return self.request.options
