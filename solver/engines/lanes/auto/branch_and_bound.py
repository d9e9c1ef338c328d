"""Best-first branch and bound (Land and Doig 1960) on whether an order is accepted.

Where windows are wide, the bound stays above the best plan because it accepts part of an order, and
the beam drowns in sequences that tie. Deciding a few orders removes both troubles. Every plan lies
in one open branch, or in one that cannot beat the incumbent, so the highest open bound is valid.
"""

import heapq
import itertools
from collections.abc import Generator, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from solver.engines.compiled.arrays import Floats
from solver.engines.lanes.auto.bounding import Bounding
from solver.engines.lanes.bounds.beam import most_nodes
from solver.engines.lanes.bounds.completion import path_completion
from solver.engines.lanes.bounds.knapsack import RejectionKnapsack
from solver.engines.lanes.bounds.network import quantum_for
from solver.engines.lanes.bounds.paths import PathRelaxation
from solver.engines.lanes.bounds.r_algorithm import RAlgorithm
from solver.engines.lanes.kernels.problem import best_values

#: An order that the relaxation accepts to within this share of all or nothing is settled.
_SETTLED = 0.04
#: A beam of this many nodes for each pair of orders costs about as much as a branch's multipliers.
_FIRST_NODES_PER_PAIR = 8
#: A descent goes on while a round of steps closes this share of the gap.
_PROGRESS = 0.05
#: The knapsack often pays only at prices of time that are many times the root's.
_VALLEY = 200


@dataclass(frozen=True, order=True)
class _Branch:
    """The plans that have all of `accepted` and none of `rejected`. High bounds sort first."""

    minus_bound: float
    number: int
    multipliers: Floats = field(compare=False)
    nodes: int = field(compare=False)
    accepted: tuple[int, ...] = field(default=(), compare=False)
    rejected: tuple[int, ...] = field(default=(), compare=False)


class BranchAndBound(Bounding):
    """Starts from the shared multipliers, and always takes the branch with the highest bound."""

    def slices(self) -> Iterator[int]:
        self.renumber()
        quantum = quantum_for(self.problem, self.domains, self.shared.time_step)
        assert quantum is not None and self.shared.multipliers is not None
        paths = PathRelaxation(self.problem, self.domains, quantum)
        numbers = itertools.count()
        orders = len(self.shared.multipliers)
        nodes = int(_FIRST_NODES_PER_PAIR * orders**2) + 1
        branches = [_Branch(-self.shared.bound, next(numbers), self.shared.multipliers, nodes)]
        while branches and -branches[0].minus_bound > self.score() + self.shared.margin:
            self.contribution.bound = -branches[0].minus_bound
            children = yield from self._explore(paths, heapq.heappop(branches))
            if children is None:
                return
            for child in children:
                heapq.heappush(branches, replace(child, number=next(numbers)))
        self.contribution.bound = self.score()

    def _explore(
        self, paths: PathRelaxation, branch: _Branch
    ) -> Generator[int, None, list[_Branch] | None]:
        """Return what is left of `branch`, or None if it is beyond all means."""
        accepted, rejected = list(branch.accepted), list(branch.rejected)
        # Any penalty on leaving an accepted order out keeps the bound valid within the branch.
        forfeit = self.domains.forfeit.copy()
        forfeit[accepted] -= 100 * self.money
        paths.restrict(rejected)
        tasks = self.problem.tasks.copy()
        tasks["duration"][:, rejected] = 0
        size = tasks["duration"][:, :-1].max(axis=0)
        values = np.where(size > 0, best_values(self.problem), 0)
        knapsack = RejectionKnapsack(
            paths, values, forfeit, lambda: self.score() + self.shared.margin
        )
        multipliers = branch.multipliers.copy()
        multipliers[rejected] = 0
        orders = len(multipliers)
        valley = self.valley(multipliers, _VALLEY)
        valley[rejected] = 0
        descent = RAlgorithm(knapsack, multipliers, 0.01 * self.money, valley)
        bound, shares = yield from self._settle(descent, knapsack, paths, -branch.minus_bound)
        relief, _ = knapsack.relief(descent.best_multipliers)
        if bound <= self.score() + self.shared.margin or relief == -np.inf:
            return []

        domains = self.domains._replace(forfeit=forfeit)
        completion = path_completion(self.problem, domains, paths, descent.best_multipliers, relief)
        proven = yield from self.beam(self.problem._replace(tasks=tasks), completion, branch.nodes)
        branch = replace(
            branch, minus_bound=-min(bound, proven), multipliers=descent.best_multipliers
        )
        doubt = np.minimum(shares, 1 - shares)
        doubt[(forfeit < 0) | (size == 0)] = 0
        if doubt.max() > _SETTLED:
            order = int(np.where(doubt > _SETTLED, doubt * size, 0).argmax())
            branch = replace(branch, nodes=min(branch.nodes * 9 // 8, most_nodes(orders) // 4))
            return [
                replace(branch, accepted=(*accepted, order)),
                replace(branch, rejected=(*rejected, order)),
            ]
        if branch.nodes >= most_nodes(orders) // 4:
            return None
        return [replace(branch, nodes=min(4 * branch.nodes, most_nodes(orders) // 4))]

    def _settle(
        self, descent: RAlgorithm, knapsack: RejectionKnapsack, paths: PathRelaxation, bound: float
    ) -> Generator[int, None, tuple[float, Floats]]:
        """Descend while it pays. Returns the bound, and how often each order was left out."""
        shares, before = np.zeros(len(self.names)), bound
        for step in itertools.count(1):
            self.aim(paths, bound, 0.2)
            yield from self.descend(descent, 1)
            shares += (knapsack.rejected - shares) * max(1 / step, 0.04)
            bound = min(bound, descent.bound)
            if bound <= self.score() + self.shared.margin:
                break
            if step % (len(shares) + 30) == 0:
                if before - bound <= _PROGRESS * (bound - self.score()):
                    break
                before = bound
        return bound, shares
