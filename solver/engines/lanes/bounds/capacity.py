"""Lagrangian relaxation of machine capacity (Fisher 1973): a bound for any size and any feature.

With a multiplier u[m, t] >= 0 on each tick of each machine,

    L(u) = sum of all u[m, t]
         + sum over orders of max(forfeit, its best gain in any slot less the u of that slot)

is at least the score of every plan, since no plan uses a tick twice. A slot has the order's least
setup in time and in cost, and the real one is no shorter and no cheaper. Any u gives a valid bound,
so there is one multiplier for a whole period, spread evenly over its ticks.
"""

import copy
from typing import NamedTuple, Self

import numpy as np

from solver.engines.compiled.arrays import NEVER, Floats, Integers
from solver.engines.compiled.jit import inline, kernel
from solver.engines.lanes.bounds.domains import Domains
from solver.engines.lanes.kernels.problem import Problem, best_values, lengthened
from solver.engines.lanes.kernels.schedule import Schedule
from solver.engines.lanes.kernels.timing import gain_at

#: About how many slots one evaluation compares.
_SLOTS = 400_000


class Periods(NamedTuple):
    """Each machine's time is cut into equal periods, each with one price."""

    origin: Integers
    length: Integers
    #: By machine and period: what all time before that period costs.
    cost_before: Floats


class CapacityRelaxation:
    """The relaxation. Its variables are the multipliers of whole periods, which twins share."""

    def __init__(self, problem: Problem, domains: Domains, periods: int = 1) -> None:
        """There are at most about `periods` variables."""
        self._problem = problem
        possible = domains.possible
        machines, orders = possible.shape
        busy = problem.tasks["duration"][:, :-1] + domains.least_setup
        end = np.where(possible, domains.last_end, 0).max(axis=1)
        origin = np.minimum(np.where(possible, domains.first_end - busy, NEVER).min(axis=1), end)
        span = np.maximum(end - origin, 1)
        self._models, self._model_of, self._twins = np.unique(
            domains.twin, return_inverse=True, return_counts=True
        )
        possible = possible & (domains.twin == np.arange(machines))[:, None]
        self._domains = domains._replace(possible=possible)
        reach = ((domains.last_end - domains.first_end) / span[:, None])[possible].sum()
        count = max(int(min(periods / len(self._models), _SLOTS / (2 * reach + 1))), 1)
        self.periods = Periods(origin, -(-span // count), np.zeros((machines, count + 2)))
        self._count = count
        self.lowest = np.zeros(len(self._models) * count)
        #: What each order earned after paying for its time in the last evaluation, and its end.
        self.surplus, self.ends = np.zeros(orders), np.zeros(orders, np.int64)
        self.work = (
            int(2 * reach * count + 12 * possible.sum()) + 8_000 + len(self.lowest) ** 2 // 2
        )

    def padded(self, ticks: int) -> Self:
        """Return it with every order that much longer. That gives prices, but no bounds."""
        other, domains = copy.copy(self), self._domains
        first_end = domains.first_end + ticks
        possible = domains.possible & (first_end <= domains.last_end)
        other._problem = lengthened(self._problem, ticks)
        other._domains = domains._replace(first_end=first_end, possible=possible)
        return other

    def from_lateness(self, plan: Schedule) -> Floats:
        """Return multipliers at which a tick costs the weights of the late orders behind it."""
        origin, length, _ = self.periods
        multipliers = np.zeros((len(self._models), self._count))
        for machine, model in enumerate(self._model_of):
            slots = plan.slots[machine, 1 : plan.lanes["length"][machine] + 2]
            middles = origin[machine] + length[machine] * (np.arange(self._count) + 0.5)
            weights = slots["late_weight"][np.searchsorted(slots["end"][:-1], middles)]
            multipliers[model] += weights * length[machine] / self._twins[model]
        return multipliers.ravel()

    def uniform(self) -> Floats:
        """Return the best multipliers if all orders could run at any time, as in a knapsack."""
        tasks, domains = self._problem.tasks[:, :-1], self._domains
        busy = np.where(domains.possible, tasks["duration"] + domains.least_setup, NEVER).min(
            axis=0
        )
        rate = np.where(busy < NEVER, np.maximum(best_values(self._problem), 0) / busy, 0)
        ranked = np.lexsort((-rate, ~tasks["required"][0] | (busy == NEVER)))
        capacity = self.periods.length.sum(dtype=np.float64) * self._count
        fitting = np.searchsorted(np.cumsum(busy[ranked], dtype=np.float64), capacity)
        price = rate[ranked[fitting]] if fitting < len(ranked) else 0.0
        return np.repeat(price * self.periods.length[self._models], self._count)

    def evaluate(self, multipliers: Floats) -> tuple[float, Floats]:
        """Return the bound, and its subgradient: the share of each period that is left unused."""
        cost_before = self.periods.cost_before
        by_machine = multipliers.reshape(-1, self._count)[self._model_of]
        np.cumsum(by_machine, axis=1, out=cost_before[:, 1:-1])
        cost_before[:, -1] = cost_before[:, -2]
        changes = np.zeros_like(cost_before)
        _buy_slots(self._problem, self._domains, self.periods, self.surplus, self.ends, changes)
        used = np.cumsum(changes[self._models], axis=1)[:, :-2]
        bound = cost_before[:, -1].sum() + self.surplus.sum()
        return float(bound), (self._twins[:, None] - used).ravel()


@inline
def _cost_until(periods: Periods, machine: int, time: int) -> float:
    place = (time - periods.origin[machine]) / periods.length[machine]
    period = np.uint64(place)
    before = periods.cost_before[machine, period]
    return before + (place - period) * (
        periods.cost_before[machine, period + np.uint64(1)] - before
    )


@inline
def _note_use(periods: Periods, changes: Floats, machine: int, time: int, sign: float) -> None:
    place = (time - periods.origin[machine]) / periods.length[machine]
    period = int(place)
    changes[machine, period] += sign * (1 - (place - period))
    changes[machine, period + 1] += sign * (place - period)


@inline
def best_slot(
    problem: Problem,
    domains: Domains,
    periods: Periods,
    machine: int,
    order: int,
    earliest: int,
    latest: int,
    best: float,
) -> tuple[float, int]:
    """Return the order's highest surplus within those ends, and its end, or else `best` and -1."""
    task, best_end = problem.tasks[machine, order], -1
    busy = task.duration + domains.least_setup[machine, order]
    origin, length = periods.origin[machine], periods.length[machine]
    for window in range(task.first_window, max(task.end_window, task.first_window + 1)):
        first, last = earliest, latest
        if window < task.end_window:
            first = max(first, problem.windows[window].release + task.duration)
            last = min(last, problem.windows[window].deadline)
        if first > last:
            continue
        # Closed time only adds to tardiness, so counting open time errs on the safe side.
        top = gain_at(problem, machine, task, first) - domains.least_cost[machine, order]
        due = min(max(task.due, first), last)
        # The surplus is linear between the ends at which the slot meets a period's border.
        end = first
        closing = origin + ((first - origin) // length + 1) * length
        opening = origin + ((first - busy - origin) // length + 1) * length + busy
        while True:
            earned = top - task.weight * max(end - due, 0)
            if earned <= best:
                break
            earned -= _cost_until(periods, machine, end)
            earned += _cost_until(periods, machine, end - busy)
            if earned > best:
                best, best_end = earned, end
            if end == last:
                break
            end = min(closing, opening, due if end < due else last)
            closing += length if end == closing else 0
            opening += length if end == opening else 0
    return best, best_end


@kernel
def _buy_slots(
    problem: Problem,
    domains: Domains,
    periods: Periods,
    surplus: Floats,
    ends: Integers,
    changes: Floats,
) -> None:
    for order in range(len(surplus)):
        best, chosen, ends[order] = domains.forfeit[order], -1, NEVER
        for machine in range(len(problem.tasks)):
            if domains.possible[machine, order]:
                first, last = domains.first_end[machine, order], domains.last_end[machine, order]
                best, end = best_slot(problem, domains, periods, machine, order, first, last, best)
                if end >= 0:
                    chosen, ends[order] = machine, end
        surplus[order] = best
        if chosen >= 0:
            busy = problem.tasks[chosen, order].duration + domains.least_setup[chosen, order]
            _note_use(periods, changes, chosen, ends[order] - busy, 1.0)
            _note_use(periods, changes, chosen, ends[order], -1.0)
