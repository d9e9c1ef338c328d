"""What has happened and what is owed: data beside the orders, which stay the client's own."""

from collections import Counter
from collections.abc import Iterable
from enum import IntEnum
from typing import Literal

from pydantic import BaseModel, Field

from solver.contract import Instant, Moment, Operation, Order, Pin
from solver.model.timeline import Timeline

#: Stands for the operation of an order that has no routing.
WHOLE = ""


def step_id(step: Operation | Order) -> str:
    """Return the key under which facts and commitments hold one of an order's `steps`."""
    return step.id if isinstance(step, Operation) else WHOLE


def time_on(step: Operation | Order, machine: str | None) -> float:
    """Return its whole processing time there, which is the general one on a machine not listed."""
    times = step.machines or {}
    return times.get(machine or "") or step.processing_time or max(times.values())


class Work(BaseModel):
    """How far an operation is that has begun."""

    state: Literal["running", "paused", "done"]
    machine: str | None = None
    remaining: float = Field(default=0, description="Processing time on `machine`.")
    setup_remaining: float = 0
    setup_needs: dict[str, int] | None = None
    not_before: Instant | None = None
    started: Instant | None = None
    ended: Instant | None = Field(default=None, description="When it was finished, or paused.")
    done_quantity: float | None = Field(default=None, description="As last reported.")
    assumed: bool = Field(default=False, description="Only the plan says so.")

    def left_on(self, step: Operation | Order, machine: str | None) -> float:
        """Return the processing time that is left there: the same share of the whole."""
        return self.remaining * (time_on(step, machine) / time_on(step, self.machine))


class SetUp(BaseModel):
    """What a machine is set up for."""

    order: str | None = None
    family: str | None = None
    attributes: dict[str, str] | None = None


class Guess(BaseModel):
    """Work that nobody reported, with what it takes to go over it again if later news differ."""

    order: str
    operation: str
    setup_start: Moment
    start: Moment
    setup_time: float
    processing_time: float
    stretches: list[tuple[Moment, Moment]] = Field(description="In which it had the machine.")
    finished: bool
    work_before: Work | None
    set_up_before: SetUp


class Stint(BaseModel):
    """What reports have said of one stay of an operation on a machine."""

    order: str
    operation: str
    machine: str | None
    state: str = Field(description="As last reported.")
    started: Moment | None = None
    ended: Moment | None = None
    until: Moment | None = Field(default=None, description="`ended`, or when last seen running.")
    latest_end: Moment = Field(description="`ended`, or else the time of the report.")
    work: float = Field(description="Processing time left at its start; 0 if that is not known.")
    remaining: float = 0
    set_up: SetUp = Field(default=SetUp(), description="What it leaves its machine set up for.")

    @property
    def key(self) -> tuple[str, str]:
        """The ids under which facts hold its operation."""
        return self.order, self.operation


class Unlisted(BaseModel):
    """What an order had when the ERP's list first lacked it. That list may have been stale."""

    work: dict[str, Work] = {}
    promised: bool = False
    released: bool = False
    quoted: bool = False


class Departure(BaseModel):
    """An order that has left the plan, and that a late report may bring back."""

    cause: Literal["reported", "assumed", "removed"]
    ended: Moment | None = Field(default=None, description="With the wait after its last step.")
    order: Order | None = Field(default=None, description="Null once all of it is reported.")
    work: dict[str, Work] = {}
    released: bool = False
    closed: bool = Field(default=False, description="The client has removed it: it stays out.")
    unlisted: Unlisted | None = None
    planned_on: dict[str, str] = Field(default={}, description="By operation, if it was removed.")
    setups_from: dict[str, float] = Field(default={}, description="Its column of the matrix.")
    setups_to: dict[str, float] = Field(default={}, description="Its row of the matrix.")


class Wait(BaseModel):
    """What is left of an `after` whose order is finished."""

    lag: float
    until: Moment


class Facts(BaseModel):
    """What the floor has done."""

    work: dict[str, dict[str, Work]] = Field(default={}, description="By order and operation.")
    waits: dict[str, dict[str, Wait]] = Field(default={}, description="By order and predecessor.")
    last_run: dict[str, str] = Field(default={}, description="Each machine's last order.")
    known_until: dict[str, Moment] = Field(
        default={}, description="By machine. Work that ended before then was not its last."
    )
    guesses: dict[str, list[Guess]] = Field(
        default={}, description="By machine, in time order, since its last report."
    )
    stints: list[Stint] = Field(default=[], description="The latest news come last.")
    departures: dict[str, Departure] = Field(default={}, description="The latest come last.")
    finished: list[str] = Field(default=[], description="The latest come last.")

    def ready_at(self, order: Order, timeline: Timeline) -> int:
        """Return the tick from which finished work lets the order begin or go on; at least 0."""
        if (work := self.work.get(order.id)) is None:
            waits = self.waits.get(order.id, {}).values()
            return max([0, *(timeline.instant(wait.until, "up") for wait in waits)])
        ready = 0
        for step in order.operations or ():
            if (known := work.get(step.id)) is not None:
                ended = known.ended if known.state == "done" else None
                wait = timeline.duration(step.wait_after)
                ready = 0 if ended is None else max(timeline.instant(ended, "up") + wait, 0)
        return ready


class Rank(IntEnum):
    """How firmly an order is owed. A plan keeps as many as it can of each rank, from the top."""

    OPTIONAL = 0
    #: A promise that the standing plan breaks: its customer has been told.
    BROKEN = 1
    NEW = 2
    PROMISED = 3
    #: A pin or a freeze that the standing plan does not keep.
    NEW_PIN = 4
    #: A pin or a freeze that it keeps.
    FROZEN = 5
    #: The order that a question is about.
    ASKED = 6
    BEGUN = 7


def rank_weights(ranks: Iterable[Rank]) -> dict[Rank, int]:
    """Return a weight for each rank, lowest first: more than all of lower rank together."""
    weights, total = {Rank.OPTIONAL: 0}, 0
    for rank, count in sorted(Counter(filter(None, ranks)).items()):
        weights[rank] = total + 1
        total += count * weights[rank]
    return weights


class Commitments(BaseModel):
    """What earlier plans owe, by order id."""

    promised: list[str] = Field(default=[], description="Includes promises that are broken.")
    released: list[str] = Field(default=[], description="Not owed, even if planned or required.")
    frozen: dict[str, dict[str, Pin]] = Field(default={}, description="Where operations stay.")
    quoted: list[str] = Field(default=[], description="Their `deadline` is a date that was taken.")
    latest_ends: dict[str, Instant] = Field(default={}, description="For one replan only.")
    ranks: dict[str, Rank] = Field(default={}, description="Of owed orders, if not the usual one.")
