"""A whole request in ticks: what the search's encoder and the checker both start from."""

import math
from dataclasses import dataclass
from datetime import datetime

from solver.contract import FieldError, InvalidRequestError, Limits, PlanRequest, SparrowParameters
from solver.contract.bulk import collector_paused
from solver.model.calendar import Calendar
from solver.model.changeovers import FamilySetups, OrderSetups, read_setups
from solver.model.hours import CalendarMaker
from solver.model.reading import Reader, TimedOrder
from solver.model.timeline import Timeline
from solver.model.weeks import Week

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


@collector_paused()
def build_shop(
    request: PlanRequest, submitted_at: datetime | None = None, limits: Limits | None = None
) -> Shop:
    """Return `request` in ticks, or raise `InvalidRequestError`."""
    timeline = Timeline.of(request, submitted_at)
    now_was_rounded = timeline.roundings > 0 and not timeline.dated
    reader = Reader(request, timeline, limits.horizon_days if limits else math.inf)
    orders = [reader.order(index, order) for index, order in enumerate(request.orders)]
    hours = [reader.machine(index, machine) for index, machine in enumerate(request.machines)]
    warnings = reader.finish()
    if now_was_rounded:
        warnings.append("`time.now` is finer than 0.001, and was rounded up.")
    work = sum(max(each.durations.values()) if each.durations else each.duration for each in orders)
    if work > _MOST_WORK:
        message = "The processing times add up to more than the horizon; use a larger unit."
        raise InvalidRequestError([FieldError("orders", message)])
    if request.time.zone is not None and not timeline.dated:
        warnings.append("`time.zone` has no effect, because the instants are numbers.")
    options = request.options
    if options.algorithm != "sparrow" and dict(options.sparrow) != dict(SparrowParameters()):
        warnings.append("`options.sparrow` has no effect unless `algorithm` is `sparrow`.")
    setups = read_setups(request, timeline, orders)
    running: list[TimedOrder | None] = [None] * len(hours)
    for order in orders:
        if order.running:
            running[order.running.machine] = order
    calendars = CalendarMaker(timeline, orders, setups.longest, len(hours), limits)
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
