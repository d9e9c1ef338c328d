"""The capacity relaxation with changeovers: each family pays for its own batches.

A *batch* is a run of one family on one machine. It pays, at the multipliers u of `capacity`, for
its orders' slots, for the idle time between them, and for its part of the changeovers on either
side. No tick is paid for twice. With a multiplier v[j] >= forfeit[j] on each order,

    L(u, v) = sum of all u + sum of all v
            + for each family on each machine, its best batches, where j earns its surplus less v[j]

is at least the score of every plan. An order may be in several batches, but once at most in each,
so that a family cannot hold a machine for longer than it has work. Each family chooses its batches
by dynamic programming over *buckets* of time. Given u, families do not depend on each other.

The slots and idle time of a batch cover all buckets between those of its first and its last end.
That rule is relaxed too: the batch pays a share of the price of these buckets, and its orders get
that share of their slots' price back.
"""

from collections.abc import Iterator

import numpy as np

from solver.engines.compiled.arrays import Floats, Record, Records, record_type
from solver.engines.compiled.jit import inline, kernel
from solver.engines.lanes.bounds.batch_table import batch_table
from solver.engines.lanes.bounds.capacity import Periods
from solver.engines.lanes.bounds.domains import Domains
from solver.engines.lanes.kernels.problem import Problem

#: By order: the best that it has offered to the batch numbered `batch`.
MEMBER = record_type(plain=np.float64, shared=np.float64, batch=np.int64)

#: A bucket is as long as a mean order, unless a mean window, or all of them, or the families on all
#: machines would then have more than these.
_BUCKETS_PER_WINDOW, _MOST_OFFERS, _MOST_BUCKETS = 20, 300_000, 300_000
_MOST_FAMILIES = 1_000
_WORK_PER_OFFER = 40
#: The first and the last step, in mean charges for a batch, and the weight of earlier directions.
_FIRST_STEP, _LAST_STEP, _MOMENTUM = 0.1, 0.005, 0.7
_FEWEST_STEPS, _MOST_STEPS = 25, 200


class BatchRelaxation:
    """The relaxation at fixed prices. An order's multiplier is its surplus there, less a *fee*."""

    def __init__(
        self, problem: Problem, domains: Domains, periods: Periods, surplus: Floats
    ) -> None:
        """`surplus` is that of the capacity relaxation at the prices of `periods`."""
        self._problem, self._domains, self._periods = problem, domains, periods
        self._surplus = surplus
        #: The lowest bound so far.
        self.bound = np.inf

    def _quantum(self, families: int) -> int:
        domains, periods = self._domains, self._periods
        windows = (domains.last_end - domains.first_end)[domains.possible]
        span = periods.length.sum(dtype=np.float64) * periods.cost_before.shape[1]
        longest = max(
            self._problem.tasks["duration"][:, :-1][domains.possible].mean(),
            windows.mean() / _BUCKETS_PER_WINDOW,
            windows.sum(dtype=np.float64) / _MOST_OFFERS,
            span * families / _MOST_BUCKETS,
        )
        return int(longest)

    def descend(self, allowance: float) -> Iterator[int]:
        """Lower the bound by subgradient steps for about so much work, and yield that of each."""
        problem, domains, surplus = self._problem, self._domains, self._surplus
        family_of, tables = problem.tasks["family_in"][0, :-1], []
        families = len(np.unique(family_of))
        if families > _MOST_FAMILIES or not domains.possible.any():
            return
        quantum = self._quantum(families)
        for machine in np.flatnonzero(domains.possible.any(axis=1)).tolist():
            tables.append(batch_table(problem, domains, self._periods, machine, quantum))
            yield _WORK_PER_OFFER * len(tables[-1].offers) + 50_000
        charge = np.mean([(t.buckets["opening"] + t.buckets["closing"]).mean() for t in tables])
        fixed = self._periods.cost_before[:, -1].sum() + sum(table.refund for table in tables)
        lowest = np.bincount(family_of, surplus)
        fees, direction = np.zeros_like(surplus), np.zeros_like(surplus)
        members, progress = np.zeros(len(surplus), MEMBER), 0.0
        while progress < 1:
            multipliers, visits = surplus - fees, np.zeros_like(surplus)
            earned, work = np.bincount(family_of, multipliers), 0
            for buckets, offers, its_families, _ in tables:
                members["batch"] = 0
                work += _choose_batches(buckets, offers, members, multipliers, visits) + 2_000
                earned[its_families] += buckets["best"][:, 0]
            lowest = np.minimum(lowest, earned)
            self.bound = float(fixed + lowest.sum())
            direction += (1 - _MOMENTUM) * (1 - visits - direction)
            step = charge * _FIRST_STEP ** (1 - progress) * _LAST_STEP**progress
            fees = np.clip(fees + step * direction, 0, surplus - domains.forfeit)
            progress += (
                np.clip(work / allowance, 1 / _MOST_STEPS, 1 / _FEWEST_STEPS) if charge else 1
            )
            yield work


@inline
def _join(member: Record, offer: Record, multiplier: float, batch: int) -> tuple[float, float]:
    """Return what one more offer adds to a batch, plain and with the share."""
    known = member.batch == batch
    plain, shared = (member.plain if known else 0.0), (member.shared if known else 0.0)
    member.plain = max(plain, offer.plain - multiplier)
    member.shared = max(shared, offer.shared - multiplier)
    member.batch = batch
    return member.plain - plain, member.shared - shared


@inline
def _best_batch(
    buckets: Records,
    offers: Records,
    members: Records,
    multipliers: Floats,
    first: int,
    batch: int,
    dearest: float,
) -> int:
    """Choose where the batch that begins in bucket `first` ends, if any does. Returns the work."""
    here, inside = buckets[first], buckets[first + 1].cost_before
    plain, shared, work = 0.0, 0.0, 0
    for last in range(first, len(buckets) - 1):
        there, after = buckets[np.uint64(last)], buckets[np.uint64(last + 1)]
        for index in range(there.first_offer, after.first_offer):
            offer = offers[np.uint64(index)]
            order = np.uint64(offer.order)
            more_plain, more_shared = _join(members[order], offer, multipliers[order], batch)
            plain, shared = plain + more_plain, shared + more_shared
        work += 3 + after.first_offer - there.first_offer
        covering = shared - max(there.cost_before - inside, 0.0)
        # The next batch may begin in this one's last bucket. One that lies within a bucket is
        # worth no less as a part of its neighbour there.
        value = min(plain, covering) - here.opening - there.closing
        value += there.best if last > first else after.best
        if value > here.best:
            here.best, here.last, here.shares = value, last, covering < plain
        # A longer batch is this one, and a later one that is spared its opening.
        covering = shared - max(there.covered - inside, 0.0)
        if min(plain, covering) - here.opening + dearest + after.best <= here.best:
            break
    return work // 2


@kernel
def _choose_batches(
    groups: Records, offers: Records, members: Records, multipliers: Floats, visits: Floats
) -> int:
    """Fill in the best batches of each group, and count who is in them. Returns the work done."""
    work = batch = 0
    for group in range(len(groups)):
        buckets, dearest = groups[group], 0.0
        for first in range(len(buckets) - 2, -1, -1):
            here = buckets[first]
            here.best, here.last = buckets[first + 1].best, -1
            if here.first_offer < buckets[first + 1].first_offer:
                batch += 1
                work += _best_batch(buckets, offers, members, multipliers, first, batch, dearest)
                dearest = max(dearest, here.opening)
        first = 0
        while first < len(buckets) - 1:
            here, batch = buckets[first], batch + 1
            for index in range(here.first_offer, buckets[max(here.last + 1, first)].first_offer):
                offer, member = offers[index], members[offers[index].order]
                worth = offer.shared if here.shares else offer.plain
                if worth > multipliers[offer.order] and member.batch != batch:
                    member.batch = batch
                    visits[offer.order] += 1
            first = max(first + 1, here.last)
    return work + groups.size
