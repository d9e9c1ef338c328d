"""Lowers the bound of `batching` by subgradient steps, on long buckets and then on shorter ones.

An order's multiplier is its surplus at the current prices of time, less a *fee*: what it pays
towards changeovers. So the multipliers follow when prices change, and fees stay small beside them.
Every evaluation is a valid bound, so nothing depends on how well the steps converge.
"""

from collections.abc import Iterator

import numpy as np

from solver.engines.compiled.arrays import Floats
from solver.engines.lanes.bounds.batching import (
    BatchRelaxation,
    alike_machines,
    bucket_work,
    spans_of,
)
from solver.engines.lanes.bounds.capacity import Periods
from solver.engines.lanes.bounds.domains import Domains
from solver.engines.lanes.kernels.problem import Problem

#: These limit the memory, over all machines. A node is one family in one bucket.
_MOST_OFFERS, _MOST_NODES, _MOST_CHANGEOVERS = 1_000_000, 250_000, 3_000_000
_MOST_BUCKETS_PER_ORDER = 8
#: About what an offer and an order add to the work of a step, and what any step takes.
_OFFER_WORK, _ORDER_WORK, _STEP_WORK = 3, 4, 15_000
#: More work buys both more steps and shorter buckets. There are so many steps where it would pay
#: for just one with buckets as long as an order.
_STEPS = 22
_FEWEST_STEPS, _MOST_STEPS, _MOST_STEPS_PER_ORDER = 20, 600, 4
#: For this share of the descent, buckets are twice as long.
_COARSE_SHARE = 0.45
#: The first step of a fee is these shares of a quick changeover and of the mean fee.
_CHARGE_STEP, _FEE_STEP = 0.07, 0.3
#: The last step over the first.
_LAST_STEP = 0.015
#: The weights of earlier directions, for fees and for prices.
_MOMENTUM, _PRICE_MOMENTUM = 0.8, 0.5
_STEPS_PER_PRICING = 6
#: The shares of machines in orders are means over about this part of the descent.
_REMEMBERED = 0.2
#: The first step of a price where time is used twice over, as a share of the mean price.
_PRICE_STEP = 0.012
#: A price answers to the use of time within so many orders or buckets, whichever are longer.
_REACHES = (2, 10)
#: Its steps grow by this factor while they keep their direction, else shrink, within these limits.
_GROWTH, _LEAST_GAIN, _MOST_GAIN = 1.3, 0.5, 30


class BatchDescent:
    """Seeks the fees and the prices of time together."""

    def __init__(self, problem: Problem, domains: Domains, prices: Periods) -> None:
        """Start from `prices`, which should be about the best for the capacity relaxation."""
        self._problem, self._domains, self._prices = problem, domains, prices
        self._machines = alike_machines(problem, domains)
        self._fees, self._direction = np.zeros((2, len(domains.forfeit)))
        self._variance = np.ones_like(self._fees)
        self._progress = 0.0
        #: The lowest bound so far.
        self.bound = np.inf
        self._visits = np.zeros((len(self._machines), len(domains.forfeit)))

    def shares(self) -> Floats:
        """Return, by machine and order, how much of the order the late paths have put there."""
        shares = np.zeros(self._domains.possible.shape)
        for alike, visits in zip(self._machines.values(), self._visits, strict=True):
            shares[alike] = np.minimum(visits, 1)
        return shares

    def descend(self, allowance: float) -> Iterator[int]:
        """Lower the bound for about so much work, and yield that of each slice."""
        problem, domains, machines = self._problem, self._domains, list(self._machines)
        possible, family_of = domains.possible[machines], problem.tasks["family_in"][0, :-1]
        families = [len(np.unique(family_of[each])) for each in possible]
        if not machines or np.square(families).sum() > _MOST_CHANGEOVERS:
            return
        length = float(problem.tasks["duration"][machines, :-1][possible].mean())
        quantum = self._quantum(families, length, allowance)
        for ticks, until in ((2 * quantum, _COARSE_SHARE), (quantum, 1.0)):
            relaxation = BatchRelaxation(problem, domains, self._machines, self._prices, ticks)
            yield from relaxation.tabulate()
            yield from self._steps(relaxation, length / ticks, allowance, until)
            self._prices = relaxation.periods

    def _quantum(self, families: list[int], length: float, allowance: float) -> int:
        """Return the ticks in a short bucket. `length` is that of a mean order."""
        domains, machines = self._domains, list(self._machines)
        windows = (domains.last_end - domains.first_end)[machines][domains.possible[machines]]
        spans = spans_of(domains, self._prices)[machines].astype(np.float64)
        # With buckets of one tick:
        offers, nodes = windows.sum(dtype=np.float64), (spans * families).sum()
        work = _OFFER_WORK * offers + (spans * [bucket_work(each) for each in families]).sum()
        steps = _STEPS * np.cbrt(allowance * length / work)
        quantum = max(
            work * steps / allowance,
            length / _MOST_BUCKETS_PER_ORDER,
            offers / _MOST_OFFERS,
            nodes / _MOST_NODES,
        )
        return int(min(quantum, spans.max())) + 1

    def _steps(
        self, relaxation: BatchRelaxation, order_buckets: float, allowance: float, until: float
    ) -> Iterator[int]:
        """Go on until that progress. A mean order is `order_buckets` long."""
        forfeit, quantum = self._domains.forfeit, float(relaxation.periods.length[0])
        mean_cost = float(np.average(relaxation.costs, weights=relaxation.inside))
        charge = _quick_charge(relaxation.changeover_charges(mean_cost / quantum))
        most_steps = min(_FEWEST_STEPS + _MOST_STEPS_PER_ORDER * len(forfeit), _MOST_STEPS)
        price_steps, step = _PriceSteps(relaxation, order_buckets), 0
        while self._progress < until:
            size, work = _LAST_STEP + (1 - self._progress) ** 1.5, 0
            if step % _STEPS_PER_PRICING == 0:
                if step:
                    price_steps.take(_PRICE_STEP * size * mean_cost)
                for done in relaxation.price(charge / order_buckets / quantum):
                    work += done
                    yield done
            for done in relaxation.evaluate(np.maximum(relaxation.surplus - self._fees, forfeit)):
                work += done
                yield done
            self.bound = min(self.bound, relaxation.bound)
            self._move_fees(relaxation, charge, size)
            yield (done := _STEP_WORK + _ORDER_WORK * len(forfeit))
            share = np.clip((work + done) / allowance, 1 / most_steps, 1 / _FEWEST_STEPS)
            self._visits += min(share / _REMEMBERED, 1) * (relaxation.visits - self._visits)
            self._progress, step = self._progress + share if charge else until, step + 1

    def _move_fees(self, relaxation: BatchRelaxation, charge: float, size: float) -> None:
        missing, highest = (
            1 - relaxation.visits.sum(axis=0),
            relaxation.surplus - self._domains.forfeit,
        )
        self._direction += (1 - _MOMENTUM) * (missing - self._direction)
        # A path may hold an order dozens of times, which would throw its fee far back.
        self._variance += 0.1 * (np.square(missing) - self._variance)
        mean_fee = self._fees.sum() / max(np.count_nonzero(highest), 1)
        step = size * (_CHARGE_STEP * charge + _FEE_STEP * mean_fee)
        fees = self._fees + step * self._direction / np.sqrt(self._variance + 0.1)
        self._fees = np.clip(fees, 0, highest)


class _PriceSteps:
    """One path's use of a single bucket is mostly noise, so prices move with their neighbours."""

    def __init__(self, relaxation: BatchRelaxation, order_buckets: float) -> None:
        self._relaxation, self._reach = relaxation, max(order_buckets, 1)
        self._direction, self._gain = (
            np.zeros_like(relaxation.costs),
            np.ones_like(relaxation.costs),
        )

    def take(self, size: float) -> None:
        relaxation = self._relaxation
        excess = relaxation.used / _STEPS_PER_PRICING - relaxation.inside
        excess = np.sum([_smoothed(excess, each * self._reach) for each in _REACHES], axis=0)
        growth = np.where(excess * self._direction > 0, _GROWTH, 1 / _GROWTH)
        self._gain = np.clip(self._gain * growth, _LEAST_GAIN, _MOST_GAIN)
        self._direction = excess + _PRICE_MOMENTUM * self._direction
        step = size * _smoothed(self._gain, self._reach) * self._direction
        relaxation.costs[:], relaxation.used[:] = np.maximum(relaxation.costs + step, 0), 0


def _quick_charge(charges: Floats) -> float:
    """Return about what a changeover comes to in a good plan, which picks among the cheapest."""
    charges = charges[charges > 0]
    return 0.55 * float(np.quantile(charges, 0.25)) if len(charges) else 0.0


def _smoothed(rows: Floats, reach: float) -> Floats:
    """Return means over about `reach` columns on either side, in which the nearest count most."""
    count = rows.shape[1]
    columns, half = np.arange(count), int(np.clip(reach / 2, 1, count))
    low, high = np.maximum(columns - half, 0), np.minimum(columns + half + 1, count)
    sums = np.zeros((len(rows), count + 1))
    for _ in range(2):
        np.cumsum(rows, axis=1, out=sums[:, 1:])
        rows = (sums[:, high] - sums[:, low]) / (high - low)
    return rows
