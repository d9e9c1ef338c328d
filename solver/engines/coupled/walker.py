"""One thread's hold on the kernels: it times whole plans, and anneals segments of them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from solver.engines.compiled.arrays import Integers, Record, Records
from solver.engines.compiled.rng import new_rng
from solver.engines.coupled.encode import Encoding
from solver.engines.coupled.kernels.anneal import anneal, take_stock
from solver.engines.coupled.kernels.edits import LINKED_ORDERS
from solver.engines.coupled.kernels.plans import clear, cut_out, is_better, sort_rows, time_rows
from solver.engines.coupled.kernels.problem import NONE
from solver.engines.coupled.kernels.state import (
    BEST,
    CONTROL,
    CURRENT,
    MARK,
    ROW,
    TALLY,
    State,
)
from solver.engines.coupled.scales import Scales

#: A segment keeps at most this many frontiers, and one for so many rows at least.
_CHECKPOINTS, _LEAST_STRIDE = 256, 4
#: What a late order waits for aims this share of a duration ahead, at this share of its weight.
_LEAD, _PULL = 0.6, 0.12


@dataclass(frozen=True)
class Plan:
    """Timed rows, and their sums."""

    rows: Records
    tally: Record


def rows_at(rows: Records, chosen: Integers | NDArray[np.bool_]) -> Records:
    """Return `rows[chosen]`. As plain bytes, numpy copies them many times faster."""
    return rows.view(np.uint8).reshape(-1, ROW.itemsize)[chosen].ravel().view(ROW)


class Walker:
    """Owns a `State`. Nothing in it is shared, so each thread has its own."""

    def __init__(self, encoding: Encoding, scales: Scales, seed: int, stream: int) -> None:
        self.encoding, self.problem, self.scales = encoding, encoding.problem, scales
        size, words = len(self.problem.operations), len(encoding.empty)
        self.state = State(
            # Sorting needs a spare row.
            rows=np.zeros(size + 1, ROW),
            trial=np.zeros(size + 1, ROW),
            best=np.zeros(size, ROW),
            added=np.zeros(size + 1, ROW),
            marks=np.zeros(size, MARK),
            checkpoints=np.zeros((_CHECKPOINTS + 1) * words, np.int64),
            frontier=np.zeros(words, np.int64),
            pool=np.zeros(len(self.problem.orders), np.int64),
            scratch=np.zeros(LINKED_ORDERS, np.int64),
            touched=np.zeros(encoding.machines, np.int64),
            tallies=np.zeros(2, TALLY),
            control=np.zeros(1, CONTROL),
            rng=new_rng(seed, stream),
        )
        self.control = self.state.control[0]
        scales.prepare(self.control)
        operations = self.problem.operations
        counts = operations["end_predecessor"] - operations["first_predecessor"]
        joins = np.flatnonzero(np.repeat(counts > 1, counts))
        links = self.problem.links[joins]
        self._joins = (np.repeat(np.arange(size), counts)[joins], links["operation"], links["lag"])
        self.steps = 0

    def timed(self, *pieces: Records) -> Plan:
        """Return the plan that the choices in these rows make."""
        # As plain bytes, numpy joins them many times faster.
        rows = np.concatenate([each.view(np.uint8) for each in pieces]).view(ROW)
        tally = np.zeros(1, TALLY)[0]
        clear(self.state, self.encoding.empty)
        time_rows(self.problem, self.state, rows, tally)
        return Plan(rows, tally)

    def sorted(self, rows: Records) -> Plan:
        """Return `timed(rows)` for rows that may be far from the order of their keys."""
        rows = self.timed(rows).rows
        return self.timed(rows_at(rows, np.argsort(rows["key"], kind="stable")))

    def prefers(self, one: Plan, other: Plan) -> bool:
        """Return whether `one` is strictly the better plan."""
        return is_better(self.control, one.tally, other.tally)

    def load(self, plan: Plan, first: int, end: int, pool: Integers, favourite: int = NONE) -> None:
        """Begin to work on `plan.rows[first:end]`, where the orders of `pool` may come and go."""
        state, control, count = self.state, self.control, end - first
        clear(state, self.encoding.empty)
        cut_out(self.problem, state, plan.rows, first, end)
        state.rows[:count].view(np.uint8)[:] = plan.rows[first:end].view(np.uint8)
        state.tallies[:] = 0
        self._aim(plan)
        time_rows(self.problem, state, state.rows[:count], state.tallies[CURRENT])
        state.tallies[BEST] = state.tallies[CURRENT]
        state.best[:count].view(np.uint8)[:] = state.rows[:count].view(np.uint8)
        sort_rows(state.rows, 0, count, count)
        state.pool[: len(pool)] = pool
        sizes = self.problem.orders["end_operation"] - self.problem.orders["first_operation"]
        most = min(count + int(sizes[pool].sum()), len(self.problem.operations))
        control.count = control.best_count = count
        control.guard = min(2 * self.encoding.machines, count // 4) if end < len(plan.rows) else 0
        control.stride = max(_LEAST_STRIDE, len(state.frontier) // 32, most // _CHECKPOINTS + 1)
        control.valid, control.candidates, control.favourite = 1, len(pool), favourite
        control.stale, control.exchanges = control.patience, True
        take_stock(self.problem, state, 0, count)

    def _aim(self, plan: Plan) -> None:
        """Draw all that a late order waits for a little ahead of its start.

        Its lateness alone rewards only a move that speeds up the last of them, and a makespan is
        mostly such plateaus.
        """
        waiting, awaited, lags = self._joins
        if len(waiting):
            operations, rows, marks = self.problem.operations, plan.rows, self.state.marks
            starts, pulls = np.zeros(len(operations), np.int64), np.zeros(len(self.problem.orders))
            starts[rows["operation"]] = rows["start"]
            late = rows["operation"][rows["end"] > operations["due"][rows["operation"]]]
            pulls[operations["order"][late]] = operations["tardiness_weight"][late]
            marks["aim"][awaited] = starts[waiting] - lags - int(_LEAD * self.scales.duration)
            pulls *= _PULL * (self.control.change_price == 0)
            marks["pull"][awaited] = pulls[operations["order"][waiting]]

    def walk(self, steps: int, work: int) -> int:
        """Anneal for so many steps, or so much work if that is less. Return the steps taken."""
        taken = anneal(self.problem, self.state, steps, work)
        self.steps += taken
        return taken

    @property
    def broken(self) -> bool:
        """Whether the segment as it is now breaks a rule."""
        return bool(self.state.tallies[CURRENT].broken)

    def current(self) -> Records:
        """Return the segment's rows as they are now."""
        return self.state.rows[: self.control.count].view(np.uint8).copy().view(ROW)

    def best(self) -> Records:
        """Return the best rows that the segment has had since it was loaded."""
        return self.state.best[: self.control.best_count].view(np.uint8).copy().view(ROW)
