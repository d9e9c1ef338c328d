"""Finds the longest paths of `paths`, backwards through the rows, and walks along them.

The table holds whole numbers, rounded up, whose low bits name an order. One `max` then finds both
the best value and the order that gives it, without a branch. Eight rows are filled at a time. Only
the orders that are short enough to begin and end within them must go row by row, and they go first.
"""

from typing import NamedTuple

import numpy as np

from solver.engines.compiled.arrays import Floats, Integers, Record
from solver.engines.compiled.bits import signed
from solver.engines.compiled.jit import inline, kernel
from solver.engines.compiled.vectors import (
    WIDTH,
    Vector,
    any_above,
    put,
    repeated,
    vector_at,
    where_above,
)
from solver.engines.lanes.bounds.network import DEAD, NAME_BITS, STOP, Network

#: No path is worth more of the table's units.
LARGEST = 2.0**51
_PLACES = np.arange(WIDTH)
#: So many arcs are read between two looks at the ceiling.
_STRIDE = 4


class Forward(NamedTuple):
    """The longest paths from the start."""

    #: By cell, without its own gain, and named after the order before.
    reached: Integers
    #: `[i, j]`: the longest whole path on which j follows i.
    through: Integers


@inline
def _target(arc: Record, row: int) -> np.uint64:
    return np.uint64(max(row + signed(arc.step), signed(arc.floor)))


@inline
def _value(network: Network, arc: Record, row: int, order: int) -> int:
    """Return the value of taking `arc` from `order`, named after the order that it leads to."""
    best, second = network.best[_target(arc, row)], network.second[_target(arc, row)]
    return ((second if best & STOP == order else best) | STOP) - arc.code


@inline
def _higher(one: Vector, other: Vector) -> Vector:
    return where_above(one, other, one, other)


@inline
def _from_cell(values: Integers, cell: int, floor: int) -> Vector:
    """Return the values from `cell` on, with that of `floor` in place of earlier ones."""
    if cell >= floor:
        return vector_at(values, cell)
    waiting = values[np.uint64(floor)]
    return where_above(floor - cell, vector_at(_PLACES, 0), waiting, vector_at(values, cell))


@inline
def _choose_in_row(network: Network, machine: int, order: int, row: int, stop: int) -> int:
    """Write one cell's best two ways on. Returns the arcs read."""
    arcs, count = network.arcs[machine, order], np.uint64(network.degree[machine, order])
    best = second = stop
    index = np.uint64(0)
    while index < count and network.ceiling[np.uint64(row) + arcs[index].excess] > second:
        until = min(index + np.uint64(_STRIDE), count)
        while index < until:
            value = _value(network, arcs[index], row, order)
            second = max(second, min(best, value))
            best = max(best, value)
            index += np.uint64(1)
    cell = np.uint64(order * len(network.ceiling) + row)
    network.best[cell], network.second[cell] = best, second
    return signed(index)


@inline
def _choose_in_block(network: Network, machine: int, order: int, row: int, stop: int) -> int:
    """The same for the eight cells from `row` on."""
    arcs, count = network.arcs[machine, order], np.uint64(network.degree[machine, order])
    best = second = repeated(stop)
    index = np.uint64(0)
    while index < count and any_above(vector_at(network.ceiling, row + arcs[index].excess), second):
        until = min(index + np.uint64(_STRIDE), count)
        while index < until:
            cell, floor = row + signed(arcs[index].step), signed(arcs[index].floor)
            ahead = _from_cell(network.best, cell, floor)
            elsewhere = (ahead ^ order) & STOP
            if any_above(1, elsewhere):
                ahead = where_above(elsewhere, 0, ahead, _from_cell(network.second, cell, floor))
            value = (ahead | STOP) - arcs[index].code
            second = _higher(second, where_above(best, value, value, best))
            best = _higher(best, value)
            index += np.uint64(1)
    put(network.best, order * len(network.ceiling) + row, best)
    put(network.second, order * len(network.ceiling) + row, second)
    return signed(index)


@inline
def _earned(gain: float, multiplier: float, scale: float) -> int:
    return signed(np.ceil(max((gain - multiplier) * scale, -LARGEST))) << NAME_BITS


@inline
def _add_gain(network: Network, order: int, row: int, multiplier: float, scale: float) -> None:
    """Complete a cell. Where the order cannot end, it waits for the next row."""
    cell = np.uint64(order * len(network.ceiling) + row)
    gain = network.gains[np.uint64(order), np.uint64(row)]
    if gain == -np.inf:
        network.best[cell] = network.best[cell + np.uint64(1)]
        network.second[cell] = network.second[cell + np.uint64(1)]
    else:
        earned = _earned(gain, multiplier, scale)
        network.best[cell] += earned
        network.second[cell] += earned


@inline
def _fill_block(
    network: Network, machine: int, block: int, multipliers: Floats, scale: float
) -> int:
    """Fill the eight rows from `block` on. Returns the work done."""
    first, last, ceiling = network.first[machine], network.last[machine], network.ceiling
    least_rows, stop = network.least_rows[machine], network.onward[machine + 1] | STOP
    tops, short, work = repeated(DEAD), 0, len(first)
    for order in range(len(first)):
        if block > last[order]:
            continue
        if least_rows[order] < WIDTH and first[order] < block + WIDTH:
            network.listed[short], short = order, short + 1
        else:
            cell, floor = block + least_rows[order], first[order]
            start = order * len(ceiling)
            tops = _higher(tops, _from_cell(network.best, start + cell, start + floor))
    put(ceiling, block, tops & ~STOP)
    for row in range(block + WIDTH - 1, block - 1, -1):
        top = ceiling[row]
        for order in network.listed[:short]:
            end = max(row + least_rows[np.uint64(order)], first[np.uint64(order)])
            top = max(top, network.best[np.uint64(order * len(ceiling) + end)])
        ceiling[row] = top & ~STOP
        for order in network.listed[:short]:
            if first[np.uint64(order)] <= row <= last[np.uint64(order)]:
                work += 8 + _choose_in_row(network, machine, order, row, stop)
                _add_gain(network, order, row, multipliers[np.uint64(order)], scale)
    for order in range(len(first)):
        if least_rows[order] >= WIDTH and first[order] - WIDTH < block <= last[order]:
            work += 16 + 2 * _choose_in_block(network, machine, order, block, stop)
            for row in range(block + WIDTH - 1, block - 1, -1):
                _add_gain(network, order, row, multipliers[order], scale)
    return work


@kernel
def fill_table(network: Network, multipliers: Floats, scale: float) -> int:
    """Fill in `best`, `second`, `ceiling` and `onward`. Returns the work done."""
    orders, work = len(multipliers), 0
    for machine in range(len(network.first) - 1, -1, -1):
        low, high = network.grid.first_row[machine], network.grid.stop_row[machine]
        for block in range(high - 1 - (high - 1 - low) % WIDTH, low - 1, -WIDTH):
            work += _fill_block(network, machine, block, multipliers, scale)
        best = network.onward[machine + 1] | STOP
        for start in range(network.degree[machine, orders]):
            best = max(best, _value(network, network.arcs[machine, orders, start], 0, orders))
        network.onward[machine] = best
    return work // 3


@kernel
def count_visits(network: Network, visits: Floats, aversion: float, walks: int) -> None:
    """Walk nearly longest paths, each of which shuns what was visited more often than its share."""
    orders = len(visits)
    for walk in range(walks):
        for machine in range(len(network.first)):
            previous, order, row = orders, orders, 0
            while True:
                best, chosen, target = float(network.onward[machine + 1] | STOP), STOP, 0
                for index in range(network.degree[machine, order]):
                    arc = network.arcs[machine, order, index]
                    if (
                        order < orders
                        and network.ceiling[row + arc.excess] + aversion * walk < best
                    ):
                        break
                    value = _value(network, arc, row, order)
                    appeal = value - aversion * (visits[arc.order] - walk)
                    if appeal > best and arc.order != previous and value > DEAD // 2:
                        best, chosen, target = appeal, signed(arc.order), signed(_target(arc, row))
                if chosen == STOP:
                    break
                previous, order, row = order, chosen, target % len(network.ceiling)
                while network.gains[order, row] == -np.inf:
                    row += 1
                visits[order] += 1


@inline
def _pass_on(
    network: Network, machine: int, order: int, row: int, value: int, forward: Forward, least: int
) -> None:
    """Follow the arcs of a cell that was reached with `value`, which names the order before."""
    came_from, value = value & STOP, value & ~STOP
    for arc in network.arcs[machine, order, : network.degree[machine, order]]:
        if order < len(network.gains) and value + network.ceiling[row + arc.excess] < least:
            break
        through = value + _value(network, arc, row, order)
        if through >= least and arc.order != came_from:
            cell, arrival = _target(arc, row), value - (arc.code & ~STOP) + order
            forward.reached[cell] = max(forward.reached[cell], arrival)
            forward.through[order, arc.order] = max(forward.through[order, arc.order], through)


@kernel
def fill_forward(
    network: Network, forward: Forward, multipliers: Floats, scale: float, least: int
) -> None:
    """Follow the paths of the filled table that are worth at least `least`."""
    orders, rows = network.gains.shape
    for machine in range(len(network.first)):
        before = (network.onward[0] & ~STOP) - (network.onward[machine] & ~STOP)
        _pass_on(network, machine, orders, 0, before | STOP, forward, least)
        for row in range(network.grid.first_row[machine], network.grid.stop_row[machine]):
            for order in range(orders):
                cell = np.uint64(order * rows + row)
                value, gain = forward.reached[cell], network.gains[order, row]
                if value == DEAD:
                    continue
                if gain == -np.inf:
                    later = cell + np.uint64(1)
                    forward.reached[later] = max(forward.reached[later], value)
                else:
                    value += _earned(gain, multipliers[order], scale)
                    _pass_on(network, machine, order, row, value, forward, least)
