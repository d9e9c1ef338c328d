"""State-space relaxation with Lagrangian multipliers (Abdul-Razaq and Potts 1988): the tight bound.

A plan is a path through the states (machine, time, last order) that takes no order twice.
Forgetting which orders it has taken leaves a longest path problem. With a multiplier v[j] >=
forfeit[j],

    L(v) = sum of all v[j] + the longest path, on which each visit to j earns its gain less v[j]

is at least the score of every plan. The plan is such a path, so an accepted order counts for its
gain, and a rejected one for v[j], which is no less than its forfeit. A path may not return to the
order before the last, as no plan does (Christofides, Mingozzi and Toth 1981). For that, each state
keeps its best and its second-best way on. Time is rounded down to rows, and earlier is never worse.
"""

import numpy as np

from solver.engines.compiled.arrays import Floats, Integers
from solver.engines.lanes.bounds.domains import Domains
from solver.engines.lanes.bounds.network import DEAD, NAME_BITS, STOP, build_network
from solver.engines.lanes.bounds.path_table import (
    LARGEST,
    Forward,
    count_visits,
    fill_forward,
    fill_table,
)
from solver.engines.lanes.kernels.problem import Problem

_WALKS = 8


class PathRelaxation:
    """The relaxation. Its variables are the multipliers of the orders."""

    def __init__(self, problem: Problem, domains: Domains, quantum: int) -> None:
        self.lowest = domains.forfeit
        self.network, self._costs = build_network(problem, domains, quantum)
        self._all_gains = self.network.gains
        self._rejected: list[int] = []
        self._top_gains = self.network.gains.max(axis=1)
        grid = self.network.grid
        rows = (grid.stop_row - grid.first_row).sum()
        self._most_visits = rows / self.network.least_rows[domains.possible].min() + len(grid[1])
        self._has_costs = bool(self._costs.any())
        #: The table's units per unit of money, and the work done, in the last evaluation.
        self.scale = 1.0
        self.work = 0
        #: Near the best multipliers, countless paths tie, and the subgradient of any one says
        #: little. So it is the mean of several that may give up this much to avoid a second visit.
        self.aversion = 0.0

    def restrict(self, rejected: list[int]) -> None:
        """From now on allow no path through `rejected`, whose multipliers must be 0."""
        self._rejected = rejected
        self.network = self.network._replace(gains=self._all_gains.copy())
        self.network.gains[rejected] = -np.inf

    def evaluate(self, multipliers: Floats) -> tuple[float, Floats]:
        """Return the bound, and its subgradient: one less the number of visits to each order."""
        arcs = self.network.arcs
        largest = max(
            (self._top_gains - multipliers).max(), 1e-9 * np.abs(multipliers).max(), 1e-200
        )
        scale = 2.0 ** np.floor(np.log2(LARGEST / (largest * self._most_visits)))
        if self._has_costs and scale != self.scale:
            costs = np.minimum(self._costs * scale, LARGEST).astype(np.int64)
            arcs["code"] = (costs << NAME_BITS) + STOP - arcs["order"]
        self.scale = scale
        visits, walks = np.zeros(len(multipliers)), _WALKS if self.aversion else 1
        self.work = fill_table(self.network, multipliers, scale) + 8_000
        count_visits(self.network, visits, self.aversion * scale * (STOP + 1), walks)
        subgradient = 1 - visits / walks
        subgradient[self._rejected] = 0
        return float(multipliers.sum() + self.money(self.network.onward[0])), subgradient

    def regrets(self, multipliers: Floats, most: float) -> Floats:
        """Return by how much a path loses if j follows i, up to `most`, in the last evaluation."""
        network, orders = self.network, len(multipliers)
        longest = int(network.onward[0])
        least = longest - (int(min(most * self.scale, LARGEST / 2)) << NAME_BITS)
        forward = Forward(np.full_like(network.best, DEAD), np.full((orders + 1, orders), least))
        fill_forward(network, forward, multipliers, self.scale, least)
        return self.money(longest - forward.through[:-1])

    def money(self, values: Integers) -> Floats:
        """Return table values as money."""
        return (values >> NAME_BITS) / self.scale
