"""A request's parts in ticks, with a fault or a warning for what is amiss."""

from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property
from types import MappingProxyType
from typing import NamedTuple

from solver.contract import (
    FieldError,
    Interval,
    InvalidRequestError,
    Machine,
    Operation,
    Order,
    PlanRequest,
    Resource,
    Running,
)
from solver.contract.errors import MAX_ERRORS
from solver.model.calendar import FOREVER, Spans
from solver.model.state import Commitments, Facts, Rank, Work, step_id
from solver.model.timeline import DAY, Rounding, TimeError, Timeline, is_bare_date
from solver.model.weeks import Week
from solver.model.work import TimedOperation, TimedOrder, Underway, numbered_needs

NAMES_SHOWN = 5
# Looking a member up on its enum is slow enough to count in a large request.
_OPTIONAL = Rank.OPTIONAL
_NO_ATTRIBUTES: Mapping[str, str] = MappingProxyType({})
_NO_WINDOWS: Spans = []


class Hours(NamedTuple):
    """When a machine or a resource is open."""

    #: The list of the request that it stands in, and where.
    field: str
    number: int
    id: str
    week: Week
    shifts: Spans
    #: Includes the time before it is available.
    downtime: Spans


def some_of(names: list[str]) -> str:
    """Return a short list for a sentence."""
    more = f" and {len(names) - NAMES_SHOWN} more" if len(names) > NAMES_SHOWN else ""
    return ", ".join(names[:NAMES_SHOWN]) + more


class Reader:
    """Converts the parts of one request. Call `finish` after the last."""

    def __init__(
        self,
        request: PlanRequest,
        facts: Facts,
        commitments: Commitments,
        timeline: Timeline,
        horizon_days: float,
    ) -> None:
        #: Those of the orders that have been read.
        self.operations: list[TimedOperation] = []
        #: The due dates that are worth waiting for, because ending early has a cost.
        self.awaited_dues: list[int] = []
        self._facts, self._commitments = facts, commitments
        self._promised = set(commitments.promised)
        self._released = set(commitments.released)
        #: The orders of which more is known than the request says. Most are not among them.
        self._known = self._promised | self._released | {*facts.work, *facts.waits}
        self._known |= {*commitments.frozen, *commitments.latest_ends, *commitments.ranks}
        self._timeline = timeline
        self._machine_index = {machine.id: index for index, machine in enumerate(request.machines)}
        self._resource_index = {each.id: index for index, each in enumerate(request.resources)}
        self._orders = request.orders
        self._horizon = timeline.last_tick
        self._horizon_text = "the horizon, past which times are not exact; use a larger unit"
        if timeline.dated:
            self._horizon = int(min(timeline.last_tick, horizon_days * DAY))
            self._horizon_text = f"the horizon of {horizon_days:g} days from `time.now`"
        #: Durations that have been read without a fault or a doubt. Orders share them.
        self._times: dict[float, int] = {}
        self._errors: list[FieldError] = []
        self._doubts: dict[str, list[str]] = defaultdict(list)
        #: The list, the index and the id of the part that is being read.
        self._part = ("", 0, "")

    def finish(self) -> list[str]:
        """Raise the faults that were found, or else return the warnings."""
        if self._errors:
            raise InvalidRequestError(self._errors)
        return [f"{doubt}: {some_of(ids)}." for doubt, ids in self._doubts.items()]

    def order(self, index: int, order: Order) -> TimedOrder:
        """Return `order`, the `index`-th of the request, in ticks."""
        name, given_due, given_release = order.id, order.due, order.release
        self._part = ("order", index, name)
        roundings = self._timeline.roundings
        first = len(self.operations)
        if order.operations is None:
            self._operation(index, order, order, "")
        else:
            self._routing(index, order, order.operations)
        operation = self.operations[first]
        release = 0 if given_release is None else max(self._wait(given_release, "release", "up"), 0)
        due, deadline = self._date(given_due, "due"), self._date(order.deadline, "deadline")
        latest_end, required, released = deadline, order.required, False
        has_begun, rank = operation.running is not None, _OPTIONAL
        if is_known := name in self._known:
            owed, facts = self._commitments, self._facts
            if name in owed.latest_ends:
                latest_end = min(deadline, self._date(owed.latest_ends[name], "deadline"))
            released = name in self._released
            required = (required or name in self._promised) and not released
            has_begun |= name in facts.work
            if name in facts.work or name in facts.waits:
                ready = facts.ready_at(order, self._timeline)
                self.operations[first] = operation._replace(release=ready)
        if is_known or required or has_begun or operation.pin is not None or operation.name:
            rank = self._rank(order, self.operations[first:], required)
        windows = (
            self._spans(order.windows, "windows", widen=False) if order.windows else _NO_WINDOWS
        )
        after = self._predecessors(order, has_begun) if order.after else ()
        if order.earliness_weight:
            if given_due is None:
                self._doubt("`earliness_weight` has no effect without `due`")
            elif due > self._horizon:
                self._refuse("due", f"Lies beyond {self._horizon_text}")
            else:
                self.awaited_dues.append(due)
        if windows and windows[-1][0] > self._horizon:
            self._refuse("windows", f"One starts beyond {self._horizon_text}")
        if not order.tardiness_weight:
            if given_due is not None:
                self._doubt("Being late costs nothing, because `due` has no `tardiness_weight`")
        elif given_due is None:
            self._doubt("`tardiness_weight` has no effect without `due`")
        self._note_roundings(roundings)
        steps = range(first, len(self.operations))
        return TimedOrder(
            order,
            index,
            steps,
            release,
            due,
            latest_end,
            deadline,
            windows,
            required,
            rank,
            False,
            after,
            released,
        )

    def hours(self, index: int, owner: Machine | Resource) -> Hours:
        """Return the hours of the request's `index`-th machine or resource, in ticks."""
        kind = "machine" if isinstance(owner, Machine) else "resource"
        self._part = (kind, index, owner.id)
        roundings = self._timeline.roundings
        if owner.weekly_shifts and not self._timeline.dated:
            self._refuse("weekly_shifts", "Needs ISO 8601 instants, but the request has numbers")
        elif owner.weekly_shifts and self._timeline.zone is None:
            self._refuse("weekly_shifts", "Needs `time.zone`")
        downtime = self._spans(owner.downtime, "downtime", widen=True)
        if isinstance(owner, Machine) and owner.available_from is not None:
            downtime.append((0, self._wait(owner.available_from, "available_from", "up")))
        shifts = self._spans(owner.shifts, "shifts", widen=False)
        self._note_roundings(roundings)
        return Hours(f"{kind}s", index, owner.id, Week.of(owner.weekly_shifts), shifts, downtime)

    def _routing(self, index: int, order: Order, routing: list[Operation]) -> None:
        """Read the operations that are not done."""
        done = next((at for at, operation in enumerate(routing) if operation.running), 0)
        if done:
            self._doubt("The operations before a running one count as done")
        work = self._facts.work.get(order.id, {})
        for position, step in enumerate(routing[done:], done):
            if step.id not in work or work[step.id].state != "done":
                self._operation(index, order, step, f"operations[{position}].")

    def _rank(self, order: Order, steps: list[TimedOperation], required: bool) -> Rank:
        # A half-made order is finished like a running one, unless its promise has been released.
        if steps[0].running or (required and len(steps) < len(order.steps)):
            return Rank.BEGUN
        if order.id in self._commitments.frozen:
            return self._commitments.ranks.get(order.id, Rank.FROZEN)
        if required or any(step.pin is not None for step in steps):
            return self._commitments.ranks.get(order.id, Rank.PROMISED)
        return Rank.OPTIONAL

    def _operation(self, index: int, order: Order, step: Operation | Order, at: str) -> None:
        durations = pin = pin_machine = name = None
        if times := step.machines:
            field, known = at + "machines", self._times
            durations = {
                self._machine_index[machine]: known.get(time) or self._work(time, field)
                for machine, time in times.items()
            }
        if (given := step.processing_time) is None:
            assert durations is not None
            duration = max(durations.values())
        else:
            duration = self._times.get(given) or self._work(given, at + "processing_time")
        family, attributes, wait = order.family_name, order.attributes or _NO_ATTRIBUTES, 0
        pinned, running = step.pinned, step.running
        if step is not order:
            assert isinstance(step, Operation)
            name, family = step.id, step.family or family
            attributes = {**attributes, **step.attributes} if step.attributes else attributes
            wait = self._work(step.wait_after, at + "wait_after", least=0)
        if (is_known := order.id in self._known) and order.id in self._commitments.frozen:
            pinned = self._commitments.frozen[order.id].get(step_id(step), pinned)
        if pinned:
            pin = self._wait(pinned.start, at + "pinned.start", "nearest")
            if pinned.machine is not None:
                pin_machine = self._machine_index[pinned.machine]
        operation = TimedOperation(
            len(self.operations),
            index,
            family,
            duration,
            durations,
            step.pausable,
            pin,
            pin_machine,
            self._underway(running, at) if running else None,
            name,
            attributes,
            numbered_needs(step.needs, self._resource_index) if step.needs else (),
            self._work(step.setup_time, at + "setup_time", least=0) if step.setup_time else 0,
            wait,
        )
        if pinned and not step.pinned:
            operation = operation._replace(frozen=True)
        if is_known and (work := self._facts.work.get(order.id, {}).get(step_id(step))):
            operation = self._begun(operation, step, work, at)
        self.operations.append(operation)

    def _begun(
        self, operation: TimedOperation, step: Operation | Order, work: Work, at: str
    ) -> TimedOperation:
        operation = operation._replace(done_quantity=work.done_quantity)
        if work.state == "running":
            return operation._replace(running=self._underway(work, at))

        def left(machine: str | None) -> int:
            return max(round(work.left_on(step, machine) * self._timeline.ticks_per_unit), 1)

        durations = {self._machine_index[name]: left(name) for name in step.machines or ()}
        return operation._replace(duration=left(None), durations=durations or None, paused=True)

    def _predecessors(self, order: Order, has_begun: bool) -> tuple[tuple[int, int], ...]:
        if has_begun:
            self._doubt("`after` no longer holds, because the work has begun")
            return ()
        lags: dict[int, int] = {}
        for position, link in enumerate(order.after or ()):
            before = self._order_numbers[link.order]
            lag = self._work(link.lag, f"after[{position}].lag", least=0)
            lags[before] = max(lag, lags.get(before, 0))
        return tuple(lags.items())

    @cached_property
    def _order_numbers(self) -> dict[str, int]:
        return {order.id: index for index, order in enumerate(self._orders)}

    def _date(self, value: float | str | None, field: str) -> int:
        return FOREVER if value is None else self._read(value, field, "down", True)

    def _underway(self, running: Running | Work, at: str) -> Underway:
        started = None
        if running.started is not None:
            started = self._read(running.started, at + "running.started", "down")
            if started > 0 or not self._timeline.can_state(started):
                self._refuse(
                    at + "running.started", "Must lie in the past, at or before `time.now`"
                )
        needs, not_before = running.setup_needs, running.not_before
        return Underway(
            0 if running.machine is None else self._machine_index[running.machine],
            self._work(running.setup_remaining, at + "running.setup_remaining", least=0),
            self._work(running.remaining, at + "running.remaining"),
            started,
            None if needs is None else numbered_needs(needs, self._resource_index),
            0
            if not_before is None
            else max(self._wait(not_before, at + "running.not_before", "up"), 0),
        )

    def _spans(self, intervals: list[Interval], field: str, widen: bool) -> Spans:
        spans = []
        for index, interval in enumerate(intervals):
            faults = len(self._errors)
            start = self._read(interval.start, f"{field}[{index}].start", "down" if widen else "up")
            end = self._read(interval.end, f"{field}[{index}].end", "up" if widen else "down")
            if end <= start and len(self._errors) == faults and self._is_empty(interval):
                same_day = interval.start == interval.end and is_bare_date(interval.end)
                hint = "; a bare date here means that day's start" if same_day else ""
                self._refuse(f"{field}[{index}].end", f"Must lie after `start`{hint}")
            spans.append((start, end))
        return sorted(spans)

    def _is_empty(self, interval: Interval) -> bool:
        instant = self._timeline.instant
        return instant(interval.end, "up") <= instant(interval.start, "down")

    def _read(self, value: float | str, field: str, rounding: Rounding, end: bool = False) -> int:
        try:
            return self._timeline.instant(value, rounding, end)
        except TimeError as error:
            self._refuse(field, str(error))
            return 0

    def _wait(self, value: float | str, field: str, rounding: Rounding) -> int:
        """Read an instant that work may have to wait for."""
        ticks = self._read(value, field, rounding)
        if ticks > self._horizon:
            self._refuse(field, f"Lies beyond {self._horizon_text}")
        return ticks

    def _work(self, value: float, field: str, least: int = 1) -> int:
        roundings = self._timeline.roundings
        ticks = self._timeline.duration(value)
        if ticks > self._horizon:
            self._refuse(field, f"Is longer than {self._horizon_text}")
        elif ticks < least:
            self._timeline.roundings += 1
        elif roundings == self._timeline.roundings:
            self._times[value] = ticks
        return max(ticks, least)

    def _note_roundings(self, before: int) -> None:
        if self._timeline.roundings > before:
            tick = "a second" if self._timeline.dated else "0.001"
            self._doubt(f"Times finer than {tick} were rounded to the safe side")

    def _doubt(self, text: str) -> None:
        kind, _, name = self._part
        self._doubts[f"{text}, in these {kind}s"].append(name)

    def _refuse(self, field: str, message: str) -> None:
        kind, index, name = self._part
        self._errors.append(
            FieldError(f"{kind}s[{index}].{field}", f"{message} ({kind} '{name}').")
        )
        if len(self._errors) >= MAX_ERRORS:
            raise InvalidRequestError(self._errors)
