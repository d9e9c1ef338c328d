"""Tells a beam which partial plans have used up the good neighbours of the orders still to come.

A completion bound does not know which orders are taken, so near the best multipliers countless
partial plans tie. Most of them have left some order with nothing good to follow, or to precede. A
link's *regret* is by how much the longest path through that pair of orders falls short of the
longest of all. A partial plan's *handicap* adds up the least regret that each open order must still
accept on either side, as the reductions of Little, Murty, Sweeney and Karel (1963) do for a tour.

Regrets overlap, so a handicap bounds nothing. It only decides which partial plans are kept.
"""

import numpy as np

from solver.engines.compiled.arrays import Floats, Integers, Records, record_type
from solver.engines.compiled.bits import has_bit
from solver.engines.compiled.jit import inline
from solver.engines.lanes.bounds.frontier import Words
from solver.engines.lanes.bounds.paths import PathRelaxation

#: A link to the order itself stands for doing without, and ends every list.
LINK = record_type(order=np.int32, regret=np.float32)
#: `[order, side, rank]`: the orders that it can follow, and those that can follow it.
NO_LINKS = np.zeros((0, 2, 0), LINK)

_LINKS = 12
#: The weight of a regret against real money.
_WEIGHT = 0.9


def links_of(paths: PathRelaxation, multipliers: Floats, gap: float) -> Records:
    """Return the links at the last evaluation of `paths`. No regret counts for more than `gap`."""
    between = paths.regrets(multipliers, gap)
    orders = np.arange(len(between))
    regrets = np.stack([between.T, between], axis=1)
    regrets[orders, :, orders] = np.clip(multipliers - paths.lowest, 0, gap)[:, None]
    best = np.argsort(regrets, axis=2, kind="stable")[:, :, :_LINKS]
    links = np.zeros(best.shape, LINK)
    links["order"], least = best, np.take_along_axis(regrets, best, axis=2)
    links["order"][:, :, -1], links["regret"] = orders[:, None], _WEIGHT * (least - least[:, :, :1])
    return links


@inline
def _next_open(links: Records, rank: int, still_open: Words) -> int:
    while not has_bit(still_open, links[np.uint64(rank)].order):
        rank += 1
    return rank


@inline
def find_handicaps(links: Records, listed: Integers, still_open: Words, own: Floats) -> float:
    """Return the handicap that all children share, and write what each adds to it to `own`."""
    shared = 0.0
    for order in listed:
        own[np.uint64(order)] = 0.0
    for order in listed:
        before, after = links[np.uint64(order), 0], links[np.uint64(order), 1]
        entering = before[np.uint64(_next_open(before, 0, still_open))].regret
        own[np.uint64(order)] -= entering
        rank = _next_open(after, 0, still_open)
        leaving = after[np.uint64(rank)]
        if leaving.order != order:
            instead = after[np.uint64(_next_open(after, rank + 1, still_open))]
            own[np.uint64(leaving.order)] += instead.regret - leaving.regret
        shared += entering + leaving.regret
    return shared
