"""Anneals a whole plan: by ruin and recreate in cycles, with time warp, and in windows."""

import math
from collections.abc import Generator, Iterator

import numpy as np

from solver.engines.compiled.arrays import NEVER, Floats, Integers
from solver.engines.compiled.rng import new_rng
from solver.engines.lanes.auto.activity import Activity
from solver.engines.lanes.auto.cooling import COLD, HOT, Cycles
from solver.engines.lanes.auto.melting import (
    BATCH_HEAT,
    POLISH_FROM,
    can_melt,
    recipe_for,
    relaxed_plan,
    time_price_of,
)
from solver.engines.lanes.auto.shared import SharedState
from solver.engines.lanes.kernels.problem import Problem
from solver.engines.lanes.kernels.schedule import Schedule, planned_slots
from solver.engines.lanes.local.anneal import anneal
from solver.engines.lanes.local.calibration import calibrate, is_batched, typical_loss
from solver.engines.lanes.local.state import Plans, Scratch, copy_of, new_plans, new_scratch
from solver.engines.lanes.repair.window import Window, place_of
from solver.engines.lanes.repair.window_annealing import WindowAnnealer
from solver.engines.lanes.run import SLICE, Run
from solver.engines.lanes.warp.melt import Melt
from solver.engines.lanes.warp.neighbours import find_neighbours

#: What Python's part of a slice, and of setting a descent up, costs in units of work.
_CALL, _SET_UP = 5_000, 80_000
#: The accepted orders in a window.
_WINDOWS = (24, 56)
#: Melts get so many times the work of ruin and recreate.
_MELT_SHARE = 8.0
#: Above so many orders, one slow melt of batches beats the best of several quick ones.
_SLOW_SIZE = 60
#: The shares of melts that begin from a relaxation's times and from a beam's opening, where there
#: are such. And of the rest, those that melt only some machines, so that their gains add up.
_RELAXED_SHARE, _OPENING_SHARE, _SOME_MACHINES_SHARE = 0.5, 0.6, 0.7


class Annealer(Activity):
    """One thread's search. It always goes on from the best plan that any thread has found."""

    takes_steps = True

    def __init__(self, problem: Problem, run: Run, shared: SharedState, stream: int) -> None:
        super().__init__(shared)
        self._problem, self._run = problem, run
        self._rng = new_rng(run.seed, stream)
        self._random = np.random.default_rng(self._rng)
        self._size = min(
            len(shared.plan.machine_of), 3 * int(shared.plan.lanes["length"].sum()) + 20
        )
        self._best, self._score = shared.plan, shared.score
        #: What a step that loses typically loses. All temperatures are shares of it.
        self._loss = 0.0
        self._may_melt = can_melt(problem, shared.plan)

    def slices(self) -> Iterator[int]:
        """Share the work between the ways, in favour of the one that finds better plans."""
        ways, usual = self._ways()
        shares, spent = usual.copy(), np.zeros(len(usual))
        while True:
            way = int(spent.argmin()) if self._loss else 0
            if self.shared.score > self._score:
                self._best, self._score = self.shared.plan, self.shared.score
            score = self._score
            work = next(ways[way])
            if self._loss:
                spent[way] += work / shares[way] / self._urgency(way)
                shares += (usual - shares) * min(work / (3_000 * self._size**2), 1.0)
                if self._score > score:
                    shares[way] = 3 * usual[way]
            yield work

    def _urgency(self, way: int) -> float:
        """Melts find no room for a promised order, and that comes first. The first way does."""
        return 2 * _MELT_SHARE if way == 0 and self._may_melt and self.shared.owes else 1.0

    def _ways(self) -> tuple[list[Iterator[int]], Floats]:
        """Return the ways and their usual shares of the work. The first measures the loss."""
        problem, ways = self._problem, {self._cycles(): 1.0}
        if self._may_melt:
            ways[self._melts()] = _MELT_SHARE
        elif self._best.lanes["length"].max() > _WINDOWS[-1] * 2 and not problem.move_cost:
            ways[self._windows()] = 0.7
        return list(ways), np.array(list(ways.values()))

    def _scratch(self) -> Scratch:
        state = calibrate(self._problem, self._best, self.shared.tolerance, self._loss)
        share = 0.6 * self._random.random() if self._loss else 0.0
        state["overhead_price"] = share * state["time_price"]
        return new_scratch(self._problem, state)

    def _anneal(
        self, plans: Plans, scratch: Scratch, temperature: float, work: int, steps: int = NEVER
    ) -> int:
        before = scratch.state["steps"][0]
        steps = min(steps, self.steps_left)
        work = anneal(self._problem, plans, scratch, temperature, work, steps, self._rng)
        self._count(int(scratch.state["steps"][0] - before))
        self._offer(plans.best)
        return work + _CALL

    def _count(self, steps: int) -> None:
        self.contribution.steps += steps
        self.steps_left -= steps

    def _offer(self, plan: Schedule) -> None:
        if (score := self.shared.score_of(plan)) > self._score + self.shared.tolerance:
            self._best, self._score = copy_of(plan), score
            self.contribution.plans = [self._best]

    def _cycles(self) -> Iterator[int]:
        """The first cycle is cold. It only measures the typical loss."""
        unit = self._size**2 + 200
        cycles = Cycles(self._run, self.shared, min(100 * unit, 5_000_000), 2.5, 30_000 * unit)
        while True:
            cycles.begin()
            plans, scratch = new_plans(self._best), self._scratch()
            hot, cold = self._loss * HOT * 2 ** self._random.uniform(-1.3, 0.7), self._loss * COLD
            most_work = int(min(SLICE, cycles.length / 10))
            while (progress := cycles.progress()) < 1:
                if self._score > self.shared.score_of(plans.best) + 5 * self._loss:
                    plans = new_plans(self._best)
                work = self._anneal(
                    plans, scratch, hot ** (1 - progress) * cold**progress, most_work
                )
                cycles.add(work)
                yield work
            self._loss = typical_loss(scratch.state) or self._loss
            yield _SET_UP

    def _melts(self) -> Iterator[int]:
        """Anneal with time warp, and polish what comes of it."""
        problem, random, unit = self._problem, self._random, self._size**2 + 200
        price = time_price_of(problem, self._best, self._loss)
        neighbours = yield from find_neighbours(problem, price, random)
        first = min(300 * unit, 30_000_000)
        cycles = Cycles(self._run, self.shared, first, 3, 4_000 * unit)
        if is_batched(problem) and self._size > _SLOW_SIZE:
            cycles = Cycles(self._run, self.shared, first, 8, 20_000 * unit, may_end_early=False)
        while True:
            plan, heat, machines = yield from self._start_of_melt(whole=cycles.number < 2)
            cycles.begin((len(machines) / len(problem.tasks)) ** 2)
            price = time_price_of(problem, self._best, self._loss)
            recipe = recipe_for(problem, price, self._loss, heat, random)
            melt = Melt(problem, plan, neighbours, recipe, random, machines)
            most_work = int(np.clip(cycles.expected_length / 300, SLICE / 10, 2 * SLICE))
            while (progress := cycles.progress()) < POLISH_FROM:
                (task,) = melt.tasks(
                    progress / POLISH_FROM, most_work, self.steps_left, self.shared.shares
                )
                work = task() + 2 * _CALL
                self._count(melt.join())
                cycles.add(work)
                yield work
            plans, scratch = new_plans(max(melt.plans(), key=self.shared.score_of)), self._scratch()
            self._offer(plans.best)
            while (progress := cycles.progress()) < 1:
                temperature = recipe.cold * (1 - progress) / (1 - POLISH_FROM)
                work = self._anneal(plans, scratch, temperature, most_work)
                cycles.add(work)
                yield work
            yield _SET_UP

    def _start_of_melt(self, whole: bool) -> Generator[int, None, tuple[Schedule, float, Integers]]:
        """Return a plan, a heat and the machines. What a bound suggests is melted only a little."""
        problem, shared, random = self._problem, self.shared, self._random
        machines, mild = np.arange(len(problem.tasks)), 0.08 * 6 ** -random.random()
        if shared.relaxed_ends is not None and random.random() < _RELAXED_SHARE:
            return relaxed_plan(problem, shared, random), mild, machines
        if shared.opening is not None and random.random() < _OPENING_SHARE:
            plans = new_plans(shared.opening)
            yield from self._complete(plans)
            return plans.best, mild, machines
        if len(machines) > 2 and not whole and random.random() < _SOME_MACHINES_SHARE:
            machines = random.permutation(machines)[: random.integers(2, (len(machines) + 4) // 2)]
        if is_batched(problem):
            return self._best, BATCH_HEAT * (1 if whole else 2 ** random.uniform(-1, 1)), machines
        return self._best, 0.6 * 5 ** -random.random(), machines

    def _windows(self) -> Iterator[int]:
        """Anneal a few dozen neighbours at a time from high heat, and keep whatever is no worse."""
        problem, seed = self._problem, int(self._random.integers(2**62))
        windows = WindowAnnealer(problem, self._best, self.shared.tolerance, seed, NEVER)
        plan = self._best
        while True:
            plan = max(plan, self._best, key=self.shared.score_of)
            slots, work = planned_slots(plan), windows.work
            if not len(slots):
                yield _SET_UP
                continue
            order = int(self._random.choice(slots["order"]))
            place = place_of(problem, plan, order, self._random.choice(_WINDOWS))
            windows.steps_left = self.steps_left
            found = windows.annealed(Window(problem, plan, place, order))
            self._count(self.steps_left - windows.steps_left)
            plan = max(found, plan, key=self.shared.score_of)
            self._offer(plan)
            yield windows.work - work

    def _complete(self, plans: Plans) -> Iterator[int]:
        """Put what is missing into a partial plan, and descend."""
        scratch, score = self._scratch(), -math.inf
        while score < (score := self.shared.score_of(plans.best)):
            last_step = scratch.state["steps"][0] + 2 * self._size + 20
            while (steps := last_step - scratch.state["steps"][0]) > 0:
                yield self._anneal(plans, scratch, COLD * self._loss, SLICE, int(steps))
