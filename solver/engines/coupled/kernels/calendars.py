"""Open time. A calendar's clock counts only the ticks in which it is open."""

from solver.engines.compiled.arrays import Record, Records
from solver.engines.compiled.jit import inline, subroutine


@inline
def stretch_at(stretches: Records, calendar: Record, instant: int) -> int:
    """Return the first stretch that ends after `instant`."""
    low, high = calendar.first, calendar.end - 1
    while low < high:
        middle = (low + high) >> 1
        if stretches[middle].end > instant:
            high = middle
        else:
            low = middle + 1
    return low


@subroutine
def clock_at(stretches: Records, calendar: Record, instant: int) -> int:
    """Return the open time before `instant`."""
    stretch = stretches[stretch_at(stretches, calendar, instant)]
    return stretch.before + max(instant - stretch.start, 0)


@subroutine
def instant_at(stretches: Records, calendar: Record, clock: int) -> int:
    """Return the open instant at which the clock reads `clock`."""
    low, high = calendar.first, calendar.end - 1
    while low < high:
        middle = (low + high + 1) >> 1
        if stretches[middle].before <= clock:
            low = middle
        else:
            high = middle - 1
    return stretches[low].start + clock - stretches[low].before


@subroutine
def fit(
    stretches: Records,
    calendar: Record,
    crew_calendar: Record,
    row: Record,
    free: int,
    ready: int,
    setup: int,
    duration: int,
    crewed: bool,
    unbroken: bool,
) -> None:
    """Give `row` its first times with the setup from `free` on and the start from `ready` on."""
    if unbroken and setup + duration > calendar.longest:
        row.excess += setup + duration - calendar.longest
        unbroken = False
    if unbroken and crewed and setup > crew_calendar.longest:
        row.excess += setup - crew_calendar.longest
        unbroken = False
    while True:
        if crewed:
            begun = clock_at(stretches, crew_calendar, free)
            row.setup_start = instant_at(stretches, crew_calendar, begun)
            row.setup_end = instant_at(stretches, crew_calendar, begun + setup - 1) + 1
            clock = clock_at(stretches, calendar, max(row.setup_end, ready))
        else:
            clock = clock_at(stretches, calendar, free) + setup
            if ready > free:
                clock = max(clock, clock_at(stretches, calendar, ready))
        row.start = instant_at(stretches, calendar, clock)
        stretch = stretches[stretch_at(stretches, calendar, row.start)]
        row.end = row.start + duration
        if row.end > stretch.end:
            row.end = instant_at(stretches, calendar, clock + duration - 1) + 1
        if not crewed:
            row.setup_start, row.setup_end = row.start - setup, row.start
            if row.setup_start < stretch.start:
                row.setup_start = instant_at(stretches, calendar, clock - setup)
                row.setup_end = instant_at(stretches, calendar, clock - 1) + 1
        if not unbroken or row.end > calendar.closes:
            break
        if row.setup_start < stretch.start:
            free = stretch.start
        elif row.end > stretch.end:
            free = stretch.end
        elif row.setup_end - row.setup_start > setup:
            free = stretches[stretch_at(stretches, crew_calendar, row.setup_start)].end
        else:
            break
    row.excess += max(row.end - calendar.closes, 0)
    if crewed:
        row.excess += max(row.setup_end - crew_calendar.closes, 0)
