"""Simulated annealing over moves that cost well under a microsecond each."""

import math

import numpy as np

from solver.engines.compiled.arrays import Integers, Records, record_type
from solver.engines.compiled.jit import inline, kernel, subroutine
from solver.engines.compiled.rng import Rng, below, random_bits, uniform
from solver.engines.lanes.kernels.problem import Problem
from solver.engines.lanes.warp.edits import effect, read_in, write_out
from solver.engines.lanes.warp.layout import Layout, refresh
from solver.engines.lanes.warp.moves import Menu, propose

TALLY = record_type(
    steps=np.int64,
    warp=np.float64,  # Of all sequences, added up over the steps.
    best_gain=np.float64,  # The highest of any plan without time warp.
)

#: A step is so many moves of one kind, which the processor then learns to predict.
_MOVES_PER_STEP = 64
_WORK_PER_MOVE, _WORK_PER_POSITION = 6, 2
#: In temperatures: a loss that is never accepted, a change that is none, and the most that one
#: move adds to the flux.
_HOPELESS, _NEUTRAL, _WIDEST_JUMP = 8, 1e-6, 5.0
#: Moves that change no score abound, and only this share of them is made.
_NEUTRAL_SHARE = 0.3


@subroutine
def _make(problem: Problem, layout: Layout, edits: Records, count: int) -> None:
    middle = write_out(layout, edits[0], 0)
    if count == 2:
        read_in(layout, edits[1], middle, write_out(layout, edits[1], middle))
    read_in(layout, edits[0], 0, middle)
    for index in range(count):
        refresh(problem, layout, edits[index].machine)
        edits[index].visited += 10 + 2 * layout.routes[edits[index].machine].length


@inline
def _keep_if_best(layout: Layout, machines: Integers, tally: Records, best: Integers) -> None:
    gain = 0.0
    for machine in machines:
        if layout.routes[machine].warp:
            return
        gain += layout.routes[machine].gain
    if gain > tally[0].best_gain:
        tally[0].best_gain = gain
        for machine in machines:
            best[machine, 0] = layout.routes[machine].length
            for position in range(1, layout.routes[machine].length + 1):
                best[machine, position] = layout.stops[machine, position].order


@inline
def _change(
    problem: Problem, layout: Layout, edits: Records, count: int, temperature: float, rng: Rng
) -> float:
    """Return the move's change in score if it is to be made, and otherwise minus infinity."""
    change = latter = 0.0
    for index in range(count):
        latter = effect(problem, layout, edits[index], False, 0.0)
        change += latter
        if latter == -np.inf:
            break
    if change < -_HOPELESS * temperature:
        return -np.inf
    draw = 1 - uniform(rng)
    floor = temperature * math.log(draw)
    if change < floor or (abs(change) < _NEUTRAL * temperature and draw > _NEUTRAL_SHARE):
        return -np.inf
    change, latter = 0.0, latter if count == 2 else 0.0
    for index in range(count):
        change += effect(problem, layout, edits[index], True, floor - change - latter)
        if change + latter < floor:
            return -np.inf
        latter = 0.0
    return change


@kernel
def anneal_warped(
    problem: Problem,
    layout: Layout,
    menu: Menu,
    tally: Records,
    best: Integers,
    temperature: float,
    most_work: int,
    most_steps: int,
    rng: Rng,
) -> int:
    """Take steps at one temperature until either limit is reached. Returns the work done.

    `best[machine]` gets the length and then the orders of each plan that raises `best_gain`.
    """
    edits, work = menu.edits, 0
    tally[0].steps, tally[0].warp = 0, 0.0
    for machine in menu.machines:
        refresh(problem, layout, machine)
    while work < most_work and tally[0].steps < most_steps:
        kind, forward = menu.kinds[menu.rota[below(rng, len(menu.rota))]], uniform(rng) < 0.5
        edits[0].visited = edits[1].visited = 0
        for _ in range(_MOVES_PER_STEP):
            count = propose(problem, layout, menu, kind, forward, random_bits(rng))
            change = _change(problem, layout, edits, count, temperature, rng) if count else -np.inf
            if change > -np.inf:
                kind.flux += min(abs(change) / temperature, _WIDEST_JUMP) ** 2
                _make(problem, layout, edits, count)
                _keep_if_best(layout, menu.machines, tally, best)
        done = _WORK_PER_POSITION * (edits[0].visited + edits[1].visited)
        done += _WORK_PER_MOVE * _MOVES_PER_STEP
        kind.work, work = kind.work + done, work + done
        tally[0].steps += 1
        for machine in menu.machines:
            tally[0].warp += layout.routes[machine].warp
    return work
