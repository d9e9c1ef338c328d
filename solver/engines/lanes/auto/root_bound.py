"""Lowers the bound on all plans, and looks for better plans where it says that they must be."""

import itertools
from collections.abc import Generator, Iterator

import numpy as np

from solver.engines.compiled.arrays import Floats, Integers, Records
from solver.engines.lanes.auto.bounding import Bounding
from solver.engines.lanes.auto.shared import SharedState
from solver.engines.lanes.bounds.batch_descent import BatchDescent
from solver.engines.lanes.bounds.beam import most_nodes
from solver.engines.lanes.bounds.capacity import CapacityRelaxation
from solver.engines.lanes.bounds.completion import (
    CompletionBound,
    path_completion,
    plain_completion,
)
from solver.engines.lanes.bounds.domains import Domains, domains_of
from solver.engines.lanes.bounds.grid import total_span
from solver.engines.lanes.bounds.links import NO_LINKS, links_of
from solver.engines.lanes.bounds.network import (
    evaluation_work,
    has_room_for_arcs,
    quantum_for,
)
from solver.engines.lanes.bounds.paths import PathRelaxation
from solver.engines.lanes.bounds.r_algorithm import RAlgorithm
from solver.engines.lanes.bounds.sketch import cut_short, first_multipliers
from solver.engines.lanes.kernels.problem import Problem
from solver.engines.lanes.kernels.schedule import planned_slots
from solver.engines.lanes.local.calibration import is_batched
from solver.engines.lanes.run import SECONDS_PER_WORK

#: Up to this many orders, trying everything is quicker than computing multipliers.
_FEW_ORDERS = 12
#: Without a table of paths, the beam has a chance of a proof only up to this many.
_SOME_ORDERS = 60
_MOST_PERIODS = 200
#: The shares of the time limit that a descent on capacity, and that on batches, may take.
_CAPACITY_SHARE, _BATCH_SHARE = 0.05, 0.1
#: That for the first prices of batches, whose own descent improves them.
_FIRST_PRICES_SHARE = 0.02
#: About this share of a plan's setups shows in the bound of batches.
_COUNTED_SETUPS = 0.6
#: Paths are left alone if getting as far as their first beam would take more of the time than this.
_FIRST_BEAM_SHARE = 0.5
#: The multipliers are sought on a shorter horizon if that is at most this share of the whole.
_WORTH_CUTTING = 0.9
#: Without a sketch, and from one: the first step of the orders' multipliers, in an order's worth,
#: and the nodes of the first beam for each order.
_STARTS = ((0.25, 100), (0.1, 1_000))
#: After this many beams without a proof, the multipliers are good enough to branch from.
_BEAMS_BEFORE_BRANCHING = 2
#: So many beams are narrow, and are there for their plans.
_FIRST_BEAMS = 4
#: Steps along the valley are so many times as long.
_VALLEY = 15
_PASSES_FOR_LINKS = 10
_RELAXED_SOLUTIONS = 50
#: Prices that are sought for longer orders are tried on the real ones after so many steps.
_STEPS_PER_BOUND = 15


def _mean(numbers: Floats | Integers) -> float:
    return float(numbers.mean()) if len(numbers) else 0.0


class RootBound(Bounding):
    """The relaxation of capacity, then of batches, then of paths in turn with ever wider beams."""

    def __init__(
        self, problem: Problem, domains: Domains, shared: SharedState, seconds: float
    ) -> None:
        super().__init__(problem, domains, shared)
        self._work_in_all = min(seconds, 1e6) / SECONDS_PER_WORK
        self._orders = int(domains.possible.any(axis=0).sum())
        self._all_promised = bool(problem.tasks["required"][0, :-1].all())
        self._has_setups = bool(problem.setup_time.any() or problem.has_setup_costs)
        self._batched = self._has_setups and is_batched(problem)
        # The first two relaxations take little time, and most of the gap.
        self._usual_share, self.share, self.preparing = self.share, max(self.share, 1.0), True

    def _settle_in(self) -> None:
        self.share, self.preparing = self._usual_share, False

    def slices(self) -> Iterator[int]:
        orders, quantum = self._orders, self._quantum()
        if quantum or orders <= _SOME_ORDERS:
            self.renumber()
        problem, domains = self.problem, self.domains
        periods = orders // 4 if quantum and not self._batched else 2 * orders
        capacity = CapacityRelaxation(problem, domains, min(periods, _MOST_PERIODS))
        capacity.evaluate(capacity.lowest)
        best_gains = capacity.surplus.copy()
        if orders <= _FEW_ORDERS:
            yield from self._prove(plain_completion(problem, domains, best_gains), 50_000)
        if self._batched:
            prices = yield from self._use_batches(capacity)
        else:
            prices = yield from self._use_capacity(
                capacity, alone=not quantum and orders > _SOME_ORDERS
            )
        self._settle_in()
        if quantum:
            yield from self._use_paths(capacity, prices, quantum)
        elif orders <= _SOME_ORDERS:
            yield from self._prove(plain_completion(problem, domains, best_gains), 2_000_000)

    def _quantum(self) -> int | None:
        """Return the ticks in a row of the paths, if they are worth their time."""
        problem = self.problem
        # Without setups they add little to capacity, and several machines are beyond a proof.
        pointless = not self._has_setups and len(problem.tasks) > 1 and self._orders > _SOME_ORDERS
        # With families they say less than batches do, and pay only where a beam has a chance.
        pointless |= self._batched and not (self.hopeful or self._all_promised)
        if pointless or not has_room_for_arcs(self.domains):
            return None
        self.domains = domains_of(problem, by_pairs=True)
        quantum = quantum_for(problem, self.domains, self.shared.time_step)
        if quantum is None:
            return None
        passes = self._orders / (4 if self._all_promised else 1)
        work = passes * evaluation_work(self.domains, quantum)
        return quantum if work <= _FIRST_BEAM_SHARE * self._work_in_all else None

    def _first_prices(self, capacity: CapacityRelaxation) -> Floats:
        return capacity.uniform() + capacity.from_lateness(self.shared.plan)

    def _descent(
        self, capacity: CapacityRelaxation, start: Floats, effort: float = _CAPACITY_SHARE
    ) -> tuple[RAlgorithm, int]:
        """Return a descent on the prices of time, and how many steps it should take at first."""
        reach = self.money * max(self._orders / len(start), 1) / 4
        descent = RAlgorithm(capacity, start, max(reach, 0.1 * np.sqrt(np.square(start).sum())))
        if not (start.any() or self.problem.tasks["value"].any()):
            return descent, 1
        affordable = int(effort * self._work_in_all / capacity.work)
        return descent, min(5 * len(start), affordable) + 20

    def _use_capacity(
        self, capacity: CapacityRelaxation, alone: bool
    ) -> Generator[int, None, Floats]:
        """`alone` says that no other bound will follow, so that this one is worth more steps."""
        descent, steps = self._descent(capacity, self._first_prices(capacity))
        yield from self._lower_capacity(capacity, descent, steps)
        # Among many like orders a descent crawls, and a better plan's prices may be ahead of it.
        # So may prices without lateness, which is far too dear where late orders can be rejected.
        starts = self._first_prices(capacity), capacity.uniform()
        start = min(starts, key=lambda prices: capacity.evaluate(prices)[0])
        if capacity.evaluate(start)[0] < descent.bound:
            descent, steps = self._descent(capacity, start)
            yield from self._lower_capacity(capacity, descent, steps)
        if alone and steps > 1:
            self._settle_in()
            yield from self._lower(descent, 15 * len(start))
        return descent.best_multipliers

    def _lower_capacity(
        self, capacity: CapacityRelaxation, descent: RAlgorithm, steps: int
    ) -> Iterator[int]:
        """Without setups the relaxation lacks only whole orders, and its times lead to good plans.

        They are noted along the way, since those of the last steps all lead to the same plan.
        """
        noted = set(np.linspace(steps // 5, steps, _RELAXED_SOLUTIONS, dtype=np.int64).tolist())
        ends: list[Integers] = []
        for step, work in enumerate(self._lower(descent, steps)):
            if step in noted and not self._has_setups:
                ends.append(capacity.ends.copy())
            yield work
        if not self._has_setups:
            ends.append(capacity.ends)
            self.contribution.relaxed_ends = np.array(ends)[:, np.argsort(self.names)]

    def _prices_with_setups(
        self,
        capacity: CapacityRelaxation,
        start: Floats,
        share: float,
        effort: float = _CAPACITY_SHARE,
    ) -> Generator[int, None, tuple[Floats, Floats]]:
        """Return prices and surpluses if each order took `share` of the plan's mean setup."""
        domains, setup = self.domains, _mean(planned_slots(self.shared.plan)["setup"])
        padding = share * (setup - _mean(domains.least_setup[domains.possible]))
        padded = capacity.padded(max(round(padding), 0))
        descent, steps = self._descent(padded, start, effort)
        for step, _ in enumerate(itertools.islice(descent.steps, steps), 1):
            if step % _STEPS_PER_BOUND == 0:
                self._note(capacity.evaluate(descent.best_multipliers)[0])
            yield padded.work
        padded.evaluate(descent.best_multipliers)
        return descent.best_multipliers, padded.surplus.copy()

    def _use_batches(self, capacity: CapacityRelaxation) -> Generator[int, None, Floats]:
        prices, _ = yield from self._prices_with_setups(
            capacity, self._first_prices(capacity), _COUNTED_SETUPS, _FIRST_PRICES_SHARE
        )
        self._note(capacity.evaluate(prices)[0])
        batches = BatchDescent(self.problem, self.domains, capacity.periods)
        for work in batches.descend(_BATCH_SHARE * self._work_in_all):
            if batches.bound < self.contribution.bound:
                self._note(batches.bound)
                self.contribution.shares = batches.shares()[:, np.argsort(self.names)]
            yield work
        return prices

    def _use_paths(
        self, capacity: CapacityRelaxation, prices: Floats, quantum: int
    ) -> Iterator[int]:
        problem, domains, orders = self.problem, self.domains, len(self.names)
        paths = guide = PathRelaxation(problem, domains, quantum)
        if self._all_promised:
            short, its_domains = cut_short(problem, domains, self.shared.plan)
            multipliers = yield from first_multipliers(short, its_domains, self.shared.plan)
            if total_span(its_domains) < _WORTH_CUTTING * total_span(domains):
                guide = PathRelaxation(short, its_domains, quantum)
        else:
            _, multipliers = yield from self._prices_with_setups(capacity, prices, 1.0)
        self._scale_to(multipliers)
        reach, nodes = _STARTS[self._all_promised]
        valley = self.valley(multipliers, _VALLEY)
        descent = RAlgorithm(guide, multipliers, reach * self.money, valley)
        steps, nodes, aversion = int(0.7 * orders) + 10, nodes * orders, 0.3
        for beams in itertools.count(1):
            self.preparing = guide is not paths and beams <= _FIRST_BEAMS
            for _ in range(steps):
                self.aim(guide, min(descent.bound, self.contribution.bound), aversion)
                next(descent.steps, None)
                self._note(descent.bound if guide is paths else np.inf)
                yield guide.work
            self._scale_to(descent.best_multipliers)
            completion = path_completion(problem, domains, paths, descent.multipliers)
            yield paths.work
            links = NO_LINKS
            # Handicaps find better plans. A beam without them proves a lower bound.
            if self._all_promised or beams <= _FIRST_BEAMS or beams % 2:
                links = links_of(paths, descent.multipliers, max(descent.bound - self.score(), 0))
                yield _PASSES_FOR_LINKS * paths.work
            yield from self._prove(completion, nodes, links)
            if beams == _BEAMS_BEFORE_BRANCHING and not self._all_promised:
                self.contribution.multipliers = descent.best_multipliers
            if nodes == most_nodes(orders):
                return
            nodes, aversion = min(int(2.5 * nodes), most_nodes(orders)), 0.6 * aversion

    def _scale_to(self, multipliers: Floats) -> None:
        """Where orders are owed at a loss, the losses and not the values set the scale."""
        domains = self.domains
        losses = np.maximum(-multipliers[multipliers > domains.forfeit], 0)
        loss = losses.sum() / len(multipliers) + _mean(domains.least_cost[domains.possible])
        self.money = max(self.money, float(loss))

    def _note(self, bound: float) -> None:
        self.contribution.bound = min(self.contribution.bound, bound)

    def _lower(self, descent: RAlgorithm, evaluations: int) -> Iterator[int]:
        for work in self.descend(descent, evaluations):
            self._note(descent.bound)
            yield work

    def _prove(
        self, completion: CompletionBound, nodes: int, links: Records = NO_LINKS
    ) -> Iterator[int]:
        self._note((yield from self.beam(self.problem, completion, nodes, links)))
        yield 0
