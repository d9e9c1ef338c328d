"""What a batch of each family can earn on a machine, bucket by bucket, at given prices of time."""

from typing import NamedTuple

import numpy as np

from solver.engines.compiled.arrays import Floats, Integers, Records, record_type
from solver.engines.compiled.jit import kernel
from solver.engines.lanes.bounds.capacity import Periods, best_slot
from solver.engines.lanes.bounds.changeover_parts import changeover_parts
from solver.engines.lanes.bounds.domains import Domains
from solver.engines.lanes.kernels.problem import Problem
from solver.engines.lanes.kernels.timing import gain_at

#: An order that can end in a bucket: its surplus there, plain and with the share given back.
OFFER = record_type(order=np.int64, plain=np.float64, shared=np.float64)
#: One family on one machine in one span of time. The last three are for the dynamic programme.
BUCKET = record_type(
    first_offer=np.int64,
    opening=np.float64,  # What a batch pays whose first order ends here...
    closing=np.float64,  # ...and one whose last does.
    cost_before=np.float64,  # The share of the price of all time before the bucket...
    covered=np.float64,  # ...and before any order can start that ends after it.
    best=np.float64,  # What the batches from here on earn.
    last=np.int32,  # The last bucket of the batch that begins here, or -1.
    shares=np.bool_,  # Whether that batch is valued with the share.
)

#: The share of the price of time that a batch pays, in place of its orders.
_SHARE = 0.04


class BatchTable(NamedTuple):
    """One machine's table."""

    #: `[group, bucket]`. A group's last bucket has no offers.
    buckets: Records
    offers: Records
    #: By group.
    families: Integers
    #: The most that the first batch and the last are charged for changeovers that they may lack.
    refund: float


def batch_table(
    problem: Problem, domains: Domains, periods: Periods, machine: int, quantum: int
) -> BatchTable:
    """Return the table with buckets of `quantum` ticks. Some order can run on the machine."""
    tasks, orders = problem.tasks[machine, :-1], np.flatnonzero(domains.possible[machine])
    orders = orders[np.argsort(tasks["family_in"][orders], kind="stable")]
    families, firsts, group_of = np.unique(
        tasks["family_in"][orders], return_index=True, return_inverse=True
    )
    prices = _Prices(periods, machine)
    low = (domains.first_end[machine, orders] - prices.origin) // quantum
    high = (domains.last_end[machine, orders] - prices.origin) // quantum
    starts, sizes = prices.origin + quantum * np.arange(high.max() + 2), high - low + 1
    buckets = np.zeros((len(families), len(starts)), BUCKET)

    bucket_of = np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes - low, sizes)
    cell_of = np.repeat(group_of, sizes) * len(starts) + bucket_of
    ranked, counts = np.argsort(cell_of, kind="stable"), np.bincount(cell_of, None, buckets.size)
    offers = np.zeros(len(cell_of), OFFER)
    offers["order"] = np.repeat(orders, sizes)[ranked]
    _price_offers(problem, domains, periods, machine, quantum, starts[bucket_of[ranked]], offers)
    buckets["first_offer"] = (np.cumsum(counts) - counts).reshape(buckets.shape)

    busy = tasks["duration"][orders] + domains.least_setup[machine, orders]
    begins, stops = starts - np.maximum.reduceat(busy, firsts)[:, None], starts + quantum
    buckets["cost_before"] = _SHARE * prices.until(starts)
    buckets["covered"] = _SHARE * prices.until(begins + quantum)
    times, costs = changeover_parts(problem, domains, machine, orders, firsts)
    entering, leaving = times.entering[:, None], times.leaving[:, None]
    buckets["opening"] = costs.entering[:, None] + entering * prices.least(begins - entering, stops)
    buckets["closing"] = costs.leaving[:, None] + leaving * prices.least(starts, stops + leaving)
    # Nothing pays for the time before the first batch, or after the last.
    first = buckets["opening"] - prices.until(begins)
    last = buckets["closing"] - (periods.cost_before[machine, -1] - prices.until(stops))
    return BatchTable(buckets, offers, families, max(first.max(), 0.0) + max(last.max(), 0.0))


class _Prices:
    """Of one machine's time. Outside its periods they are 0."""

    def __init__(self, periods: Periods, machine: int) -> None:
        self.origin, self._length, self._before = (each[machine] for each in periods)

    def until(self, times: Integers) -> Floats:
        borders = self.origin + self._length * np.arange(len(self._before))
        return np.interp(times, borders, self._before)

    def least(self, since: Integers | Floats, until: Integers | Floats) -> Floats:
        """Return the lowest price of a tick between two times, both taken into the periods."""
        prices = np.diff(self._before) / self._length
        low, high = (
            np.clip((each - self.origin) // self._length, 0, len(prices) - 1).astype(np.int64)
            for each in np.broadcast_arrays(since, until)
        )
        least: Floats = prices[low]
        for ahead in range(1, (high - low).max() + 1):
            least = np.minimum(least, prices[np.minimum(low + ahead, high)])
        return least


@kernel
def _price_offers(
    problem: Problem,
    domains: Domains,
    periods: Periods,
    machine: int,
    quantum: int,
    starts: Integers,
    offers: Records,
) -> None:
    for index in range(len(offers)):
        offer, order = offers[index], offers[index].order
        first = max(starts[index], domains.first_end[machine, order])
        last = min(starts[index] + quantum - 1, domains.last_end[machine, order])
        offer.plain, _ = best_slot(problem, domains, periods, machine, order, first, last, -np.inf)
        top = gain_at(problem, machine, problem.tasks[machine, order], first)
        offer.shared = offer.plain * (1 - _SHARE) + _SHARE * (
            top - domains.least_cost[machine, order]
        )
