"""A first plan, built from left to right in time that is linear in the number of orders."""

import numpy as np

from solver.engines.compiled.arrays import NEVER, Integers
from solver.engines.compiled.jit import kernel
from solver.engines.lanes.kernels.problem import Problem
from solver.engines.lanes.kernels.schedule import (
    OUTSIDE,
    Schedule,
    new_schedule,
    sequence_of,
    set_sequence,
)
from solver.engines.lanes.kernels.timing import changeover, finish_time, gain_at

#: Each choice is between this many of the most urgent orders that are still waiting.
_LOOKAHEAD = 200


def dispatch(problem: Problem, orders: Integers, haste: float) -> Schedule:
    """Return a plan of some of `orders`.

    The next order is always the one that wastes the least time, with `haste` times the time until
    it is due counted as waste too.
    """
    tasks = problem.tasks[:, orders]
    urgency = np.where(tasks["duration"] > 0, np.minimum(tasks["due"], tasks["deadline"]), NEVER)
    queue = orders[np.lexsort((tasks["release"].min(axis=0), urgency.min(axis=0)))]
    return dispatch_queue(problem, queue, _LOOKAHEAD, haste)


def dispatch_queue(problem: Problem, queue: Integers, lookahead: int, haste: float) -> Schedule:
    """Return a plan in which the machine that is free first chooses from the front of `queue`."""
    plan = new_schedule(problem)
    machines = len(problem.tasks)
    waiting = np.zeros((machines, lookahead), np.int64)
    _dispatch(problem, plan, queue, waiting, np.zeros((machines, 2), np.int64), haste)
    for machine in range(machines):
        set_sequence(problem, plan, machine, sequence_of(plan, machine))
    return plan


@kernel
def _dispatch(
    problem: Problem,
    plan: Schedule,
    queue: Integers,
    lists: Integers,
    counts: Integers,
    haste: float,
) -> None:
    """`counts[machine]` is how many orders wait in its list, and how far it has read `queue`."""
    while True:
        machine, free_at = OUTSIDE, NEVER
        for other in range(len(plan.lanes)):
            end = plan.slots[other, plan.lanes[other].length].end
            if end < free_at and (counts[other, 0] > 0 or counts[other, 1] < len(queue)):
                machine, free_at = other, end
        if machine == OUTSIDE:
            return
        tasks, slots, lane = problem.tasks[machine], plan.slots[machine], plan.lanes[machine]
        waiting, size = lists[machine], counts[machine, 0]
        while size < len(waiting) and counts[machine, 1] < len(queue):
            waiting[size] = queue[counts[machine, 1]]
            size += tasks[waiting[size]].duration > 0
            counts[machine, 1] += 1
        previous = tasks[slots[lane.length].order]
        chosen, chosen_end, least = OUTSIDE, 0, np.inf
        kept = 0
        for index in range(size):
            order = waiting[index]
            task = tasks[order]
            if plan.machine_of[order] != OUTSIDE or free_at + task.duration > task.deadline:
                continue
            waiting[kept] = order
            kept += 1
            setup, cost = changeover(problem, previous, task)
            end = finish_time(problem, machine, task, free_at, setup)
            if end > task.deadline:
                continue
            gain = gain_at(problem, machine, task, end)
            if not task.required and (gain <= cost or 2 * gain < task.value):
                continue
            leeway = max(min(task.due, task.deadline) - end, 0)
            waste = end - task.duration - free_at + task.excess + haste * leeway
            if waste < least:
                chosen, chosen_end, least = order, end, waste
        counts[machine, 0] = kept
        if chosen == OUTSIDE:
            counts[machine, 0] = 0
            continue
        lane.length += 1
        slots[lane.length].order, slots[lane.length].end = chosen, chosen_end
        plan.machine_of[chosen] = machine
