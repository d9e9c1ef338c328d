"""Shifts and downtime, as calendars that are long enough for the work."""

import math

from solver.contract import Limits
from solver.contract.errors import refuse
from solver.model.calendar import FOREVER, Calendar, Spans, make_calendar, merge
from solver.model.horizon import common_reach
from solver.model.reading import Hours, some_of
from solver.model.timeline import DAY, Timeline
from solver.model.weeks import Week
from solver.model.work import Needs, TimedOperation, TimedOrder

#: Weekly shifts are laid out no further than this past the last release.
_CALENDAR_YEARS = 100


class CalendarMaker:
    """Makes each calendar long enough for all the work that could need it."""

    def __init__(
        self,
        timeline: Timeline,
        orders: list[TimedOrder],
        operations: list[TimedOperation],
        awaited_dues: list[int],
        setups: list[int],
        limits: Limits | None,
    ) -> None:
        self._timeline = timeline
        self._orders, self._operations, self._setups = orders, operations, setups
        self._stretches_left = limits.calendar_stretches if limits else math.inf
        waits = [max(o.release, o.windows[-1][0]) if o.windows else o.release for o in orders]
        waits += [max(o.pin or 0, o.release) for o in operations if o.pin or o.release]
        waits += [o.running.not_before for o in operations if o.running]
        self._last_wait = max([0, *waits, *awaited_dues])
        self._furthest = self._last_wait + _CALENDAR_YEARS * 366 * DAY
        self._laid_out: dict[tuple[Week, int], Spans] = {}
        self._cut_short: list[str] = []
        self._never_open: dict[str, list[str]] = {"machines": [], "resources": []}

    def apart(self, machines: list[Hours]) -> list[Calendar]:
        """Return the calendars of machines that do not depend on each other."""
        unpausable = [each for each in self._operations if not each.pausable]
        loads = _most_work(self._operations, self._setups, len(machines))
        calendars = []
        for machine, (hours, work) in enumerate(zip(machines, loads, strict=True)):
            until = FOREVER
            if hours.week.spans:
                unbroken = [self._setups[o.number] + o.duration_on(machine) for o in unpausable]
                until = hours.week.reach(
                    self._last_wait, work, unbroken, hours.shifts, hours.downtime
                )
            calendars.append(self._note(hours, self._make(hours, until, self._last_wait, work)))
        return calendars

    def together(
        self, machines: list[Hours], resources: list[Hours], crews: set[Needs]
    ) -> list[Calendar]:
        """Return the machines' calendars and then the resources', all with one horizon."""
        orders, operations, everything = self._orders, self._operations, [*machines, *resources]
        until = FOREVER
        if any(hours.week.spans for hours in everything):
            until = common_reach(
                orders,
                operations,
                self._setups,
                crews,
                machines,
                resources,
                self._last_wait,
                self._furthest,
            )
        work = sum(self._setups) + sum(lag for order in orders for _, lag in order.after)
        for each in operations:
            work += each.wait_after + max((each.durations or {0: each.duration}).values())
            work += each.running.setup + each.running.remaining if each.running else 0
        spans = (span for hours in everything for span in (*hours.shifts, *hours.downtime))
        edges = (at for span in spans for at in span if at < self._timeline.last_tick)
        begin = max([self._last_wait, *edges])
        # Those with the same hours share one calendar, and so do their intersections.
        made: dict[object, Calendar] = {}
        calendars = []
        for hours in everything:
            if (key := (hours.week, tuple(hours.shifts), tuple(hours.downtime))) not in made:
                made[key] = self._make(hours, until, begin, work)
            calendars.append(self._note(hours, made[key]))
        return calendars

    def warnings(self) -> list[str]:
        texts = {f"Weekly shifts count for {_CALENDAR_YEARS} years only, on": self._cut_short}
        for kind, names in self._never_open.items():
            texts[f"These {kind} are never open after `time.now`:"] = names
        return [f"{text} {some_of(names)}." for text, names in texts.items() if names]

    def _make(self, hours: Hours, until: int, begin: int, work: int) -> Calendar:
        """Lay weekly shifts out `until` then. `work` from `begin` on may not pass the last tick."""
        week, shifts, last_tick = hours.week, hours.shifts, self._timeline.last_tick
        if week.spans and not week.never_closes:
            until = min(self._capped(hours, until), last_tick)
            shifts = shifts + self._lay_out(hours, until)
        else:
            until, shifts = FOREVER, [(0, FOREVER)] if week.never_closes or not shifts else shifts
        calendar = make_calendar(shifts, hours.downtime, until)
        if min(max(begin, calendar.starts[-1]) + work, calendar.closes) > last_tick:
            calendar = make_calendar(shifts, hours.downtime, last_tick)
        return calendar

    def _note(self, hours: Hours, calendar: Calendar) -> Calendar:
        if calendar.closes == 0:
            self._never_open[hours.field].append(hours.id)
        return calendar

    def _capped(self, hours: Hours, until: int) -> int:
        if until <= self._furthest:
            return until
        for start, end in merge(hours.downtime):
            if start <= self._furthest <= end:
                return max(start, 0)  # It is shut down for good.
        self._cut_short.append(hours.id)
        return self._furthest

    def _lay_out(self, hours: Hours, until: int) -> Spans:
        week = hours.week
        self._stretches_left -= len(week.spans) * until // (7 * DAY)
        if self._stretches_left < 0:
            message = "Laid out as far as the work may reach, the shifts exceed the limit."
            refuse(f"{hours.field}[{hours.number}].weekly_shifts", message)
        # Machines mostly share their shifts, and a power of two lets them share the layout too.
        key = (week, min(1 << until.bit_length(), self._timeline.last_tick))
        if key not in self._laid_out:
            assert self._timeline.zone is not None
            self._laid_out[key] = week.lay_out(self._timeline.zone, self._timeline.origin, key[1])
        return self._laid_out[key]


def _most_work(operations: list[TimedOperation], setups: list[int], machines: int) -> list[int]:
    """Return how long each machine would be busy with all operations and their longest setups."""
    anywhere = sum(setups) + sum(each.duration for each in operations)
    anywhere += sum(o.running.setup + o.running.remaining for o in operations if o.running)
    work = [anywhere] * machines
    for operation in operations:
        if operation.durations:
            for machine, duration in operation.durations.items():
                work[machine] += duration - operation.duration
    return work
