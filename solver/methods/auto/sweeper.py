"""Anneals a large plan part by part, so that a step's cost does not grow with the plan."""

from collections.abc import Callable
from functools import partial

import numpy as np

from solver.kernels.problem import Integers, Problem, Records
from solver.kernels.rng import new_rng
from solver.kernels.schedule import new_schedule
from solver.methods.auto.annealer import K
from solver.methods.auto.board import Board, Findings
from solver.methods.auto.cooling import Cycles
from solver.methods.local.anneal import anneal
from solver.methods.local.parts import Chunk, chunk_sequences, cut, pose
from solver.methods.local.scales import dials_for, typical_loss
from solver.methods.local.state import new_plans, new_scratch
from solver.methods.outcome import Run


class Sweeper:
    """A sweep cuts the plan anew, anneals all parts at one temperature, and joins them."""

    def __init__(
        self, problem: Problem, run: Run, board: Board, interrupted: Callable[[], object]
    ) -> None:
        self._problem, self._board, self._interrupted = problem, board, interrupted
        self._random = np.random.default_rng(new_rng(run.seed, 1_000))
        self._orders = len(board.plan.machine_of)
        self._cycles = Cycles(run, board, 8_000 * self._orders, 5)
        self._plan = board.plan
        self._loss = 0.0
        self._sequences: list[Integers] = []
        self._chunks: list[Chunk] = []
        self._counts: list[Records] = []
        self._work: list[int] = []
        self.findings = Findings()
        self._begin_cycle()

    def _begin_cycle(self) -> None:
        self._cycles.begin()
        self._plan = self._board.plan
        self._dials = dials_for(self._problem, self._plan, self._board.tolerance, self._loss)
        self._dials["overhead_price"] = K("SKAP", 0.5) * self._dials["time_price"]

    def tasks(self, steps_left: int) -> list[Callable[[], None]]:
        """Return the work of the next sweep, which can be done in any order and side by side."""
        if self._cycles.progress >= 1:
            self._begin_cycle()
        progress = min(self._cycles.progress, 1.0)
        temperature = self._loss * K("SHOT", 0.3) ** (1 - progress) * K("SCOLD", 0.02) ** progress
        self._chunks, parts = cut(self._problem, self._plan, self._random)
        self._sequences = [chunk.orders for chunk in self._chunks]
        self._counts, self._work = [], []
        work = int(np.clip(self._cycles.length / 10 / len(parts), 200_000, K("PW", 2_000_000)))
        seed = int(self._random.integers(2**62))
        shares = np.diff(np.linspace(0, min(steps_left, 2**50), len(parts) + 1).astype(np.int64))
        return [
            partial(self._anneal, *part, temperature, work, int(steps), seed + index)
            for index, (part, steps) in enumerate(zip(parts, shares, strict=True))
        ]

    def _anneal(
        self,
        indices: list[int],
        outsiders: Integers,
        temperature: float,
        work: int,
        steps: int,
        seed: int,
    ) -> None:
        chunks = [self._chunks[index] for index in indices]
        size = sum(len(chunk.orders) for chunk in chunks)
        if self._interrupted() or size + len(outsiders) == 0:
            return
        part, plan, orders = pose(self._problem, chunks, outsiders)
        if plan.lanes["length"].sum() < size:
            return
        plans, scratch = new_plans(plan), new_scratch(part, self._dials)
        self._work.append(anneal(part, plans, scratch, temperature, work, steps, new_rng(seed)))
        self._counts.append(scratch.dials)
        found = plans.current if temperature else plans.best
        for index, sequence in zip(indices, chunk_sequences(found, orders), strict=True):
            self._sequences[index] = sequence

    def join(self) -> int:
        """Put the sweep's parts together. Returns the work that they took."""
        lanes: list[list[Integers]] = [[] for _ in self._problem.tasks]
        for chunk, sequence in zip(self._chunks, self._sequences, strict=True):
            lanes[chunk.machine].append(sequence)
        plan = new_schedule(self._problem, [np.concatenate(lane) for lane in lanes])
        if plan.lanes["required"].sum() >= self._plan.lanes["required"].sum():
            self._plan = plan
            self.findings.plans.append(plan)
        if self._counts:
            counts = np.concatenate(self._counts)
            self.findings.steps += int(counts["steps"].sum())
            if self._cycles.number == 0:
                self._loss = float(np.median([typical_loss(each) for each in self._counts]))
        work = sum(self._work) + 20_000
        self._cycles.add(work)
        return work
