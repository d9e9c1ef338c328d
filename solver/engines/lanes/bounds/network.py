"""The states (time, last order) through which a path can go, and the moves between them.

Every move goes on by a row at least, even to an order that is shorter than one. A plan's path can
so run ahead of its time by a row for each such order. That is the *lag*, and an order earns in
each row what it would have earned up to so many rows before.
"""

from typing import NamedTuple

import numpy as np

from solver.engines.compiled.arrays import NEVER, Floats, Integers, Records, record_type
from solver.engines.compiled.jit import kernel
from solver.engines.compiled.vectors import WIDTH
from solver.engines.lanes.bounds.domains import Domains
from solver.engines.lanes.bounds.grid import Grid, make_grid, row_at, rows_of, total_span
from solver.engines.lanes.kernels.problem import Problem, longest_setups
from solver.engines.lanes.kernels.setups import setups_between
from solver.engines.lanes.kernels.timing import finish_time, gain_at

NAME_BITS = 10
#: All name bits set: the path ends here, or goes on to the next machine.
STOP = (1 << NAME_BITS) - 1
DEAD = -(1 << 62)

_MOST_ARCS = 400_000
_MOST_CELLS = 1_500_000
#: Where no coarser step divides all times, a mean order gets at most this many rows.
_ROWS_PER_ORDER = 100
#: The lag may be so many mean orders long.
_MOST_LAG = 5

ARC = record_type(
    step=np.uint32,  # Added to this row, it gives the cell of the next order's end...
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
    #: Room for all orders.
    listed: Integers
    #: By order and row: its gain, or minus infinity where it cannot end.
    gains: Floats
    #: By *cell*, a place in `gains`: the best and the second-best way on, its own gain included.
    best: Integers
    second: Integers
    #: By row: the best value of any next order, if it gets its quickest setup.
    ceiling: Integers
    #: By machine: the longest path from its start. One more entry holds 0.
    onward: Integers


def _least_busy(problem: Problem, domains: Domains) -> Integers:
    """Return the least time that each order takes with its setup, if it can run at all."""
    busy = problem.tasks["duration"][:, :-1] + domains.least_setup
    least: Integers = np.where(domains.possible, busy, NEVER).min(axis=0)
    return least[least < NEVER]


def coarsest_quantum(problem: Problem, domains: Domains) -> float:
    """Return the most ticks in a row at which the lag stays small."""
    busy = np.sort(_least_busy(problem, domains))
    lags = np.maximum(np.arange(len(busy)), 1)
    return float(np.minimum(busy, _MOST_LAG * busy.mean() / lags).max())


def has_room_for_arcs(domains: Domains) -> bool:
    """Return whether there are few enough pairs of orders."""
    machines, orders = domains.possible.shape
    return bool(machines * orders**2 <= _MOST_ARCS and orders < STOP)


def quantum_for(problem: Problem, domains: Domains, step: int) -> int | None:
    """Return the ticks per row, a multiple of `step`, or None if no table is small enough."""
    machines, orders = domains.possible.shape
    busy = (problem.tasks["duration"][:, :-1] + domains.least_setup)[domains.possible]
    if not (has_room_for_arcs(domains) and len(busy)):
        return None
    span = total_span(domains)
    # Each machine's rows are padded by the longest step.
    longest = min(float(busy.max()) + float(longest_setups(problem).max()), span)
    needed = (span + machines * longest) * orders / _MOST_CELLS
    shortest = busy.min()
    coarsest = shortest if needed <= shortest else coarsest_quantum(problem, domains)
    wanted = min(max(2 * needed, busy.mean() / _ROWS_PER_ORDER), coarsest)
    quantum = step * max(int(wanted // step), 1)
    return quantum if quantum >= needed else None


def evaluation_work(domains: Domains, quantum: int) -> float:
    """Return about how much work one evaluation would be."""
    return 8 * float(((domains.last_end - domains.first_end) / quantum)[domains.possible].sum())


def build_network(problem: Problem, domains: Domains, quantum: int) -> tuple[Network, Floats]:
    """Return the network, and the setup cost of each of its arcs."""
    machines, orders = domains.possible.shape
    before, after = problem.tasks[:, :, None], problem.tasks[:, None, :-1]
    setup, costs = setups_between(problem, before, after)

    first_end = np.where(domains.possible, domains.first_end, NEVER)
    free_at = np.concatenate([first_end, problem.tasks["release"][:, -1:]], axis=1)[:, :, None]
    ready = np.maximum(np.maximum(free_at, after["setup_release"]) + setup, after["release"])
    end = ready + after["duration"]
    usable = domains.possible[:, None, :] & (end <= domains.last_end[:, None, :])
    usable[:, np.arange(orders), np.arange(orders)] = False
    steps = np.where(usable, (setup + after["duration"]) // quantum, 0)
    least_rows = (problem.tasks["duration"][:, :-1] + domains.least_setup) // quantum
    least_rows = np.where(domains.possible, least_rows, 0)
    lag = int((_least_busy(problem, domains) < quantum).sum())
    grid = make_grid(domains, quantum, lag)
    most_rows = int((grid.stop_row - grid.first_row).max())
    steps, least_rows = np.clip(steps, 1, most_rows), np.clip(least_rows, 1, most_rows)
    steps[:, orders] = 0
    padding = int(max(steps.max(), least_rows.max())) + WIDTH
    grid = make_grid(domains, quantum, lag, padding)
    # An even length could put the same row of all orders into one set of the processor's cache.
    rows = (int(grid.stop_row[-1]) + padding) | 1

    arcs = np.zeros(setup.shape, ARC)
    arcs["order"] = np.arange(orders)
    arcs["step"] = arcs["order"] * rows + steps
    arcs["floor"] = arcs["order"] * rows + rows_of(grid, end)
    arcs["excess"] = excess = np.maximum(steps - least_rows[:, None, :], 0)
    arcs["code"] = STOP - arcs["order"]
    ranked = np.argsort(np.where(usable, excess, NEVER), axis=2, kind="stable")
    network = Network(
        grid=grid,
        first=rows_of(grid, first_end),
        last=np.where(domains.possible, rows_of(grid, domains.last_end) + lag, -1),
        least_rows=least_rows,
        arcs=np.take_along_axis(arcs, ranked, axis=2),
        degree=usable.sum(axis=2),
        listed=np.zeros(orders, np.int64),
        gains=np.full((orders, rows), -np.inf),
        best=np.full(orders * rows, DEAD),
        second=np.full(orders * rows, DEAD),
        ceiling=np.full(rows, DEAD),
        onward=np.zeros(machines + 1, np.int64),
    )
    _fill_gains(problem, domains, grid, network.gains)
    for _ in range(lag):
        network.gains[:, 1:] = np.maximum(network.gains[:, 1:], network.gains[:, :-1])
    return network, np.take_along_axis(costs, ranked, axis=2)


@kernel
def _fill_gains(problem: Problem, domains: Domains, grid: Grid, gains: Floats) -> None:
    for machine in range(len(problem.tasks)):
        for order in range(len(gains)):
            task, setup = problem.tasks[machine, order], domains.least_setup[machine, order]
            end = domains.first_end[machine, order]
            while domains.possible[machine, order]:
                end = finish_time(problem, machine, task, end - task.duration - setup, setup)
                if end > domains.last_end[machine, order]:
                    break
                gains[order, row_at(grid, machine, end)] = gain_at(problem, machine, task, end)
                end = (end // grid.quantum + 1) * grid.quantum
