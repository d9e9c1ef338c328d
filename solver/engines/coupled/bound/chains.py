"""Each order alone, paying for the time that it takes: dynamic programming along its operations.

Precedences stay inside, since relaxing them makes multipliers oscillate (Chen, Chu and Proth,
1998). Of the orders that come `after` one order, only one keeps that link, so the links form trees.

Prices are constant within a period. So between two instants at which an operation's start or end
enters another period its price is linear, and least at one of the two. Every rounding of an instant
to its period is in the order's favour.
"""

from typing import NamedTuple

import numpy as np

from solver.engines.compiled.arrays import Floats, Integers, Record, Records, record_type
from solver.engines.compiled.jit import inline, kernel
from solver.engines.coupled.bound.batches import Batches
from solver.engines.coupled.bound.multipliers import Multipliers
from solver.engines.coupled.kernels.calendars import clock_at
from solver.engines.coupled.kernels.problem import NONE, Problem

#: An operation's cells are for the periods from `low` to `high` in which its end, plus `lag`, lies.
STAGE = record_type(
    latest_start=np.int64,
    latest_end=np.int64,
    lag=np.int64,
    offset=np.int64,
    low=np.int64,
    high=np.int64,
    #: The one successor that waits for it here, or NONE.
    feeds=np.int64,
    #: While tracing back: the period by which that successor needs it, or NONE.
    wanted=np.int64,
    #: For an order's last operation: the least cost of its tree, and whether it is accepted in it.
    least=np.float64,
    accepted=np.bool_,
)
#: The cheapest way to be done by a period. `clock` is where it begins to hold its machine.
CELL = record_type(cost=np.float64, clock=np.int64, mode=np.int32, ready=np.int32)


class Chains(NamedTuple):
    """The last period is endless, and free."""

    stages: Records
    cells: Records
    sequence: Integers
    #: Scratch, by period: a mode's price, the sum of those before, the cost of its predecessors,
    #: and its fees.
    sums: Floats
    period: int
    grain: int


@kernel
def cheapest(problem: Problem, chains: Chains, batches: Batches, point: Multipliers) -> float:
    """Return the least cost of all orders together, their values deducted."""
    total = 0.0
    for index in chains.sequence:
        order = problem.orders[index]
        if not order.possible:
            continue
        for number in range(order.first_operation, order.end_operation):
            _fill(problem, chains, batches, point, number)
        stage, first = chains.stages[order.end_operation - 1], order.first_operation
        without, operation = 0.0, problem.operations[first]
        for link in problem.links[operation.first_predecessor : operation.end_predecessor]:
            if chains.stages[link.operation].feeds == first:
                without += chains.stages[link.operation].least
        cost = chains.cells[stage.offset + stage.high - stage.low].cost
        stage.accepted = order.backing > 0 or cost < without
        stage.least = cost if stage.accepted else without
        if stage.feeds == NONE:
            total += stage.least
    return total


@inline
def _fill(
    problem: Problem, chains: Chains, batches: Batches, point: Multipliers, number: int
) -> None:
    operation, stage = problem.operations[number], chains.stages[number]
    cells, inflow, last = chains.cells, chains.sums[2], batches.edges.shape[1] - 2
    base = stage.offset - stage.low
    for period in range(stage.low, stage.high + 1):
        cells[base + period].cost = np.inf
    first = min(operation.head // chains.period, last)
    end = min(stage.latest_end // chains.period, last) + 1
    for period in range(first, end):
        inflow[period] = -operation.value
    for link in problem.links[operation.first_predecessor : operation.end_predecessor]:
        other = chains.stages[link.operation]
        if other.feeds == number:
            for period in range(first, end):
                cell = other.offset + min(period, other.high) - other.low
                inflow[period] += cells[cell].cost if period >= other.low else np.inf
    for mode in range(operation.first_mode, operation.end_mode):
        _sweep(problem, chains, batches, point, operation, stage, mode, first, end)
    for cell in range(stage.offset + 1, base + stage.high + 1):
        if cells[cell - 1].cost <= cells[cell].cost:
            cells[cell] = cells[cell - 1]


@inline
def _sweep(
    problem: Problem,
    chains: Chains,
    batches: Batches,
    point: Multipliers,
    operation: Record,
    stage: Record,
    number: int,
    first: int,
    end: int,
) -> None:
    """Slide the time for which one mode holds its machine along the clock of its calendar."""
    mode, setup, grain = problem.modes[number], operation.own_setup, chains.grain
    calendar = problem.calendars[max(mode.calendar, 0)]
    edges, length = batches.edges[max(mode.calendar, 0)], setup + mode.duration
    rate, paid, inflow, last = chains.sums[0], chains.sums[1], chains.sums[2], len(edges) - 2
    clock = max(clock_at(problem.stretches, calendar, operation.head) - setup, 0)
    closes = stage.latest_end if operation.lenient else min(stage.latest_end, calendar.closes)
    stop = min(
        clock_at(problem.stretches, calendar, closes) - length,
        clock_at(problem.stretches, calendar, stage.latest_start) - setup,
    )
    if clock > stop:
        return
    begins = first
    while edges[begins] > clock:
        begins -= 1
    paid[begins], fees, discounts = 0.0, chains.sums[3], point.discounts[batches.group_of[number]]
    for period in range(begins, end):
        rate[period] = (1 - discounts[period]) * point.prices[mode.machine, period]
        fees[period] = 0.0
    for index in range(batches.spans.shape[1]):
        span, fee = batches.spans[number, index], point.fees[number, index]
        for period in range(span.first, span.last + 1 if fee else 0):
            fees[period] += fee
    # Running work may overbook a resource, so it must not pay for one.
    for index in range(operation.first_need, 0 if operation.running else operation.end_need):
        need = problem.needs[index]
        for period in range(begins, end):
            rate[period] += need.amount * point.prices[len(point.openings) + need.resource, period]
    for period in range(begins, end - 1):
        paid[period + 1] = paid[period] + rate[period] * (edges[period + 1] - edges[period])
    fixed = mode.cost_per_tick * length
    ends = starts = begins
    while clock <= stop:
        while edges[begins + 1] <= clock:
            begins += 1
        while edges[ends + 1] < clock + length:
            ends += 1
        reach = 0
        if begins < last:
            reach = min(edges[begins + 1] - grain, edges[ends + 1] - length, stop) - clock
        while edges[starts + 1] <= clock + reach + setup:
            starts += 1
        sooner = paid[ends] + rate[ends] * (clock + length - edges[ends])
        sooner -= paid[begins] + rate[begins] * (clock - edges[begins])
        later = sooner + (rate[ends] - rate[begins]) * reach
        done = ends * chains.period + clock + length - edges[ends]
        if done >= operation.due:
            sooner += operation.tardiness_weight * (done - operation.due)
            later += operation.tardiness_weight * (done + reach - operation.due)
        elif operation.earliness_weight > 0 and ends < last:
            early = operation.due - (ends + 1) * chains.period + edges[ends + 1] - clock - length
            if early >= reach:
                sooner += operation.earliness_weight * early
                later += operation.earliness_weight * (early - reach)
        cost = fixed + fees[ends] + min(sooner, later) + inflow[min(max(starts, first), end - 1)]
        period = ends if done + stage.lag < (ends + 1) * chains.period else NONE
        if period == NONE:
            period = (done + stage.lag) // chains.period
        cell = chains.cells[stage.offset + min(max(period, stage.low), stage.high) - stage.low]
        if cost < cell.cost:
            cell.cost, cell.mode, cell.ready = cost, number, min(max(starts, first), end - 1)
            cell.clock = clock if sooner <= later else clock + reach
        if begins == last:
            break
        clock += reach + grain


@kernel
def trace(
    problem: Problem, chains: Chains, batches: Batches, point: Multipliers, excess: Multipliers
) -> None:
    """After `cheapest`, add the time that the orders take to `excess`, and note where they end."""
    for number in range(len(batches.ends)):
        batches.ends[number] = NONE
    for stage in chains.stages:
        stage.wanted = NONE
    for turn in range(len(chains.sequence) - 1, -1, -1):
        order = problem.orders[chains.sequence[turn]]
        stage = chains.stages[order.end_operation - 1]
        if not order.possible or (stage.wanted == NONE and not stage.accepted):
            continue
        if stage.wanted == NONE:
            stage.wanted = stage.high
        for number in range(order.end_operation - 1, order.first_operation - 1, -1):
            operation, stage = problem.operations[number], chains.stages[number]
            cell = chains.cells[stage.offset + min(stage.wanted, stage.high) - stage.low]
            for link in problem.links[operation.first_predecessor : operation.end_predecessor]:
                if chains.stages[link.operation].feeds == number:
                    chains.stages[link.operation].wanted = cell.ready
            mode = problem.modes[cell.mode]
            edges, period = batches.edges[max(mode.calendar, 0)], cell.ready
            done = cell.clock + operation.own_setup + mode.duration
            group, machine = batches.group_of[cell.mode], mode.machine
            while edges[period] > cell.clock:
                period -= 1
            while edges[period] < done:
                ticks = max(min(done, edges[period + 1]) - max(cell.clock, edges[period]), 0)
                excess.prices[machine, period] += ticks * (1 - point.discounts[group, period])
                excess.discounts[group, period] -= ticks * point.prices[machine, period]
                for need in problem.needs[operation.first_need : operation.end_need]:
                    if not operation.running:
                        lane = len(point.openings) + need.resource
                        excess.prices[lane, period] += ticks * need.amount
                period += 1
            batches.ends[cell.mode] = period - 1
