"""Anneals a whole plan: in long cycles, and in short descents after a kick."""

import math
import os
from collections.abc import Iterator

import numpy as np

from solver.kernels.problem import NEVER, Problem
from solver.kernels.rng import new_rng
from solver.kernels.schedule import Schedule
from solver.methods.auto.board import Board, Findings
from solver.methods.auto.cooling import SLICE, Cycles
from solver.methods.local.anneal import anneal
from solver.methods.local.kick import kick
from solver.methods.local.scales import dials_for, typical_loss
from solver.methods.local.state import Plans, Scratch, copy_of, new_plans, new_scratch
from solver.methods.outcome import Run

K = lambda name, default: float(os.environ.get(name, default))

#: What Python's part of a slice, and of setting a descent up, costs in units of work.
_CALL, _SET_UP = 5_000, 80_000


class Annealer:
    """One thread's search. It always goes on from the best plan that any thread has found."""

    def __init__(self, problem: Problem, run: Run, board: Board, stream: int) -> None:
        self._problem, self._run, self._board = problem, run, board
        self._rng = new_rng(run.seed, stream)
        self._random = np.random.default_rng(self._rng)
        self._orders = len(board.plan.machine_of)
        self._best, self._score = board.plan, board.score
        #: What a step that loses typically loses. All temperatures are shares of it.
        self._loss = 0.0
        self.findings = Findings()
        #: How many more steps it may take in this round.
        self.steps_left = NEVER
        #: Each does a millisecond or two of work, and yields the amount.
        self.slices = self._slices()

    def _slices(self) -> Iterator[int]:
        """Share the work between cycles and kicks, by how often each has found a better plan."""
        batched = len(np.unique(self._problem.tasks["family_in"][0, :-1])) < 0.75 * self._orders
        ways = [self._cycles(), self._kicks()]
        shares, spent = np.array([1.0, K("KICK", 1.0) if batched else 0.05]), np.zeros(2)
        usual = shares.copy()
        while True:
            way = int(spent.argmin()) if self._loss else 0
            self._catch_up()
            score = self._score
            work = next(ways[way])
            if self._loss:
                spent[way] += work / shares[way]
                shares += (usual - shares) * min(work / (3_000 * self._orders**2), 1.0)
                if self._score > score:
                    shares[way] = 3 * usual[way]
            yield work

    def _catch_up(self) -> None:
        if self._board.score > self._score:
            self._best, self._score = self._board.plan, self._board.score

    def _scratch(self) -> Scratch:
        dials = dials_for(self._problem, self._best, self._board.tolerance, self._loss)
        share = K("KAP", 0.6) * self._random.random() if self._loss else 0.0
        dials["overhead_price"] = share * dials["time_price"]
        return new_scratch(self._problem, dials)

    def _anneal(
        self, plans: Plans, scratch: Scratch, temperature: float, work: int, steps: int = NEVER
    ) -> int:
        before = scratch.dials["steps"][0]
        steps = min(steps, self.steps_left)
        work = anneal(self._problem, plans, scratch, temperature, work, steps, self._rng)
        steps = int(scratch.dials["steps"][0] - before)
        self.findings.steps += steps
        self.steps_left -= steps
        if (score := self._board.score_of(plans.best)) > self._score + self._board.tolerance:
            self._best, self._score = copy_of(plans.best), score
            self.findings.plans = [self._best]
        return work + _CALL

    def _cycles(self) -> Iterator[int]:
        unit = self._orders**2 + 200
        cycles = Cycles(self._run, self._board, 100 * unit, 2.5, K("CAP", 30_000) * unit)
        while True:
            cycles.begin()
            plans, scratch = new_plans(self._best), self._scratch()
            hot = self._loss * K("HOT", 0.3) * 2 ** self._random.uniform(-1, 1)
            cold = self._loss * K("COLD", 0.03)
            while (progress := cycles.progress) < 1:
                if self._score > self._board.score_of(plans.best) + 5 * self._loss:
                    plans = new_plans(self._best)
                temperature = hot ** (1 - progress) * cold**progress
                work = self._anneal(
                    plans, scratch, temperature, int(min(SLICE, cycles.length / 10))
                )
                cycles.add(work)
                yield work
            self._loss = typical_loss(scratch.dials) or self._loss
            yield _SET_UP

    def _kicks(self) -> Iterator[int]:
        """Walk from one local optimum to the next, and return to the best now and then."""
        plan, anchor = self._best, self._score
        while True:
            if self._score > anchor or self._random.random() < 0.05:
                plan, anchor = self._best, self._score
            score = self._board.score_of(plan)
            plans = new_plans(kick(self._problem, plan, self._random))
            yield _SET_UP
            yield from self._descend(plans, score)
            reached = self._board.score_of(plans.best)
            if reached >= score - K("KT", 2) * self._loss * self._random.exponential():
                plan = plans.best

    def _descend(self, plans: Plans, rival: float) -> Iterator[int]:
        """Improve `plans` for as long as the pace could still take them past the score `rival`."""
        scratch, score = self._scratch(), -math.inf
        while True:
            last_step = scratch.dials["steps"][0] + int(K("BL", 2) * self._orders) + 20
            while (steps := last_step - scratch.dials["steps"][0]) > 0:
                yield self._anneal(plans, scratch, K("COLD", 0.03) * self._loss, SLICE, int(steps))
            before, score = score, self._board.score_of(plans.best)
            if score - before <= max(rival - score, 0) / 4:
                return
