"""Changeovers in the bound: each kind of work on each machine pays for its own batches.

A batch is a run of operations of one kind on one machine. Three things hold in every plan:

- An operation lies in a batch that begins by its latest start and ends after its earliest end. It
  pays a `fee` for this, and each such batch earns that fee.
- Operations work only inside their batches. They get a `discount` on the machine's price, and the
  batch pays that share for all the time that it lasts.
- A batch follows a changeover, for whose time it pays in full. Only one on each machine may do
  without by being the first, for which it pays the machine's `opening` price.

So no tick is paid for more than once, and any fees, discounts and opening prices leave the bound
valid. Given those, each kind chooses its batches by dynamic programming over the periods.
"""

from typing import NamedTuple

import numpy as np

from solver.engines.compiled.arrays import NEVER, Floats, Integers, Record, Records, record_type
from solver.engines.compiled.jit import inline, kernel
from solver.engines.coupled.kernels.changeovers import changeover
from solver.engines.coupled.kernels.problem import Setups

#: The operations of one kind on one machine.
GROUP = record_type(
    machine=np.int64,
    first_member=np.int64,
    end_member=np.int64,
    #: The machine's groups, and the kind that it is set up for before them.
    first_sibling=np.int64,
    end_sibling=np.int64,
    initial=np.int64,
    #: Its batches begin in these periods.
    low=np.int64,
    high=np.int64,
    #: The least changeover to it, and whether the machine's first could be less.
    setup=np.int64,
    cost=np.float64,
    opens=np.bool_,
    discount=np.float64,
    #: In the choice: the full price of the time that its batches last, and if it has the first.
    lasting=np.float64,
    first=np.bool_,
)
#: A mode, with the periods of its earliest end and latest start, and the batches that earn its fee.
MEMBER = record_type(mode=np.int64, early=np.int64, late=np.int64, covered=np.float64)
#: Scratch. The fees that begin and cease to be earned here, the best choices, and batches so far.
STEP = record_type(
    arriving=np.float64,
    leaving=np.float64,
    paid=np.float64,
    clock=np.int64,
    begun=np.int64,
    ended=np.int64,
    closes=np.bool_,
    visits=np.bool_,
    begins=np.bool_,
)


class Batches(NamedTuple):
    """Groups are sorted by machine."""

    groups: Records
    members: Records
    steps: Records
    #: By machine.
    openings: Floats


@kernel
def find_least_changeovers(setups: Setups, modes: Records, groups: Records) -> None:
    """Set each group's `setup`, `cost` and `opens`. `modes` has a mode of each group."""
    for index in range(len(groups)):
        group, mode = groups[index], modes[index]
        group.setup, group.cost = NEVER, np.inf
        for other in range(group.first_sibling, group.end_sibling + 1):
            is_initial = other == group.end_sibling
            before = group.initial if is_initial else modes[other].kind
            time, cost, _, forbidden = changeover(setups, before, mode)
            if is_initial:
                group.opens = group.opens or time < group.setup or cost < group.cost
            elif other != index and not forbidden:
                group.setup, group.cost = min(group.setup, time), min(group.cost, cost)


@kernel
def best_batches(
    batches: Batches, fees: Floats, edges: Integers, prices: Floats, usage: Floats
) -> float:
    """Return what all batches earn at most, and add their time to `usage`.

    `edges` has a row for each machine, and is otherwise as for chains.
    """
    total, steps = 0.0, batches.steps
    for group in batches.groups:
        clocks, rates = edges[group.machine], prices[group.machine]
        paid = 0.0
        for period in range(group.high + 1):
            steps[period].arriving = steps[period].leaving = 0.0
            steps[period].paid = paid
            paid += rates[period] * (clocks[period + 1] - clocks[period])
        for index in range(group.first_member, group.end_member):
            member = batches.members[index]
            steps[member.early].arriving += fees[member.mode]
            steps[member.late].leaving += fees[member.mode]
        opened = -batches.openings[group.machine] - group.discount * steps[group.low].paid
        total += _choose(group, steps, clocks, rates, opened if group.opens else -np.inf)
        _trace(group, steps, clocks, rates, usage[group.machine])
        for index in range(group.first_member, group.end_member):
            member = batches.members[index]
            member.covered = steps[member.early].ended - steps[member.late].begun
    return total


@inline
def _choose(group: Record, steps: Records, clocks: Integers, rates: Floats, inside: float) -> float:
    """Return the most that the group's batches earn. `inside` is the worth of being in one."""
    outside = arrived = left = 0.0
    setup, behind = group.setup, 0
    for period in range(group.low, group.high + 1):
        step, price = steps[period], np.inf
        clock, stop = max(clocks[period], setup), clocks[period + 1]
        if period == len(rates) - 1:
            price, step.clock = 0.0, NEVER
        # The price of the changeover is linear until its start or end enters another period.
        while period < len(rates) - 1 and clock <= stop:
            while behind < period and clocks[behind + 1] <= clock - setup:
                behind += 1
            here = step.paid + rates[period] * (clock - clocks[period])
            here -= steps[behind].paid + rates[behind] * (clock - setup - clocks[behind])
            if here < price:
                price, step.clock = here, clock
            clock = min(clocks[behind + 1] + setup, stop) if clock < stop else stop + 1
        arrived += step.arriving
        entry = -left - price - group.cost
        left += step.leaving
        step.closes = inside + arrived > outside
        closed = max(inside + arrived, outside)
        step.visits = outside + entry + arrived > closed
        outside = max(outside + entry + arrived, closed)
        inside -= group.discount * rates[period] * (stop - clocks[period])
        step.begins = closed + entry > inside
        inside = max(closed + entry, inside)
    return outside


@inline
def _trace(group: Record, steps: Records, clocks: Integers, rates: Floats, usage: Floats) -> None:
    """Follow the choices back. Count the batches that end from, and begin after, each period."""
    inside, begun, ended = False, 0, 0
    group.lasting = 0.0
    for period in range(group.high, -1, -1):
        step, ticks = steps[period], clocks[period + 1] - clocks[period]
        step.begun, chosen = begun, period >= group.low
        if inside and not (chosen and step.begins):
            usage[period] += group.discount * ticks
            group.lasting += rates[period] * ticks
        elif chosen:
            if inside or step.visits:
                begun += 1
                behind, first = period, step.clock - group.setup
                while step.clock < NEVER and behind >= 0 and clocks[behind + 1] > first:
                    usage[behind] += min(clocks[behind + 1], step.clock) - max(
                        clocks[behind], first
                    )
                    behind -= 1
            visits = step.visits and not inside
            inside = step.closes and not visits
            ended += int(inside or visits)
        step.ended = ended
    group.first = inside
