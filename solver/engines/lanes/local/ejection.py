"""A first plan for more promises than fit.

Orders go in by deadline, and one that does not fit ejects the order that frees the most time. On
one machine without releases and setups, no plan keeps more (Moore 1968).
"""

from collections.abc import Iterator

import numpy as np

from solver.engines.compiled.arrays import NEVER, Integers
from solver.engines.compiled.jit import inline, kernel
from solver.engines.lanes.kernels.insertion import IMPOSSIBLE, insertion_effect, positions_for
from solver.engines.lanes.kernels.problem import Problem
from solver.engines.lanes.kernels.schedule import (
    OUTSIDE,
    Schedule,
    copy_schedule,
    insert,
    new_schedule,
    retime,
)
from solver.engines.lanes.kernels.timing import changeover, regular_end
from solver.engines.lanes.run import SLICE

#: A delay of the next order counts for this share of a setup as long.
_DELAY = 0.1


def take_in(problem: Problem, plan: Schedule) -> Iterator[int]:
    """Fill the empty `plan`, and yield the work of each slice. Lateness must be free."""
    tasks, spare = problem.tasks[:, :-1], new_schedule(problem)
    deadlines = np.where(tasks["duration"] > 0, tasks["deadline"], 0).max(axis=0)
    # The weightiest promises go first, so that no lesser one is in their way.
    queue = np.lexsort((deadlines, -tasks["promise"][0]))
    for orders in np.array_split(queue, len(queue) ** 2 // SLICE + 1):
        _take_in(problem, plan, spare, orders)
        yield len(orders) * len(queue)


@kernel
def _put(problem: Problem, plan: Schedule, order: int) -> bool:
    """Insert `order` where it wastes the least time, and return whether it fits anywhere."""
    least, best_machine, best_position = np.inf, OUTSIDE, 0
    for machine in range(len(plan.lanes)):
        task = problem.tasks[machine, order]
        first, stop = positions_for(problem, plan, machine, task)
        for position in range(stop - 1, first - 1, -1):
            change, waste = insertion_effect(
                problem, plan, machine, position, task, IMPOSSIBLE, 1.0, _DELAY
            )
            if change != IMPOSSIBLE and waste < least:
                least, best_machine, best_position = waste, machine, position
    if best_machine != OUTSIDE:
        insert(problem, plan, best_machine, best_position, order)
    return best_machine != OUTSIDE


@inline
def _victim(problem: Problem, plan: Schedule, order: int) -> int:
    """Return the order that a machine would best give up to run `order` last, or else `order`."""
    victim, most = order, 0
    for machine in range(len(plan.lanes)):
        tasks, slots = problem.tasks[machine], plan.slots[machine]
        task, length = tasks[order], plan.lanes[machine].length
        needed = task.duration + changeover(problem, tasks[slots[length].order], task)[0]
        # How much sooner the orders behind a position could all run, for their releases.
        pull = NEVER
        for position in range(length if task.duration else 0, 0, -1):
            slot, before, after = slots[position], slots[position - 1], slots[position + 1]
            its = tasks[slot.order]
            follower = tasks[after.order] if position < length else task
            setup = changeover(problem, tasks[before.order], follower)[0]
            end = after.end if position < length else slot.end + needed
            saved = min(end - regular_end(follower, before.end, setup), pull) - needed
            if saved > most and its.promise <= task.promise:
                victim, most = slot.order, saved
            if position < length:
                pull = min(pull, after.end - regular_end(follower, 0, after.setup))
    return victim


@kernel
def _take_in(problem: Problem, plan: Schedule, spare: Schedule, orders: Integers) -> None:
    for order in orders:
        if _put(problem, plan, order):
            continue
        victim = _victim(problem, plan, order)
        if victim == order:
            continue
        copy_schedule(plan, spare)
        machine, plan.machine_of[victim] = plan.machine_of[victim], OUTSIDE
        length = plan.lanes[machine].length
        retime(problem, plan, machine)
        # Windows, breaks and forbidden changeovers can undo what the times promised.
        if plan.lanes[machine].length == length - 1 and _put(problem, plan, order):
            _put(problem, plan, victim)
        else:
            copy_schedule(spare, plan)
