"""A beam search over the sequence of visits to families, ranked by the families' values to go."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.engines.compiled.arrays import Floats, Integers, Record, Records, record_type
from solver.engines.compiled.bits import signed
from solver.engines.compiled.jit import inline, kernel
from solver.engines.lanes.batches.value_table import (
    LONGEST_BATCH,
    ValueTable,
    cost_until,
    row_of,
    settle,
    value_to_go,
    visit,
)
from solver.engines.lanes.bounds.frontier import (
    LABEL,
    Frontier,
    Words,
    is_dominated,
    keep_best,
    new_frontier,
    push,
    take_row,
)
from solver.engines.lanes.kernels.problem import Problem
from solver.engines.lanes.kernels.schedule import Schedule, new_schedule
from solver.engines.lanes.run import SLICE

#: A node's cursors are kept while this many rows' worth of nodes come after it.
_MEMORY_ROWS = 64

NODE = record_type(parent=np.int32, cursor=np.int32)
PROGRESS = record_type(row=np.int64, nodes=np.int64, best_node=np.int64, best_gain=np.float64)


class Tour(NamedTuple):
    """The beam's memory. A label's `order` is the cursor that its visit left behind."""

    progress: Records
    nodes: Records
    #: By node and family, in a ring. The last row is spare.
    cursors: NDArray[np.int32]
    pending: Records
    #: By row: the values to go there of one node, which stands in for the others of its row.
    drift: Floats
    drift_node: Integers
    #: By place.
    family_of: Integers
    taken: Integers
    key: Words


@inline
def _cursors_after(
    table: ValueTable, tour: Tour, label: Record, row: int, into: NDArray[np.int32]
) -> float:
    """Write the label's cursors, and their hash to `tour.key`. Returns their values to go."""
    before = tour.cursors[label.parent % (len(tour.cursors) - 1)]
    visited = tour.family_of[label.order - 1]
    total, key = 0.0, np.uint64(0)
    for family in range(len(into)):
        cursor = settle(table, signed(label.order if family == visited else before[family]), row)
        into[family] = cursor
        total += value_to_go(table, cursor, row)
        key = key * np.uint64(0x9E3779B97F4A7C15) + np.uint64(cursor)
    tour.key[0] = key
    return total


@inline
def _drift(table: ValueTable, tour: Tour, node: int, row: int) -> float:
    if tour.drift_node[row] != node:
        total = 0.0
        for cursor in tour.cursors[node % (len(tour.cursors) - 1)]:
            total += value_to_go(table, signed(cursor), row)
        tour.drift[row], tour.drift_node[row] = total, node
    return tour.drift[row]


@inline
def _select(table: ValueTable, frontier: Frontier, tour: Tour) -> tuple[int, int]:
    """Make nodes of the best labels of the present row. Returns how many it read, and kept."""
    progress, batch, width = tour.progress[0], frontier.batch, len(tour.pending)
    row, first, ring, kept = progress.row, progress.nodes, len(tour.cursors) - 1, 0
    count = take_row(frontier, row)
    for index in range(count):
        label = batch[index]
        label.priority, frontier.keys[index] = -np.inf, -1
        if label.parent + ring > first + width:
            ahead = _cursors_after(table, tour, label, row, tour.cursors[ring])
            if not is_dominated(frontier, index, 1 + tour.family_of[label.order - 1], tour.key):
                label.priority = label.gain - cost_until(table, label.time) + ahead
                label.rank = label.priority
    for index in range(count):
        if batch[index].priority > -np.inf:
            batch[kept] = batch[index]
            kept += 1
    if kept > width:
        keep_best(frontier, kept, width)
        kept = width
    for index in range(kept):
        label, node = batch[index], tour.nodes[first + index]
        tour.pending[index] = label
        node.parent, node.cursor = label.parent, label.order
        _cursors_after(table, tour, label, row, tour.cursors[(first + index) % ring])
        if label.gain > progress.best_gain:
            progress.best_node, progress.best_gain = first + index, label.gain
    return count, kept


@inline
def _expand(
    problem: Problem, table: ValueTable, frontier: Frontier, tour: Tour, index: int
) -> None:
    """Push a visit to each family, with a priority that is only estimated."""
    row, first, label = tour.progress[0].row, tour.progress[0].nodes, tour.pending[index]
    cursors = tour.cursors[(first + index) % (len(tour.cursors) - 1)]
    # For the root this is the last place, whose order, -1, is the machine's start.
    previous = problem.tasks[0, table.places[label.order - 1].order]
    for family in range(len(cursors)):
        cursor = signed(cursors[family])
        after, end, gain, taken = visit(problem, table, previous, label.time, cursor, tour.taken)
        target = max(row_of(table, end), row + 1)
        if taken > 0 and target < table.rows:
            priority = label.priority + gain
            priority += cost_until(table, label.time) - cost_until(table, end)
            priority += value_to_go(table, after, target) - value_to_go(table, cursor, target)
            priority += _drift(table, tour, first, target) - _drift(table, tour, first, row)
            width = (len(tour.pending) + 1) // 2
            push(
                frontier,
                target,
                width,
                priority,
                priority,
                label.gain + gain,
                end,
                first + index,
                after,
            )


@kernel
def _advance(problem: Problem, table: ValueTable, frontier: Frontier, tour: Tour) -> None:
    progress, work = tour.progress[0], 0
    while work < SLICE and progress.row < table.rows:
        read, kept = _select(table, frontier, tour) if progress.row else (0, 1)
        for index in range(kept):
            _expand(problem, table, frontier, tour, index)
        work += tour.cursors.shape[1] * (read + 6 * kept) + 5
        progress.nodes += kept
        progress.row += 1


@kernel
def _replay(
    problem: Problem, table: ValueTable, tour: Tour, path: Integers, sequence: Integers
) -> int:
    """Write the orders of the visits that leave the cursors `path`. Returns their number."""
    previous, length = problem.tasks[0, -1], 0
    time, cursors = previous.release, tour.cursors[0]
    for family in range(len(cursors)):
        cursors[family] = table.first_place[family]
    for after in path:
        family = tour.family_of[after - 1]
        cursor = settle(table, signed(cursors[family]), row_of(table, time))
        cursors[family], time, _, count = visit(problem, table, previous, time, cursor, tour.taken)
        for index in range(count):
            sequence[length + index] = tour.taken[index]
            previous = problem.tasks[0, tour.taken[index]]
        length += count
    return length


def tour(
    problem: Problem, table: ValueTable, width: int, interrupted: Callable[[], object]
) -> Schedule:
    """Return the best plan of a beam that keeps `width` nodes a row. It may be cut short."""
    families = len(table.first_place) - 1
    frontier = new_frontier(table.rows, width, 400 * width, 1)
    state = Tour(
        progress=np.zeros(1, PROGRESS),
        nodes=np.empty(width * table.rows + 1, NODE),
        cursors=np.zeros((_MEMORY_ROWS * width + 1, families), np.int32),
        pending=np.zeros(width, LABEL),
        drift=np.zeros(table.rows),
        drift_node=np.full(table.rows, -1),
        family_of=np.repeat(np.arange(families), np.diff(table.first_place)),
        taken=np.zeros(LONGEST_BATCH, np.int64),
        key=np.zeros(1, np.uint64),
    )
    state.cursors[0] = table.first_place[:-1]
    state.pending["time"][0] = problem.tasks[0, -1]["release"]
    while state.progress["row"][0] < table.rows and not interrupted():
        _advance(problem, table, frontier, state)
    node, path = int(state.progress["best_node"][0]), []
    while node > 0:
        node, cursor = state.nodes[node].item()
        path.append(cursor)
    sequence = np.zeros(problem.tasks.shape[1], np.int64)
    length = _replay(problem, table, state, np.array(path[::-1], np.int64), sequence)
    return new_schedule(problem, [sequence[:length]])
