"""Plain ruin and recreate with annealing: the baseline that `auto` has to beat.

Each step removes a few strings of neighbours and offers every outside order every position, so its
cost grows with the whole plan. It takes the paper's model only.
"""

import time
from typing import NamedTuple

import numpy as np

from benchmarks.peers.answer import Answer, Trace
from benchmarks.peers.lines import Floats, Integers, name_plan, read_plain_line, rejection_costs
from solver.contract import PlanRequest, parse_data
from solver.engines.compiled.jit import inline, kernel
from solver.engines.compiled.rng import Rng, below, new_rng, uniform
from solver.engines.compiled.sorting import sort_descending
from solver.instances.cesaret import cesaret
from solver.model import Shop, build_shop

_MOST_STRINGS = 3
_LONGEST_STRING = 5
_SKIP_CHANCE = 0.02
_NOISE = 3.0
#: Of the mean revenue.
_FIRST_TEMPERATURE, _LAST_TEMPERATURE = 0.2, 0.02
#: The price of setup and idle time, as shares of the mean revenue per unit of processing time.
_INSERTION_PRICE, _ACCEPTANCE_PRICE = 0.2, 0.02
_SLICES = 200
_UNLIMITED = 1 << 60


class _Orders(NamedTuple):
    release: Integers
    duration: Integers
    due: Integers
    deadline: Integers
    value: Floats
    weight: Floats
    #: Its last row is for the first order.
    setup: Integers
    earning_rate: Floats


class _Plan(NamedTuple):
    """Positions count from 1. Position 0 holds the machine's start, which ends at 0."""

    length: Integers
    order: Integers
    end: Integers
    #: How much later a position may end without making any order miss its deadline...
    slack: Integers
    #: ...and without making any order tardier.
    free_slack: Integers
    #: The gain, and the setup and idle time.
    totals: Floats


def ruin_and_recreate(shop: Shop, seconds: float, seed: int) -> Answer:
    """Return the best plan of one annealing run.

    Its `seconds` are CPU time, so that a busy machine cannot make it look weak.
    """
    began = time.thread_time()
    line = read_plain_line(shop)
    times = line.release, line.duration, line.due, line.deadline
    earning_rate = line.value / (line.duration + line.setup.mean(axis=0))
    orders = _Orders(*times, line.value, line.weight, line.setup, earning_rate)
    current, trial, best = (_empty_plan(len(line.order)) for _ in range(3))
    mean_value = float(np.abs(line.value).mean())
    rate = mean_value / float(line.duration.mean())
    prices = rate * _INSERTION_PRICE, rate * _ACCEPTANCE_PRICE
    rng, unavoidable = new_rng(seed), rejection_costs(shop)
    outside, priority = np.zeros(len(line.order), np.int64), np.zeros(len(line.order))
    trace: Trace = []
    steps, iterations = 1, 0
    while (elapsed := time.thread_time() - began) < seconds or not iterations:
        cooled = (_LAST_TEMPERATURE / _FIRST_TEMPERATURE) ** (elapsed / seconds)
        temperature = mean_value * _FIRST_TEMPERATURE * cooled
        _anneal(orders, current, trial, best, steps, temperature, prices, outside, priority, rng)
        iterations += steps
        now, profit = time.thread_time() - began, float(best.totals[0]) - unavoidable
        if not trace or profit > trace[-1][1]:
            trace.append((now, profit))
        steps = max(1, min(2 * steps, int(steps * seconds / _SLICES / (now - elapsed))))
    tasks = best.order[1 : best.length[0] + 1].tolist()
    return Answer(name_plan(shop, [line], [tasks]), iterations=iterations, trace=trace)


def warm_up() -> None:
    """Compile the kernels, or load them from the cache."""
    ruin_and_recreate(build_shop(parse_data(cesaret(5), PlanRequest)), 1e-3, 0)


def _empty_plan(count: int) -> _Plan:
    order, end, slack, free_slack = (np.zeros(count + 1, dtype=np.int64) for _ in range(4))
    order[0] = count
    return _Plan(np.zeros(1, dtype=np.int64), order, end, slack, free_slack, np.zeros(2))


@kernel
def _anneal(
    orders: _Orders,
    current: _Plan,
    trial: _Plan,
    best: _Plan,
    steps: int,
    temperature: float,
    prices: tuple[float, float],
    outside: Integers,
    priority: Floats,
    rng: Rng,
) -> None:
    insertion_price, acceptance_price = prices
    for _ in range(steps):
        _copy(current, trial)
        _ruin(trial, rng)
        _retime(orders, trial)
        for order in range(len(priority)):
            priority[order] = orders.earning_rate[order] * (1 + _NOISE * uniform(rng))
        for position in range(1, trial.length[0] + 1):
            priority[trial.order[position]] = 0
        count = 0
        for order in range(len(priority)):
            if priority[order] > 0:
                outside[count], priority[count] = order, priority[order]
                count += 1
        sort_descending(outside, priority, count)
        for index in range(count):
            _insert(orders, trial, outside[index], insertion_price, rng)
        gained, wasted = trial.totals[0] - current.totals[0], trial.totals[1] - current.totals[1]
        if trial.totals[0] > best.totals[0]:
            _copy(trial, best)
        if gained - acceptance_price * wasted >= temperature * np.log(1 - uniform(rng)):
            _copy(trial, current)


@kernel
def _copy(source: _Plan, target: _Plan) -> None:
    """Copy the sequence and its totals. Times are worked out again after each ruin."""
    target.length[0] = source.length[0]
    target.totals[0], target.totals[1] = source.totals[0], source.totals[1]
    for position in range(1, source.length[0] + 1):
        target.order[position] = source.order[position]


@kernel
def _ruin(plan: _Plan, rng: Rng) -> None:
    for _ in range(1 + below(rng, _MOST_STRINGS)):
        size = min(1 + below(rng, _LONGEST_STRING), plan.length[0])
        plan.length[0] -= size
        for position in range(1 + below(rng, plan.length[0] + 1), plan.length[0] + 1):
            plan.order[position] = plan.order[position + size]


@kernel
def _retime(orders: _Orders, plan: _Plan) -> None:
    """Work out ends, totals and slacks. Drops orders that a removal has made too late."""
    kept, gain, work = 0, 0.0, 0
    for position in range(1, plan.length[0] + 1):
        order = plan.order[position]
        end = _end(orders, plan.order[kept], plan.end[kept], order)
        if end <= orders.deadline[order]:
            kept += 1
            plan.order[kept], plan.end[kept] = order, end
            gain += orders.value[order] - _penalty(orders, order, end)
            work += orders.duration[order]
    plan.length[0] = kept
    plan.totals[0], plan.totals[1] = gain, plan.end[kept] - work
    slack = free_slack = _UNLIMITED
    for position in range(kept, 0, -1):
        order, end = plan.order[position], plan.end[position]
        plan.slack[position] = min(slack, orders.deadline[order] - end)
        plan.free_slack[position] = min(free_slack, max(orders.due[order] - end, 0))
        idle = max(orders.release[order] - plan.end[position - 1], 0)
        slack, free_slack = plan.slack[position] + idle, plan.free_slack[position] + idle


@kernel
def _insert(orders: _Orders, plan: _Plan, order: int, price: float, rng: Rng) -> None:
    """Put `order` where its gain less the price of wasted time is highest, if it gains anywhere."""
    length, duration = plan.length[0], orders.duration[order]
    best_score, best_after = -np.inf, -1
    for after in range(length + 1):
        if plan.end[after] + duration > orders.deadline[order]:
            break
        end = _end(orders, plan.order[after], plan.end[after], order)
        delay = end - plan.end[after]
        if after < length:
            delay = _end(orders, order, end, plan.order[after + 1]) - plan.end[after + 1]
            if delay > plan.slack[after + 1]:
                continue
        if end > orders.deadline[order] or uniform(rng) < _SKIP_CHANCE:
            continue
        gain = orders.value[order] - _penalty(orders, order, end)
        wasted = price * (delay - duration)
        if gain - wasted > best_score:
            gain -= _added_penalty(orders, plan, after + 1, delay)
            if gain > 0 and gain - wasted > best_score:
                best_score, best_after = gain - wasted, after
    if best_after >= 0:
        for position in range(length, best_after, -1):
            plan.order[position + 1] = plan.order[position]
        plan.order[best_after + 1] = order
        plan.length[0] += 1
        _retime(orders, plan)


@inline
def _added_penalty(orders: _Orders, plan: _Plan, position: int, delay: int) -> float:
    added = 0.0
    while position <= plan.length[0] and delay > plan.free_slack[position]:
        order, end = plan.order[position], plan.end[position]
        added += _penalty(orders, order, end + delay) - _penalty(orders, order, end)
        position += 1
        if position <= plan.length[0]:
            delay -= max(orders.release[plan.order[position]] - end, 0)
    return added


@inline
def _end(orders: _Orders, previous: int, free_at: int, order: int) -> int:
    begin = max(free_at, orders.release[order])
    return int(begin + orders.setup[previous, order] + orders.duration[order])


@inline
def _penalty(orders: _Orders, order: int, end: int) -> float:
    return float(orders.weight[order] * max(end - orders.due[order], 0))
