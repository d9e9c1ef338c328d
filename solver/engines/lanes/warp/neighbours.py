"""For each order, those that could well run next to it: a granular neighbourhood.

The measure of closeness is that of Vidal, Crainic, Gendreau and Prins (2013).
"""

from collections.abc import Generator

import numpy as np
from numpy.typing import NDArray

from solver.engines.compiled.arrays import Floats, Records
from solver.engines.lanes.kernels.problem import Problem
from solver.engines.lanes.kernels.setups import setups_between

#: `[order, side, rank]`, the closest first.
Neighbours = NDArray[np.int32]
#: The sides: orders that it could follow, and orders that could follow it.
BEFORE, AFTER = 0, 1
NEIGHBOURS = 16

_WAIT_WEIGHT = 0.2
#: So many orders at a time are held against so many on either side of them in time.
_BLOCK, _BAND = 100, 300
_WORK_PER_PAIR = 15
#: Stands in for no deadline, and leaves a float room for single ticks.
_FAR = 1 << 50


def find_neighbours(
    problem: Problem, price: float, random: np.random.Generator
) -> Generator[int, None, Neighbours]:
    """Yield the work as it is done. At `price` a tick, setup costs count as time."""
    allowed = problem.tasks["duration"][:, :-1] > 0
    orders = allowed.shape[1]
    tasks = problem.tasks[allowed.argmax(axis=0), np.arange(orders)]
    by_time = np.argsort(tasks["release"] + np.minimum(tasks["due"], tasks["deadline"]))
    neighbours = np.zeros((orders, 2, NEIGHBOURS), np.int32)
    for first in range(0, orders, _BLOCK):
        own, near = (
            by_time[first:][:_BLOCK],
            by_time[max(first - _BAND, 0) : first + _BLOCK + _BAND],
        )
        apart = ~np.einsum("mi,mj->ij", allowed[:, own], allowed[:, near]) | (own[:, None] == near)
        ours, theirs = tasks[own, None], tasks[None, near]
        for side, pair in ((BEFORE, (theirs, ours)), (AFTER, (ours, theirs))):
            distance = _distance(problem, *pair, price) + random.random(apart.shape) / 2
            closest = np.argsort(np.where(apart, np.inf, distance), axis=1)
            neighbours[own, side] = near[closest[:, np.arange(NEIGHBOURS) % max(len(near) - 1, 1)]]
        yield _WORK_PER_PAIR * apart.size
    return neighbours


def _distance(problem: Problem, before: Records, after: Records, price: float) -> Floats:
    """Return the setup, the least time warp and a part of the least wait between two orders."""
    ticks, cost = setups_between(problem, before, after)
    setup = ticks.astype(np.float64)
    last_start = np.minimum(after["deadline"], _FAR) - after["duration"]
    warp = before["release"] + before["duration"] + setup - last_start
    wait = after["release"] - np.minimum(before["deadline"], _FAR) - setup
    distance: Floats = setup + cost / price + np.maximum(warp, 0)
    return distance + _WAIT_WEIGHT * np.maximum(wait, 0)
