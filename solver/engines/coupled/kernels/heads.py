"""How soon each operation could run if the plant were empty."""

from solver.engines.compiled.arrays import NEVER, Integers, Record
from solver.engines.compiled.jit import kernel
from solver.engines.coupled.kernels.calendars import fit
from solver.engines.coupled.kernels.problem import NONE, Problem


@kernel
def find_heads(problem: Problem, sequence: Integers, row: Record, ends: Integers) -> None:
    """Set `head` and `soonest`, and clear `possible` for orders that cannot be done.

    `sequence` has the orders with predecessors first. `row` and `ends` are scratch.
    """
    crewed = False
    for number in sequence:
        order = problem.orders[number]
        fits = False
        for window in problem.windows[order.first_window : max(order.end_window, 1)]:
            first, end = order.first_operation, order.end_operation
            for each in range(first, end):
                operation = problem.operations[each]
                ready = max(operation.release, 0 if order.begun else window.start)
                for link in problem.links[operation.first_predecessor : operation.end_predecessor]:
                    other = problem.operations[link.operation]
                    done = ends[link.operation] if first <= link.operation < end else other.soonest
                    ready = max(ready, min(done + link.lag, NEVER))
                if operation.running:
                    ready = 0
                ends[each] = NEVER
                if ready == NEVER:
                    continue
                for mode in problem.modes[operation.first_mode : operation.end_mode]:
                    row.excess = 0
                    fit(
                        problem.stretches,
                        problem.calendars[max(mode.calendar, 0)],
                        problem.calendars[0],
                        row,
                        0 if operation.before_release else ready,
                        max(ready, operation.pin),
                        operation.own_setup,
                        mode.duration,
                        crewed,
                        operation.unbroken and not order.begun,
                    )
                    broken = row.excess > 0 or row.end > min(operation.deadline, window.end)
                    if order.begun or not (broken or NONE != operation.pin != row.start):
                        ends[each] = min(ends[each], row.end)
                        operation.head = min(operation.head, row.start)
            if order.possible and (ends[end - 1] < NEVER or order.begun):
                fits = True
                for each in range(first, end):
                    operation = problem.operations[each]
                    operation.soonest = min(operation.soonest, ends[each])
        order.possible = fits
