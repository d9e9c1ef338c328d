"""Beam search (Ow and Morton 1988) that also proves a bound.

It builds plans from left to right. A partial plan's *priority* is its gain plus its completion
bound, and so is at least the score of every plan that begins like it. In each row of time the beam
keeps those of the highest priority. Every plan is either built, or begins like one that was
dominated or dropped, so

    max(the best score found, the highest priority dropped for lack of width)

is a valid bound. If nothing is dropped, the best plan is proven.
"""

from typing import NamedTuple

import numpy as np

from solver.engines.compiled.arrays import Floats, Integers, Record, Records, record_type
from solver.engines.compiled.bits import has_bit, lowest_bit
from solver.engines.compiled.jit import inline, kernel
from solver.engines.lanes.bounds.completion import CompletionBound
from solver.engines.lanes.bounds.frontier import (
    Frontier,
    Words,
    drop,
    is_dominated,
    keep_best,
    new_frontier,
    push,
    take_row,
)
from solver.engines.lanes.bounds.grid import row_at
from solver.engines.lanes.bounds.links import NO_LINKS, find_handicaps
from solver.engines.lanes.kernels.problem import Problem
from solver.engines.lanes.kernels.timing import changeover, finish_time, gain_at
from solver.model import Sequences

_MOST_WIDTH = 50_000
_MOST_WAITING = 4_000_000
_NODE_BYTES = 200_000_000

NODE = record_type(parent=np.int32, order=np.int32)
PROGRESS = record_type(
    row=np.int64,
    machine=np.int64,
    nodes=np.int64,
    first_pending=np.int64,  # Nodes from here on are still to be expanded.
    row_first=np.int64,  # The node whose label is `pending[0]`.
    width=np.int64,
    best_node=np.int64,
    best_score=np.float64,
    to_beat=np.float64,  # Labels of no higher priority cannot lead to a better plan.
    margin=np.float64,  # By how much a better plan is better at least.
)


class Tree(NamedTuple):
    """The labels that were kept."""

    progress: Records
    nodes: Records
    #: By node: a bit for each order that it has not used and can still reach.
    open_orders: Words
    pending: Records
    #: For the node in hand, by order: what the open orders from there on add to its priority, and
    #: what those before would forfeit.
    ahead: Floats
    behind: Floats
    listed: Integers
    links: Records
    #: By order: what going on with it adds to the handicap of the node in hand.
    handicaps: Floats


def most_nodes(orders: int) -> int:
    """Return the largest beam that fits in memory."""
    return _NODE_BYTES // (NODE.itemsize + 8 * -(-orders // 64))


class Beam:
    """One pass that keeps at most `nodes` partial plans. Orders are in their closing order."""

    def __init__(
        self,
        problem: Problem,
        completion: CompletionBound,
        nodes: int,
        score: float,
        margin: float,
        links: Records = NO_LINKS,
    ) -> None:
        self._problem, self._completion = problem, completion
        orders, rows = len(completion.multipliers), int(completion.grid.stop_row[-1])
        words, width = -(-orders // 64), min(max(8 * nodes // rows, 1), nodes, _MOST_WIDTH)
        self._frontier = new_frontier(rows, width, min(200 * width, _MOST_WAITING), words)
        self._tree = Tree(
            progress=np.zeros(1, PROGRESS),
            nodes=np.empty(nodes + 2, NODE),
            open_orders=np.empty((nodes + 2, words), np.uint64),
            pending=np.zeros(width, self._frontier.batch.dtype),
            ahead=np.zeros(orders + 1),
            behind=np.zeros(orders + 1),
            listed=np.zeros(orders, np.int64),
            links=links,
            handicaps=np.zeros(orders),
        )
        self._progress = progress = self._tree.progress[0]
        progress["nodes"], progress["width"], progress["best_node"] = 1, width, -1
        progress["margin"], progress["to_beat"] = margin, score + margin
        self._tree.pending["order"][0] = orders
        self._tree.pending["time"][0] = problem.tasks["release"][0, -1]
        bits = np.packbits(np.arange(64 * words) < orders, bitorder="little")
        self._tree.open_orders[0] = bits.view(np.uint64)

    @property
    def finished(self) -> bool:
        return bool(self._progress["row"] == len(self._frontier.rows))

    @property
    def dropped(self) -> float:
        """Once finished: no plan scores more than this, or than the best that is known."""
        return float(self._frontier.dropped[0])

    def advance(self, score: float, most_work: int) -> int:
        """Go on, knowing a plan of `score`. Returns the work done."""
        progress = self._progress
        progress["to_beat"] = max(progress["to_beat"], score + progress["margin"])
        return _advance(self._problem, self._completion, self._frontier, self._tree, most_work)

    def take_plan(self) -> Sequences | None:
        """Return the best plan found since the last call, if there is one."""
        node, self._progress["best_node"] = int(self._progress["best_node"]), -1
        return None if node < 0 else self._sequences_at(node)

    def furthest_plan(self) -> Sequences:
        """Return the partial plan that was kept last."""
        return self._sequences_at(int(self._progress["nodes"]) - 1)

    def _sequences_at(self, node: int) -> Sequences:
        sequences: Sequences = [[]]
        while node > 0:
            node, order = self._tree.nodes[node].item()
            if order == len(self._completion.multipliers):
                sequences.insert(0, [])
            else:
                sequences[0].insert(0, order)
        return sequences + [[] for _ in range(len(self._problem.tasks) - len(sequences))]


@inline
def _open_after(
    completion: CompletionBound, tree: Tree, label: Record, row: int, node: int
) -> None:
    """Write the orders that are open to `label` as those of `node`."""
    closed = completion.first_open[row]
    for word in range(tree.open_orders.shape[1]):
        bits = tree.open_orders[label.parent, word]
        if label.order >> 6 == word:
            bits &= ~(np.uint64(1) << np.uint64(label.order & 63))
        if word < closed >> 6:
            bits = np.uint64(0)
        elif word == closed >> 6:
            bits &= ~np.uint64(0) << np.uint64(closed & 63)
        tree.open_orders[node, word] = bits


@inline
def _select(completion: CompletionBound, frontier: Frontier, tree: Tree) -> int:
    """Turn the best labels of the present row into pending nodes. Returns how many it read."""
    progress, batch = tree.progress[0], frontier.batch
    row, spare = progress.row, len(tree.nodes) - 1
    count, kept = take_row(frontier, row), 0
    for index in range(count):
        label = batch[index]
        frontier.keys[index] = -1
        if label.priority > progress.to_beat:
            _open_after(completion, tree, label, row, spare)
            state = completion.states[progress.machine, label.order]
            if is_dominated(frontier, index, state, tree.open_orders[spare]):
                label.priority = -np.inf
    for index in range(count):
        if batch[index].priority > progress.to_beat:
            batch[kept] = batch[index]
            kept += 1
    # Most rows need less than their share, so a crowded one may take several.
    left, rows_left = spare - progress.nodes, len(frontier.rows) - row
    share = left / rows_left * (1 + 7 * (frontier.dropped[0] <= progress.to_beat))
    progress.width = max(min(int(share), left // 4, len(tree.pending)), 1)
    width = min(progress.width, left)
    if kept > width:
        keep_best(frontier, kept, width)
        kept = width
    progress.row_first = progress.nodes
    for index in range(kept):
        tree.pending[index] = batch[index]
        node = tree.nodes[progress.nodes]
        node.parent, node.order = batch[index].parent, batch[index].order
        _open_after(completion, tree, batch[index], row, progress.nodes)
        progress.nodes += 1
    return count


@inline
def _expand(
    problem: Problem, completion: CompletionBound, frontier: Frontier, tree: Tree, node: int
) -> int:
    """Push the node's children. Returns how many orders were open to it."""
    progress, orders = tree.progress[0], len(completion.multipliers)
    label, machine = tree.pending[node - progress.row_first], progress.machine
    still_open, tasks = tree.open_orders[node], problem.tasks[machine]
    count, all_multipliers = 0, 0.0
    for word in range(len(still_open)):
        bits = still_open[word]
        while bits:
            order = 64 * word + lowest_bit(bits)
            bits &= bits - np.uint64(1)
            tree.listed[count] = order
            tree.ahead[count] = all_multipliers
            tree.behind[count + 1] = tree.behind[count] + completion.forfeit[order]
            all_multipliers += completion.multipliers[order]
            count += 1
    tree.ahead[count] = all_multipliers
    score = label.gain + tree.behind[count]
    if score > progress.to_beat:
        progress.best_node, progress.to_beat = node, score + progress.margin

    previous, shared = tasks[label.order], 0.0
    if len(tree.links):
        shared = find_handicaps(tree.links, tree.listed[:count], still_open, tree.handicaps)
    for index in range(count):
        order = tree.listed[index]
        task = tasks[np.uint64(order)]
        setup, cost = changeover(problem, previous, task)
        end = finish_time(problem, machine, task, label.time, setup)
        if end > task.deadline or task.duration == 0:
            continue
        row = row_at(completion.grid, machine, end)
        to_go = completion.to_go[
            np.uint64(row * completion.stride + order * (completion.stride > 1))
        ]
        is_open = has_bit(still_open, to_go.follower)
        gain = label.gain + gain_at(problem, machine, task, end) - cost
        priority = gain + (to_go.best if is_open else to_go.second) + all_multipliers
        priority -= completion.multipliers[np.uint64(order)]
        if priority <= progress.to_beat:
            continue
        handicap = shared + tree.handicaps[np.uint64(order)]
        if priority - handicap <= frontier.rows[np.uint64(row)].cutoff:
            drop(frontier, priority)
            continue
        closed = 0
        while closed < count and tree.listed[closed] < completion.first_open[row]:
            closed += 1
        lost = tree.behind[closed] - (completion.forfeit[order] if index < closed else 0.0)
        priority += (
            lost - tree.ahead[closed] + (completion.multipliers[order] if index < closed else 0.0)
        )
        if priority > progress.to_beat:
            rank = priority - handicap
            push(frontier, row, progress.width, priority, rank, gain + lost, end, node, order)
    if machine + 1 < len(problem.tasks):
        row, closed = completion.grid.first_row[machine + 1], 0
        while closed < count and tree.listed[closed] < completion.first_open[row]:
            closed += 1
        gain = label.gain + tree.behind[closed]
        priority = gain + completion.onward[machine + 1] + all_multipliers - tree.ahead[closed]
        if priority > progress.to_beat:
            free_at = problem.tasks[machine + 1, orders].release
            push(
                frontier,
                row,
                progress.width,
                priority,
                priority - shared,
                gain,
                free_at,
                node,
                orders,
            )
    return count


@kernel
def _advance(
    problem: Problem, completion: CompletionBound, frontier: Frontier, tree: Tree, most_work: int
) -> int:
    progress, work = tree.progress[0], 0
    while work < most_work and progress.row < len(frontier.rows):
        if progress.first_pending < progress.nodes:
            work += 10 + 2 * _expand(problem, completion, frontier, tree, progress.first_pending)
            progress.first_pending += 1
        elif frontier.rows[progress.row].count > 0:
            work += 20 * _select(completion, frontier, tree)
        else:
            progress.row += 1
            following = progress.machine + 1
            if (
                following < len(problem.tasks)
                and progress.row == completion.grid.first_row[following]
            ):
                progress.machine = following
    return work
