"""The incumbent and the bound. They change only between rounds, so that a run replays exactly."""

import math
from dataclasses import dataclass, field

import numpy as np

from solver.contract import StopReason
from solver.engines.compiled.arrays import Floats, Integers
from solver.engines.lanes.bounds.domains import money_step, time_step
from solver.engines.lanes.kernels.problem import Problem, best_values
from solver.engines.lanes.kernels.schedule import Schedule, sequences_of
from solver.engines.lanes.run import Incumbent

#: Scores that differ by less than this share of all money in the problem are equal.
_PRECISION = 1e-12


@dataclass
class Contribution:
    """What one activity has to tell at the end of a round."""

    plans: list[Schedule] = field(default_factory=list)
    bound: float = math.inf
    steps: int = 0
    #: Good multipliers of the orders, in the beam's numbering.
    multipliers: Floats | None = None
    #: The orders' ends in some nearly best solutions of a relaxation, a row for each.
    relaxed_ends: Integers | None = None
    #: By machine and order: how much of the order a relaxation puts there.
    shares: Floats | None = None
    #: The beginning of a plan, which a beam found promising but could not complete.
    opening: Schedule | None = None


class SharedState:
    """The best plan and the lowest bound.

    A plan's *score* is its gain, less `promise_value` for each required order that it leaves out,
    and less its move costs. Bounds are about the *plain* score, which has no move costs.
    """

    def __init__(self, problem: Problem, plan: Schedule, bound: float) -> None:
        self._promise_value, self._move_cost = problem.promise_value, problem.move_cost
        self._promises = int(problem.tasks["promise"][0].sum())
        runs = problem.tasks["duration"].any(axis=0)
        self._hopeless = int(problem.tasks["promise"][0, ~runs].sum())
        values = best_values(problem)
        at_stake = (values > 0) | problem.tasks["required"][0, :-1]
        self._least_tolerance = _PRECISION * float(np.abs(values[at_stake]).sum()) + 1e-300
        self.time_step = time_step(problem)
        self._money_step = money_step(problem, self.time_step)
        self.plan, self.score = plan, self.score_of(plan)
        #: The highest plain score of any plan so far.
        self.record = self.plain_score_of(plan)
        self.bound = bound
        self.steps = self.steps_at_success = 0
        self.multipliers: Floats | None = None
        self.relaxed_ends: Integers | None = None
        self.shares: Floats | None = None
        self.opening: Schedule | None = None

    def _missing(self, plan: Schedule) -> int:
        return self._promises - int(plan.lanes["required"].sum())

    @property
    def owes(self) -> bool:
        """Whether the best plan lacks a promised order that some machine could run."""
        return self._missing(self.plan) > self._hopeless

    def plain_score_of(self, plan: Schedule) -> float:
        return float(plan.lanes["gain"].sum()) - self._promise_value * self._missing(plan)

    def score_of(self, plan: Schedule) -> float:
        return self.plain_score_of(plan) - self._move_cost * int(plan.lanes["resequenced"].sum())

    @property
    def tolerance(self) -> float:
        """How far rounding may have moved a score."""
        gain = float(self.plan.lanes["gain"].sum())
        tolerance = self._least_tolerance + _PRECISION * abs(gain)
        return min(tolerance, self._money_step / 4 or math.inf) + 1e-15 * abs(self.score - gain)

    @property
    def least_margin(self) -> float:
        """A `margin` that holds however much better the best plan becomes."""
        step = min(self._money_step, self._promise_value / 2 or math.inf)
        return max(
            step * (1 - 1e-6) - self._least_tolerance,
            min(self._least_tolerance, step / 4 or math.inf),
        )

    @property
    def margin(self) -> float:
        """A plan that is better at all is better by more than this."""
        return max(self.least_margin - self.tolerance, self.tolerance)

    @property
    def proven(self) -> bool:
        """Whether no plan has a higher score. Move costs only ever lower one."""
        return (
            self.score == self.plain_score_of(self.plan) and self.bound <= self.score + self.margin
        )

    @property
    def closed(self) -> bool:
        """Whether the bound is as low as it can get."""
        return self.bound <= self.record + self.margin

    def offer(self, plan: Schedule) -> bool:
        """Keep `plan` itself, not a copy, if it is better. Returns whether it was."""
        score, plain = self.score_of(plan), self.plain_score_of(plan)
        better = score > self.score + self.tolerance
        if plain > self.record + self.tolerance:
            self.record = plain
        if better:
            self.plan, self.score, self.steps_at_success = plan, score, self.steps
        return better

    def collect(self, contribution: Contribution) -> None:
        """Take over what `contribution` holds, and empty it."""
        for plan in contribution.plans:
            self.offer(plan)
        self.bound = min(self.bound, contribution.bound)
        self.steps += contribution.steps
        if contribution.multipliers is not None:
            self.multipliers = contribution.multipliers
        if contribution.relaxed_ends is not None:
            self.relaxed_ends = contribution.relaxed_ends
        if contribution.shares is not None:
            self.shares = contribution.shares
        self.opening = contribution.opening or self.opening
        contribution.plans, contribution.steps, contribution.opening = [], 0, None

    def outcome(self, stop_reason: StopReason | None = None) -> Incumbent:
        bound, step = self.bound + self.tolerance, self._money_step
        if step and abs(bound) < 1e12 * step:
            bound = min(bound, math.floor(bound / step + 1e-6) * step)
        missing = self._missing(self.plan)
        proven = self.bound <= self.plain_score_of(self.plan) + self.margin
        return Incumbent(
            sequences=sequences_of(self.plan),
            gain=float(self.plan.lanes["gain"].sum()),
            missing=missing,
            gain_bound=bound,
            proven_optimal=proven,
            # No plan's gain is as low as half of `promise_value` below zero.
            proven_infeasible=missing > 0 and (proven or bound < -0.51 * self._promise_value),
            iterations=self.steps,
            stop_reason=stop_reason,
            tolerance=self.tolerance,
        )
