"""First plans: list scheduling by a priority rule, and the repair of a plan that breaks rules."""

from solver.engines.compiled.arrays import Floats, Integers, Record, Records
from solver.engines.compiled.jit import kernel, subroutine
from solver.engines.coupled.kernels.plans import advance
from solver.engines.coupled.kernels.problem import NONE, Problem
from solver.engines.coupled.kernels.state import State


@kernel
def dispatch(
    problem: Problem,
    state: State,
    wanted: Integers,
    aims: Floats,
    patience: float,
    heap: Integers,
    keys: Floats,
    waiting: Integers,
) -> int:
    """After `clear`, append operations to `state.trial` as they become ready. Return how many.

    Each goes where it ends first. Its turn comes when it is ready, or `patience` of the way from
    then to its aim. An order is given up once it cannot end in time, which leaves rows to be
    dropped. `waiting` counts each operation's predecessors.
    """
    control, marks = state.control[0], state.marks
    size = count = 0
    for number in range(len(problem.operations)):
        operation = problem.operations[number]
        if wanted[operation.order] and not waiting[number]:
            keys[number] = _turn(operation.head, aims[number], patience, operation.pin)
            if operation.running:
                keys[number] = -1.0
            size = _push(heap, keys, size, number)
    while size:
        number = heap[0]
        size = _pop(heap, keys, size)
        operation, row = problem.operations[number], state.trial[count]
        order = problem.orders[operation.order]
        row.operation, row.hold, row.detached, row.slot = number, 0, False, NONE
        first_window, end_window = order.first_window, max(order.end_window, 1)
        if not operation.is_first:
            first_window = marks[number - 1].slot
            end_window = first_window + 1
        least, best, window = 0.0, NONE, 0
        for each in range(first_window, end_window):
            for mode in range(operation.first_mode, operation.end_mode):
                row.mode, row.machine, row.window = mode, problem.modes[mode].machine, each
                advance(problem, marks, state.frontier, control, row)
                spent = row.setup + problem.modes[mode].duration
                beyond = max(row.end + operation.tail - order.deadline, 0)
                score = row.end + spent + 1e6 * (row.excess + beyond)
                if best == NONE or score < least:
                    least, best, window = score, mode, each
        marks[number].stamp = 0
        if best == NONE:
            continue
        row.mode, row.machine, row.window = best, problem.modes[best].machine, window
        advance(problem, marks, state.frontier, control, row)
        if is_given_up(problem, row):
            marks[number].stamp = 0
            continue
        row.slot = 0
        advance(problem, marks, state.frontier, control, row)
        marks[number].slot = window
        count += 1
        for link in problem.links[operation.first_successor : operation.end_successor]:
            other = problem.operations[link.operation]
            ready = max(keys[link.operation], float(row.end + link.lag), float(other.head))
            waiting[link.operation] -= 1
            keys[link.operation] = ready
            if wanted[other.order] and not waiting[link.operation]:
                keys[link.operation] = _turn(int(ready), aims[link.operation], patience, other.pin)
                size = _push(heap, keys, size, link.operation)
    return count


@subroutine
def is_given_up(problem: Problem, row: Record) -> bool:
    """Return whether the row's order is optional, and can no longer end in time or at a gain."""
    operation = problem.operations[row.operation]
    order = problem.orders[operation.order]
    last = problem.operations[order.end_operation - 1]
    late = max(row.end + operation.tail - last.tail - last.due, 0)
    hopeless = row.excess > 0 or row.end + operation.tail > order.deadline
    return not order.backing and (hopeless or last.tardiness_weight * late > max(order.value, 0))


@subroutine
def _turn(ready: int, aim: float, patience: float, pin: int) -> float:
    return float(pin) if pin != NONE else max(ready + patience * (aim - ready), 0.0)


@subroutine
def _push(heap: Integers, keys: Floats, size: int, item: int) -> int:
    place = size
    while place and keys[heap[(place - 1) // 2]] > keys[item]:
        heap[place] = heap[(place - 1) // 2]
        place = (place - 1) // 2
    heap[place] = item
    return size + 1


@subroutine
def _pop(heap: Integers, keys: Floats, size: int) -> int:
    size -= 1
    item, place = heap[size], 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size and keys[heap[child + 1]] < keys[heap[child]]:
            child += 1
        if keys[heap[child]] >= keys[item]:
            break
        heap[place], place = heap[child], child
    heap[place] = item
    return size


@kernel
def blame(
    problem: Problem, rows: Records, culprits: Integers, dropped: Integers, thorough: bool
) -> None:
    """Mark in `dropped` the operations whose going should mend the rows that break a rule.

    That is the row's own, or else the nearest less firmly owed one that it waits for. If
    `thorough`, rows that wait for one that goes are left to the next pass.
    `culprits` begins as NONE.
    """
    for row in rows:
        number = row.operation
        operation = problem.operations[number]
        culprit = number
        if row.cause != NONE and not problem.operations[row.cause].running:
            other = culprits[row.cause]
            theirs = problem.orders[problem.operations[other].order].backing
            if theirs < problem.orders[operation.order].backing or (thorough and dropped[other]):
                culprit = other
        culprits[number] = culprit
        if not row.excess:
            continue
        # What lacks a predecessor goes, whatever it waits for.
        for link in problem.links[operation.first_predecessor : operation.end_predecessor]:
            if culprits[link.operation] == NONE:
                culprit = number
        dropped[culprit] = 1
