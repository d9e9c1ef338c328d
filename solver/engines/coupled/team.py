"""What the threads of one search share: the best plan so far, and the bound."""

import math
import time

import numpy as np

from solver.engines.compiled.arrays import Integers
from solver.engines.coupled.bound.relaxation import Relaxation
from solver.engines.coupled.encode import Encoding
from solver.engines.coupled.kernels.state import ROW
from solver.engines.coupled.rounds import Rounds
from solver.engines.coupled.scales import Scales
from solver.engines.coupled.walker import Plan, Walker
from solver.engines.interface import Search

#: A kernel call does this much work, which takes about a millisecond.
SLICE = 50_000
#: The bound's share of all work, and what it gets ahead of that, so that tolls are known early.
_BOUND_SHARE, _EVALUATIONS_AHEAD, _HEAD_START = 0.1, 40, 3_000_000
#: Tolls are the bound's prices, within these shares of what a tick earns on average.
_LEAST_TOLL, _MOST_TOLL = 0.1, 3.0


class Team:
    """Only the calling thread changes it, between rounds. The first walker also tends the bound."""

    def __init__(self, encoding: Encoding, search: Search, rounds: Rounds) -> None:
        self.encoding, self.problem, self.rounds = encoding, encoding.problem, rounds
        self.scales = Scales(encoding, search.move_cost)
        seed = encoding.shop.request.options.seed
        self.walkers = [Walker(encoding, self.scales, seed, each) for each in range(search.threads)]
        self.random = np.random.default_rng(seed)
        self.tie_effort = search.tie_effort
        operations = self.problem.operations
        possible = self.problem.orders["possible"][operations["order"]]
        #: The operations that could be in a plan, and what all promises among them count for.
        self.size, self._owed = int(possible.sum()), int(operations["promise"][possible].sum())
        self._work, self._head_start, self._has_plan, self._priced_at = 0, 0, False, 10
        self._all_value = math.fsum(np.maximum(operations["value"][possible], 0))
        self.relaxation: Relaxation | None = None
        self.best = self.walkers[0].timed(np.zeros(0, ROW))

    def offer(self, plan: Plan) -> None:
        """Keep `plan` if it is the best so far."""
        if not self._has_plan or self.walkers[0].prefers(plan, self.best):
            self.best, self._has_plan = plan, True

    @property
    def bound(self) -> float:
        """No plan that keeps every owed order gains more."""
        return min(self._all_value, self.relaxation.bound if self.relaxation else math.inf)

    def relax(self) -> None:
        """Begin the work on the bound. A first plan tells how far ahead time is worth a price."""
        busy_until = int(self.best.rows["end"].max(initial=0))
        self.relaxation = Relaxation(self.encoding, self.scales, busy_until)
        self._head_start = min(_EVALUATIONS_AHEAD * self.relaxation.work, _HEAD_START)

    @property
    def keeps_all(self) -> bool:
        """Whether the best plan keeps every owed order that is possible by itself."""
        return bool(self.best.tally.promise == self._owed)

    @property
    def meets_bound(self) -> bool:
        """Whether no plan can keep more promises or earn more than the best."""
        gap = self.bound + self.best.tally.money
        return self.keeps_all and bool(gap <= self.scales.proof_tolerance)

    @property
    def proven(self) -> bool:
        """Whether nothing is left to search for but ties."""
        return self.meets_bound and not (self.scales.move_cost and self.best.tally.moved)

    def lacking(self, plan: Plan | None = None) -> Integers:
        """Return the owed orders that a plan, or the best, lacks, though each is possible alone."""
        orders, there = self.problem.orders, np.zeros(len(self.problem.operations), np.bool_)
        there[(plan or self.best).rows["operation"]] = True
        return np.flatnonzero((orders["backing"] > 0) & ~there[orders["end_operation"] - 1])

    def walk(self, walker: Walker, steps: int, until: float = math.inf) -> None:
        """Let `walker` take so many steps, or fewer if the clock says so."""
        while steps > 0 and not self.rounds.interrupted():
            steps -= walker.walk(steps, SLICE)
            if time.monotonic() >= until:
                break

    def tighten(self, walker: Walker, until: float = math.inf) -> None:
        """On the first walker's thread, give the bound its share of the work done so far."""
        relaxation = self.relaxation
        if relaxation is None or walker is not self.walkers[0]:
            return
        allowed = _BOUND_SHARE * self._work + self._head_start
        while relaxation.work < allowed and not relaxation.finished:
            relaxation.improve(-self.best.tally.money if self.keeps_all else None)
            if time.monotonic() >= until or self.rounds.interrupted():
                break

    def take_count(self) -> None:
        """After a round, add up what the walkers have done, and now and then renew the tolls."""
        self.rounds.iterations = sum(each.steps for each in self.walkers)
        self._work = sum(int(each.control.work) for each in self.walkers)
        relaxation, density = self.relaxation, self.scales.density and self.scales.time_value
        if relaxation and density and relaxation.evaluations >= self._priced_at * 1.5:
            self._priced_at = relaxation.evaluations
            tolls = np.minimum(relaxation.tolls(), _MOST_TOLL * density)
            self.problem.modes["toll"] = tolls + _LEAST_TOLL * density
