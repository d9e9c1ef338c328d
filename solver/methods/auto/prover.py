"""Lowers the bound, and looks for better plans where the bound says that they must be."""

import itertools, time
from collections.abc import Iterator

import numpy as np

from solver.kernels.problem import Floats, Problem
from solver.kernels.schedule import new_schedule
from solver.methods.auto.annealer import K
from solver.methods.auto.cooling import SLICE
from solver.methods.auto.board import Board, Findings
from solver.methods.bounds.beam import Beam, most_nodes
from solver.methods.bounds.descent import Descent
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
        orders = int(self._limits.possible.any(axis=0).sum())
        quantum = quantum_for(self._problem, self._limits, self._board.time_step)
        if quantum or orders <= _SOME_ORDERS:
            self._names = closing_order(self._problem, self._limits)
            tasks = np.ascontiguousarray(self._problem.tasks[:, [*self._names, -1]])
            self._problem = self._problem._replace(tasks=tasks)
            self._limits = limits_of(self._problem)
        problem, limits = self._problem, self._limits
        time_prices = TimePrices(problem, limits, orders // 4 if quantum else min(2 * orders, 200))
        time_prices.evaluate(time_prices.lowest)
        best_gains = time_prices.surplus.copy()
        if orders <= _FEW_ORDERS:
            yield from self._beam(plain_guide(problem, limits, best_gains), 50_000)
        values = np.abs(problem.tasks["value"][0, :-1]) + np.abs(best_gains)
        money = float(values.mean()) or float(problem.tasks["weight"].max()) or 1.0
        descent = Descent(time_prices, time_prices.uniform(), money)
        yield from self._descend(descent, (5 if quantum else 20) * len(time_prices.lowest) + 20)
        if quantum:
            time_prices.evaluate(descent.best_prices)
            yield from self._use_paths(Paths(problem, limits, quantum), time_prices.surplus, money)
        elif orders <= _SOME_ORDERS:
            yield from self._beam(plain_guide(problem, limits, best_gains), 2_000_000)

    def _use_paths(self, paths: Paths, prices: Floats, money: float) -> Iterator[int]:
        orders = len(prices)
        descent = Descent(paths, prices, money * K("REACH", 0.03))
        nodes, aversion = 100 * orders, K("AV", 0.3)
        while True:
            for _ in range(int(K("EV", 0.7) * orders) + 10):
                gap = min(descent.bound, self.findings.bound) - self._score()
                paths.aversion = aversion * min(gap / orders, money / 20)
                yield from self._descend(descent, 1)
            aversion *= K("DEC", 0.6)
            guide = path_guide(self._problem, self._limits, paths, descent.prices)
            yield from self._beam(guide, nodes)
            if K("LOG", 0):
                print(
                    "   ",
                    nodes,
                    "%.2f %.2f board %.2f beam %.2f"
                    % (descent.bound, self.findings.bound, self._board.score, self._found),
                    "%.2f" % time.thread_time(),
                )
            if nodes == most_nodes(orders):
                return
            nodes = min(int(K("NG", 2.5) * nodes), most_nodes(orders))

    def _descend(self, descent: Descent, evaluations: int) -> Iterator[int]:
        for _ in itertools.islice(descent.steps, evaluations):
            self.findings.bound = min(self.findings.bound, descent.bound)
            yield descent.relaxation.work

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
