"""Lowers the bound on all plans, and looks for better plans where it says that they must be."""

import itertools
from collections.abc import Generator, Iterator

import numpy as np

from solver.engines.compiled.arrays import Floats, Integers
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
from solver.engines.lanes.bounds.network import (
    coarsest_quantum,
    evaluation_work,
    has_room_for_arcs,
    quantum_for,
)
from solver.engines.lanes.bounds.paths import PathRelaxation
from solver.engines.lanes.bounds.r_algorithm import RAlgorithm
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
#: In the sketches of the paths, a mean order has so many rows.
_SKETCH_ROWS = (10, 33)
#: A sketch is left once a round closes less than this share of the gap, or after so many.
_SETTLED, _MOST_SKETCH_ROUNDS = 0.05, 8
#: After this many beams without a proof, the multipliers are good enough to branch from.
_BEAMS_BEFORE_BRANCHING = 4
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
        self._has_setups = bool(problem.setup_time.any() or problem.has_setup_costs)

    def slices(self) -> Iterator[int]:
        # The first two relaxations take little time, and most of the gap.
        usual_share, self.share, self.preparing = self.share, max(self.share, 1.0), True
        orders, quantum = self._orders, self._quantum()
        if quantum or orders <= _SOME_ORDERS:
            self.renumber()
        problem, domains = self.problem, self.domains
        batched = self._has_setups and is_batched(problem)
        periods = orders // 4 if quantum and not batched else 2 * orders
        capacity = CapacityRelaxation(problem, domains, min(periods, _MOST_PERIODS))
        capacity.evaluate(capacity.lowest)
        best_gains = capacity.surplus.copy()
        if orders <= _FEW_ORDERS:
            yield from self._prove(plain_completion(problem, domains, best_gains), 50_000)
        start = capacity.uniform() + capacity.from_lateness(self.shared.plan)
        descent, steps = self._descent(capacity, start)
        if batched:
            prices = yield from self._use_batches(capacity, start)
        else:
            prices = yield from self._use_capacity(descent, steps, capacity)
        self.share, self.preparing = usual_share, False
        if quantum:
            yield from self._use_paths(capacity, prices, quantum)
        elif orders <= _SOME_ORDERS:
            yield from self._prove(plain_completion(problem, domains, best_gains), 2_000_000)
        elif not batched and steps > 1:
            yield from self._lower(descent, 15 * len(start))

    def _quantum(self) -> int | None:
        """Return the ticks in a row of the paths, if they are worth their time."""
        problem = self.problem
        # Without setups they add little to capacity, and several machines are beyond a proof.
        pointless = not self._has_setups and len(problem.tasks) > 1 and self._orders > _SOME_ORDERS
        if pointless or not has_room_for_arcs(self.domains):
            return None
        self.domains = domains_of(problem, by_pairs=True)
        quantum = quantum_for(problem, self.domains, self.shared.time_step)
        if quantum is None:
            return None
        first = max([quantum, *self._sketch_quanta(quantum)])
        work = self._orders * evaluation_work(self.domains, first)
        return quantum if work <= _FIRST_BEAM_SHARE * self._work_in_all else None

    def _sketch_quanta(self, quantum: int) -> list[int]:
        """Return the ticks in a row of each sketch, the coarsest first."""
        slots, step = planned_slots(self.shared.plan), self.shared.time_step
        busy = _mean(slots["end"] - slots["start"] + slots["setup"])
        coarsest = coarsest_quantum(self.problem, self.domains)
        quanta = {int(min(busy / rows, coarsest)) // step * step for rows in _SKETCH_ROWS}
        return sorted((each for each in quanta if each >= 2.5 * quantum), reverse=True)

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
        self, descent: RAlgorithm, steps: int, capacity: CapacityRelaxation
    ) -> Generator[int, None, Floats]:
        yield from self._lower(descent, steps)
        if not self._has_setups:
            # The relaxation then lacks nothing but whole orders, and its times lead to good plans.
            ends: list[Integers] = [capacity.ends.copy()]
            for work in self._lower(descent, _RELAXED_SOLUTIONS):
                ends.append(capacity.ends.copy())
                yield work
            self.contribution.relaxed_ends = np.array(ends)[:, np.argsort(self.names)]
        return descent.best_multipliers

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

    def _use_batches(
        self, capacity: CapacityRelaxation, start: Floats
    ) -> Generator[int, None, Floats]:
        prices, _ = yield from self._prices_with_setups(
            capacity, start, _COUNTED_SETUPS, _FIRST_PRICES_SHARE
        )
        self._note(capacity.evaluate(prices)[0])
        batches = BatchDescent(self.problem, self.domains, capacity.periods)
        for work in batches.descend(_BATCH_SHARE * self._work_in_all):
            self._note(batches.bound)
            yield work
        return prices

    def _use_paths(
        self, capacity: CapacityRelaxation, prices: Floats, quantum: int
    ) -> Iterator[int]:
        problem, domains, orders = self.problem, self.domains, len(self.names)
        _, multipliers = yield from self._prices_with_setups(capacity, prices, 1.0)
        # Where orders are owed at a loss, the losses and not the values set the scale.
        loss = float(np.maximum(-multipliers[multipliers > domains.forfeit], 0).sum()) / orders
        loss += _mean(domains.least_cost[domains.possible])
        self.money = max(self.money, loss)
        paths = PathRelaxation(problem, domains, quantum)
        descent = RAlgorithm(paths, multipliers, 0.25 * self.money)
        steps, nodes = int(0.7 * orders) + 10, 100 * orders
        for coarse in self._sketch_quanta(quantum):
            self.preparing = True
            yield from self._sketch(descent, coarse, (coarse - self.shared.time_step) // 2)
            descent.switch_to(paths)
            yield from self._lower(descent, 1)
            steps, nodes, self.preparing = 8, 3_000 * orders, False
        aversion = 0.3
        for beams in itertools.count(1):
            for _ in range(steps):
                self.aim(paths, self.contribution.bound, aversion)
                yield from self._lower(descent, 1)
            completion = path_completion(problem, domains, paths, descent.multipliers)
            yield from self._prove(completion, nodes)
            if beams == _BEAMS_BEFORE_BRANCHING:
                self.contribution.multipliers = descent.best_multipliers
            if nodes == most_nodes(orders):
                return
            nodes, aversion = min(int(2.5 * nodes), most_nodes(orders)), 0.6 * aversion

    def _sketch(self, descent: RAlgorithm, quantum: int, padding: int) -> Iterator[int]:
        """Descend on coarse rows. The padding makes up for rounding down, and voids the bound."""
        tasks = self.problem.tasks.copy()
        tasks["duration"] += padding * (tasks["duration"] > 0)
        if tasks["required"][0, :-1].all():
            # Good plans end at about the same time, long before the worst would.
            last = planned_slots(self.shared.plan)["end"].max()
            tasks["deadline"][:, :-1] = np.minimum(tasks["deadline"][:, :-1], last + last // 8)
        padded = self.problem._replace(tasks=tasks)
        domains = domains_of(padded, by_pairs=True)
        if not domains.possible.any():
            return
        descent.switch_to(sketch := PathRelaxation(padded, domains, quantum))
        for _ in range(_MOST_SKETCH_ROUNDS):
            before = descent.bound
            for _ in range(len(self.names) // 2 + 10):
                self.aim(sketch, descent.bound, 0.3)
                next(descent.steps, None)
                yield sketch.work
            if before - descent.bound <= _SETTLED * (descent.bound - self.score()):
                return

    def _note(self, bound: float) -> None:
        self.contribution.bound = min(self.contribution.bound, bound)

    def _lower(self, descent: RAlgorithm, evaluations: int) -> Iterator[int]:
        for work in self.descend(descent, evaluations):
            self._note(descent.bound)
            yield work

    def _prove(self, completion: CompletionBound, nodes: int) -> Iterator[int]:
        self._note((yield from self.beam(self.problem, completion, nodes)))
        yield 0
