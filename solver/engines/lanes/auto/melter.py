"""Anneals a large plan of many machines with time warp. The threads share the machines."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial

import numpy as np

from solver.engines.compiled.arrays import NEVER
from solver.engines.compiled.rng import new_rng
from solver.engines.lanes.auto.melting import BATCH_HEAT, POLISH_FROM, recipe_for, time_price_of
from solver.engines.lanes.auto.sweeper import Sweeper
from solver.engines.lanes.local.anneal import anneal
from solver.engines.lanes.local.calibration import calibrate, typical_loss
from solver.engines.lanes.local.state import new_plans, new_scratch
from solver.engines.lanes.warp.melt import Melt
from solver.engines.lanes.warp.neighbours import Neighbours, find_neighbours

#: The most work that a thread does before the machines are dealt out anew.
TURN = 1_500_000
#: A melt has at least so many turns, in which the price of time warp can settle.
_FEWEST_TURNS = 150
#: The plan is offered on the way after so many turns, for whoever stops the search early.
_TURNS_PER_OFFER = 20
#: The work in which the typical loss is measured.
_MEASURING = 3_000_000


class Melter(Sweeper):
    """The first cycle is a sweeper's. Later ones are melts, whose plans sweeps then polish."""

    growth = 12
    _melt: Melt | None = None
    _neighbours: Neighbours | None = None
    _done: list[int]
    _turns, _cold, _whole_loss = 0, 0.0, 0.0

    def _begin_cycle(self) -> None:
        super()._begin_cycle()
        # A melt finds no room for a promised order, and that comes first.
        self._melt, self._melts = None, self._cycles.number > 0 and not self.shared.owes

    @cached_property
    def _preparation(self) -> Iterator[int]:
        return self._prepare()

    def _prepare(self) -> Iterator[int]:
        """Steps in a part lose less than steps in the whole plan, by which a melt's heat goes."""
        problem, plan = self._problem, self.shared.plan
        scratch = new_scratch(problem, calibrate(problem, plan, self.shared.tolerance))
        rng = new_rng(int(self._random.integers(2**62)))
        yield anneal(problem, new_plans(plan), scratch, 0.0, _MEASURING, NEVER, rng)
        self._whole_loss = typical_loss(scratch.state) or self._loss
        self._neighbours = yield from find_neighbours(problem, self._time_price(), self._random)

    def _time_price(self) -> float:
        return time_price_of(self._problem, self.shared.plan, self._whole_loss)

    def tasks(self, threads: int, elsewhere: int = 0) -> list[Callable[[], int]]:
        self._done = []
        progress = self._progress()
        if not (self._melts and self._loss):
            return super().tasks(threads)
        if self._neighbours is None:
            return [partial(self._noting, partial(next, self._preparation, 0))]
        if progress >= POLISH_FROM:
            if self._melt:
                self._plan, self._melt = self._melt.plan(), None
            return self._sweep(threads, self._cold * (1 - progress) / (1 - POLISH_FROM))
        threads = min(threads, len(self._problem.tasks) // 2)
        if self._melt is None:
            recipe = recipe_for(
                self._problem, self._time_price(), self._whole_loss, BATCH_HEAT, self._random
            )
            self._cold = recipe.cold
            self._melt = Melt(
                self._problem,
                self._plan,
                self._neighbours,
                recipe,
                self._random,
                np.arange(len(self._problem.tasks)),
                threads,
            )
        work = min(TURN, self._cycles.expected_length / _FEWEST_TURNS / threads)
        work = max(work - elsewhere / threads, work / 2)
        calls = self._melt.tasks(
            progress / POLISH_FROM, int(work), self.steps_left, self.shared.shares
        )
        return [partial(self._noting, call) for call in calls]

    def _noting(self, call: Callable[[], int]) -> int:
        self._done.append(work := call())
        return work

    def join(self) -> None:
        if not self._done:
            return super().join()
        self._cycles.add(sum(self._done))
        if self._melt:
            steps = self._melt.join()
            self.contribution.steps += steps
            self.steps_left -= steps
            self._turns += 1
            if self._turns % _TURNS_PER_OFFER == 0:
                self.contribution.plans.append(self._melt.plan())
