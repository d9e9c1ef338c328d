"""When an order runs, by its machine's calendar."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from typing import NamedTuple

from solver.contract.bulk import collector_paused
from solver.model import FOREVER, Calendar, Shop, TimedOrder
from solver.model.calendar import Spans

_ANY_TIME: Spans = [(0, FOREVER)]


class Placement(NamedTuple):
    """An order on a machine, in ticks. For running work it is only what is left to do."""

    order: TimedOrder
    machine: int
    setup_start: int
    start: int
    end: int
    setup: int
    duration: int
    setup_cost: float


def is_open_throughout(calendar: Calendar, start: int, end: int) -> bool:
    """Return whether two instants lie in one unbroken stretch."""
    stretch = bisect_right(calendar.ends, start)
    return calendar.starts[stretch] <= start and end <= calendar.ends[stretch]


def open_spans(calendar: Calendar, start: int, end: int) -> Spans:
    """Return the open time between two instants."""
    if start >= end:
        return []
    if is_open_throughout(calendar, start, end):
        return [(start, end)]
    stretches = range(bisect_right(calendar.ends, start), bisect_left(calendar.starts, end))
    return [(max(start, calendar.starts[i]), min(end, calendar.ends[i])) for i in stretches]


def place(shop: Shop, machine: int, previous: Placement | None, order: TimedOrder) -> Placement:
    """Return the earliest placement of `order` directly after `previous`.

    If none keeps every rule, it keeps what it can, and `broken_rules` names the rest.
    """
    calendar = shop.calendars[machine]
    if order.running:
        setup, duration, cost = order.running.setup, order.running.remaining, 0.0
        start = _next_open(calendar, _after(calendar, 0, setup))
    else:
        setup, cost = shop.setups.between(machine, previous.order if previous else None, order)
        duration = order.duration_on(machine)
        start = _earliest_start(
            shop, calendar, order, previous.end if previous else 0, setup, duration
        )
    setup_start = _before(calendar, start, setup) if setup else start
    end = _after(calendar, start, duration)
    return Placement(order, machine, setup_start, start, end, setup, duration, cost)


def place_running(shop: Shop, machine: int) -> Placement | None:
    """Return the work that is under way on `machine`, if any."""
    running = shop.running[machine]
    return None if running is None else place(shop, machine, None, running)


@collector_paused()
def place_all(shop: Shop, machine: int, orders: Iterable[TimedOrder]) -> list[Placement]:
    """Return the machine's running work, and after it `orders` in sequence."""
    previous = place_running(shop, machine)
    placements = [previous] if previous else []
    for order in orders:
        previous = place(shop, machine, previous, order)
        placements.append(previous)
    return placements


def tardiness(placement: Placement) -> int:
    """Return the ticks by which it ends after its due date."""
    late = placement.end - placement.order.due
    return late if late > 0 else 0


def penalty(shop: Shop, placement: Placement) -> float:
    """Return what its tardiness costs."""
    return placement.order.source.tardiness_weight * shop.timeline.units(tardiness(placement))


def earnings(shop: Shop, placement: Placement) -> float:
    """Return by how much the profit is higher than if the order were rejected."""
    order = placement.order.source
    return order.revenue + order.rejection_cost - penalty(shop, placement) - placement.setup_cost


def _earliest_start(
    shop: Shop, calendar: Calendar, order: TimedOrder, free_at: int, setup: int, duration: int
) -> int:
    unbroken = not order.source.pausable and setup + duration <= calendar.longest
    if not (unbroken or order.windows):
        return _ready(shop, calendar, order, order.release, free_at, setup)
    for windows in (order.windows, _ANY_TIME):
        for keep_whole in (True, False) if unbroken else (False,):
            for opens, closes in windows:
                start = _ready(shop, calendar, order, max(order.release, opens), free_at, setup)
                if keep_whole:
                    start = _in_one_stretch(calendar, start, setup, duration, closes)
                if windows is _ANY_TIME or _after(calendar, start, duration) <= closes:
                    return start
    raise AssertionError("Without windows there is always a start")


def _ready(
    shop: Shop, calendar: Calendar, order: TimedOrder, release: int, free_at: int, setup: int
) -> int:
    """Return the first open instant at which the order is released and its setup is done."""
    setup_from = free_at if shop.before_release else max(free_at, release)
    return _next_open(calendar, max(_after(calendar, setup_from, setup), release, order.pin or 0))


def _in_one_stretch(calendar: Calendar, start: int, setup: int, duration: int, limit: int) -> int:
    """Return the first start with setup and processing in one stretch, or one past `limit`."""
    stretch = bisect_right(calendar.ends, start)
    while True:
        start = max(start, calendar.starts[stretch] + setup)
        if start + duration <= calendar.ends[stretch] or start > limit:
            return start
        stretch += 1


def _next_open(calendar: Calendar, instant: int) -> int:
    opens = calendar.starts[bisect_right(calendar.ends, instant)]
    return opens if opens > instant else instant


def _after(calendar: Calendar, instant: int, work: int) -> int:
    """Return when `work` that may begin at `instant` is done."""
    if not work:
        return instant
    starts, ends, open_before, _, _ = calendar
    stretch = bisect_right(ends, instant)
    if starts[stretch] <= instant <= ends[stretch] - work:
        return instant + work
    done = open_before[stretch] + max(instant - starts[stretch], 0) + work
    stretch = bisect_left(open_before, done, stretch) - 1
    return starts[stretch] + done - open_before[stretch]


def _before(calendar: Calendar, instant: int, work: int) -> int:
    """Return the latest begin of `work` that is done by `instant`, at which the machine is open."""
    starts, ends, open_before, _, _ = calendar
    stretch = bisect_right(ends, instant)
    if instant - work >= starts[stretch]:
        return instant - work
    begun = open_before[stretch] + instant - starts[stretch] - work
    stretch = bisect_right(open_before, begun) - 1
    return starts[stretch] + begun - open_before[stretch]
