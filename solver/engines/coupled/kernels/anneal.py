"""Simulated annealing on a segment of the list (Kirkpatrick, Gelatt and Vecchi, 1983).

A move is timed from its first change until the plan is as it was, or until it is clearly lost. So
its cost does not grow with the plan. Rules may be broken at a price that adapts.
"""

import math

from solver.engines.compiled.arrays import Records
from solver.engines.compiled.jit import kernel, subroutine
from solver.engines.compiled.rng import uniform
from solver.engines.coupled.kernels.moves import propose
from solver.engines.coupled.kernels.plans import count_in, is_better, rewind, sort_rows
from solver.engines.coupled.kernels.problem import NONE, Problem
from solver.engines.coupled.kernels.slack import find_slacks
from solver.engines.coupled.kernels.slots import find_slots
from solver.engines.coupled.kernels.state import ABSENT, BEST, CURRENT, LATER, State
from solver.engines.coupled.kernels.timing import book, place

#: The penalty rises by this factor with each step that breaks a rule, and falls with each other.
_PENALTY_STEP = 1.0008
#: So many rows for each machine after a move's last change, little hope is left that it gains.
_ROWS_OF_HOPE = 2


@kernel
def anneal(problem: Problem, state: State, steps: int, work: int) -> int:
    """Try up to `steps` moves, or fewer if they take `work`. Return how many were tried."""
    control, tallies = state.control[0], state.tallies
    work += control.work
    for step in range(steps):
        if control.work >= work:
            return step
        control.work += 8
        if tallies[CURRENT].broken:
            control.penalty = min(control.penalty * _PENALTY_STEP, control.most_penalty)
        else:
            control.penalty = max(control.penalty / _PENALTY_STEP, control.least_penalty)
        if control.stale >= control.patience:
            find_slacks(problem, state)
        if not (propose(problem, state) and find_slots(problem, state)):
            continue
        if not _try(problem, state, -control.temperature * math.log(1 - uniform(state.rng))):
            continue
        _commit(problem, state)
        if not tallies[CURRENT].broken and is_better(control, tallies[CURRENT], tallies[BEST]):
            tallies[BEST] = tallies[CURRENT]
            control.best_count = control.count
            for index in range(control.count):
                state.best[index] = state.rows[index]
    return steps


@subroutine
def _shift(rows: Records, first: int, to: int, count: int) -> None:
    if to > first:
        for index in range(count - 1, -1, -1):
            rows[to + index] = rows[first + index]
    else:
        for index in range(count):
            rows[to + index] = rows[first + index]


@subroutine
def _try(problem: Problem, state: State, threshold: float) -> bool:
    """Time the move into `state.trial`. Return whether it costs no more than `threshold`."""
    control, rows, marks, frontier = state.control[0], state.rows, state.marks, state.frontier
    first, last, stamp, penalty = control.first, control.last, control.stamp, control.penalty
    # What the added rows earn counts from the start, so that the sum only rises as they are timed.
    change = -control.credit
    for index in range(control.adding):
        row = state.added[index]
        operation = problem.operations[row.operation]
        mode = problem.modes[row.mode]
        row.energy, row.excess = control.work_share * mode.toll * mode.duration, 0
        row.energy -= operation.value + control.promise_price * operation.firmness
        change += row.energy
    if change > threshold + control.hope:
        return False

    rewind(problem, state, first)

    # Only rows that wait for something that has changed are timed. The others are just booked.
    touched, trial = state.touched, state.trial
    # The last row that a change has reached, and the machines and resources that it has unsettled.
    reached, unsettled, disturbed = last - 1, 0, -1
    position, following, count = first, 0, 0
    slot = state.added[0].slot if control.adding else LATER
    patience = last + _ROWS_OF_HOPE * control.machines
    work, limit, matters = 0, threshold + control.hope, control.exchanges
    while True:
        row = trial[count]
        if slot <= position:
            trial[count] = state.added[following]
            following += 1
            slot = state.added[following].slot if following < control.adding else LATER
            row.end = row.setup_end = NONE
        else:
            if position == control.count:
                break
            old = rows[position]
            if position > reached and not unsettled and old.key > disturbed:
                break
            position += 1
            mark = marks[old.operation]
            if mark.removed == stamp:
                unsettled += int(touched[old.machine] != stamp)
                touched[old.machine] = stamp
                if old.holds:
                    disturbed = max(disturbed, old.end)
                continue
            if (
                touched[old.machine] != stamp
                and mark.reached != stamp
                and not (old.holds and old.setup_start <= disturbed)
            ):
                book(problem, frontier, old)
                row.slot = -position
                count += 1
                continue
            trial[count] = old
        end, setup_end, astray, moved, held = (
            row.end,
            row.setup_end,
            row.astray,
            row.moved,
            row.holds,
        )
        change -= row.energy + penalty * row.excess
        place(problem, marks, frontier, control, row)
        book(problem, frontier, row)
        change += row.energy + penalty * row.excess
        row.slot, count, work = 0, count + 1, work + 3
        mark = marks[row.operation]
        if end == NONE and not matters:
            old = rows[mark.position]
            matters = old.end != row.end or old.mode != row.mode or old.window != row.window
            matters = matters or old.astray != row.astray or old.hold != row.hold
        was_touched, shifted = touched[row.machine] == stamp, row.end != end
        # One that is out of sequence does not tell whether those after it are.
        unsettles = shifted or (was_touched and (astray or row.astray))
        unsettled += int(unsettles) - int(was_touched)
        touched[row.machine] = stamp if unsettles else 0
        if (held or row.holds) and (shifted or row.setup_end != setup_end or held != row.holds):
            disturbed = max(disturbed, end, row.end)
        foreseen = change
        if shifted or row.moved != moved:
            operation = problem.operations[row.operation]
            for index in range(operation.first_successor, operation.end_successor):
                successor = marks[problem.links[index].operation]
                successor.reached = stamp
                if successor.position < control.count:
                    reached = max(reached, successor.position)
            matters = matters or end != NONE
            if position >= last and end != NONE and mark.latest_end < row.end <= operation.due:
                foreseen += mark.urgency * (row.end - mark.latest_end)
        if position >= patience:
            limit = threshold + control.hope / 4
        if foreseen > limit:
            change = math.inf
            break
    control.work += work + count
    control.timed, control.stop = count, position
    return matters and change <= threshold


@subroutine
def _commit(problem: Problem, state: State) -> None:
    """Put the rows of the trial in the place of the old ones."""
    control, rows, marks, tally = state.control[0], state.rows, state.marks, state.tallies[CURRENT]
    first, stop, timed, trial = control.first, control.stop, control.timed, state.trial
    for position in range(first, stop):
        mark = marks[rows[position].operation]
        if mark.stamp == control.stamp or mark.removed == control.stamp:
            count_in(problem, tally, rows[position], -1.0)
            mark.position = ABSENT
    for index in range(timed):
        # A row that was only booked has left its position here, counted down from -1.
        if trial[index].slot < 0:
            trial[index] = rows[-1 - trial[index].slot]
        else:
            count_in(problem, tally, trial[index], 1.0)
    if first + timed != stop:
        _shift(rows, stop, first + timed, control.count - stop)
        control.count += first + timed - stop
    for index in range(timed):
        rows[first + index] = trial[index]
    low, high = sort_rows(rows, first, first + timed, control.count)
    control.valid = min(control.valid, low // control.stride + 1)
    control.stale += 1
    if control.exchanges:
        control.stale = control.patience
    take_stock(problem, state, low, high if first + timed == stop else control.count)
    control.work += 2 * timed


@kernel
def take_stock(problem: Problem, state: State, first: int, end: int) -> None:
    """Tell the marks of a range of rows, and sort the pool if orders came or went."""
    control, pool = state.control[0], state.pool
    for position in range(first, end):
        row = state.rows[position]
        mark = state.marks[row.operation]
        mark.position, mark.end, mark.key, mark.moved = position, row.end, row.key, row.moved
    if control.exchanges:
        control.absent = 0
        for index in range(control.candidates):
            order = pool[index]
            if state.marks[problem.orders[order].end_operation - 1].position == ABSENT:
                pool[index], pool[control.absent] = pool[control.absent], order
                control.absent += 1
