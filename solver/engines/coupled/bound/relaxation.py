"""Lagrangian relaxation of the capacity of machines and resources (Fisher, 1973).

With a multiplier u[m, t] >= 0 on each tick of each machine and resource,

    L(u) = sum of u[m, t] * capacity[m, t] + sum over orders of (best gain less the u that it uses)

is at least the gain of every plan that keeps the owed orders, since no plan uses more than there
is. Any u gives a valid bound, and subgradient steps look for the best. `batches` adds the terms for
changeovers. Long periods are cheap, but let each operation start up to a period before the one that
it waits for ends. So they are halved whenever the steps have done what they can.
"""

import math

import numpy as np

from solver.engines.compiled.arrays import NEVER, Floats
from solver.engines.coupled.bound.grid import Grid
from solver.engines.coupled.bound.grouping import grouping_of
from solver.engines.coupled.bound.periods import Periods
from solver.engines.coupled.encode import Encoding
from solver.engines.coupled.kernels.problem import Problem
from solver.engines.coupled.scales import Scales

#: The step shrinks after so many evaluations that close less of the gap than this. Then it ends.
_PATIENCE, _PROGRESS = 25, 1e-3
_FIRST_STEP, _SHRINKING, _LEAST_STEP = 1.0, 0.7, 0.02
#: Apart from that, it has fallen to a half after so many evaluations, and then to a third.
_HALF_LIFE = 100
#: The periods are halved after so many steps, unless the last time closed less of the gap.
_STEPS_PER_GRID, _WORTH_HALVING = 150, 0.01
#: Machines are first priced at this share of what their time earns on average.
_FIRST_PRICE = 0.6
_MOST_EVALUATIONS = 20_000
#: The bound is raised by this share of the sums in it, for their rounding.
_ROUNDING = 1e-12


class Relaxation:
    """Improves its bound on the gain by one evaluation at a time."""

    def __init__(self, encoding: Encoding, scales: Scales, busy_until: int) -> None:
        self._encoding, self._scales = encoding, scales
        grouping = grouping_of(encoding, scales.time_value)
        self._periods = Periods(encoding, grouping, scales.duration, busy_until)
        self._lengths = list(self._periods.lengths)
        self._grid = self._next_grid()
        self._quantum = _quantum(encoding.problem, encoding.grain)
        self._step, self._slope = _FIRST_STEP, 0.0
        #: The least value on this grid, that when patience last ran out, and the last grid's bound.
        self._least = self._noted = self._coarser_bound = math.inf
        #: How many evaluations it has made, and about what they cost in the search's work.
        self.evaluations = self.work = 0
        #: No plan that keeps every owed order that is possible by itself gains more.
        self.bound = math.inf
        self._worst = _worst_gain(encoding.problem)
        self._evaluate()
        self._grid.point.prices[: encoding.machines, :-1] = _FIRST_PRICE * scales.density

    @property
    def hopeless(self) -> bool:
        """Whether it is proven that no plan keeps those orders."""
        return self.bound < self._worst - self._scales.proof_tolerance or self.bound == -math.inf

    @property
    def finished(self) -> bool:
        """Whether more evaluations would gain next to nothing."""
        return self._step < _LEAST_STEP or self.hopeless or self.evaluations >= _MOST_EVALUATIONS

    def improve(self, gain: float | None) -> None:
        """Take one step. `gain` is that of a plan that keeps those orders, if one is known."""
        self._evaluate()
        if self.hopeless:
            return
        money = self._scales.money
        reach = max(abs(self._least) / 4, money) if gain is None else self._least - gain
        reach = max(reach, money / 10)
        # Polyak's step, which would close the gap if the value fell as fast as it has done.
        length = reach / self._slope if self._slope else 0.0
        self._slope = self._grid.step(length * self._step / (1 + self.evaluations / _HALF_LIFE))
        if self._grid.steps % _PATIENCE == 0:
            self._step *= _SHRINKING if self._noted - self._least < _PROGRESS * reach else 1
            self._noted = self._least
        if not self._slope:
            self._step = 0
        elif self._grid.steps == _STEPS_PER_GRID and self._lengths:
            self._refine(reach)

    def tolls(self) -> Floats:
        """Return for each mode the mean price of a tick, over the time in which it could run."""
        return self._grid.tolls()

    def _refine(self, gap: float) -> None:
        if self._coarser_bound - self.bound >= _WORTH_HALVING * gap:
            coarser, self._grid = self._grid, self._next_grid()
            self._grid.inherit(coarser)
            self._coarser_bound, self._step = self.bound, _FIRST_STEP
            self._least = self._noted = math.inf

    def _next_grid(self) -> Grid:
        return Grid(self._encoding, self._scales, *self._periods.grid(self._lengths.pop(0)))

    def _evaluate(self) -> None:
        value, magnitude = self._grid.evaluate()
        self.evaluations, self.work = self.evaluations + 1, self.work + self._grid.work
        self._least = min(self._least, value)
        bound = value + _ROUNDING * (magnitude + self._scales.turnover)
        if self._quantum and bound > -math.inf:
            bound = math.floor(bound / self._quantum + 1e-6) * self._quantum
        self.bound = min(self.bound, float(bound))


def _worst_gain(problem: Problem) -> float:
    """Return a gain that every plan reaches, which is minus infinity if lateness has no limit."""
    operations, modes, entries = problem.operations, problem.modes, problem.setups.entries
    operations = operations[problem.orders["possible"][operations["order"]]]
    late = operations[operations["tardiness_weight"] > 0]
    latest = np.minimum(late["deadline"], problem.orders["deadline"][late["order"]])
    if (late["lenient"] | (latest > NEVER // 2)).any():
        return -math.inf
    worst = np.minimum(operations["value"], 0).sum()
    worst -= late["tardiness_weight"] @ np.maximum(latest - late["due"], 0)
    worst -= operations["earliness_weight"] @ np.maximum(operations["due"], 0)
    parts = problem.setups.dimensions
    longest = modes["duration"].max(initial=0) + operations["own_setup"].max(initial=0)
    longest += parts * entries["time"].max()
    dearest = parts * entries["cost"].max() + longest * modes["cost_per_tick"].max(initial=0)
    return float(worst - dearest * len(operations))


def _quantum(problem: Problem, grain: int) -> float:
    """Return a sum of which the best plan's gain is a multiple, or 0 if none is plain to see."""
    operations = problem.operations
    rates = (operations["tardiness_weight"], operations["earliness_weight"])
    sums = [each * grain for each in (*rates, problem.modes["cost_per_tick"])]
    millionths = np.concatenate([*sums, operations["value"], problem.setups.entries["cost"]]) * 1e6
    whole = np.round(millionths)
    if np.abs(whole).max(initial=0) > 1e15 or not np.allclose(
        millionths, whole, rtol=1e-14, atol=0
    ):
        return 0.0
    return float(np.gcd.reduce(whole.astype(np.int64))) / 1e6
