"""Time cut into rows, one machine after another, for the path bound and the beam."""

from typing import NamedTuple

import numpy as np

from solver.engines.compiled.arrays import NEVER, Integers
from solver.engines.compiled.jit import inline
from solver.engines.lanes.bounds.domains import Domains


class Grid(NamedTuple):
    """A row stands for `quantum` ticks, and is always taken to be at its first: the safe side."""

    quantum: int
    #: For each machine: its first row, and the number of quanta before that row's time.
    first_row: Integers
    skipped: Integers
    #: For each machine, the row after the last in which an order can end.
    stop_row: Integers


def _spans(domains: Domains) -> tuple[Integers, Integers]:
    last = np.where(domains.possible, domains.last_end, 0).max(axis=1)
    first = np.where(domains.possible, domains.first_end, NEVER).min(axis=1)
    return np.minimum(first, last), last


def total_span(domains: Domains) -> float:
    """Return the ticks in which orders can end, added up over the machines."""
    first, last = _spans(domains)
    return float((last - first).sum(dtype=np.float64))


def make_grid(domains: Domains, quantum: int, lag: int = 0, padding: int = 0) -> Grid:
    """Return a grid with `lag` more rows for each machine, and then `padding` unused ones."""
    first, last = _spans(domains)
    rows = last // quantum - first // quantum + 1 + lag
    first_row = np.cumsum(rows + padding) - rows - padding
    return Grid(quantum, first_row, first // quantum, first_row + rows)


def rows_of(grid: Grid, times: Integers) -> Integers:
    """Return the rows of `times`, whose first axis is the machine. Later ones get `stop_row`."""
    shape = (-1,) + (1,) * (times.ndim - 1)
    first, skipped, stop = (each.reshape(shape) for each in grid[1:])
    return np.clip(times // grid.quantum - skipped + first, first, stop)


@inline
def row_at(grid: Grid, machine: int, time: int) -> int:
    """Return the row of a time at which an order can end."""
    return (
        grid.first_row[machine]
        + np.int64(np.uint64(time) // np.uint64(grid.quantum))
        - grid.skipped[machine]
    )
