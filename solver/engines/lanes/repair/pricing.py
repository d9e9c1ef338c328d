"""The price of the cheapest way found to fit one order into a standing plan.

A search that adds the order also finds gains that have nothing to do with it. So two plans are
kept side by side, one with the order and one without, and each takes over what suits it of the
other. With G = gain(without) - gain(standing), the order's price is

    gain(standing) + G - gain(with),

and changes worth up to G are undone again, which leaves that price as it is. The latest two plans
know the most. So if G grows later, a way that seemed cheaper has held such a gain, and its price
rises. Only the direct insertion, which changes nothing else, is sure of its price.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from solver.engines.compiled.arrays import Integers
from solver.engines.lanes.kernels.problem import Problem
from solver.engines.lanes.kernels.schedule import OUTSIDE, Schedule, new_schedule, sequence_of
from solver.engines.lanes.repair.crossover import (
    beats,
    crossed,
    differences_between,
    gain_of,
    promises_of,
    reverted,
)
from solver.engines.lanes.repair.direct import insert_directly
from solver.model import Sequences

#: A way that needs a replan first must save this share of a mean value.
_LEAST_SAVING = 0.02
#: What a departure from the plan costs, as a share of an order's mean value.
_MOVE_PRICE = 1e-9


class Way(NamedTuple):
    """A plan with the order."""

    plan: Schedule
    #: What the standing plan could gain without the order, by changes that this plan has too.
    unrelated_gain: float

    @property
    def own_gain(self) -> float:
        return gain_of(self.plan) - self.unrelated_gain


class Pricing:
    """Keeps the best plans with and without the order, and the cheapest way so far."""

    def __init__(self, problem: Problem, standing: Sequences, order: int) -> None:
        self.problem, self.order = problem, order
        tasks = problem.tasks.copy()
        for field in ("duration", "promise", "required"):
            tasks[field][:, order] = 0
        self.problem_without = problem._replace(tasks=tasks)
        self._standing = self.without = self.best = new_schedule(self.problem_without, standing)
        #: The best plan, with the order taken out.
        self.best_less = self._standing
        self._mean_value = float(abs(tasks["value"][0]).mean())
        self._tolerance = 1e-12 * self._mean_value * tasks.shape[1]
        #: By so much a plan must be better. Where no order has a value, it is in ticks of lateness.
        self.lead = max(self._tolerance, _MOVE_PRICE * self._mean_value or 1e-3)
        #: Whether both plans are proven to be the best.
        self.is_exact = False
        self._direct = self._way = Way(self._standing, 0.0)
        #: The most that any other way is believed to gain by itself.
        self._ceiling = math.inf
        self._promises = int(problem.tasks["promise"][0].sum())
        self._free_gain = gain_of(self._standing) + float(tasks["value"][:, order].max())
        if direct := insert_directly(problem, self._standing, order):
            self._keep(direct)
            self._direct = self._way = self._stripped()

    @property
    def cheapest(self) -> Way:
        """The way to offer. It never costs more than the direct insertion."""
        way = self._capped(self._way)
        return way if self._is_worth(way, self._direct) else self._direct

    @property
    def has_way(self) -> bool:
        """Whether any plan with the order is known."""
        return bool(self.best.machine_of[self.order] != OUTSIDE)

    @property
    def is_free(self) -> bool:
        """Whether the direct insertion costs nothing, so that only a proof could beat it."""
        keeps_all = promises_of(self._direct.plan) == self._promises
        return keeps_all and self._direct.own_gain >= self._free_gain - self._tolerance

    def offer(self, sequences: Sequence[list[int] | Integers]) -> None:
        """Keep a plan, with the order or without, if it is the best of its kind."""
        less = new_schedule(self.problem_without, sequences)
        if beats(less, self.without, self.lead):
            self.without = less
        plan = new_schedule(self.problem, sequences)
        if plan.machine_of[self.order] != OUTSIDE and not beats(self.best, plan, self.lead):
            self.best, self.best_less = plan, less

    def _keep(self, plan: Schedule) -> None:
        self.offer([sequence_of(plan, machine) for machine in range(len(plan.lanes))])

    def learn_from(self, plan: Schedule) -> None:
        """Take over what is better in `plan`, into both plans."""
        best, without = self.best, self.without
        if plan.machine_of[self.order] == OUTSIDE:
            self._cross(self.problem_without, plan, without)
        else:
            self._cross(self.problem, plan, best)
        if self.best is not best:
            self._cross(self.problem_without, self.without, self.best_less)
        if self.without is not without:
            self._cross(self.problem, self.best, self.without)

    def _cross(self, problem: Problem, plan: Schedule, donor: Schedule) -> None:
        child = crossed(problem, plan, donor, self.lead)
        if beats(child, self.best if problem is self.problem else self.without, self.lead):
            self._keep(child)

    def settle(self) -> None:
        """Price the two plans against each other. Both must have had the same search."""
        own_gain = gain_of(self._standing) + gain_of(self.best) - gain_of(self.without)
        # Only a direct insertion or a proof shows that the order saves money, as a bridge does.
        most = math.inf if self.is_exact else max(self._free_gain, self._direct.own_gain)
        self._ceiling = min(own_gain, most)
        more_promises = promises_of(self.best) - promises_of(self._way.plan)
        is_dearer = (more_promises, own_gain + self.lead) < (0, self._way.own_gain)
        if is_dearer or self.best is self._way.plan:
            return
        way = self._stripped()
        if self._is_worth(self._capped(way), self._way):
            self._way = way

    def _capped(self, way: Way) -> Way:
        excess = way.own_gain - self._ceiling
        return Way(way.plan, way.unrelated_gain + excess) if excess > self._tolerance else way

    def _is_worth(self, way: Way, other: Way) -> bool:
        more_promises = promises_of(way.plan) - promises_of(other.plan)
        needed = _LEAST_SAVING * self._mean_value if way.unrelated_gain else 0.0
        return (more_promises, way.own_gain - other.own_gain + self._tolerance) >= (0, needed)

    def _stripped(self) -> Way:
        """Return the best plan, less the changes that the order does not need."""
        plan, credit = self.best, max(gain_of(self.without) - gain_of(self._standing), 0.0)
        for difference in differences_between(self._standing, plan):
            if all(self.order not in gap.new for gap in difference):
                calmer = reverted(self.problem, plan, difference)
                if calmer and not beats(plan, calmer, credit + self._tolerance):
                    plan, credit = calmer, credit - max(gain_of(plan) - gain_of(calmer), 0.0)
        return Way(plan, credit if credit > self._tolerance else 0.0)
