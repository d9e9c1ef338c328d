"""Anneals windows of a plan.

That finds what the dynamic programme cannot: other batches, and chains of moves that go back and
forth between machines.
"""

import numpy as np

from solver.engines.compiled.rng import new_rng
from solver.engines.lanes.auto.cooling import COLD
from solver.engines.lanes.kernels.problem import Problem
from solver.engines.lanes.kernels.schedule import Schedule, sequence_of, sequences_of
from solver.engines.lanes.local.anneal import anneal
from solver.engines.lanes.local.calibration import calibrate, typical_loss
from solver.engines.lanes.local.state import new_plans, new_scratch
from solver.engines.lanes.repair.crossover import crossed, differences_between
from solver.engines.lanes.repair.window import MOST_MACHINES, Place, Window, instants_of

#: The least and the most heat to begin with, as shares of what a losing step typically loses.
_HEAT = (0.1, 0.5)
_STAGES = 8
#: A window with more orders gets less heat.
_LARGE = 60
#: The work for each pair of a window's orders, and the most for any window.
_WORK_PER_PAIR, _MOST_WORK = 1_000, 5_000_000
#: What Python's part of one window costs, and the measuring of the typical loss.
_SET_UP, _MEASURING = 300_000, 1_000_000
#: A window has at least so many orders on each of its machines.
_LEAST_PER_MACHINE = 6


def annealing_work(orders: int) -> int:
    return min(_WORK_PER_PAIR * (orders**2 + 400), _MOST_WORK)


class WindowAnnealer:
    """Draws windows and anneals them, for at most `steps` steps in all."""

    def __init__(
        self, problem: Problem, plan: Schedule, lead: float, seed: int, steps: int
    ) -> None:
        self._problem, self._plan, self._lead = problem, plan, lead
        self._rng = new_rng(seed)
        self.random = np.random.default_rng(self._rng)
        self.steps_left, self.work = steps, 0
        self._state, self._loss = calibrate(problem, plan, lead), 0.0

    def anywhere(self, plan: Schedule, order: int, size: int) -> Place:
        """Return a window around a random place at which `order` might be on time."""
        machine = int(self.random.choice(np.flatnonzero(self._problem.tasks["duration"][:, order])))
        task = self._problem.tasks[machine, order]
        ends = plan.slots["end"][machine, : plan.lanes["length"][machine] + 1]
        closes = min(task["deadline"], task["due"] + task["duration"])
        first, last = np.searchsorted(ends, sorted([task["release"], closes]))
        return self._place(plan, machine, int(self.random.integers(first, last + 1)), size)

    def near(self, plan: Schedule, other: Schedule, size: int) -> Place:
        """Return a window over a random one of the places at which `plan` differs from `other`."""
        gaps = [gap for difference in differences_between(other, plan) for gap in difference]
        gap, reach = gaps[self.random.integers(len(gaps))], size // (4 * len(plan.lanes))
        first = int(np.flatnonzero(sequence_of(plan, gap.machine) == gap.after).sum())
        position = first + 1 + int(self.random.integers(-reach, len(gap.new) + reach + 1))
        return self._place(plan, gap.machine, max(position, 0), size)

    def _place(self, plan: Schedule, home: int, position: int, size: int) -> Place:
        """Machines are the likelier to take part, the more of the orders there they could run."""
        instants = instants_of(self._problem, plan, home)
        position = min(position, len(instants) - 1)
        neighbours = sequence_of(plan, home)[max(position - 3, 0) : position + 3]
        able = np.count_nonzero(self._problem.tasks["duration"][:, neighbours], axis=1)
        odds = (able + 0.3) * self.random.random(len(able))
        odds[home] = np.inf
        count = self.random.integers(2, min(MOST_MACHINES, size // _LEAST_PER_MACHINE) + 1)
        return Place(np.argsort(-odds)[:count].tolist(), int(instants[position]), size)

    def annealed(self, window: Window) -> Schedule:
        """Return the whole plan with the best that one cooling makes of the window."""
        problem, plans = window.problem, new_plans(window.plan)
        if not self._loss:
            scratch = new_scratch(problem, self._state)
            anneal(problem, plans, scratch, 0.0, _MEASURING, self.steps_left, self._rng)
            self._loss = typical_loss(scratch.state)
            self._state = calibrate(self._problem, self._plan, self._lead, self._loss)
        self._state["overhead_price"] = 0.6 * self.random.random() * self._state["time_price"]
        scratch, orders = new_scratch(problem, self._state), int(window.plan.lanes["length"].sum())
        work = annealing_work(orders) // _STAGES
        # A large window has too little work to set again if it melts as much.
        heat = np.exp(self.random.uniform(*np.log(_HEAT))) * _LARGE / max(orders, _LARGE)
        for share in np.geomspace(max(heat, COLD), COLD, _STAGES):
            steps = self.steps_left - int(scratch.state["steps"][0])
            self.work += anneal(problem, plans, scratch, share * self._loss, work, steps, self._rng)
        self.steps_left -= int(scratch.state["steps"][0])
        self.work += _SET_UP
        # The last plan is seldom the best as a whole, but often in some part.
        best = crossed(problem, plans.best, plans.current, self._lead)
        return window.replaced_by(sequences_of(best))
