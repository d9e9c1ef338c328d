"""What the activities that lower the bound have in common."""

import itertools
from collections.abc import Generator, Iterator

import numpy as np

from solver.engines.compiled.arrays import Floats, Records
from solver.engines.lanes.auto.activity import Activity
from solver.engines.lanes.auto.shared import SharedState
from solver.engines.lanes.bounds.beam import Beam, most_nodes
from solver.engines.lanes.bounds.completion import CompletionBound, closing_order
from solver.engines.lanes.bounds.domains import Domains, domains_of
from solver.engines.lanes.bounds.links import NO_LINKS
from solver.engines.lanes.bounds.network import has_room_for_arcs
from solver.engines.lanes.bounds.paths import PathRelaxation
from solver.engines.lanes.bounds.r_algorithm import RAlgorithm
from solver.engines.lanes.kernels.problem import Problem, best_values
from solver.engines.lanes.kernels.schedule import Schedule, new_schedule
from solver.engines.lanes.local.calibration import is_batched
from solver.engines.lanes.run import SLICE
from solver.model import Sequences

_SET_UP = 50_000
_CACHED_NODES = 300_000
#: Up to so many orders, on one machine and on several, a beam often finds the best plan or proves
#: it. Bounds then get the first share of the time, and otherwise the second.
_HOPEFUL_ORDERS, _HOPEFUL_SHARE, _DISTANT_SHARE = (120, 60), 5.0, 0.3


class Bounding(Activity):
    """Works on a copy of the problem whose orders may be numbered as the beam needs them."""

    def __init__(self, problem: Problem, domains: Domains, shared: SharedState) -> None:
        super().__init__(shared)
        self._original = self.problem = problem
        self.domains = domains
        self.names = np.arange(len(domains.forfeit))
        self._found = -np.inf
        machines, orders = domains.possible.shape
        self.share = _DISTANT_SHARE
        self.hopeful = orders <= _HOPEFUL_ORDERS[machines > 1]
        if self.hopeful:
            # A path can stay in one family for ever, so with families the bound is loose.
            self.share = 1.0 if is_batched(problem) else _HOPEFUL_SHARE
        tasks = problem.tasks[0, :-1]
        lateness = tasks["weight"] * problem.tasks["duration"][:, :-1].max(axis=0)
        #: About what one order is worth, for the length of first steps.
        self.money = float((np.abs(tasks["value"]) + 0.01 * lateness).mean()) or 1.0

    def score(self) -> float:
        """Return the score to beat."""
        return max(self.shared.record, self._found)

    def renumber(self) -> None:
        by_pairs = has_room_for_arcs(self.domains)
        self.names = closing_order(self.problem, domains_of(self.problem, by_pairs))
        tasks = np.ascontiguousarray(self.problem.tasks[:, [*self.names, -1]])
        self.problem = self.problem._replace(tasks=tasks)
        self.domains = domains_of(self.problem, by_pairs)

    def descend(self, descent: RAlgorithm, evaluations: int) -> Iterator[int]:
        """Go on with a descent, but no further than it takes to rule out a better plan."""
        for _ in itertools.islice(descent.steps, evaluations):
            yield descent.relaxation.work
            if descent.bound <= self.score() + self.shared.margin:
                return

    def aim(self, paths: PathRelaxation, bound: float, share: float) -> None:
        """Let the walks of `paths` give up `share` of the gap to `bound`, over all orders."""
        paths.aversion = share * min(
            max(bound - self.score(), 0) / len(self.names), self.money / 20
        )

    def valley(self, multipliers: Floats, length: float) -> Floats:
        """Return the direction in which all prices of time rise in proportion.

        Paths that tie then still tie, so a bound changes slowly there, and may have far to go.
        """
        runs = self.domains.possible.any(axis=0)
        paid = runs * (best_values(self.problem) - multipliers)
        if not paid.any():
            paid = runs * self.problem.tasks["duration"][:, :-1].max(axis=0).astype(np.float64)
        return length * paid / (np.sqrt(paid @ paid) or 1.0)

    def beam(
        self, problem: Problem, completion: CompletionBound, nodes: int, links: Records = NO_LINKS
    ) -> Generator[int, None, float]:
        """Run a beam, and return the bound that it proves."""
        nodes = min(nodes, most_nodes(len(completion.multipliers)))
        beam = Beam(problem, completion, nodes, self.score(), self.shared.least_margin, links)
        yield _SET_UP + len(completion.to_go)
        while not beam.finished:
            work = beam.advance(self.score(), SLICE)
            if (sequences := beam.take_plan()) is not None:
                plan = self._plan_of(sequences)
                self._found = max(self._found, self.shared.plain_score_of(plan))
                self.contribution.plans.append(plan)
            # A wide beam waits for memory.
            yield work * (2 if nodes > _CACHED_NODES else 1)
        if beam.dropped > self.score() and len(problem.tasks) == 1:
            self.contribution.opening = self._plan_of(beam.furthest_plan())
        return max(beam.dropped, self.score())

    def _plan_of(self, sequences: Sequences) -> Schedule:
        return new_schedule(self._original, [self.names[each] for each in sequences])
