"""One row's times and costs, from the frontier that the rows before it have left."""

from solver.engines.compiled.arrays import Integers, Record, Records
from solver.engines.compiled.jit import inline
from solver.engines.coupled.kernels.calendars import fit
from solver.engines.coupled.kernels.changeovers import changeover
from solver.engines.coupled.kernels.problem import NONE, Problem
from solver.engines.coupled.kernels.resources import blocking_slot, take
from solver.engines.coupled.kernels.state import (
    ABSENT,
    FREE,
    KIND,
    LAST,
    MACHINE_WORDS,
    RANK,
)


@inline
def place(
    problem: Problem, marks: Records, frontier: Integers, control: Record, row: Record
) -> None:
    """Give `row` its earliest times, and tell the operation's mark."""
    operation, mode = problem.operations[row.operation], problem.modes[row.mode]
    window, lane = problem.windows[row.window], row.machine * MACHINE_WORDS
    ready, cause = max(operation.release, window.start), NONE
    key, excess, moved = 0, 0, False
    for index in range(operation.first_predecessor, operation.end_predecessor):
        link = problem.links[index]
        other = marks[link.operation]
        fresh = other.stamp == control.stamp
        if not fresh and other.position == ABSENT:
            excess += control.scale
            continue
        end = (other.new_end if fresh else other.end) + link.lag
        if end > ready:
            ready, cause = end, link.operation
        key = max(key, other.new_key if fresh else other.key)
        moved = other.new_moved if fresh else other.moved

    free, blocker = frontier[lane + FREE], frontier[lane + LAST]
    for index in range(operation.first_need, operation.end_need):
        need = problem.needs[index]
        slot = need.offset if need.slots == 1 else blocking_slot(frontier, need, need.amount)
        if slot != NONE and frontier[slot + FREE] > free:
            free, blocker = frontier[slot + FREE], frontier[slot + LAST]
    running = operation.running
    setup, cost, hired, forbidden = 0, 0.0, 0, False
    if not running:
        setup, cost, hired, forbidden = changeover(problem.setups, frontier[lane + KIND], mode)
    if operation.own_setup:
        setup += operation.own_setup
        hired = problem.setups.table[
            problem.setups.unions + hired * problem.setups.basic_crews + mode.crew
        ]
    if forbidden:
        excess += control.scale
    row.setup, row.crew = setup, hired
    crew, crewed = problem.crews[hired], hired > 0
    row.holds = crewed or operation.end_need > operation.first_need
    if crewed:
        for index in range(crew.first_need, crew.end_need):
            need = problem.needs[index]
            amount = need.amount
            for own in range(operation.first_need, operation.end_need):
                if problem.needs[own].resource == need.resource:
                    amount += problem.needs[own].amount
            if amount > need.capacity:
                excess += control.scale
            slot = need.offset if need.slots == 1 else blocking_slot(frontier, need, amount)
            if slot != NONE and frontier[slot + FREE] > free:
                free, blocker = frontier[slot + FREE], frontier[slot + LAST]
    if running:
        free = ready = 0
    if ready > free and not operation.before_release:
        free, blocker = ready, cause
    if row.hold > ready or operation.pin > ready:
        ready, cause = max(row.hold, operation.pin), NONE
    row.cause = cause if ready > free + setup else blocker

    row.excess = 0
    calendar = crew_calendar = mode.calendar
    if crew.hours:
        crew_calendar = problem.crew_calendars[mode.crew_calendars + crew.hours]
    if crew_calendar == NONE:
        row.start = max(free + setup, ready)
        row.setup_start = free if crewed else row.start - setup
        row.setup_end, row.end = row.setup_start + setup, row.start + mode.duration
    else:
        fit(
            problem.stretches,
            problem.calendars[max(calendar, 0)],
            problem.calendars[crew_calendar],
            row,
            free,
            ready,
            setup,
            mode.duration,
            crewed,
            operation.unbroken and not running,
        )
    mark = marks[row.operation]
    past = max(row.end - min(operation.deadline, window.end), 0)
    slip = row.start - operation.pin if operation.pin != NONE else 0
    overrun = row.excess + past + slip
    overruns = overrun > 0 and operation.lenient and not running
    row.off_hours = row.off_pin = row.off_dates = False
    if overruns:
        row.off_hours, row.off_pin, row.off_dates = row.excess > 0, slip > 0, past > 0
    if not operation.lenient:
        excess += overrun
    row.excess = 0 if running else excess + max(row.end - mark.limit, 0)
    row.key = NONE if running else max(key, row.setup_start)

    moved = moved and not operation.is_first
    row.astray = operation.home != NONE and (
        row.detached or row.machine != operation.home or operation.rank < frontier[lane + RANK]
    )
    row.kind, row.rank = mode.kind, NONE if row.astray else operation.rank
    row.moved, row.counted = moved or row.astray, row.astray and not moved
    mark.stamp, mark.new_end = control.stamp, row.end
    mark.new_key, mark.new_moved = row.key, row.moved

    late = row.end - operation.due
    money = cost - operation.value + mode.cost_per_tick * (setup + mode.duration)
    money += late * (operation.tardiness_weight if late > 0 else -operation.earliness_weight)
    energy = mode.toll * (control.setup_share * setup + control.work_share * mode.duration)
    energy += control.busy_price * (setup + mode.duration)
    energy += control.end_price * (row.end - operation.head) + control.late_price * max(late, 0)
    energy += mark.pull * max(row.end - mark.aim, 0)
    if row.counted:
        energy += control.move_price + control.change_price
    energy += control.change_price * operation.novelty
    energy -= control.promise_price * operation.firmness
    if overruns:
        lost = row.off_pin * operation.pin_firmness + row.off_dates * operation.date_firmness
        lost += row.off_hours * operation.firmness / 2
        energy += control.promise_price * lost + control.least_penalty * overrun
    row.money, row.energy = money, money + energy


@inline
def book(problem: Problem, frontier: Integers, row: Record) -> None:
    """Advance `frontier` past `row`."""
    lane = row.machine * MACHINE_WORDS
    frontier[lane + FREE], frontier[lane + LAST] = row.end, row.operation
    frontier[lane + KIND] = row.kind
    frontier[lane + RANK] = max(frontier[lane + RANK], row.rank)
    if not row.holds:
        return
    operation = problem.operations[row.operation]
    for index in range(operation.first_need, operation.end_need):
        _hold(frontier, problem.needs[index], row, row.end)
    if row.crew:
        crew = problem.crews[row.crew]
        for index in range(crew.first_need, crew.end_need):
            _hold(frontier, problem.needs[index], row, row.setup_end)


@inline
def _hold(frontier: Integers, need: Record, row: Record, end: int) -> None:
    if need.slots > 1:
        # Running work holds its tools from the start, even while its machine is down.
        take(frontier, need, row.operation, 0 if row.key == NONE else row.setup_start, end)
    elif end > frontier[need.offset + FREE]:
        frontier[need.offset + FREE], frontier[need.offset + LAST] = end, row.operation
