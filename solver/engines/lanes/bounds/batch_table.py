"""The most that a batch can earn on a machine, by the buckets in which it begins and ends.

An order's *offer* for a bucket is its best surplus if it ends there, less its multiplier. Take a
batch whose first slot begins in bucket a and whose last ends in bucket b. It holds each order once
at most, and its slots and idle time come to between b - a - 1 and b - a + 1 buckets. So, for any
*rate* r of money per tick that is no higher than the price of time, it earns at most

    sum over its family of max(0, best offer within a..b + r * length of the slot)
    - r * (b - a) buckets + |r| * one bucket.

A negative rate keeps too much work out of a short batch, and a positive one charges a long one for
standing idle. The least over a few rates counts, as in the dual of a knapsack.

Offers are raised to their *envelope*, which rises to one peak and then falls. A batch that misses
the peak misses it on one side only, so the sum is a term for a plus a term for b.
"""

from typing import NamedTuple

import numpy as np

from solver.engines.compiled.arrays import Floats, Record, Records, record_type
from solver.engines.compiled.jit import inline, kernel
from solver.engines.lanes.bounds.batch_changeovers import changeovers_of
from solver.engines.lanes.bounds.capacity import Periods, best_slot
from solver.engines.lanes.bounds.domains import Domains
from solver.engines.lanes.kernels.problem import Problem

#: The rates, in what a changeover is worth over the length of an order. The last is positive.
RATES = (-1.0, -0.3, 0.0, 0.3)
RATE_COUNT = len(RATES)
_BY_RATE = np.dtype((np.float64, RATE_COUNT))

#: An order that can run on the machine. They are sorted by family, then by `first` less `spans`.
MEMBER = record_type(
    order=np.int32,
    family=np.int32,
    busy=np.float64,  # The length of its slot...
    spans=np.int64,  # ...and the whole buckets in that.
    first=np.int64,  # The buckets in which it can end.
    last=np.int64,
    offset=np.int64,  # Its offer for a bucket has the index offset + bucket.
    peak=np.int64,
    rise=np.int64,  # A batch gets the peak if it ends in this bucket or later...
    fall=np.int64,  # ...and begins before this one, which is no earlier.
)
#: Without the multiplier. `end` is the tick at which the envelope's value is had.
OFFER = record_type(surplus=np.float64, envelope=np.float64, end=np.int64)
#: One family in one bucket.
TERMS = record_type(
    opening=_BY_RATE,  # The term of a batch that begins here...
    closing=_BY_RATE,  # ...and of one that ends here.
    top=np.float64,  # The best offer for this bucket. A batch ends with some order, even at a loss.
    shortest=np.int32,  # The least `spans` of the members that can end here.
    oldest=np.int32,  # The first of the members that can end here or later.
)
BUCKET = record_type(
    price=np.float64,  # Of a tick.
    cost_before=np.float64,
    excess_before=np.float64,  # By how much the positive rate has exceeded the prices before.
)


class BatchTable(NamedTuple):
    """One machine's table. Families are numbered from 0, and buckets from `origin`."""

    members: Records
    offers: Records
    #: `[family, bucket]`.
    terms: Records
    #: One more than `terms` has.
    buckets: Records
    families: Records
    #: `[family entered, rank]`.
    changeovers: Records
    rates: Floats
    origin: int
    quantum: int
    #: When the machine is free, and when its last order ends at the latest, both from `origin`.
    free_at: int
    span: int
    #: The most whole buckets in a changeover.
    reach: int


def batch_table(problem: Problem, domains: Domains, periods: Periods, machine: int) -> BatchTable:
    """Return the table without prices, with a bucket for each period. Some order can run."""
    tasks, orders = problem.tasks[machine, :-1], np.flatnonzero(domains.possible[machine])
    origin, quantum = int(periods.origin[machine]), int(periods.length[machine])
    busy = tasks["duration"][orders] + domains.least_setup[machine, orders]
    members = np.zeros(len(orders), MEMBER)
    members["order"], members["busy"], members["spans"] = orders, busy, busy // quantum
    members["first"] = (domains.first_end[machine, orders] - origin) // quantum
    members["last"] = (domains.last_end[machine, orders] - origin) // quantum
    members["family"] = np.unique(tasks["family_in"][orders], return_inverse=True)[1]
    members = members[np.lexsort((members["first"] - members["spans"], members["family"]))]
    orders = members["order"].astype(np.int64)
    firsts = np.flatnonzero(np.diff(members["family"], prepend=-1))
    sizes, count = members["last"] - members["first"] + 1, members["last"].max() + 1
    members["offset"] = np.cumsum(sizes) - sizes - members["first"]
    terms = np.zeros((len(firsts), count), TERMS)
    terms["shortest"], terms["oldest"] = count, len(members)
    _index_members(members, terms)
    families, changeovers = changeovers_of(problem, domains, machine, orders, firsts, quantum)
    return BatchTable(
        members=members,
        offers=np.zeros(sizes.sum(), OFFER),
        terms=terms,
        buckets=np.zeros(count + 1, BUCKET),
        families=families,
        changeovers=changeovers,
        rates=np.zeros(RATE_COUNT),
        origin=origin,
        quantum=quantum,
        free_at=int(problem.tasks["release"][machine, -1]) - origin,
        span=int(domains.last_end[machine, orders].max()) - origin,
        reach=int(changeovers["spans"].max()),
    )


def set_prices(table: BatchTable, cost_before: Floats, rate: float) -> None:
    """Give the buckets their prices, and scale the rates. The offers are then out of date."""
    buckets = table.buckets
    table.rates[:] = rate * np.array(RATES)
    buckets["cost_before"] = cost_before[: len(buckets)]
    costs = np.diff(buckets["cost_before"])
    buckets["price"][:-1] = costs / table.quantum
    buckets["excess_before"][1:] = np.maximum(table.rates[-1] * table.quantum - costs, 0).cumsum()
    # No plan uses the rest of the last bucket, so its price need not be given back.
    buckets["cost_before"][-1] -= buckets["price"][-2] * (len(costs) * table.quantum - table.span)


@kernel
def _index_members(members: Records, terms: Records) -> None:
    for index in range(len(members)):
        member = members[index]
        for bucket in range(member.first, member.last + 1):
            its = terms[member.family, bucket]
            its.shortest = min(its.shortest, member.spans)
        bucket = member.last
        while bucket >= 0 and terms[member.family, bucket].oldest > index:
            terms[member.family, bucket].oldest = index
            bucket -= 1


@inline
def envelope_at(offers: Records, member: Record, bucket: int) -> float:
    inside = member.first <= bucket <= member.last
    return offers[np.uint64(member.offset + bucket)].envelope if inside else -np.inf


@inline
def _envelop(offer: Record, outer: Record) -> None:
    if outer.envelope > offer.envelope:
        offer.envelope, offer.end = outer.envelope, outer.end


@kernel
def price_offers(
    problem: Problem,
    domains: Domains,
    periods: Periods,
    machine: int,
    members: Records,
    offers: Records,
    surplus: Floats,
) -> int:
    """Fill in the members' offers, and raise `surplus` to their best. Returns their number."""
    quantum, count = periods.length[machine], 0
    for member in members:
        order, offset, peak = int(member.order), member.offset, member.first
        for bucket in range(member.first, member.last + 1):
            start, offer = periods.origin[machine] + bucket * quantum, offers[offset + bucket]
            first = max(start, domains.first_end[machine, order])
            last = min(start + quantum - 1, domains.last_end[machine, order])
            offer.surplus, offer.end = best_slot(
                problem, domains, periods, machine, order, first, last, -np.inf
            )
            offer.envelope = offer.surplus
            if offer.surplus > offers[offset + peak].surplus:
                peak = bucket
        for bucket in range(member.first + 1, peak):
            _envelop(offers[offset + bucket], offers[offset + bucket - 1])
        for bucket in range(member.last - 1, peak, -1):
            _envelop(offers[offset + bucket], offers[offset + bucket + 1])
        surplus[order] = max(surplus[order], offers[offset + peak].surplus)
        # A short batch inside the peak's slot would miss it on both sides. So one side is let
        # off, that on which the envelope falls less.
        inside = max(member.spans - 1, 0)
        before = envelope_at(offers, member, peak - inside)
        after = envelope_at(offers, member, peak + inside)
        member.peak, member.rise = peak, peak - inside if before >= after else peak
        member.fall = member.rise + (member.spans == 0)
        count += member.last - member.first + 1
    return count


@inline
def _add_step(terms: Floats, rates: Floats, busy: float, old: float, new: float) -> None:
    for rate in range(RATE_COUNT):
        bonus = rates[rate] * busy
        terms[rate] += max(new + bonus, 0.0) - max(old + bonus, 0.0)


@inline
def _add_member(table: BatchTable, member: Record, multiplier: float) -> int:
    """Add by how much the member changes the terms from bucket to bucket. Returns the work."""
    terms, offers, rates, busy = table.terms[member.family], table.offers, table.rates, member.busy
    for bucket in range(member.first, member.last + 1):
        its = terms[np.uint64(bucket)]
        its.top = max(its.top, offers[np.uint64(member.offset + bucket)].surplus - multiplier)
    peak = envelope_at(offers, member, member.peak) - multiplier
    worthless = -rates[RATE_COUNT - 1] * busy
    inner, last = peak, member.rise
    while inner > worthless:
        outer = envelope_at(offers, member, last - 1) - multiplier
        if outer < inner:
            _add_step(terms[np.uint64(last)].closing, rates, busy, outer, inner)
        inner, last = outer, last - 1
    inner, first = peak, member.fall
    while inner > worthless and first < len(terms):
        outer = envelope_at(offers, member, first + member.spans) - multiplier
        if outer < inner:
            _add_step(terms[np.uint64(first)].opening, rates, busy, inner, outer)
        inner, first = outer, first + 1
    return member.rise - last + first - member.fall


@kernel
def sum_offers(table: BatchTable, multipliers: Floats) -> int:
    """Fill in the terms. Returns the work done."""
    steps = 0
    for family in range(len(table.terms)):
        terms = table.terms[family]
        for its in terms:
            its.top = -np.inf
            for rate in range(RATE_COUNT):
                its.opening[rate] = its.closing[rate] = 0.0
        for member in table.members[terms[0].oldest :]:
            if member.family != family:
                break
            steps += _add_member(table, member, multipliers[member.order])
        for rate in range(RATE_COUNT):
            per_bucket, idles = table.rates[rate] * table.quantum, rate == RATE_COUNT - 1
            opening, closing = abs(per_bucket), 0.0
            for bucket in range(len(terms)):
                its = terms[bucket]
                opening += its.opening[rate]
                closing += its.closing[rate]
                # Where time is cheaper than the rate, the batch gets the difference back.
                its.opening[rate] = opening - idles * table.buckets[bucket].excess_before
                its.closing[rate] = closing + idles * table.buckets[bucket + 1].excess_before
                opening, closing = opening + per_bucket, closing - per_bucket
    return steps + len(table.offers) // 3 + 3 * table.terms.size
