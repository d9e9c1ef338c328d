"""Looks for a plan that keeps more promises, whatever it earns.

Annealing for profit gladly trades a short promise for a long one that is less late, and so uses up
the room that another would need. Here only machine time has a price.
"""

from collections.abc import Iterator

import numpy as np

from solver.engines.compiled.arrays import NEVER, Integers
from solver.engines.compiled.rng import new_rng
from solver.engines.lanes.auto.activity import Activity
from solver.engines.lanes.auto.cooling import Cycles
from solver.engines.lanes.auto.shared import SharedState
from solver.engines.lanes.kernels.problem import Problem
from solver.engines.lanes.kernels.schedule import Schedule, new_schedule, sequences_of
from solver.engines.lanes.local.anneal import anneal
from solver.engines.lanes.local.calibration import calibrate
from solver.engines.lanes.local.ejection import take_in
from solver.engines.lanes.local.state import new_plans, new_scratch
from solver.engines.lanes.run import SLICE, Run

#: Temperatures, and the price of a move in a calm replan, as shares of an order's mean duration.
_HOT, _COLD, _MOVE = 0.25, 0.02, 0.1
#: Its share of the time while it finds promises room, and once it has long found none.
_EAGER, _PATIENT = 4.0, 0.8
_FIRST_WORK_PER_ORDER = 20_000
_CALL = 5_000


def _kept(plan: Schedule) -> int:
    return int(plan.lanes["required"].sum())


def _for_time(problem: Problem, orders: Integers) -> Problem:
    """Return the problem of `orders` alone, in which a tick of work costs 1 and all else 0."""
    tasks = np.ascontiguousarray(problem.tasks[:, [*orders, -1]])
    tasks["due"] = tasks["due_instant"] = NEVER
    tasks["weight"] = tasks["time_cost"] = 0
    tasks["value"] = tasks["excess"] - tasks["duration"]
    return problem._replace(tasks=tasks, setup_cost=np.zeros((1, 1)), has_setup_costs=False)


class Keeper(Activity):
    """Offers only plans that keep more than the incumbent. The others then make them pay."""

    takes_steps = True
    share = _EAGER

    def __init__(self, problem: Problem, run: Run, shared: SharedState) -> None:
        super().__init__(shared)
        self._whole, self._run = problem, run
        tasks = problem.tasks[:, :-1]
        self._orders = np.flatnonzero(tasks["required"][0] & tasks["duration"].any(axis=0))
        self._most = _kept(shared.plan)
        self.finished = not self._may_keep_more()

    def _may_keep_more(self) -> bool:
        """One more promise adds at least half of `promise_value` to the score."""
        shared = self.shared
        return shared.owes and shared.bound >= shared.record + 0.49 * self._whole.promise_value

    def slices(self) -> Iterator[int]:
        problem = _for_time(self._whole, self._orders)
        spent = needed = 0
        first_length = _FIRST_WORK_PER_ORDER * len(self._orders)
        for work, plan in self._search(problem, first_length):
            spent += work
            if _kept(plan) > max(self._most, _kept(self.shared.plan)):
                sequences = [self._orders[each] for each in sequences_of(plan)]
                self.contribution.plans = [new_schedule(self._whole, sequences)]
                self._most, needed = _kept(plan), spent
            self.preparing = spent < first_length + 2 * needed
            self.share = _EAGER if self.preparing else _PATIENT
            yield work + _CALL
            if not self._may_keep_more():
                return

    def _incumbent(self, problem: Problem) -> Schedule:
        plan, orders = self.shared.plan, self._orders
        promised = [np.array(each)[np.isin(each, orders)] for each in sequences_of(plan)]
        return new_schedule(problem, [np.searchsorted(orders, each) for each in promised])

    def _search(self, problem: Problem, first_length: int) -> Iterator[tuple[int, Schedule]]:
        """Yield the work of each slice, and the best plan of the present attempt."""
        duration = problem.tasks["duration"]
        unit = float(duration[duration > 0].mean())
        problem = problem._replace(move_cost=_MOVE * unit if problem.move_cost else 0.0)
        best = new_schedule(problem)
        for work in take_in(problem, best):
            yield work, best
        best = new_schedule(problem, sequences_of(best))
        rng = new_rng(self._run.seed, 4_000)
        random = np.random.default_rng(rng)
        cycles = Cycles(self._run, self.shared, first_length, 2, 16 * first_length)
        while True:
            cycles.begin()
            rivals = [best, self._incumbent(problem)]
            plans = new_plans(max(rivals[:: 1 if cycles.number % 2 else -1], key=_kept))
            state = calibrate(problem, plans.best, 1e-9 * unit)
            state["time_price"], state["overhead_price"] = 1, random.uniform(0.7, 1.3)
            scratch, hot = new_scratch(problem, state), _HOT * 2 ** random.uniform(-1, 1)
            while (progress := cycles.progress()) < 1:
                temperature = unit * hot ** (1 - progress) * _COLD**progress
                most_work = int(min(SLICE, cycles.length / 10))
                scratch.state["steps"] = 0
                work = anneal(problem, plans, scratch, temperature, most_work, self.steps_left, rng)
                self.contribution.steps += int(scratch.state["steps"][0])
                self.steps_left -= int(scratch.state["steps"][0])
                cycles.add(work)
                yield work, plans.best
            best = plans.current
            yield 0, best
