"""The longest path of batches and changeovers through one machine's buckets.

A node is a family and the bucket in which one of its batches begins or ends. Values are net of the
price of all time so far. A changeover of k whole buckets and a rest leads k or k + 1 buckets on,
and pays for its ticks at the lowest price among them. If it leads further, the machine waits, and
pays for all buckets in between.

*Short* batches begin and end in one bucket, so a path could circle among them. Where there are
several in a bucket, each pays its family's parts of the changeovers between them instead, and
each family that gains by it joins in. Its short batches together are worth no more than one.
"""

from typing import NamedTuple

import numpy as np

from solver.engines.compiled.arrays import Floats, Record, Records, record_type
from solver.engines.compiled.jit import inline, kernel, subroutine
from solver.engines.lanes.bounds.batch_table import RATE_COUNT, BatchTable, envelope_at

#: One family in one bucket: the values of the best paths up to...
NODE = record_type(
    long=np.float64,  # ...the end of a batch that is not short,
    entered=np.float64,  # ...the beginning of a batch, with no short one before it in the bucket,
    ended=np.float64,  # ...the end of any batch,
    began=np.float64,  # ...and the beginning of any.
    stopped=np.float64,  # The best `ended` so far, with the price of all time up to it given back,
    stopped_in=np.int64,  # and its bucket.
)
#: The best `ended` and `stopped` of all families in a bucket.
SUMMARY = record_type(ended=np.float64, stopped=np.float64)
#: One family in the current bucket: what its short batch earns, and that beyond its changeovers.
SHORT = record_type(value=np.float64, spare=np.float64)


class Paths(NamedTuple):
    """The work arrays for one table."""

    #: `[bucket, family]`.
    nodes: Records
    summaries: Records
    shorts: Records
    #: `[family, bucket, rate]`: the best `began` plus opening term so far.
    best_opening: Floats
    #: By whole buckets: the lowest price for a changeover into the current bucket.
    least_price: Floats


def paths_for(table: BatchTable) -> Paths:
    families, buckets = table.terms.shape
    return Paths(
        np.zeros((buckets, families), NODE),
        np.zeros(buckets, SUMMARY),
        np.zeros(families, SHORT),
        np.zeros((families, buckets, RATE_COUNT)),
        np.zeros(table.reach + 1),
    )


@inline
def _closing(terms: Record, rate: int) -> float:
    """The last order's loss counts unless the rate might make up for it."""
    return terms.closing[rate] + (min(terms.top, 0.0) if rate < RATE_COUNT - 1 else 0.0)


@inline
def _batch(opening: Record, closing: Record) -> tuple[float, int]:
    """Return the most that a batch earns, and the rate that says so."""
    value, chosen = np.inf, 0
    for rate in range(RATE_COUNT):
        if opening.opening[rate] + _closing(closing, rate) < value:
            value, chosen = opening.opening[rate] + _closing(closing, rate), rate
    return value, chosen


@inline
def _best_long(table: BatchTable, paths: Paths, family: int, last: int) -> tuple[float, int, int]:
    """Return the value of `long`, the bucket in which its batch begins, and the batches tried."""
    its = np.uint64(family)
    closing = table.terms[its, np.uint64(last)]
    best, chosen, tried = -np.inf, -1, 0
    if closing.top == -np.inf:
        return best, chosen, tried
    for first in range(last - max(closing.shortest, 1), -1, -1):
        opening, value, limit = table.terms[its, np.uint64(first)], np.inf, np.inf
        for rate in range(RATE_COUNT):
            term = _closing(closing, rate)
            value = min(value, opening.opening[rate] + term)
            limit = min(limit, paths.best_opening[its, np.uint64(first), rate] + term)
        if limit <= best:
            break
        value += paths.nodes[np.uint64(first), its].began
        if value > best:
            best, chosen = value, first
        tried += 1
    return best, chosen, tried


@inline
def _look_back(table: BatchTable, paths: Paths, bucket: int) -> float:
    """Fill in `least_price`, and return the most that a changeover into the bucket starts from."""
    least, most = table.buckets[bucket].price, paths.summaries[bucket].ended
    for spans in range(table.reach + 1):
        earlier = max(bucket - spans - 1, 0)
        paths.least_price[spans] = least = min(least, table.buckets[earlier].price)
        most = max(most, paths.summaries[earlier].ended)
    earlier = bucket - table.reach - 1
    if earlier > 0:
        most = max(most, paths.summaries[earlier - 1].stopped - table.buckets[earlier].cost_before)
    return most


@inline
def _best_way(
    table: BatchTable, paths: Paths, family: int, bucket: int, most: float, after_short: bool
) -> tuple[float, int, int, int]:
    """Return `began` or else `entered`, the changeover's rank, its bucket, and the ways tried.

    The rank is -1 for the machine's first batch.
    """
    nodes, here, its = paths.nodes, table.buckets[bucket], table.families[family]
    best, chosen, since, tried = -np.inf, -1, 0, 0
    late = table.free_at + its.first_time - bucket * table.quantum
    if late <= table.quantum:
        best = -its.first_cost - here.cost_before - here.price * max(late, 0.0)
    least_price = paths.least_price[table.reach]
    for rank in range(len(table.families)):
        way = table.changeovers[np.uint64(family), np.uint64(rank)]
        last, source = bucket - way.spans, np.uint64(way.source)
        if last < 0 or most - way.least_cost - way.time * least_price <= best:
            break
        node, when = nodes[np.uint64(last), source], last
        value = node.ended if after_short or last < bucket else node.long
        if last >= 1 and nodes[np.uint64(last - 1), source].ended > value:
            value, when = nodes[np.uint64(last - 1), source].ended, last - 1
        value -= way.time * paths.least_price[np.uint64(way.spans)]
        if last >= 2:
            node = nodes[np.uint64(last - 2), source]
            if node.stopped - here.cost_before > value:
                value, when = node.stopped - here.cost_before, node.stopped_in
        if value - way.cost > best:
            best, chosen, since = value - way.cost, rank, when
        tried += 1
    return best, chosen, since, tried


@subroutine
def _enter(table: BatchTable, paths: Paths, bucket: int, after_short: bool) -> int:
    """Fill in the bucket's `began`, and return the number of ways tried."""
    most, ways = _look_back(table, paths, bucket), 0
    for family in range(len(table.families)):
        value, _, _, tried = _best_way(table, paths, family, bucket, most, after_short)
        paths.nodes[bucket, family].began = value
        ways += 1 + tried
    return ways


@inline
def _short_batches(table: BatchTable, paths: Paths, bucket: int) -> tuple[float, int]:
    """Fill in `shorts`. Return the value after the best run of them, and its first family."""
    price, best, opener, spare = table.buckets[bucket].price, -np.inf, -1, 0.0
    for family in range(len(table.families)):
        its, terms, short = (
            table.families[family],
            table.terms[family, bucket],
            paths.shorts[family],
        )
        short.value, short.spare = -np.inf, 0.0
        if terms.shortest == 0 and terms.top > -np.inf:
            short.value, _ = _batch(terms, terms)
            left = short.value - its.leaving_cost - its.leaving_time * price
            short.spare = max(left - its.entering_cost - its.entering_time * price, 0.0)
            spare += short.spare
            if paths.nodes[bucket, family].entered + left - short.spare > best:
                best, opener = paths.nodes[bucket, family].entered + left - short.spare, family
    return best + spare, opener


@inline
def _after_run(table: BatchTable, paths: Paths, family: int, bucket: int, run: float) -> float:
    """Return the value at which the family's short batch begins if it ends the `run`."""
    its, price = table.families[family], table.buckets[bucket].price
    return run - paths.shorts[family].spare - its.entering_cost - its.entering_time * price


@inline
def _close(table: BatchTable, paths: Paths, bucket: int) -> None:
    """Carry the running maxima past the bucket."""
    summary, refund = paths.summaries[bucket], table.buckets[bucket + 1].cost_before
    summary.stopped = -np.inf
    for family in range(len(table.families)):
        node, terms = paths.nodes[bucket, family], table.terms[family, bucket]
        node.stopped, node.stopped_in = node.ended + refund, bucket
        if bucket and paths.nodes[bucket - 1, family].stopped > node.stopped:
            before = paths.nodes[bucket - 1, family]
            node.stopped, node.stopped_in = before.stopped, before.stopped_in
        summary.stopped = max(summary.stopped, node.stopped)
        for rate in range(RATE_COUNT):
            earlier = paths.best_opening[family, bucket - 1, rate] if bucket else -np.inf
            paths.best_opening[family, bucket, rate] = max(
                earlier, node.began + terms.opening[rate]
            )


@kernel
def longest_path(table: BatchTable, paths: Paths, start: int, stop: int) -> int:
    """Fill in the nodes of these buckets, after those before. Returns the work done."""
    batches = ways = 0
    for bucket in range(start, stop):
        nodes, summary = paths.nodes[bucket], paths.summaries[bucket]
        summary.ended = -np.inf
        for family in range(len(nodes)):
            value, _, tried = _best_long(table, paths, family, bucket)
            nodes[family].long = nodes[family].ended = value
            summary.ended = max(summary.ended, value)
            batches += tried
        ways += _enter(table, paths, bucket, False)
        for node in nodes:
            node.entered = node.began
        run, opener = _short_batches(table, paths, bucket)
        if opener >= 0:
            improved = False
            for family in range(len(nodes)):
                node = nodes[family]
                value = max(node.entered, _after_run(table, paths, family, bucket, run))
                node.ended = max(node.long, value + paths.shorts[family].value)
                summary.ended = max(summary.ended, node.ended)
                improved |= node.ended > node.long
            if improved:
                ways += _enter(table, paths, bucket, True)
        _close(table, paths, bucket)
    return batches + ways + 6 * (stop - start) * len(table.families)


@subroutine
def _use(table: BatchTable, used: Floats, start: float, end: float) -> None:
    start, end = max(start / table.quantum, 0.0), end / table.quantum
    for bucket in range(int(start), min(int(end) + 1, len(table.buckets) - 1)):
        used[bucket] += min(end, bucket + 1) - max(start, bucket)


@inline
def _take(
    table: BatchTable, member: Record, bucket: int, copies: int, visits: Floats, used: Floats
) -> None:
    visits[member.order] += copies
    end = float(table.offers[member.offset + bucket].end - table.origin)
    _use(table, used, end - member.busy, end)


@subroutine
def _visit(
    table: BatchTable,
    family: int,
    first: int,
    last: int,
    multipliers: Floats,
    copies: int,
    visits: Floats,
    used: Floats,
) -> None:
    """Count the orders of one batch, and their time."""
    opening, closing = table.terms[family, first], table.terms[family, last]
    _, rate = _batch(opening, closing)
    at_a_loss = closing.top < 0 and rate < RATE_COUNT - 1
    for member in table.members[opening.oldest :]:
        if member.family != family or member.first - member.spans > last:
            break
        multiplier, bucket = multipliers[member.order], member.peak
        if last < member.rise:
            bucket = last
        elif first >= member.fall:
            bucket = first + member.spans
        offer = envelope_at(table.offers, member, bucket) - multiplier
        if offer + table.rates[rate] * member.busy > 0:
            _take(table, member, bucket, copies, visits, used)
        can_close = at_a_loss and member.first <= last <= member.last
        if can_close and table.offers[member.offset + last].surplus - multiplier == closing.top:
            _take(table, member, last, copies, visits, used)
            at_a_loss = False


@kernel
def trace(
    table: BatchTable, paths: Paths, multipliers: Floats, copies: int, visits: Floats, used: Floats
) -> float:
    """Add the longest path's orders to `visits`, `copies` times, and its time to `used`.

    Returns its value plus the price of all the machine's time.
    """
    family, best, last, after_short = -1, 0.0, 0, True
    for other in range(len(table.families)):
        node = paths.nodes[len(paths.nodes) - 1, other]
        if node.stopped > best:
            family, best, last = other, node.stopped, node.stopped_in
    while family >= 0:
        node, first = paths.nodes[last, family], last
        if after_short and node.ended > node.long:
            after_short = False
            run, opener = _short_batches(table, paths, last)
            if _after_run(table, paths, family, last, run) > node.entered:
                # The run's first batch is visited below, and its last counts even at a loss.
                for other in range(len(table.families)):
                    if other != opener if paths.shorts[other].spare > 0 else other == family:
                        _visit(table, other, last, last, multipliers, copies, visits, used)
                        its = table.families[other]
                        used[last] += (its.entering_time + its.leaving_time) / table.quantum
                family = opener
        else:
            after_short = True
            _, first, _ = _best_long(table, paths, family, last)
        _visit(table, family, first, last, multipliers, copies, visits, used)
        most = _look_back(table, paths, first)
        _, rank, last, _ = _best_way(table, paths, family, first, most, after_short)
        middle = (first + 0.5) * table.quantum
        if rank < 0:
            _use(table, used, 0.0, table.free_at + table.families[family].first_time)
            break
        way = table.changeovers[family, rank]
        _use(table, used, middle - way.time, middle)
        family, after_short = way.source, after_short or last < first
    return best
