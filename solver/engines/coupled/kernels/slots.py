"""Where the rows that a move adds go in the list."""

from solver.engines.compiled.arrays import NEVER, Record
from solver.engines.compiled.jit import subroutine
from solver.engines.compiled.rng import below, uniform
from solver.engines.coupled.kernels.calendars import clock_at, instant_at
from solver.engines.coupled.kernels.changeovers import changeover
from solver.engines.coupled.kernels.edits import mode_on
from solver.engines.coupled.kernels.problem import NONE, Problem
from solver.engines.coupled.kernels.state import (
    ABSENT,
    FREE,
    HOMEWARD,
    KIND,
    MACHINE_WORDS,
    State,
)

#: For one operation, so many machines are tried, and so many gaps on each.
_MODES_TRIED = 5
_GAPS_TRIED = 12
#: The chances that a gap is sought before the due date, and that the search for it begins at any
#: time, for a new order and for others. Else it begins up to so many durations earlier.
_AIM_AT_DUE, _ROAM_NEW, _ROAM, _LOOK_BACK = 0.6, 0.5, 0.15, 4
#: Against a tick of machine time: one by which the next row is pushed, and one beyond a slack.
_PUSH_WEIGHT, _OVERRUN_WEIGHT = 0.12, 3.0
#: Its turn among the rows of other machines varies by this share of a typical duration.
_JITTER = 0.3
#: What a forbidden gap, or the one that it came from, counts for in typical durations.
_LAST_RESORT = 1e3
#: The chance that a row which overtakes others is the one that counts as moved.
_DETACH = 0.85
#: Under a move cost, the chance that the machines tried include that of the standing plan.
_TRY_HOME = 0.7


@subroutine
def find_slots(problem: Problem, state: State) -> bool:
    """Give each added row a mode and a slot that keep the precedences, or return False.

    The rows end up sorted by slot.
    """
    control, marks, added, rng = state.control[0], state.marks, state.added, state.rng
    for index in range(control.adding):
        row = added[index]
        operation, mark = problem.operations[row.operation], marks[row.operation]
        window = problem.windows[row.window]
        low, high = 0, control.count - control.guard
        ready = max(operation.release, operation.pin, window.start)
        finish = min(operation.deadline, window.end, mark.limit)
        for at in range(operation.first_predecessor, operation.end_predecessor):
            link = problem.links[at]
            other = marks[link.operation]
            if other.added == control.stamp:
                low, ready = max(low, other.slot), max(ready, other.new_end + link.lag)
            elif other.removed != control.stamp:
                low, ready = max(low, other.position + 1), max(ready, other.end + link.lag)
        for at in range(operation.first_successor, operation.end_successor):
            link = problem.links[at]
            other = marks[link.operation]
            if other.added == control.stamp:
                if other.slot != NONE:
                    high = min(high, other.slot - 1)
            elif other.position != ABSENT and other.removed != control.stamp:
                high = min(high, other.position)
                finish = min(finish, other.latest_start - link.lag)
        if low > high:
            return False
        if row.slot == NONE:
            last = problem.operations[problem.orders[operation.order].end_operation - 1]
            if last.tardiness_weight > 0 and uniform(rng) < _AIM_AT_DUE:
                finish = min(finish, last.due - operation.tail + last.tail)
            if not _choose(problem, state, row, low, high, ready, finish):
                return False
            if operation.earliness_weight > 0:
                # It ends when due, or as much before as its gap demands, or does not wait.
                draw = uniform(rng)
                end = operation.due if draw < 0.4 else min(operation.due, row.setup_end)
                row.hold = start_for(problem, row, end) if draw < 0.9 else 0
        elif low <= row.slot <= high:
            row.end = ready + problem.modes[row.mode].duration
        else:
            return False
        row.machine = problem.modes[row.mode].machine
        if operation.home != NONE and row.cause != HOMEWARD:
            overtakes = _next_rank(state, row.machine, row.slot) < operation.rank
            row.detached = overtakes and uniform(rng) < _DETACH
        mark.added, mark.slot, mark.new_end = control.stamp, row.slot, row.end
        control.first, control.last = min(control.first, row.slot), max(control.last, row.slot)
        place = index
        while place and added[place - 1].slot > mark.slot:
            added[control.adding] = added[place]
            added[place] = added[place - 1]
            added[place - 1] = added[control.adding]
            place -= 1
    return True


@subroutine
def _next_rank(state: State, machine: int, position: int) -> int:
    """Return the place in the standing plan of the machine's next row that keeps to it."""
    control = state.control[0]
    for index in range(position, min(position + _GAPS_TRIED * control.machines, control.count)):
        row = state.rows[index]
        stays = state.marks[row.operation].removed != control.stamp
        if row.machine == machine and row.rank != NONE and stays:
            return row.rank
    return NEVER


@subroutine
def start_for(problem: Problem, row: Record, end: int) -> int:
    """Return the latest start from which `row` is done by `end`."""
    mode = problem.modes[row.mode]
    if mode.calendar == NONE:
        return end - mode.duration
    calendar = problem.calendars[mode.calendar]
    clock = clock_at(problem.stretches, calendar, end) - mode.duration
    return instant_at(problem.stretches, calendar, max(clock, 0))


@subroutine
def _choose(
    problem: Problem, state: State, row: Record, low: int, high: int, ready: int, finish: int
) -> bool:
    """Put `row` in the gap that seems best, judged with some noise and in ticks.

    Its `end` becomes an estimate, and its `setup_end` the latest end that the gap allows.
    """
    control, rows, marks, rng = state.control[0], state.rows, state.marks, state.rng
    operation, old = problem.operations[row.operation], marks[row.operation].position
    # The scan starts when it is ready, or at times anywhere up to when it must start.
    begin = ready
    if old >= 0:
        begin = max(begin, rows[old].start - int(_LOOK_BACK * uniform(rng) * control.scale))
    if uniform(rng) < (_ROAM_NEW if old < 0 and operation.is_first else _ROAM) and control.count:
        until = min(finish, rows[control.count - 1].end + control.scale) - control.scale
        begin = max(ready, control.opens)
        begin += int(uniform(rng) * max(until - begin, 0))
    top = high
    while low < top:
        middle = (low + top) >> 1
        if rows[middle].key < begin - control.scale:
            low = middle + 1
        else:
            top = middle
    noise = control.noise * control.scale * uniform(rng)
    choices = operation.end_mode - operation.first_mode
    offset = below(rng, choices)
    homesick = 0.0
    if control.move_price and operation.home != NONE:
        homesick = 2 * uniform(rng) * control.move_price / control.time_value
        if uniform(rng) < _TRY_HOME:
            home = mode_on(problem.modes, operation, operation.home) - operation.first_mode
            offset = (home - below(rng, _MODES_TRIED)) % choices
    least, found = 0.0, False
    after, before, instant = 0, 0, 0
    for turn in range(min(choices, _MODES_TRIED)):
        chosen = operation.first_mode + (offset + turn) % choices
        mode = problem.modes[chosen]
        lane = mode.machine * MACHINE_WORDS
        free, kind = state.checkpoints[lane + FREE], state.checkpoints[lane + KIND]
        previous = low - 1
        while previous >= 0:
            other = rows[previous]
            if other.machine == mode.machine and marks[other.operation].removed != control.stamp:
                free, kind = other.end, other.kind
                break
            previous -= 1
        position = low
        for _gap in range(_GAPS_TRIED):
            same = previous < old < position and rows[old].machine == mode.machine
            while position < control.count:
                other = rows[position]
                if other.machine == mode.machine:
                    if marks[other.operation].removed != control.stamp:
                        break
                    same = same or position == old
                position += 1
            setup, cost, _, barred = changeover(problem.setups, kind, mode)
            setup += operation.own_setup
            start = max(free + setup, ready if operation.before_release else ready + setup)
            end = start + mode.duration
            score = setup + mode.duration + control.waiting_weight * (end - ready)
            room = NEVER
            if position < control.count:
                other = rows[position]
                out, more, _, forbidden = changeover(
                    problem.setups, mode.kind, problem.modes[other.mode]
                )
                cost += more
                score += out - other.setup
                score += _PUSH_WEIGHT * max(end + out - other.start, 0)
                room = marks[other.operation].latest_end - (other.end - other.start) - out
                barred = barred or forbidden
            score += _OVERRUN_WEIGHT * max(end - min(room, finish), 0) + noise * uniform(rng)
            score += (cost + mode.cost_per_tick * mode.duration) / control.time_value
            if homesick and (
                mode.machine != operation.home
                or (previous >= 0 and rows[previous].rank > operation.rank)
                or (position < control.count and 0 <= rows[position].rank < operation.rank)
            ):
                score += homesick
            if barred or (same and control.adding == 1):
                score += _LAST_RESORT * control.scale
            if not found or score < least:
                least, found, row.mode, row.end, row.setup_end = score, True, chosen, end, room
                after, before, instant = previous, position, start - setup
            if position >= high or (end > finish and free > ready):
                break
            other = rows[position]
            free, kind = other.end, other.kind
            previous, position = position, position + 1
        control.work += (position - low) // 4 + 4
    slot = max(after + 1, low)
    instant += int(_JITTER * (2 * uniform(rng) - 1) * control.scale)
    while slot < min(before, high) and rows[slot].key < instant:
        slot += 1
    row.slot = slot
    return found
