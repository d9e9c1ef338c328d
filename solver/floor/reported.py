"""Gives reported work its time on its machine."""

from collections import deque

from solver.contract import Moment
from solver.contract.errors import refuse
from solver.floor.lines import Line, Run, Times
from solver.floor.past import Past
from solver.floor.reports import Report, title
from solver.model import FOREVER
from solver.model.state import Work

#: A floor may beat its standard times, but hardly by more than this.
_QUICKEST_SHARE = 0.5


def reserve(past: Past, line: Line) -> None:
    """Sort the line's runs as they really ran, and find how late each can have begun."""
    over = [run for run in line.runs if run.report.state != "running"]
    timed = iter(
        sorted((run for run in over if _when(run) is not None), key=lambda run: _when(run) or 0)
    )
    runs = [run if _when(run) is None else next(timed) for run in over]
    runs += [run for run in line.runs if run.report.state == "running"]
    line.runs, limit = deque(runs), 0
    for position in reversed(range(len(runs))):
        run = runs[position]
        report, operation, slot = run.report, run.operation, run.slot
        run.latest_end = limit if report.ended is None else report.ended
        done = _work_done(run)
        if report.started is None and (done or report.state == "done"):
            previous = runs[position - 1].operation if position else None
            setup = past.shop.setups.between(line.number, previous, operation).time
            done += slot.setup if slot else setup
        # However little time there was, the report is true.
        begin = line.clock(operation.needs).before(run.latest_end, done)
        run.latest_start = max(begin, min(line.free_at, run.latest_end))
        if report.started is not None:
            run.latest_start = report.started
        limit = min(limit, run.latest_start)
        if report.state == "running":
            _hold_to_the_present(past, run, line)
        elif report.state == "done":
            past.ends[report.key] = _span(past, run, line, -FOREVER)[1]
            if report.started is not None and report.ended is not None:
                past.holdings.hold(operation.needs, report.started, report.ended)


def doubt_changeovers(past: Past, line: Line, end: int | None) -> None:
    """Note reports that leave no time for a changeover. The machine's last work had this `end`.

    The floor may have skipped a wash, or be in it still, or the reports are out of sequence.
    """
    previous, end = None, None if line.guesses else end
    for run in line.runs:
        report, known = run.report, past.before.get(run.report.key)
        is_set_up = known is not None and known.state == "running"
        if end is not None and not (is_set_up or report.implied or report.setup_remaining):
            setup = past.shop.setups.between(line.number, previous, run.operation).time
            spare = (report.ended or 0) - end
            if setup and spare < _QUICKEST_SHARE * (setup + _work_done(run)):
                run.is_hasty = True
        previous, end = run.operation, report.ended


def _hold_to_the_present(past: Past, run: Run, line: Line) -> None:
    needs = run.operation.needs
    if run.report.setup_remaining:
        needs += line.crew_of_running(run.operation)
    if past.holdings.free_from(needs, 0, FOREVER) is not None:
        short = next(
            n for n, amount in needs if past.holdings.free_from(((n, amount),), 0, FOREVER)
        )
        rivals = [
            title(other.report.key)
            for each in past.lines
            for other in each.runs
            if other is not run and other.report.state == "running"
            if short in dict(other.operation.needs) or other.report.setup_remaining
        ]
        resource = past.shop.resources[short]
        refuse(
            run.report.path,
            f"{title(run.report.key)} cannot be running beside {' and '.join(rivals)}: "
            f"the capacity of {resource.id} is {resource.capacity}.",
        )
    past.holdings.hold(needs, _span(past, run, line, -FOREVER)[0], FOREVER)


def _span(past: Past, run: Run, line: Line, free_at: int) -> tuple[int, int]:
    """Return when it most likely was processed: as planned, if the report allows that."""
    report, slot, clock = run.report, run.slot, line.clock(run.operation.needs)
    done, start = _work_done(run), report.started
    follows_plan = slot is not None and slot.may_begin
    if start is None:
        start = clock.before(run.latest_end, done)
        if slot and follows_plan:
            start = min(start, slot.start)
        if free_at > start and slot:
            free_at = clock.after(free_at, slot.setup)
        start = min(max(start, free_at), run.latest_end)
    if report.state != "done" or report.ended is not None or not past.as_planned:
        return start, run.latest_end
    return start, min(clock.after(start, done), run.latest_end)


def place_next(past: Past, line: Line) -> None:
    """Put the line's next reported work on it."""
    run = line.runs.popleft()
    report, slot, known = run.report, run.slot, past.before.get(run.report.key)
    start, end = _span(past, run, line, line.free_at)
    was_running = known is not None and known.state == "running" and slot is not None
    times = line.times(slot, line.free_at) if slot and slot.may_begin else None
    if times and report.started is None and (was_running or not _work_done(run)):
        start = max(start, min(times.start, end))
    remaining, setup = report.remaining, report.setup_remaining or 0
    if remaining is None and report.state != "done":
        since = max(start, slot.start) if slot and was_running else start
        remaining = run.work - line.clock(run.operation.needs).between(since, end)
        if remaining <= 0:
            past.doubts["These overrun, so report their `remaining`"].append(title(report.key))
    is_fresh = report.started is None and not _work_done(run)
    crew = None
    # Unless its planned crew is free, a reported setup is left with the general one, held already.
    if times and past.holdings.free_from(times.crew, 0, FOREVER) is None:
        if times.setup_start < 0 and is_fresh and report.setup_remaining is None:
            setup = line.setup_left(run.operation, times)
        if setup and times.setup and report.state == "running":
            crew = line.named(times.crew)
            past.holdings.hold(times.crew, 0, FOREVER)
    if run.is_hasty and not setup:
        doubt = (
            "The reports leave no time for the changeover before these, so check that it is done"
        )
        past.doubts[doubt].append(title(report.key))
    started = None if setup else past.timeline.moment(start)
    if known and was_running and report.started is None and not setup:
        started = started if known.started is None else known.started
    note(past, report, started, end, remaining, setup)
    if crew is not None:
        past.work[report.key].setup_needs = crew
    if report.implied and slot:
        # That it is done is certain, but not where and when.
        times = Times(start, start, start, end, 0, ())
        past.note_guess(slot, line, times, [], finished=True)
        line.move_on(run.operation, end)
        return
    line.guesses = []
    if report.state == "running":
        line.is_taken = True
    elif report.state == "done" or ((start < end or was_running) and not setup):
        line.move_on(run.operation, end)
        line.known_until = line.free_at


def note(
    past: Past,
    report: Report,
    started: Moment | None,
    end: int | None,
    remaining: int | None,
    setup: int = 0,
) -> None:
    """Record how far the report says that its operation is."""
    key, known, units = report.key, past.before.get(report.key), past.timeline.units
    if report.state == "not_started":
        past.work.pop(key, None)
        return
    work = Work(state=report.state, machine=report.machine, assumed=report.implied)
    if (quantity := report.done_quantity) is None and known:
        quantity = known.done_quantity
    if quantity is not None:
        work.done_quantity = quantity
    if report.state != "done":
        left = past.left(key, report.machine) if remaining is None else remaining
        work.remaining = units(max(left, 1))
    if report.state == "running":
        work.started, work.setup_remaining = started, units(setup)
    elif end is None and known and known.state == report.state:
        work.ended = known.ended
    else:
        work.ended = past.timeline.moment(end or 0)
    if report.state == "done" and work.ended is not None:
        past.ends[key] = past.timeline.instant(work.ended)
    past.work[key] = work


def _when(run: Run) -> int | None:
    return run.report.started if run.report.ended is None else run.report.ended


def _work_done(run: Run) -> int:
    """Return the processing time that the report shows to have been spent."""
    if run.report.state == "done":
        return run.work
    return 0 if run.report.remaining is None else max(run.work - run.report.remaining, 0)
