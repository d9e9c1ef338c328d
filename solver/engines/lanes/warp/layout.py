"""Sequences in which an order may end too late, and what each of their positions scores.

An order that would overrun its deadline is taken to end on it, and the difference, its *time warp*,
is charged (Nagata, Braeysy and Dullaert 2010). One overrun then does not spread down the sequence.
A sequence without any is timed exactly as `retime` times it.
"""

from typing import NamedTuple

import numpy as np

from solver.engines.compiled.arrays import NEVER, Integers, Record, Records, record_type
from solver.engines.compiled.jit import inline, subroutine
from solver.engines.lanes.kernels.problem import Problem
from solver.engines.lanes.kernels.timing import Task, changeover, finish_time, gain_at

#: One position of a sequence. A *delay* is how much later its order would end.
STOP = record_type(
    order=np.int64,
    end=np.int64,
    score=np.float64,  # Of the sequence up to and with this order.
    slope=np.float64,  # What the first tick of a delay costs further on.
    room=np.int64,  # A longer delay adds time warp further on.
    relief=np.float64,  # The most that ending earlier could save further on.
    reach=np.int32,  # The first later position that a short delay does not move.
    batch_first=np.int32,  # The run of its family is at `batch_first:batch_stop`.
    batch_stop=np.int32,
)
ROUTE = record_type(length=np.int64, gain=np.float64, warp=np.int64)
#: The machine of an order that is not this thread's to move.
ABSENT = -2
#: Where an order stands. The position means nothing if the machine is OUTSIDE or ABSENT.
PLACE = record_type(machine=np.int32, position=np.int32)
#: What is charged besides real money, per tick.
PRICES = record_type(warp=np.float64, overhead=np.float64, busy=np.float64)


class Layout(NamedTuple):
    """Orders stand at `stops[machine, 1 : length + 1]`. An outsider waits in the last column."""

    stops: Records
    routes: Records
    places: Records
    #: One record of PRICES.
    prices: Records
    #: Room for all orders, while an edit is made.
    spare: Integers


@inline
def step(
    problem: Problem, prices: Record, machine: int, previous: Task, task: Task, free_at: int
) -> tuple[int, float]:
    """Return when `task` ends and what it scores, which is minus infinity if it cannot run."""
    setup, cost = changeover(problem, previous, task)
    end = finish_time(problem, machine, task, free_at, setup)
    if end >= NEVER or task.duration == 0:
        return free_at, -np.inf
    cost += prices.overhead * (setup + task.excess) + prices.busy * (setup + task.duration)
    cost += prices.warp * max(end - task.deadline, 0)
    end = min(end, task.deadline)
    return end, gain_at(problem, machine, task, end) - cost


@subroutine
def refresh(problem: Problem, layout: Layout, machine: int) -> None:
    """Bring everything about a sequence up to date with its orders and with the prices."""
    tasks, stops, route = problem.tasks[machine], layout.stops[machine], layout.routes[machine]
    prices, previous = layout.prices[0], tasks[len(tasks) - 1]
    free_at, score, gain, all_warp, batch = previous.release, 0.0, 0.0, 0, 1
    stops[0].order, stops[0].end, stops[0].score = len(tasks) - 1, free_at, 0.0
    for position in range(1, route.length + 1):
        stop = stops[np.uint64(position)]
        task, place = tasks[np.uint64(stop.order)], layout.places[np.uint64(stop.order)]
        place.machine, place.position = machine, position
        setup, cost = changeover(problem, previous, task)
        end = finish_time(problem, machine, task, free_at, setup)
        warp, wait = max(end - task.deadline, 0), end - task.duration - setup - free_at
        free_at = end - warp
        earned = gain_at(problem, machine, task, free_at) - cost
        score += earned - prices.warp * warp - prices.overhead * (setup + task.excess)
        score -= prices.busy * (setup + task.duration)
        gain, all_warp = gain + earned, all_warp + warp
        batch = batch if task.family_in == previous.family_out else position
        # Until the pass back, the last three are about this order alone.
        stop.end, stop.score, stop.batch_first = free_at, score, batch
        stop.room, stop.reach = wait, warp > 0
        stop.relief = task.value - cost - earned + prices.warp * warp
        previous = task
    route.gain, route.warp = gain, all_warp
    slope, relief, room, reach, batch = 0.0, 0.0, NEVER, route.length + 1, route.length + 1
    for position in range(route.length, 0, -1):
        stop = stops[np.uint64(position)]
        task, wait, warps, loss = tasks[np.uint64(stop.order)], stop.room, stop.reach, stop.relief
        stop.slope, stop.relief, stop.room, stop.reach = slope, relief, room, reach
        stop.batch_stop, batch = batch, position if stop.batch_first == position else batch
        slope += task.weight if stop.end >= task.due else 0.0
        relief, room = relief + loss, min(room, task.deadline - stop.end)
        if warps:
            slope, room, reach = prices.warp, NEVER, position
        if wait > 0:
            slope, relief, room, reach = 0.0, 0.0, min(room + wait, NEVER), position
