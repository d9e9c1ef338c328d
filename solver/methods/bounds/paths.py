"""The tight bound: each order has a price, and a path through time may take it again and again.

This relaxes "each order at most once". For any prices, their sum plus the longest path over (time,
last order) is at least the score of every plan. A path may not return to the order before the last.

The table holds whole numbers, rounded up, whose low bits name an order. One `max` then finds both
the best value and the order that gives it, without a branch.
"""

from typing import NamedTuple

import numpy as np

from solver.kernels.jit import inline, kernel
from solver.kernels.problem import (
    NEVER,
    SAME_FAMILY_COLUMN,
    Floats,
    Integers,
    Problem,
    Records,
    record_type,
)
from solver.kernels.timing import finish_time, gain_at
from solver.methods.bounds.grid import Grid, make_grid, row_at, rows_of, total_span
from solver.methods.bounds.limits import Limits

_NAME_BITS = 10
#: All name bits set: the path ends here, or goes on to the next machine.
STOP = (1 << _NAME_BITS) - 1
_LARGEST = 2.0**51
_DEAD = -(1 << 62)

_WALKS = 8
_MOST_ARCS = 400_000
_MOST_CELLS = 1_500_000
#: Where no coarser step divides all times, a mean order gets at most this many rows.
_ROWS_PER_ORDER = 100

#: The best and the second-best way on from an order's end, its own gain included.
CELL = record_type(best=np.int64, second=np.int64)
ARC = record_type(
    step=np.uint32,  # From the first cell of this row to that of the next order's end...
    floor=np.uint32,  # ...unless its release makes it this later cell.
    excess=np.uint32,  # Rows lost against the next order's quickest setup. Arcs are sorted by it.
    order=np.uint32,
    code=np.int64,  # Subtracted from a value named STOP, it pays the setup and names the order.
)


class Network(NamedTuple):
    """The path's states and moves. Order number `n` stands for a machine's start."""

    grid: Grid
    #: By machine and order: the rows in which it can end, and the fewest rows that it takes.
    first: Integers
    last: Integers
    least_rows: Integers
    #: `arcs[machine, order, :degree[machine, order]]` lead to the orders that can follow.
    arcs: Records
    degree: Integers
    #: By row and order: its gain, or minus infinity where it cannot end.
    gains: Floats
    cells: Records
    #: By row: the best value of any next order, if it gets its quickest setup.
    ceiling: Integers
    #: By machine: the longest path from its start. One more entry holds 0.
    onward: Integers


def quantum_for(problem: Problem, limits: Limits, step: int) -> int | None:
    """Return the ticks per row, a multiple of `step`, or None if no table is small enough."""
    machines, orders = limits.possible.shape
    busy = (problem.tasks["duration"][:, :-1] + limits.least_setup)[limits.possible]
    if machines * orders**2 > _MOST_ARCS or orders >= STOP or not len(busy):
        return None
    needed = total_span(limits) * orders / _MOST_CELLS
    # An order must move the path on by a row at least.
    wanted = min(max(2 * needed, busy.mean() / _ROWS_PER_ORDER), busy.min())
    quantum = step * max(int(wanted // step), 1)
    return quantum if quantum >= needed else None


def evaluation_work(limits: Limits, quantum: int) -> float:
    """Return about how much work one evaluation would be."""
    return 8 * float(((limits.last_end - limits.first_end) / quantum)[limits.possible].sum())


class Paths:
    """The relaxation. Its variables are the prices of the orders."""

    def __init__(self, problem: Problem, limits: Limits, quantum: int) -> None:
        self.lowest = limits.forfeit
        self.network, self._costs = _build_network(problem, limits, quantum)
        self._all_gains = self.network.gains
        self._rejected: list[int] = []
        #: How often the walks of the last evaluation took each order, on average.
        self.visits = np.ones(len(self.lowest))
        self._top_gains = self.network.gains.max(axis=0)
        grid = self.network.grid
        rows = (grid.stop_row - grid.first_row).sum()
        self._most_visits = rows / self.network.least_rows[limits.possible].min() + len(grid[1])
        self._has_costs = problem.has_setup_costs
        #: The table's units per unit of money, and the work done, in the last evaluation.
        self.scale = 1.0
        self.work = 0
        #: Near the best prices, countless paths tie, and the slope of any one says little. So the
        #: slope is the mean of several that may give up this much money to avoid a repeated visit.
        self.aversion = 0.0

    def restrict(self, rejected: list[int]) -> None:
        """From now on allow no path through `rejected`, whose prices must be 0."""
        self._rejected = rejected
        self.network = self.network._replace(gains=self._all_gains.copy())
        self.network.gains[:, rejected] = -np.inf

    def evaluate(self, prices: Floats) -> tuple[float, Floats]:
        """Return the bound, and its slope: one less the number of visits to each order."""
        arcs = self.network.arcs
        largest = max((self._top_gains - prices).max(), 1e-9 * np.abs(prices).max(), 1e-200)
        scale = 2.0 ** np.floor(np.log2(_LARGEST / (largest * self._most_visits)))
        if self._has_costs and scale != self.scale:
            costs = np.minimum(self._costs * scale, _LARGEST).astype(np.int64)
            arcs["code"] = (costs << _NAME_BITS) + STOP - arcs["order"]
        self.scale = scale
        visits, walks = np.zeros(len(prices)), _WALKS if self.aversion else 1
        self.work = _fill_table(self.network, prices, scale) + 8_000
        _count_visits(self.network, visits, self.aversion * scale * (STOP + 1), walks)
        self.visits = visits / walks
        slope = 1 - self.visits
        slope[self._rejected] = 0
        return float(prices.sum() + self.money(self.network.onward[0])), slope

    def money(self, values: Integers) -> Floats:
        """Return table values as money."""
        return (values >> _NAME_BITS) / self.scale


def _build_network(problem: Problem, limits: Limits, quantum: int) -> tuple[Network, Floats]:
    """Return the network, and the setup cost of each of its arcs."""
    machines, orders = limits.possible.shape
    before, after = problem.tasks[:, :, None], problem.tasks[:, None, :-1]
    kin = before["family_out"] == after["family_in"]
    pairs = (before["setup_row"], np.where(kin, SAME_FAMILY_COLUMN, after["setup_column"]))
    setup = problem.setup_time[pairs]
    costs = problem.setup_cost[pairs] if problem.has_setup_costs else np.zeros(setup.shape)

    first_end = np.where(limits.possible, limits.first_end, NEVER)
    free_at = np.concatenate([first_end, problem.tasks["release"][:, -1:]], axis=1)[:, :, None]
    ready = np.maximum(np.maximum(free_at, after["setup_release"]) + setup, after["release"])
    end = ready + after["duration"]
    usable = limits.possible[:, None, :] & (end <= limits.last_end[:, None, :])
    usable[:, np.arange(orders), np.arange(orders)] = False
    steps = np.where(usable, (setup + after["duration"]) // quantum, 0)
    steps[:, orders] = 0
    least_rows = (problem.tasks["duration"][:, :-1] + limits.least_setup) // quantum
    least_rows = np.where(limits.possible, least_rows, 0)
    grid = make_grid(limits, quantum)
    most_rows = int((grid.stop_row - grid.first_row).max())
    steps, least_rows = np.minimum(steps, most_rows), np.minimum(least_rows, most_rows)
    padding = int(max(steps.max(), least_rows.max())) + 1
    grid = make_grid(limits, quantum, padding)
    rows = int(grid.stop_row[-1]) + padding

    arcs = np.zeros(setup.shape, ARC)
    arcs["order"] = np.arange(orders)
    arcs["step"] = steps * orders + arcs["order"]
    arcs["floor"] = rows_of(grid, end) * orders + arcs["order"]
    arcs["excess"] = excess = np.maximum(steps - least_rows[:, None, :], 0)
    arcs["code"] = STOP - arcs["order"]
    ranked = np.argsort(np.where(usable, excess, NEVER), axis=2, kind="stable")
    cells = np.zeros(rows * orders, CELL)
    cells["best"] = cells["second"] = _DEAD
    network = Network(
        grid=grid,
        first=rows_of(grid, first_end),
        last=np.where(limits.possible, rows_of(grid, limits.last_end), -1),
        least_rows=least_rows,
        arcs=np.take_along_axis(arcs, ranked, axis=2),
        degree=usable.sum(axis=2),
        gains=np.full((rows, orders), -np.inf),
        cells=cells,
        ceiling=np.full(rows, _DEAD),
        onward=np.zeros(machines + 1, np.int64),
    )
    _fill_gains(problem, limits, grid, network.gains)
    return network, np.take_along_axis(costs, ranked, axis=2)


@kernel
def _fill_gains(problem: Problem, limits: Limits, grid: Grid, gains: Floats) -> None:
    for machine in range(len(problem.tasks)):
        for order in range(gains.shape[1]):
            task, setup = problem.tasks[machine, order], limits.least_setup[order]
            end = limits.first_end[machine, order]
            while limits.possible[machine, order]:
                end = finish_time(problem, machine, task, end - task.duration - setup, setup)
                if end > limits.last_end[machine, order]:
                    break
                gains[row_at(grid, machine, end), order] = gain_at(problem, machine, task, end)
                end = (end // grid.quantum + 1) * grid.quantum


@inline
def arc_target(arc: Records, row_start: np.uint64) -> np.uint64:
    return max(row_start + np.uint64(arc.step), np.uint64(arc.floor))


@inline
def _value(cells: Records, arc: Records, row_start: np.uint64, order: int) -> int:
    """Return the value of taking `arc` from `order`, named after the order that it leads to."""
    cell = cells[arc_target(arc, row_start)]
    best, second = cell.best, cell.second
    return ((second if best & STOP == order else best) | STOP) - arc.code


@kernel
def _fill_table(network: Network, prices: Floats, scale: float) -> int:
    """Work backwards through the rows. Returns the work done."""
    cells, ceiling, orders = network.cells, network.ceiling, len(prices)
    arcs_read = states = 0
    for machine in range(len(network.first) - 1, -1, -1):
        first, last = network.first[machine], network.last[machine]
        least_rows, degree = network.least_rows[machine], network.degree[machine]
        stop = network.onward[machine + 1] | STOP
        low, high = network.grid.first_row[machine], network.grid.stop_row[machine]
        for row in range(high - 1, low - 1, -1):
            top = _DEAD
            for order in range(orders):
                end_row = max(row + least_rows[order], first[order])
                top = max(top, cells[np.uint64(end_row * orders + order)].best)
            ceiling[row] = top & ~STOP
            row_start = np.uint64(row * orders)
            for order in range(orders):
                if row < first[order] or row > last[order]:
                    continue
                here, gain = row_start + np.uint64(order), network.gains[row, order]
                if gain == -np.inf:
                    cells[here] = cells[here + np.uint64(orders)]
                    continue
                arcs, count = network.arcs[machine, order], np.uint64(degree[order])
                best = second = stop
                index = np.uint64(0)
                while index < count and ceiling[np.uint64(row) + arcs[index].excess] > second:
                    until = min(index + np.uint64(4), count)
                    while index < until:
                        value = _value(cells, arcs[index], row_start, order)
                        second = max(second, min(best, value))
                        best = max(best, value)
                        index += np.uint64(1)
                earned = np.int64(np.ceil(max((gain - prices[order]) * scale, -_LARGEST)))
                cells[here].best = best + (earned << _NAME_BITS)
                cells[here].second = second + (earned << _NAME_BITS)
                arcs_read += np.int64(index)
                states += 1
        best = stop
        for start in range(degree[orders]):
            best = max(
                best, _value(cells, network.arcs[machine, orders, start], np.uint64(0), orders)
            )
        network.onward[machine] = best
    return arcs_read // 2 + 3 * states + len(cells) // 3


@kernel
def _count_visits(network: Network, visits: Floats, aversion: float, walks: int) -> None:
    """Walk nearly longest paths, each of which shuns what was visited more often than its share."""
    orders = len(visits)
    for walk in range(walks):
        for machine in range(len(network.first)):
            previous, order, row = orders, orders, 0
            while True:
                best, chosen, target = float(network.onward[machine + 1] | STOP), STOP, 0
                row_start = np.uint64(row * orders)
                for index in range(network.degree[machine, order]):
                    arc = network.arcs[machine, order, index]
                    if (
                        order < orders
                        and network.ceiling[row + arc.excess] + aversion * walk < best
                    ):
                        break
                    value = _value(network.cells, arc, row_start, order)
                    appeal = value - aversion * (visits[arc.order] - walk)
                    if appeal > best and arc.order != previous and value > _DEAD // 2:
                        best, chosen = appeal, np.int64(arc.order)
                        target = np.int64(arc_target(arc, row_start))
                if chosen == STOP:
                    break
                previous, order, row = order, chosen, target // orders
                while network.gains[row, order] == -np.inf:
                    row += 1
                visits[order] += 1
