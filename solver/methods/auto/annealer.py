"""Anneals a whole plan, in cycles that grow longer."""

import math
from collections.abc import Iterator
import os
import numpy as np

from solver.kernels.problem import NEVER, Problem, Records
from solver.kernels.rng import new_rng
from solver.kernels.schedule import Schedule
from solver.methods.auto.board import Board, Findings
from solver.methods.auto.cooling import Cycles
from solver.methods.local.anneal import anneal
from solver.methods.local.scales import dials_for
from solver.methods.local.state import copy_of, new_plans, new_scratch
from solver.methods.outcome import Run

K = lambda name, default: float(os.environ.get(name, default))

#: Work between two looks at the clock: about a millisecond.
SLICE = 400_000


def typical_loss(dials: Records) -> float:
    """Return the geometric mean of what the losing steps so far would have lost."""
    losses = dials["losses"][0]
    return math.exp(dials["log_loss"][0] / losses) if losses else 0.0


class Annealer:
    """One thread's annealing. Each cycle starts from the best plan that any thread has found."""

    def __init__(self, problem: Problem, run: Run, board: Board, stream: int) -> None:
        self._problem, self._run, self._board = problem, run, board
        self._rng = new_rng(run.seed, stream)
        self._random = np.random.default_rng(self._rng)
        self.findings = Findings()
        #: How many more steps it may take in this round.
        self.steps_left = NEVER
        self.slices = self._slices()

    def _slices(self) -> Iterator[int]:
        problem, board = self._problem, self._board
        orders = len(board.plan.machine_of)
        cycles = Cycles(self._run, board, 100 * orders**2 + 20_000, K("GROW", 1.5))
        loss = 0.0
        while True:
            cycles.begin()
            plans = new_plans(board.plan)
            scratch = new_scratch(problem, dials_for(problem, board.plan, board.tolerance))
            dials = scratch.dials
            dials["overhead_price"] = (
                dials["time_price"] * K("KAP", 0.3) * 2 * self._random.random()
            )
            hot = loss * K("HOT", 0.4) * 2 ** self._random.uniform(-1, 1)
            cold = loss * K("COLD", 0.03)
            known = board.score
            while (progress := cycles.progress) < 1:
                temperature = hot ** (1 - progress) * cold**progress if loss else 0.0
                before = dials["steps"][0]
                most_work = int(min(SLICE, cycles.length / 10))
                work = anneal(
                    problem, plans, scratch, temperature, most_work, self.steps_left, self._rng
                )
                steps = int(dials["steps"][0] - before)
                self.findings.steps += steps
                self.steps_left -= steps
                if (score := board.score_of(plans.best)) > known:
                    known = score
                    self.findings.plans = [copy_of(plans.best)]
                cycles.add(work)
                yield work + 10_000
            loss = typical_loss(dials) or loss
            yield 50_000
