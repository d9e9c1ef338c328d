"""Strengthens the path relaxation by what any better plan must do: reject less than a known amount.

A plan earns no more than the values of its orders. So one that beats the score z rejects a set R
with

    sum over R of value[j] <= sum of all value[j] - z.

In `paths`, a rejected order counts for its multiplier v[j], though it scores only forfeit[j]. With

    K(v) = the most that the sum over R of (forfeit[j] - v[j]) can be, a 0-1 knapsack problem,

L(v) + K(v) is at least the score of every better plan, now also for v[j] below forfeit[j]. It says
nothing of the other plans. This is the usual way to keep a side constraint in the Lagrangian
subproblem (Geoffrion 1974), here one that the incumbent implies.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from solver.engines.compiled.arrays import Floats, Integers
from solver.engines.compiled.jit import kernel
from solver.engines.lanes.bounds.domains import common_step
from solver.engines.lanes.bounds.paths import PathRelaxation

_MOST_UNITS = 1_000


class RejectionKnapsack:
    """The relaxation. Orders whose value is given as 0 may be rejected freely."""

    def __init__(
        self, paths: PathRelaxation, values: Floats, forfeit: Floats, to_beat: Callable[[], float]
    ) -> None:
        self._paths, self._forfeit, self._to_beat = paths, forfeit, to_beat
        self._values = np.maximum(values, 0)
        self._step = common_step(self._values)
        self.lowest = forfeit - 10 * self._values
        self.work = 0
        #: The orders that the last evaluation rejected.
        self.rejected = np.zeros(len(values), np.bool_)

    def relief(self, multipliers: Floats) -> tuple[float, NDArray[np.bool_]]:
        """Return K at `multipliers`, and the orders whose rejection attains it."""
        spare = self._values.sum() - self._to_beat()
        rejected = np.zeros(len(multipliers), np.bool_)
        if spare <= 0:
            return -np.inf, rejected
        # Rounding the weights down only lets more be rejected.
        unit = self._step if spare <= self._step * _MOST_UNITS else spare / _MOST_UNITS
        weights = np.minimum(self._values / unit * (1 + 1e-13), _MOST_UNITS + 1).astype(np.int64)
        best = np.zeros(int(spare / unit * (1 + 1e-13)) + 1)
        choices = np.zeros((len(multipliers), len(best)), np.bool_)
        _pack(self._forfeit - multipliers, weights, best, choices, rejected)
        return float(best[-1]), rejected

    def evaluate(self, multipliers: Floats) -> tuple[float, Floats]:
        """Return the bound and its subgradient."""
        bound, subgradient = self._paths.evaluate(multipliers)
        relief, self.rejected = self.relief(multipliers)
        self.work = self._paths.work + 3_000
        return bound + relief, subgradient - self.rejected


@kernel
def _pack(
    profits: Floats,
    weights: Integers,
    best: Floats,
    choices: NDArray[np.bool_],
    packed: NDArray[np.bool_],
) -> None:
    for item in range(len(profits)):
        if profits[item] > 0:
            for room in range(len(best) - 1, weights[item] - 1, -1):
                with_it = best[room - weights[item]] + profits[item]
                choices[item, room] = with_it > best[room]
                best[room] = max(best[room], with_it)
    room = len(best) - 1
    for item in range(len(profits) - 1, -1, -1):
        packed[item] = choices[item, room]
        room -= weights[item] * packed[item]
