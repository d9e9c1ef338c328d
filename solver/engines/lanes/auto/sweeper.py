"""Anneals a large plan part by part, so that a step's cost does not grow with the plan."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from solver.engines.compiled.arrays import Integers, Records
from solver.engines.compiled.rng import new_rng
from solver.engines.lanes.auto.activity import Activity
from solver.engines.lanes.auto.cooling import COLD, HOT, Cycles
from solver.engines.lanes.auto.shared import SharedState
from solver.engines.lanes.kernels.problem import Problem
from solver.engines.lanes.kernels.schedule import new_schedule
from solver.engines.lanes.local.anneal import anneal
from solver.engines.lanes.local.calibration import calibrate, typical_loss
from solver.engines.lanes.local.parts import Chunk, Part, cut
from solver.engines.lanes.local.state import new_plans, new_scratch
from solver.engines.lanes.local.subproblem import chunk_sequences, subproblem_of
from solver.engines.lanes.run import Run

#: The least and the most work on one part in one sweep.
_PART_WORK = (300_000, 4_000_000)
#: A temperature that polishes a plan without undoing it, as a share of the typical loss.
_MILD = 0.08
#: A good plan is polished up to the first amount of work per order, and melted from the second.
_MELTING_WORK = (500_000, 10_000_000)
_SET_UP = 100_000


class Sweeper(Activity):
    """A sweep cuts the plan anew, anneals all parts at one temperature, and joins them."""

    takes_steps = True
    #: Each cycle is so many times as long as the last.
    growth = 5

    def __init__(
        self,
        problem: Problem,
        run: Run,
        shared: SharedState,
        interrupted: Callable[[], object],
        gentle: bool,
    ) -> None:
        """`gentle` says that the incumbent is better than short annealing would make it."""
        super().__init__(shared)
        self._problem, self._interrupted = problem, interrupted
        self._random = np.random.default_rng(new_rng(run.seed, 1_000))
        first_length = 5_000 * len(shared.plan.machine_of)
        self._cycles = Cycles(run, shared, first_length, self.growth, may_end_early=False)
        self._loss = 0.0
        self._gentle = gentle
        self._hot = HOT
        self._chunks: list[Chunk] = []
        self._sequences: list[Integers] = []
        self._counts: list[Records] = []
        self._begin_cycle()

    def _begin_cycle(self) -> None:
        shared = self.shared
        self._cycles.begin()
        if self._gentle:
            effort = math.log(self._cycles.expected_length / len(shared.plan.machine_of))
            self._hot = float(np.interp(effort, np.log(_MELTING_WORK), (_MILD, HOT)))
        self._plan = shared.plan
        self._state = calibrate(self._problem, self._plan, shared.tolerance, self._loss)
        self._state["overhead_price"] = 0.3 * self._state["time_price"]

    def slices(self) -> Iterator[int]:
        while True:
            work = sum(task() for task in self.tasks(1))
            self.join()
            yield work

    def _progress(self) -> float:
        if self._cycles.progress() >= 1:
            self._begin_cycle()
        if self.shared.plan.lanes["required"].sum() > self._plan.lanes["required"].sum():
            self._plan = self.shared.plan
        return min(self._cycles.progress(), 1.0)

    def tasks(self, threads: int, elsewhere: int = 0) -> list[Callable[[], int]]:
        """Return the next sweep's work, which can be done in any order and side by side.

        `elsewhere` is the work that one of the threads has besides.
        """
        progress = self._progress()
        return self._sweep(threads, self._loss * self._hot ** (1 - progress) * COLD**progress)

    def _sweep(self, threads: int, temperature: float) -> list[Callable[[], int]]:
        self._chunks, parts = cut(self._problem, self._plan, threads, self._random)
        self._sequences = [chunk.orders for chunk in self._chunks]
        self._counts = []
        work = int(np.clip(self._cycles.length / 10 / len(parts), *_PART_WORK))
        seed = int(self._random.integers(2**62))
        steps = [(self.steps_left + index) // len(parts) for index in range(len(parts))]
        return [
            partial(self._anneal, part, temperature, work, steps[-1 - index], seed + index)
            for index, part in enumerate(parts)
        ]

    def _anneal(self, part: Part, temperature: float, work: int, steps: int, seed: int) -> int:
        chunks = [self._chunks[index] for index in part.chunks]
        size = sum(len(chunk.orders) for chunk in chunks)
        if self._interrupted() or size + len(part.outsiders) == 0:
            return _SET_UP
        problem, plan, orders = subproblem_of(self._problem, chunks, part.outsiders)
        if plan.lanes["length"].sum() < size:
            return _SET_UP
        plans, scratch = new_plans(plan), new_scratch(problem, self._state)
        work = anneal(problem, plans, scratch, temperature, work, steps, new_rng(seed))
        scratch.state["work"] = work
        self._counts.append(scratch.state)
        found = plans.current if temperature else plans.best
        for index, sequence in zip(part.chunks, chunk_sequences(found, orders), strict=True):
            self._sequences[index] = sequence
        return work + _SET_UP

    def join(self) -> None:
        """Put the sweep's parts together."""
        lanes: list[list[Integers]] = [[] for _ in self._problem.tasks]
        for chunk, sequence in zip(self._chunks, self._sequences, strict=True):
            lanes[chunk.machine].append(sequence)
        plan = new_schedule(self._problem, [np.concatenate(lane) for lane in lanes])
        if plan.lanes["required"].sum() >= self._plan.lanes["required"].sum():
            self._plan = plan
            self.contribution.plans.append(plan)
        steps = sum(int(each["steps"][0]) for each in self._counts)
        self.contribution.steps += steps
        self.steps_left -= steps
        self._cycles.add(_SET_UP + sum(int(each["work"][0]) for each in self._counts))
        if self._counts and (self._cycles.number == 0 or not self._loss):
            self._loss = float(np.median([typical_loss(each) for each in self._counts]))
