"""Each machine's shifts and downtime, as a calendar that is long enough for the work."""

import math

from solver.contract import FieldError, InvalidRequestError, Limits
from solver.model.calendar import FOREVER, Calendar, Spans, make_calendar, merge
from solver.model.reading import MachineHours, TimedOrder, some_of
from solver.model.timeline import DAY, Timeline
from solver.model.weeks import Week

#: Weekly shifts are laid out no further than this past the last release.
_CALENDAR_YEARS = 100


class CalendarMaker:
    """Makes each machine's calendar long enough for all the work that could go there."""

    def __init__(
        self,
        timeline: Timeline,
        orders: list[TimedOrder],
        setups: list[int],
        machines: int,
        limits: Limits | None,
    ) -> None:
        self._timeline = timeline
        self._unpausable = [order for order in orders if not order.source.pausable]
        self._setups = setups
        self._work = _most_work(orders, setups, machines)
        self._stretches_left = limits.calendar_stretches if limits else math.inf
        self._last_wait = max(
            (max(o.release, o.pin or 0, o.windows[-1][0] if o.windows else 0) for o in orders),
            default=0,
        )
        self._laid_out: dict[tuple[Week, int], Spans] = {}
        self._cut_short: list[str] = []
        self._never_open: list[str] = []

    def make(self, machine: int, name: str, week: Week, hours: MachineHours) -> Calendar:
        work = self._work[machine]
        shifts, until = hours.shifts, FOREVER
        if week.never_closes or not (week.spans or shifts):
            shifts = [(0, FOREVER)]
        elif week.spans:
            until = week.reach(self._last_wait, work, self._unbroken(machine), *hours)
            until = min(self._capped(name, until, hours.downtime), self._timeline.last_tick)
            shifts = shifts + self._lay_out(machine, week, until)
        calendar = make_calendar(shifts, hours.downtime, until)
        latest_end = min(max(self._last_wait, calendar.starts[-1]) + work, calendar.closes)
        if latest_end > self._timeline.last_tick:
            calendar = make_calendar(shifts, hours.downtime, self._timeline.last_tick)
        if calendar.closes == 0:
            self._never_open.append(name)
        return calendar

    def warnings(self) -> list[str]:
        texts = {
            f"Weekly shifts count for {_CALENDAR_YEARS} years only, on": self._cut_short,
            "These machines are never open after `time.now`:": self._never_open,
        }
        return [f"{text} {some_of(names)}." for text, names in texts.items() if names]

    def _capped(self, name: str, until: int, downtime: Spans) -> int:
        furthest = self._last_wait + _CALENDAR_YEARS * 366 * DAY
        if until <= furthest:
            return until
        for start, end in merge(downtime):
            if start <= furthest <= end:
                return max(start, 0)  # The machine is shut down for good.
        self._cut_short.append(name)
        return furthest

    def _unbroken(self, machine: int) -> list[int]:
        """Return the longest that each order that cannot pause could take there, with its setup."""
        return [
            self._setups[order.number] + order.duration_on(machine) for order in self._unpausable
        ]

    def _lay_out(self, machine: int, week: Week, until: int) -> Spans:
        self._stretches_left -= len(week.spans) * until // (7 * DAY)
        if self._stretches_left < 0:
            message = "Laid out as far as the work may reach, the shifts exceed the limit."
            raise InvalidRequestError([FieldError(f"machines[{machine}].weekly_shifts", message)])
        # Machines mostly share their shifts, and a power of two lets them share the layout too.
        key = (week, min(1 << until.bit_length(), self._timeline.last_tick))
        if key not in self._laid_out:
            assert self._timeline.zone is not None
            self._laid_out[key] = week.lay_out(self._timeline.zone, self._timeline.origin, key[1])
        return self._laid_out[key]


def _most_work(orders: list[TimedOrder], setups: list[int], machines: int) -> list[int]:
    """Return how long each machine would be busy with all orders and their longest setups."""
    anywhere = sum(setups) + sum(order.duration for order in orders)
    anywhere += sum(each.running.setup + each.running.remaining for each in orders if each.running)
    work = [anywhere] * machines
    for order in orders:
        if order.durations:
            for machine, duration in order.durations.items():
                work[machine] += duration - order.duration
    return work
