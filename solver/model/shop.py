"""A whole request in ticks: what the search's encoder and the checker both start from."""

import math
from dataclasses import dataclass
from datetime import datetime

from solver.contract import FieldError, InvalidRequestError, Limits, PlanRequest
from solver.model.calendar import FOREVER, Calendar, Spans, make_calendar
from solver.model.changeovers import FamilySetups, OrderSetups, read_setups
from solver.model.reading import MachineHours, Reader, TimedOrder, some_of
from solver.model.timeline import DAY, Timeline
from solver.model.weeks import Week

#: Weekly shifts are laid out no further than this past the last release.
_CALENDAR_YEARS = 100
#: Keeps every sum of processing times far from overflow.
_MOST_WORK = 10**16


@dataclass(frozen=True)
class Shop:
    """Orders and machines are in the order of the request."""

    request: PlanRequest
    timeline: Timeline
    orders: list[TimedOrder]
    orders_by_id: dict[str, TimedOrder]
    machine_ids: list[str]
    calendars: list[Calendar]
    #: For each machine, the order that is under way on it.
    running: list[TimedOrder | None]
    setups: FamilySetups | OrderSetups
    before_release: bool
    warnings: list[str]


def build_shop(
    request: PlanRequest, submitted_at: datetime | None = None, limits: Limits | None = None
) -> Shop:
    """Return `request` in ticks, or raise `InvalidRequestError`."""
    timeline = Timeline.of(request, submitted_at)
    reader = Reader(request, timeline, limits.horizon_days if limits else math.inf)
    orders = [reader.order(index, order) for index, order in enumerate(request.orders)]
    hours = [reader.machine(index, machine) for index, machine in enumerate(request.machines)]
    warnings = reader.finish()
    work = sum(max(each.durations.values()) if each.durations else each.duration for each in orders)
    if work > _MOST_WORK:
        message = "The processing times add up to more than the horizon; use a larger unit."
        raise InvalidRequestError([FieldError("orders", message)])
    if request.time.zone is not None and not timeline.dated:
        warnings.append("`time.zone` has no effect, because the instants are numbers.")
    setups = read_setups(request, timeline, orders)
    running: list[TimedOrder | None] = [None] * len(hours)
    for order in orders:
        if order.running:
            running[order.running.machine] = order
    calendars = _Calendars(timeline, orders, setups.longest, limits)
    machine_ids = [machine.id for machine in request.machines]
    return Shop(
        request=request,
        timeline=timeline,
        orders=orders,
        orders_by_id={order.source.id: order for order in orders},
        machine_ids=machine_ids,
        calendars=[
            calendars.make(index, each.id, Week.of(each.weekly_shifts), hours[index])
            for index, each in enumerate(request.machines)
        ],
        running=running,
        setups=setups,
        before_release=request.setups.before_release,
        warnings=warnings + setups.warnings + calendars.warnings(),
    )


class _Calendars:
    """Makes each machine's calendar long enough for all the work that could go there."""

    def __init__(
        self, timeline: Timeline, orders: list[TimedOrder], setups: list[int], limits: Limits | None
    ) -> None:
        self._timeline = timeline
        self._orders = orders
        self._setups = setups
        self._stretches_left = limits.calendar_stretches if limits else math.inf
        self._last_wait = max(
            (max(o.release, o.pin or 0, o.windows[-1][0] if o.windows else 0) for o in orders),
            default=0,
        )
        self._laid_out: dict[tuple[Week, int], Spans] = {}
        self._cut_short: list[str] = []
        self._never_open: list[str] = []

    def make(self, machine: int, name: str, week: Week, hours: MachineHours) -> Calendar:
        work, unbroken = self._work_for(machine)
        shifts, until = hours.shifts, FOREVER
        if week.never_closes or not (week.spans or shifts):
            shifts = [(0, FOREVER)]
        elif week.spans:
            until = week.reach(self._last_wait, work, unbroken, hours.downtime)
            furthest = self._last_wait + _CALENDAR_YEARS * 366 * DAY
            if until > furthest:
                self._cut_short.append(name)
            until = min(until, furthest, self._timeline.last_tick)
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

    def _work_for(self, machine: int) -> tuple[int, list[int]]:
        """Return the most work that the machine could get, and the pieces that cannot pause."""
        work, unbroken = 0, []
        for order, setup in zip(self._orders, self._setups, strict=True):
            if order.running:
                work += order.running.setup + order.running.remaining
                continue
            length = setup + order.duration_on(machine)
            work += length
            if not order.source.pausable:
                unbroken.append(length)
        return work, unbroken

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
