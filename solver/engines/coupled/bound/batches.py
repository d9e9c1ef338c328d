"""Changeovers in the bound: each group of like work on a machine pays for its own batches.

A batch is a run of operations of one group. Three things hold in every plan:

- An operation that ends within some span of time lies in a batch that reaches into that span. It
  pays a `fee` for each such span, and each such batch earns that fee. With the narrow spans, one
  batch cannot serve an order that is spread thinly over all its time.
- Operations work only inside their batches. In each period they get a `discount` on the machine's
  price, which may be negative, and the batch pays that share for all the time that it lasts.
- A batch follows a changeover, for whose time it pays the machine and the crew in full. Only one on
  each machine may do without by being the first, for which it pays the machine's `opening` price.

So no tick is paid for more than once, and any fees, discounts and opening prices leave the bound
valid. Given those, each group chooses its batches by dynamic programming over the periods.
"""

from typing import NamedTuple

import numpy as np

from solver.engines.compiled.arrays import NEVER, Integers, Record, Records, record_type
from solver.engines.compiled.jit import inline, kernel
from solver.engines.coupled.bound.multipliers import Multipliers
from solver.engines.coupled.kernels.problem import Problem

GROUP = record_type(
    machine=np.int64,
    first_member=np.int64,
    end_member=np.int64,
    #: Its batches lie in these periods.
    low=np.int64,
    high=np.int64,
    #: The least changeover to it, a crew that every one needs, and when they can be worked on.
    setup=np.int64,
    cost=np.float64,
    crew=np.int64,
    calendar=np.int64,
    #: Whether the machine's first changeover could be less.
    opens=np.bool_,
)
#: A mode that ends in the periods from `first` to `last` is in a batch that begins by `late`.
SPAN = record_type(first=np.int32, last=np.int32, late=np.int32)
#: Scratch, by period.
STEP = record_type(
    #: The fees that begin and cease to be earned here.
    arriving=np.float64,
    leaving=np.float64,
    #: The price of a tick of changeover, that of all before, and the discount on the whole period.
    rate=np.float64,
    paid=np.float64,
    share=np.float64,
    #: The best choices, and the batches that begin after it and end from it on.
    clock=np.int64,
    begun=np.int64,
    ended=np.int64,
    closes=np.bool_,
    visits=np.bool_,
    begins=np.bool_,
)


class Batches(NamedTuple):
    """The groups, on one grid of periods."""

    groups: Records
    #: The groups' modes.
    members: Integers
    #: By mode: its group or NONE, its spans, and the period in which it has chosen to end or NONE.
    group_of: Integers
    spans: Records
    ends: Integers
    steps: Records
    #: By calendar: its clock at the start of each period, and then NEVER. And each machine's.
    edges: Integers
    calendars: Integers


@kernel
def best_batches(
    problem: Problem, batches: Batches, point: Multipliers, excess: Multipliers
) -> float:
    """Return what all batches earn at most, and add what they use and cover to `excess`."""
    total, steps, machines = 0.0, batches.steps, len(point.openings)
    for number in range(len(batches.groups)):
        group = batches.groups[number]
        clocks, hours = (
            batches.edges[batches.calendars[group.machine]],
            batches.edges[group.calendar],
        )
        rates, discounts = point.prices[group.machine], point.discounts[number]
        crew = problem.crews[group.crew]
        needs = problem.needs[crew.first_need : crew.end_need]
        paid, opened = 0.0, -point.openings[group.machine] if group.opens else -np.inf
        for period in range(group.high + 1):
            step = steps[period]
            step.arriving = step.leaving = 0.0
            step.share = discounts[period] * rates[period] * (clocks[period + 1] - clocks[period])
            step.rate, step.paid = rates[period], paid
            for need in needs:
                step.rate += need.amount * point.prices[machines + need.resource, period]
            paid += step.rate * (hours[period + 1] - hours[period])
            opened -= step.share if period < group.low else 0.0
        for mode in batches.members[group.first_member : group.end_member]:
            for index in range(batches.spans.shape[1]):
                span = batches.spans[mode, index]
                steps[span.first].arriving += point.fees[mode, index]
                steps[span.late].leaving += point.fees[mode, index]
        total += _choose(group, steps, hours, opened)

        inside, begun, ended = False, 0, 0
        for period in range(group.high, -1, -1):
            step, chosen = steps[period], period >= group.low
            step.begun, lasts = begun, int(inside)
            if chosen and (step.begins or not inside):
                visits = step.visits and not inside
                if inside or visits:
                    begun += 1
                    _change_over(group, needs, step.clock, period, hours, excess)
                inside = step.closes and not visits
                ended += int(inside or visits)
                lasts = (begun - step.begun + inside) * (step.share < 0)
            step.ended = ended
            if lasts and period < len(rates) - 1:
                ticks = lasts * (clocks[period + 1] - clocks[period])
                excess.prices[group.machine, period] += discounts[period] * ticks
                excess.discounts[number, period] += rates[period] * ticks
        excess.openings[group.machine] += inside
        for mode in batches.members[group.first_member : group.end_member]:
            for index in range(batches.spans.shape[1]):
                span = batches.spans[mode, index]
                covered = steps[span.first].ended - steps[span.late].begun
                excess.fees[mode, index] = (span.first <= batches.ends[mode] <= span.last) - covered
    return total


@inline
def _choose(group: Record, steps: Records, hours: Integers, inside: float) -> float:
    """Return the most that the group's batches earn. `inside` is the worth of being in one."""
    outside = arrived = left = 0.0
    setup, behind, last = group.setup, 0, len(steps) - 1
    for period in range(group.low, group.high + 1):
        step, price = steps[period], np.inf
        clock, stop = max(hours[period], setup), hours[period + 1]
        if period == last:
            price, step.clock = 0.0, NEVER
        # The price of the changeover is linear until its start or end enters another period.
        while period < last and clock <= stop:
            while behind < period and hours[behind + 1] <= clock - setup:
                behind += 1
            here = step.paid + step.rate * (clock - hours[period])
            here -= steps[behind].paid + steps[behind].rate * (clock - setup - hours[behind])
            if here < price:
                price, step.clock = here, clock
            clock = min(hours[behind + 1] + setup, stop) if clock < stop else stop + 1
        # Of a period in which it begins or ends, a batch has all or nothing, whichever pays.
        edge = max(-step.share, 0.0)
        arrived += step.arriving
        entry = edge - left - price - group.cost
        left += step.leaving
        step.closes = inside + edge + arrived > outside
        closed = max(inside + edge + arrived, outside)
        step.visits = outside + entry + arrived > closed
        outside = max(outside + entry + arrived, closed)
        inside -= step.share
        step.begins = closed + entry > inside
        inside = max(closed + entry, inside)
    return outside


@inline
def _change_over(
    group: Record, needs: Records, clock: int, period: int, hours: Integers, excess: Multipliers
) -> None:
    """Add the time of a changeover that ends at `clock`, in `period`."""
    first = clock - group.setup
    while clock < NEVER and period >= 0 and hours[period + 1] > first:
        ticks = min(hours[period + 1], clock) - max(hours[period], first)
        excess.prices[group.machine, period] += ticks
        for need in needs:
            excess.prices[len(excess.openings) + need.resource, period] += ticks * need.amount
        period -= 1
