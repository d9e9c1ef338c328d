"""Lowers the bound, and looks for better plans where the bound says that they must be."""

import itertools
from collections.abc import Generator, Iterator

import numpy as np

from solver.kernels.problem import Floats, Problem
from solver.kernels.schedule import new_schedule
from solver.methods.auto.annealer import SLICE, K
from solver.methods.auto.board import Board, Findings
from solver.methods.bounds.beam import Beam, most_nodes
from solver.methods.bounds.descent import Descent, Relaxation, dilation, volume
from solver.methods.bounds.guide import Guide, closing_order, path_guide, plain_guide
from solver.methods.bounds.limits import Limits, limits_of
from solver.methods.bounds.paths import Paths, quantum_for
from solver.methods.bounds.time_prices import TimePrices

#: Up to this many orders, trying everything is quicker than computing prices.
_FEW_ORDERS = 12
#: Without a table of paths, the beam has a chance of a proof only up to this many.
_SOME_ORDERS = 60


class Prover:
    """Works on a copy of the problem whose orders are numbered as the beam needs them."""

    def __init__(self, problem: Problem, limits: Limits, board: Board) -> None:
        self._original, self._limits, self._board = problem, limits, board
        self._problem = problem
        self._found = -np.inf
        self.findings = Findings()
        self.slices = self._slices()

    def _score(self) -> float:
        return max(self._board.score, self._found)

    def _slices(self) -> Iterator[int]:
        orders = len(self._limits.forfeit)
        quantum = quantum_for(self._problem, self._limits, self._board.time_step)
        if quantum or orders <= _SOME_ORDERS:
            self._names = closing_order(self._problem, self._limits)
            tasks = np.ascontiguousarray(self._problem.tasks[:, [*self._names, orders]])
            self._problem = self._problem._replace(tasks=tasks)
            self._limits = limits_of(self._problem)
        problem, limits = self._problem, self._limits
        time_prices = TimePrices(problem, limits)
        time_prices.evaluate(time_prices.lowest)
        best_gains = time_prices.surplus.copy()
        if orders <= _FEW_ORDERS:
            yield from self._beam(plain_guide(problem, limits, best_gains), 50_000)
        descent = volume(time_prices, time_prices.uniform(), self._score)
        prices = yield from self._descend(time_prices, descent, 60 if quantum else 2_000)
        if quantum:
            time_prices.evaluate(prices)
            yield from self._use_paths(Paths(problem, limits, quantum), time_prices.surplus)
            yield from self._descend(time_prices, descent, 2_000)
        elif orders <= _SOME_ORDERS:
            yield from self._beam(plain_guide(problem, limits, best_gains), 2_000_000)

    def _use_paths(self, paths: Paths, prices: Floats) -> Iterator[int]:
        orders = len(prices)
        descent = volume(paths, prices, self._score)
        nodes, evaluations = 100 * orders, orders + 20
        while True:
            prices = yield from self._descend(paths, descent, evaluations, prices)
            guide = path_guide(self._problem, self._limits, paths, prices)
            yield from self._beam(guide, nodes)
            if nodes == most_nodes(orders):
                return
            nodes = min(4 * nodes, most_nodes(orders))

    def _descend(
        self,
        relaxation: Relaxation,
        descent: Descent,
        evaluations: int,
        prices: Floats | None = None,
    ) -> Generator[int, None, Floats]:
        for bound, prices in itertools.islice(descent, evaluations):
            self.findings.bound = min(self.findings.bound, bound)
            yield relaxation.work
        return prices

    def _beam(self, guide: Guide, nodes: int) -> Iterator[int]:
        beam = Beam(self._problem, guide, nodes, self._score(), self._board.margin)
        while not beam.finished:
            work = beam.advance(self._score(), SLICE)
            if (sequences := beam.take_plan()) is not None:
                plan = new_schedule(self._original, [self._names[each] for each in sequences])
                self._found = max(self._found, self._board.score_of(plan))
                self.findings.plans.append(plan)
            if beam.finished:
                self.findings.bound = min(self.findings.bound, max(beam.dropped, self._score()))
            yield work + 10_000
