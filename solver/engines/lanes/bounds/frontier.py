"""The beam's labels, which are partial plans that wait for their row, and their dominance rule.

A label A *dominates* B if both have the same open orders, both leave the same machine set up alike,

    time(A) <= time(B)  and  gain(A) >= gain(B).

Whatever follows B can then follow A, with the same setups. It ends no later, since `finish_time`
never falls as the machine is free later, and so it fits and earns no less. This is the rule of
labelling algorithms for paths with time windows (Dumas, Desrosiers, Gelinas and Solomon 1995).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.engines.compiled.arrays import Floats, Integers, Records, record_type
from solver.engines.compiled.jit import inline, subroutine

Words = NDArray[np.uint64]

#: A partial plan: its parent and one more order, or a change to the next machine.
LABEL = record_type(
    priority=np.float64,  # In the beam, no plan that begins like this scores more.
    rank=np.float64,  # That less its handicap. The highest are kept.
    gain=np.float64,  # Less the promises that it can no longer keep.
    time=np.int64,
    parent=np.int32,
    order=np.int32,
)
ROW = record_type(
    cutoff=np.float64,  # Labels of no higher rank are dropped for lack of width.
    count=np.int32,
    block=np.int32,  # The block that is being filled.
)
#: The best label met with one set of open orders.
SEEN = record_type(gain=np.float64, time=np.int64, state=np.int32, index=np.int32)

_BLOCK = 32


class Frontier(NamedTuple):
    """Each row's labels lie in a chain of blocks."""

    rows: Records
    blocks: Records
    #: The block before each in its chain. The last entry starts the chain of free ones.
    links: Integers
    #: The labels of the row in hand.
    batch: Records
    keys: Floats
    seen: Records
    seen_open: Words
    #: One number: the highest priority of any label that was dropped for lack of room.
    dropped: Floats


def new_frontier(rows: int, width: int, labels: int, words: int) -> Frontier:
    """Return room for rows of up to `width` labels, and about `labels` in all."""
    blocks = labels // _BLOCK + min(rows, 20 * labels)
    slots = 1 << min((16 * width).bit_length() + 2, 21 - (words // 3).bit_length())
    frontier = Frontier(
        rows=np.zeros(rows, ROW),
        blocks=np.empty((blocks, _BLOCK), LABEL),
        links=np.arange(1, blocks + 2),
        batch=np.empty(4 * width + _BLOCK, LABEL),
        keys=np.empty(4 * width + _BLOCK),
        seen=np.zeros(slots, SEEN),
        seen_open=np.zeros((slots, words), np.uint64),
        dropped=np.array([-np.inf]),
    )
    frontier.rows["cutoff"] = -np.inf
    frontier.links[-2:] = -1, 0
    return frontier


@inline
def _append(frontier: Frontier, row: int) -> tuple[int, int]:
    """Return the block and the place for one more label. The block is -1 if none is left."""
    entry = frontier.rows[row]
    place = entry.count % _BLOCK
    if place == 0:
        block = frontier.links[-1]
        if block < 0:
            return -1, 0
        frontier.links[-1] = frontier.links[block]
        frontier.links[block] = entry.block
        entry.block = block
    entry.count += 1
    return entry.block, place


@subroutine
def take_row(frontier: Frontier, row: int) -> int:
    """Move a row's labels to `batch`, and return their number."""
    entry = frontier.rows[row]
    count = left = entry.count
    while left > 0:
        block, size = entry.block, (left - 1) % _BLOCK + 1
        left -= size
        for place in range(size):
            frontier.batch[left + place] = frontier.blocks[block, place]
        entry.block = frontier.links[block]
        frontier.links[block] = frontier.links[-1]
        frontier.links[-1] = block
    entry.count = 0
    return count


@inline
def drop(frontier: Frontier, priority: float) -> None:
    """Note that a label is given up for lack of room."""
    frontier.dropped[0] = max(frontier.dropped[0], priority)


@subroutine
def keep_best(frontier: Frontier, count: int, width: int) -> float:
    """Move the `width` best of `batch[:count]` to its front. Returns the cutoff."""
    keys, batch = frontier.keys, frontier.batch
    for index in range(count):
        keys[index] = batch[index].rank
    low, high = 0, count - 1
    while low < high:
        pivot, left, right = keys[(low + high) >> 1], low, high
        while left <= right:
            while keys[left] > pivot:
                left += 1
            while keys[right] < pivot:
                right -= 1
            if left <= right:
                keys[left], keys[right] = keys[right], keys[left]
                left, right = left + 1, right - 1
        if width <= right:
            high = right
        elif width >= left:
            low = left
        else:
            break
    cutoff, ties, kept = keys[width], 0, 0
    for index in range(width):
        ties += keys[index] == cutoff
    for index in range(count):
        rank = batch[index].rank
        if rank > cutoff or (rank == cutoff and ties > 0):
            ties -= rank == cutoff
            batch[kept] = batch[index]
            kept += 1
        else:
            drop(frontier, batch[index].priority)
    return cutoff


@subroutine
def _thin_row(frontier: Frontier, row: int) -> None:
    count = take_row(frontier, row)
    frontier.rows[row].cutoff = keep_best(frontier, count, count // 2)
    for index in range(count // 2):
        block, place = _append(frontier, row)
        frontier.blocks[block, place] = frontier.batch[index]


@inline
def push(
    frontier: Frontier,
    row: int,
    width: int,
    priority: float,
    rank: float,
    gain: float,
    time: int,
    parent: int,
    order: int,
) -> None:
    """Add a label, if it may be among the row's best. This overwrites `batch`."""
    entry = frontier.rows[row]
    block, place = _append(frontier, row) if rank > entry.cutoff else (-1, 0)
    if block < 0:
        drop(frontier, priority)
        return
    label = frontier.blocks[block, place]
    label.priority, label.rank, label.gain, label.time = priority, rank, gain, time
    label.parent, label.order = parent, order
    # Some of the best will turn out to be dominated, so a row holds more than its width.
    if entry.count >= 4 * width:
        _thin_row(frontier, row)


@inline
def is_dominated(frontier: Frontier, index: int, state: int, still_open: Words) -> bool:
    """Return whether a label as early and as good as `batch[index]` had the same future.

    `state`, which is not 0, says how the machine is set up. A label of this batch that the new one
    dominates loses its priority. The table forgets at times, which only costs work.
    """
    label, mixed = frontier.batch[index], np.uint64(state)
    for word in still_open:
        mixed = (mixed ^ word) * np.uint64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> np.uint64(32)
    mixed = (mixed * np.uint64(0x9E3779B97F4A7C15)) >> np.uint64(32)
    slot = mixed & np.uint64(len(frontier.seen) - 1)
    seen, seen_open = frontier.seen[slot], frontier.seen_open[slot]
    same = seen.state == state
    for place in range(len(still_open)):
        same &= seen_open[place] == still_open[place]
    if same and seen.time <= label.time and seen.gain >= label.gain:
        return True
    if same and label.time <= seen.time and label.gain >= seen.gain and 0 <= seen.index < index:
        rival = frontier.batch[seen.index]
        if frontier.keys[seen.index] == slot:
            rival.priority = -np.inf
    seen.gain, seen.time, seen.state, seen.index = label.gain, label.time, state, index
    frontier.keys[index] = slot
    for place in range(len(still_open)):
        seen_open[place] = still_open[place]
    return False
