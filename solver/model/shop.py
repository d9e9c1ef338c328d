"""A whole request in ticks: what the engines and the checker all start from."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from itertools import chain
from typing import Self

from solver.contract import (
    Entry,
    FieldError,
    InvalidRequestError,
    Limits,
    PlanRequest,
    SparrowParameters,
)
from solver.contract.bulk import collector_paused
from solver.contract.errors import refuse
from solver.model.calendar import FOREVER, Calendar, intersection
from solver.model.changeovers import FamilySetups, OrderSetups, read_setups
from solver.model.coverage import coverage_warnings
from solver.model.hours import CalendarMaker
from solver.model.reading import Reader
from solver.model.state import Commitments, Facts, Rank, rank_weights
from solver.model.timeline import Timeline
from solver.model.work import Needs, TimedOperation, TimedOrder, TimedResource

#: Keeps every sum of processing times far from overflow.
_MOST_WORK = 10**16


@dataclass(frozen=True)
class Shop:
    """Orders, machines and resources are in the order of the request."""

    request: PlanRequest
    timeline: Timeline
    orders: list[TimedOrder]
    #: Order by order.
    operations: list[TimedOperation]
    machine_ids: list[str]
    calendars: list[Calendar]
    #: For each machine, the operation that is under way on it.
    running: list[TimedOperation | None]
    setups: FamilySetups | OrderSetups
    before_release: bool
    warnings: list[str]
    resources: list[TimedResource]
    #: By machine: money for each unit of setup and processing time.
    machine_rates: list[float]
    #: Whether work can wait for other machines, for resources, or to save on earliness.
    coupled: bool
    _intersections: dict[frozenset[int], Calendar] = field(default_factory=dict)

    @cached_property
    def order_numbers(self) -> dict[str, int]:
        """By id."""
        return {order.source.id: order.number for order in self.orders}

    def order(self, name: str) -> TimedOrder:
        """Return the order with this id."""
        return self.orders[self.order_numbers[name]]

    def title(self, operation: int) -> str:
        """Return what sentences call an operation."""
        step = self.operations[operation]
        order = self.orders[step.order].source.id
        return order if step.name is None else f"{order} (operation {step.name})"

    def predecessors(self, operation: TimedOperation) -> list[tuple[int, int]]:
        """Return the operations that must end first, each with the least time after its end."""
        order = self.orders[operation.order]
        if operation.running:
            return []
        if operation.number > order.operations[0]:
            return [(operation.number - 1, self.operations[operation.number - 1].wait_after)]
        lasts = ((self.orders[before].operations[-1], lag) for before, lag in order.after)
        return [(last, self.operations[last].wait_after + lag) for last, lag in lasts]

    def calendar_for(self, machine: int, *needs: Needs) -> Calendar:
        """Return the calendar in which the machine and all these resources are open."""
        own = self.calendars[machine]
        if not (self.resources and any(needs)):
            return own
        calendars = {id(own): own}
        for resource, _ in chain(*needs):
            calendar = self.resources[resource].calendar
            if calendar.longest < FOREVER:
                calendars[id(calendar)] = calendar
        if len(calendars) == 1:
            return own
        if (key := frozenset(calendars)) not in self._intersections:
            self._intersections[key] = intersection(calendars.values())
        return self._intersections[key]

    def operation_named(self, order: int, name: str | None) -> TimedOperation | None:
        """Return the order's operation with this id, which is None without a routing."""
        first = self.operations[self.orders[order].operations[0]]
        if first.name == name:
            return first
        number = self._operation_numbers.get((order, name))
        return None if number is None else self.operations[number]

    @cached_property
    def _operation_numbers(self) -> dict[tuple[int, str | None], int]:
        return {(each.order, each.name): each.number for each in self.operations}

    def resolved(self, sequences: Mapping[str, Sequence[Entry]]) -> list[list[int | None]]:
        """Return the operation of each machine's entries, or None for one unknown or repeated.

        An entry that names none means the first of its order that no other entry means, and that
        may run there if any may.
        """
        listed = [sequences.get(name, ()) for name in self.machine_ids]
        found: list[list[int | None]] = [[None] * len(entries) for entries in listed]
        taken: set[int] = set()
        for by_name in (True, False):
            for machine, entries in enumerate(listed):
                for position, entry in enumerate(entries):
                    name = None if isinstance(entry, str) else entry.operation
                    if (name is not None) != by_name:
                        continue
                    order = self.order_numbers.get(entry if isinstance(entry, str) else entry.order)
                    number = None if order is None else self._meant(order, name, machine, taken)
                    if number is not None:
                        found[machine][position] = number
                        taken.add(number)
        return found

    def _meant(self, order: int, name: str | None, machine: int, taken: set[int]) -> int | None:
        if name is not None:
            named = self.operation_named(order, name)
            return None if named is None or named.number in taken else named.number
        left = [each for each in self.orders[order].operations if each not in taken]
        allowed = (each for each in left if machine in self.machines_of(self.operations[each]))
        return next(chain(allowed, left), None)

    def numbered(self, sequences: Mapping[str, Sequence[Entry]]) -> list[list[int]]:
        """Return each machine's operations, less unknown ones and repeats."""
        return [[each for each in found if each is not None] for found in self.resolved(sequences)]

    def machines_of(self, operation: TimedOperation) -> Collection[int]:
        """Return the machines that it may run on, or the one that it is running on."""
        if operation.running:
            return (operation.running.machine,)
        if operation.pin_machine is not None:
            return (operation.pin_machine,)
        return operation.durations or range(len(self.machine_ids))

    def amended(
        self, orders: Iterable[TimedOrder] = (), operations: Iterable[TimedOperation] = ()
    ) -> Self:
        """Return the shop with other rules for these. None may wait longer than it did."""
        all_orders, all_operations = list(self.orders), list(self.operations)
        for order in orders:
            all_orders[order.number] = order
        for operation in operations:
            all_operations[operation.number] = operation
        return replace(self, orders=all_orders, operations=all_operations)

    def promise_weights(self) -> list[int]:
        """Return what keeping each order counts for: more than all of lower rank together."""
        weights = rank_weights(each.rank for each in self.orders)
        return [weights[order.rank] for order in self.orders]


@collector_paused()
def build_shop(
    request: PlanRequest,
    submitted_at: datetime | None = None,
    limits: Limits | None = None,
    facts: Facts | None = None,
    commitments: Commitments | None = None,
) -> Shop:
    """Return `request` in ticks, or raise `InvalidRequestError`."""
    timeline = Timeline.of(request, submitted_at)
    now_was_rounded = timeline.roundings > 0 and not timeline.dated
    horizon = limits.horizon_days if limits else math.inf
    reader = Reader(request, facts or Facts(), commitments or Commitments(), timeline, horizon)
    orders = [reader.order(index, order) for index, order in enumerate(request.orders)]
    hours = [reader.hours(index, machine) for index, machine in enumerate(request.machines)]
    shared = [reader.hours(index, resource) for index, resource in enumerate(request.resources)]
    operations, warnings = reader.operations, reader.finish()
    if now_was_rounded:
        warnings.append("`time.now` is finer than 0.001, and was rounded up.")
    work = sum([max(o.durations.values()) if o.durations else o.duration for o in operations])
    if work > _MOST_WORK:
        message = "The processing times add up to more than the horizon; use a larger unit."
        raise InvalidRequestError([FieldError("orders", message)])
    if request.time.zone is not None and not timeline.dated:
        warnings.append("`time.zone` has no effect, because the instants are numbers.")
    options = request.options
    if options.algorithm != "sparrow" and dict(options.sparrow) != dict(SparrowParameters()):
        warnings.append("`options.sparrow` has no effect unless `algorithm` is `sparrow`.")
    setups = read_setups(request, timeline, operations)
    warnings += setups.warnings
    if isinstance(setups, FamilySetups):
        warnings += coverage_warnings(request, setups, operations)
    running: list[TimedOperation | None] = [None] * len(hours)
    for operation in operations:
        if operation.running:
            if other := running[operation.running.machine]:
                busy = f"{request.orders[other.order].id!r} is already running on that machine."
                refuse(f"orders[{operation.order}].running", busy)
            running[operation.running.machine] = operation
    coupled = (
        len(operations) > len(orders)
        or bool(setups.crews() or reader.awaited_dues)
        or any(
            not operations[o.operations[0]].running
            for o in orders
            if o.rank and o.rank == Rank.BEGUN
        )
        or any(each.needs or each.wait_after or each.release for each in operations)
        or any(order.after for order in orders)
    )
    maker = CalendarMaker(timeline, orders, operations, reader.awaited_dues, setups.longest, limits)
    if coupled or shared:
        calendars = maker.together(hours, shared, setups.crews())
    else:
        calendars = maker.apart(hours)
    return Shop(
        request=request,
        timeline=timeline,
        orders=orders,
        operations=operations,
        machine_ids=[machine.id for machine in request.machines],
        calendars=calendars[: len(hours)],
        running=running,
        setups=setups,
        before_release=request.setups.before_release,
        warnings=warnings + maker.warnings(),
        resources=[
            TimedResource(resource.id, resource.capacity, calendar)
            for resource, calendar in zip(request.resources, calendars[len(hours) :], strict=True)
        ],
        machine_rates=[machine.cost_per_time for machine in request.machines],
        coupled=coupled,
    )
