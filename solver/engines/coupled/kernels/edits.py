"""The parts that moves are made of: rows taken out, and rows to be put in."""

from solver.engines.compiled.arrays import Record, Records
from solver.engines.compiled.jit import inline, subroutine
from solver.engines.compiled.rng import below
from solver.engines.coupled.kernels.problem import NONE, Problem
from solver.engines.coupled.kernels.state import ABSENT, State

#: The most orders that come or go together because one is `after` another.
LINKED_ORDERS = 64


@inline
def mode_on(modes: Records, operation: Record, machine: int) -> int:
    """Return the operation's mode on that machine, or NONE."""
    for mode in range(operation.first_mode, operation.end_mode):
        if modes[mode].machine == machine:
            return mode
    return NONE


@subroutine
def take_out(marks: Records, control: Record, row: Record) -> None:
    """Make the move remove `row`."""
    mark = marks[row.operation]
    mark.removed = control.stamp
    control.first = min(control.first, mark.position)
    control.last = max(control.last, mark.position + 1)
    control.credit += row.energy + control.penalty * row.excess


@inline
def lift(state: State, position: int) -> Record:
    """Take a row out and return its copy, for which the best machine and slot will be sought."""
    control = state.control[0]
    take_out(state.marks, control, state.rows[position])
    state.added[control.adding] = state.rows[position]
    row = state.added[control.adding]
    row.mode = row.slot = row.cause = NONE
    control.adding += 1
    return row


@subroutine
def drop_order(problem: Problem, state: State, order: int) -> bool:
    """Remove an order and those that come `after` it. Return whether that is possible."""
    control, marks, waiting = state.control[0], state.marks, state.scratch
    waiting[0], count = order, 1
    control.exchanges = True
    while count:
        count -= 1
        its = problem.orders[waiting[count]]
        if its.begun:
            return False
        for operation in range(its.first_operation, its.end_operation):
            mark = marks[operation]
            if mark.removed == control.stamp:
                continue
            if not 0 <= mark.position < control.count - control.guard:
                return False
            take_out(marks, control, state.rows[mark.position])
        last = problem.operations[its.end_operation - 1]
        for index in range(last.first_successor, last.end_successor):
            successor = problem.links[index].operation
            if marks[successor].position != ABSENT and marks[successor].removed != control.stamp:
                if count == LINKED_ORDERS:
                    return False
                waiting[count] = problem.operations[successor].order
                count += 1
    return True


@subroutine
def add_order(problem: Problem, state: State, order: int) -> bool:
    """Add an order and those that it comes `after`. Return whether that is possible."""
    control, marks, path = state.control[0], state.marks, state.scratch
    path[0], depth = order, 1
    control.exchanges = True
    while depth:
        its = problem.orders[path[depth - 1]]
        first, missing = problem.operations[its.first_operation], NONE
        for index in range(first.first_predecessor, first.end_predecessor):
            predecessor = problem.links[index].operation
            mark = marks[predecessor]
            gone = mark.position == ABSENT or mark.removed == control.stamp
            if gone and mark.added != control.stamp:
                missing = problem.operations[predecessor].order
        if missing != NONE:
            if depth == LINKED_ORDERS:
                return False
            path[depth] = missing
            depth += 1
            continue
        depth -= 1
        if marks[its.end_operation - 1].added == control.stamp:
            continue
        window = 0
        if its.end_window > its.first_window:
            window = its.first_window + below(state.rng, its.end_window - its.first_window)
        for operation in range(its.first_operation, its.end_operation):
            if its.begun and marks[operation].position != ABSENT:
                position = marks[operation].position
                window = state.rows[position].window if 0 <= position < control.count else window
                continue
            row = state.added[control.adding]
            row.operation, row.window, row.hold, row.detached = operation, window, 0, False
            row.mode = row.slot = row.cause = NONE
            marks[operation].added, marks[operation].slot = control.stamp, NONE
            control.adding += 1
    return True
