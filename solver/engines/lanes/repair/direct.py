"""The best direct insertion: the order goes in at one place, and orders near it may drop out.

What may drop out is one unbroken run at that place, or any one order within reach of it.
"""

import numpy as np

from solver.engines.compiled.arrays import NEVER, Record, Records, record_type
from solver.engines.compiled.jit import inline, kernel
from solver.engines.lanes.kernels.insertion import walk_delay
from solver.engines.lanes.kernels.problem import Problem
from solver.engines.lanes.kernels.schedule import Schedule, new_schedule, sequence_of
from solver.engines.lanes.kernels.timing import Task, changeover, finish_time, gain_at

#: How many positions may lie between the order and one that drops out for it.
_REACH = 30
#: How many orders a run may have beyond those whose time the order needs.
_SPARE_DROPS = 3
#: An earlier start may be felt to the end of a sequence. After so many positions have been
#: followed on one machine, which takes thousands of orders, that gain is no longer counted.
_MOST_WORK = 5_000_000

#: The order goes before `position`, and the positions `first:stop` drop out.
_MOVE = record_type(
    change=np.float64,
    machine=np.int64,
    position=np.int64,
    first=np.int64,
    stop=np.int64,
    penalties=np.float64,  # Of the machine in hand: the most that earlier starts can gain there.
)


def insert_directly(problem: Problem, plan: Schedule, order: int) -> Schedule | None:
    """Return the best such plan, or None if the order fits nowhere."""
    best = np.zeros(1, _MOVE)
    best["change"] = -np.inf
    for machine in np.flatnonzero(problem.tasks["duration"][:, order]):
        plan.lanes["work"][machine] = 0
        slots = plan.slots[machine, 1 : plan.lanes["length"][machine] + 1]
        best["penalties"] = (problem.tasks["value"][machine, slots["order"]] - slots["gain"]).sum()
        _scan(problem, plan, int(machine), order, best)
    change, machine, position, first, stop, _ = best[0].item()
    if change == -np.inf:
        return None
    sequences = [sequence_of(plan, each) for each in range(len(plan.lanes))]
    kept = np.delete(sequences[machine], slice(first - 1, stop - 1))
    dropped_before = min(max(position - first, 0), stop - first)
    sequences[machine] = np.insert(kept, position - 1 - dropped_before, order)
    return new_schedule(problem, sequences)


@kernel
def _append(
    problem: Problem, machine: int, previous: Task, task: Task, free_at: int
) -> tuple[int, float]:
    """Return when `task` ends after `previous`, and what it gains. -inf if it does not fit."""
    setup, cost = changeover(problem, previous, task)
    end = finish_time(problem, machine, task, free_at, setup)
    if end > task.deadline:
        return NEVER, -np.inf
    return end, gain_at(problem, machine, task, end) - cost


@inline
def _worth(problem: Problem, task: Task, slot: Record) -> float:
    return slot.gain - slot.setup_cost + problem.promise_value * task.promise


@kernel
def _close(
    problem: Problem,
    plan: Schedule,
    move: tuple[int, int, int, int],
    last: Task,
    free_at: int,
    change: float,
    best: Records,
) -> None:
    """Go on with the plan's own sequence after `last`, and keep the move if it is the best."""
    machine, position, first, stop = move
    following, lane = max(position, stop), plan.lanes[machine]
    if following <= lane.length:
        slot = plan.slots[machine, following]
        task = problem.tasks[machine, slot.order]
        setup, cost = changeover(problem, last, task)
        end = finish_time(problem, machine, task, free_at, setup)
        change += slot.setup_cost - cost
        if change + best[0].penalties <= best[0].change:
            return
        if end > slot.end or lane.work < _MOST_WORK:
            limit = change - best[0].change
            change -= walk_delay(problem, plan, machine, following, end, limit)
    if change > best[0].change:
        best[0].change, best[0].machine, best[0].position = change, machine, position
        best[0].first, best[0].stop = first, stop


@kernel
def _scan(problem: Problem, plan: Schedule, machine: int, order: int, best: Records) -> None:
    tasks, slots = problem.tasks[machine], plan.slots[machine]
    wanted, length = tasks[order], plan.lanes[machine].length
    # Moves that drop nothing come first, so that they win ties and cut the other walks short.
    for dropping in range(2):
        for at in range(length + 1, 0, -1):
            before, free_at = tasks[slots[at - 1].order], slots[at - 1].end
            if free_at + wanted.duration > wanted.deadline:
                continue
            if at + _REACH <= length and slots[at + _REACH].end < wanted.release:
                break
            end, gain = _append(problem, machine, before, wanted, free_at)
            if end < NEVER and not dropping:
                _close(problem, plan, (machine, at, at, at), wanted, end, gain, best)
            if not dropping or at > length:
                continue
            # In at `at`, in place of a run.
            change, spare = gain, _SPARE_DROPS
            for stop in range(at + 1, length + 2 if end < NEVER else 0):
                change -= _worth(problem, tasks[slots[stop - 1].order], slots[stop - 1])
                spare -= slots[stop - 1].end >= end
                if spare < 0:
                    break
                _close(problem, plan, (machine, at, at, stop), wanted, end, change, best)
            # In at `at`, and a later order drops out.
            last, change = wanted, gain
            for drop in range(at + 1, min(at + _REACH, length) + 1 if end < NEVER else 0):
                slot = slots[drop - 1]
                end, gain = _append(problem, machine, last, tasks[slot.order], end)
                if end == NEVER or end == slot.end:
                    break
                last, change = tasks[slot.order], change + gain - slot.gain + slot.setup_cost
                loss = _worth(problem, tasks[slots[drop].order], slots[drop])
                _close(problem, plan, (machine, at, drop, drop + 1), last, end, change - loss, best)
            # The order at `at` drops out, and the new one goes in later.
            last, change = before, -_worth(problem, tasks[slots[at].order], slots[at])
            for later in range(at + 2, min(at + _REACH, length) + 2):
                slot = slots[later - 1]
                free_at, gain = _append(problem, machine, last, tasks[slot.order], free_at)
                if free_at == NEVER or free_at == slot.end:
                    break
                last, change = tasks[slot.order], change + gain - slot.gain + slot.setup_cost
                end, gain = _append(problem, machine, last, wanted, free_at)
                if end < NEVER:
                    move = (machine, later, at, at + 1)
                    _close(problem, plan, move, wanted, end, change + gain, best)
