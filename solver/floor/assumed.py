"""Lets unreported work go as planned, in the time that reported work and downtime leave."""

from solver.floor.lines import Line, Times
from solver.floor.past import Past
from solver.floor.reported import place_next
from solver.floor.reports import Key, title
from solver.floor.slots import Slot, key_of
from solver.model import FOREVER
from solver.model.calendar import merge
from solver.model.state import Work

#: Reports are rounded, so work counts as done if they leave it all but this share of its time.
_ROUNDING_SHARE = 0.02


def assume(past: Past, slot: Slot, line: Line) -> bool:
    """Let unreported work go as planned. Return whether there was time for it to begin."""
    while not line.is_taken:
        if line.runs and (ahead := line.runs[0].slot) and ahead.position < slot.position:
            place_next(past, line)
            continue
        times = _first_chance(past, slot, line)
        if not line.runs:
            if times is not None:
                _guess(past, slot, line, times)
            return times is not None
        if times is None:
            return False
        limit = line.runs[0].latest_start
        lacking = line.clock(slot.operation.needs).between(limit, times.end)
        if slot.may_finish and lacking <= _ROUNDING_SHARE * slot.work and times.start < limit:
            _guess(past, slot, line, times._replace(end=min(times.end, limit)))
            return True
        began = line.runs[0].report.started
        if (
            slot.is_running
            and not past.as_planned
            and began is not None
            and began >= slot.setup_start
        ):
            # It has had to give way, and nobody says that it was taken up again.
            return False
        place_next(past, line)
    return False


def _first_chance(past: Past, slot: Slot, line: Line) -> Times | None:
    """Return when it can have run, or None if it cannot have begun by now."""
    shop, operation = past.shop, slot.operation
    key, ready = key_of(shop, operation), -FOREVER
    is_running = key in past.before and past.before[key].state == "running"
    for number, gap in () if is_running else shop.predecessors(operation):
        ready = max(ready, past.ends.get(key_of(shop, shop.operations[number]), FOREVER) + gap)
    if ready > 0:
        return None
    if line.last is not None or slot.follows is not None:
        is_other = (line.last and line.last.number) != slot.follows
        if is_other and shop.setups.between(line.number, line.last, operation).forbidden:
            return None
    free_at = line.free_at if shop.before_release else max(line.free_at, ready)
    while True:
        times = line.times(slot, free_at, ready)
        if times.setup_start >= 0 and not is_running:
            return None
        end = times.end if times.end <= 0 and slot.may_finish else FOREVER
        freed = past.holdings.free_from(operation.needs, min(times.setup_start, 0), end)
        if freed is None and line.setup_left(operation, times):
            needs = operation.needs + times.crew
            freed = past.holdings.free_from(needs, 0, FOREVER)
        if freed is None:
            return times
        if freed > 0:
            return None
        free_at = freed


def _guess(past: Past, slot: Slot, line: Line, times: Times) -> None:
    operation, moment, units = slot.operation, past.timeline.moment, past.timeline.units
    key, clock = key_of(past.shop, operation), line.clock(operation.needs)
    known, finished = past.before.get(key), times.end <= 0 and slot.may_finish
    setting_up = line.clock(operation.needs, times.crew)
    stretches = setting_up.stretches(times.setup_start, min(times.setup_end, 0))
    stretches += clock.stretches(times.start, min(times.end, 0))
    work = Work(state="done" if finished else "running", machine=line.id, assumed=True)
    if known and known.done_quantity is not None:
        work.done_quantity = known.done_quantity
    if finished:
        work.ended = moment(times.end)
    else:
        work.remaining = units(max(slot.work - clock.between(times.start, 0), 1))
        work.setup_remaining = units(setup := line.setup_left(operation, times))
        if known and known.state == "running" and known.started is not None and not setup:
            work.started = known.started
        elif not setup and (times.start < 0 or clock.between(-1, 0)) and times.start <= 0:
            work.started = moment(times.start)
        if times.end <= 0:
            past.doubts["These should be done by now, but are not reported"].append(title(key))
        if setup:
            work.setup_needs = line.named(times.crew)
            past.holdings.hold(times.crew, 0, FOREVER)
        if times.start > clock.next_open(setting_up.after(0, setup)):
            # The machine stands ready, as for a release or a due date.
            work.not_before = moment(times.start)
    past.holdings.hold(
        operation.needs, min(times.setup_start, 0), times.end if finished else FOREVER
    )
    if not stretches and known:
        # No open time has passed, so nothing has been guessed.
        line.is_taken = True
        return
    past.work[key] = work
    past.note_guess(slot, line, times, merge(stretches), finished)
    if finished:
        past.ends[key] = times.end
        line.move_on(operation, times.end)
    else:
        line.is_taken = True


def fall_behind(past: Past, key: Key, slot: Slot) -> None:
    """Leave unreported work as it was last known, but off its machine."""
    known = past.before.get(key)
    if known and known.state == "running":
        ended = past.timeline.moment(min(slot.setup_start, 0))
        off = {"state": "paused", "started": None, "setup_remaining": 0, "ended": ended}
        past.work[key] = known.model_copy(update=off)
        past.doubts["These had to give way to reported work, and count as paused"].append(
            title(key)
        )
    elif slot.end <= 0:
        doubt = "These were planned to be done, but there was no time for them, so they stay"
        past.doubts[doubt].append(title(key))
