"""One machine, as far as its past has been gone through. The present is tick 0."""

from collections import deque
from dataclasses import dataclass, field
from typing import NamedTuple

from solver.contract import Operation, Order
from solver.floor.clocks import Clock, Clocks
from solver.floor.reports import Report
from solver.floor.slots import Slot
from solver.model import FOREVER, Shop, TimedOperation
from solver.model.state import Guess, SetUp
from solver.model.work import Needs, Underway, numbered_needs


@dataclass
class Run:
    """Reported work on a machine, with the time that it needs there."""

    report: Report
    operation: TimedOperation
    #: Its place in the plan, if that is on the same machine.
    slot: Slot | None
    #: The processing time that was left before the report.
    work: int
    latest_start: int = 0
    latest_end: int = 0
    #: It came too soon after the work before it for its changeover.
    is_hasty: bool = False


class Times(NamedTuple):
    """When an operation runs, with the open time and the resources that its setup takes."""

    setup_start: int
    setup_end: int
    start: int
    end: int
    setup: int
    crew: Needs


@dataclass
class Line:
    """Work is put on it in the order in which it ran."""

    shop: Shop
    clocks: Clocks
    number: int
    id: str
    free_at: int
    set_up: SetUp
    guesses: list[Guess]
    #: Reported work that is still to be put on it.
    runs: deque[Run] = field(default_factory=deque)
    #: What it has run last, and when the last reported work ended.
    last: TimedOperation | None = None
    known_until: int | None = None
    #: Nothing more can be assumed to have begun on it.
    is_taken: bool = False

    def clock(self, *needs: Needs) -> Clock:
        """Return the time in which it and these resources were open."""
        resources = self.shop.resources
        return self.clocks.of(
            self.id, (resources[number].id for each in needs for number, _ in each)
        )

    def times(self, slot: Slot, free_at: int, ready: int = -FOREVER) -> Times:
        """Return the earliest times from `free_at` on, and no sooner than expected."""
        operation = slot.operation
        changeover = self.shop.setups.between(self.number, self.last, operation)
        is_undisturbed = (self.last and self.last.number) == slot.follows
        # Work that was last seen running had its setup, unless other work came after that.
        keeps_setup = is_undisturbed or (slot.is_running and self.free_at <= slot.setup_start)
        setup = slot.setup if keeps_setup else changeover.time
        crew = self._known_crew(slot) if keeps_setup and slot.is_running else changeover.needs
        clock = self.clock(operation.needs)
        crew_clock = self.clock(operation.needs, crew)
        begin = crew_clock.next_open(max(free_at, slot.setup_start)) if setup else free_at
        setup_end = crew_clock.after(begin, setup)
        start = clock.next_open(max(setup_end, slot.start, ready))
        if not (setup and crew):
            begin, setup_end = clock.before(start, setup), start
        return Times(begin, setup_end, start, clock.after(start, slot.work), setup, crew)

    def setup_left(self, operation: TimedOperation, times: Times) -> int:
        """Return how much of the setup lies in the future."""
        clock = self.clock(operation.needs, times.crew)
        return max(times.setup - clock.between(times.setup_start, 0), 0)

    def crew_of_running(self, operation: TimedOperation) -> Needs:
        """Return what the rest of a setup needs, once its work counts as running."""
        underway = operation._replace(running=Underway(self.number, 1, 1, None))
        return self.shop.setups.between(self.number, None, underway).needs

    def named(self, crew: Needs) -> dict[str, int]:
        """Return a crew as facts hold it."""
        return {self.shop.resources[each].id: amount for each, amount in crew}

    def _known_crew(self, slot: Slot) -> Needs:
        if slot.crew is None:
            return self.crew_of_running(slot.operation)
        numbers = {resource.id: number for number, resource in enumerate(self.shop.resources)}
        return numbered_needs(slot.crew, numbers)

    def move_on(self, operation: TimedOperation, end: int) -> None:
        """Note that it has run `operation` until `end`."""
        self.last, self.free_at = operation, max(self.free_at, end)
        self.set_up = set_up_of(
            self.shop.orders[operation.order].source, step_of(self.shop, operation)
        )


def set_up_of(order: Order, step: Operation | Order) -> SetUp:
    """Return the state in which one of the order's steps leaves its machine."""
    attributes = (order.attributes or {}) | (step.attributes or {})
    return SetUp(
        order=order.id, family=step.family or order.family_name, attributes=attributes or None
    )


def step_of(shop: Shop, operation: TimedOperation) -> Operation | Order:
    """Return the client's own form of an operation, in a shop in which none is done."""
    order = shop.orders[operation.order]
    return order.source.steps[operation.number - order.operations.start]
