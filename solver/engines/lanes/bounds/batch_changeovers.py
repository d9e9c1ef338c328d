"""What a change of family takes on a machine, beyond the least setup of the order after it."""

import numpy as np
from numpy.typing import NDArray

from solver.engines.compiled.arrays import Floats, Integers, Records, record_type
from solver.engines.lanes.bounds.domains import Domains
from solver.engines.lanes.kernels.problem import FORBIDDEN, SAME_FAMILY_COLUMN, Problem

#: One way into a family. Where there is none, the cost is infinite.
CHANGEOVER = record_type(
    source=np.int32,  # The family left.
    spans=np.int32,  # The time in whole buckets.
    time=np.float64,
    cost=np.float64,
    least_cost=np.float64,  # Of this way and all slower ones.
)
FAMILY = record_type(
    # Leaving one family and entering another never add up to more than their changeover.
    entering_time=np.float64,
    entering_cost=np.float64,
    leaving_time=np.float64,
    leaving_cost=np.float64,
    # The changeover from the machine's start.
    first_time=np.float64,
    first_cost=np.float64,
)

#: Changeovers count as no longer than so many buckets, which limits the work for a bucket.
_MOST_SPANS = 64


def changeovers_of(
    problem: Problem,
    domains: Domains,
    machine: int,
    orders: Integers,
    firsts: Integers,
    quantum: int,
) -> tuple[Records, Records]:
    """Return the families, and the ways into each with the quickest first.

    Each family's `orders` begin at one of `firsts`. A bucket has `quantum` ticks.
    """
    times, costs = _beyond_least(problem, domains, machine, orders, firsts)
    families = np.zeros(len(firsts), FAMILY)
    families["first_time"], families["first_cost"] = times[:, -1], costs[:, -1]
    times, costs = np.minimum(times[:, :-1], float(_MOST_SPANS * quantum)), costs[:, :-1]
    barred = np.isinf(costs)
    families["entering_time"], families["leaving_time"] = _parts(times, barred)
    families["entering_cost"], families["leaving_cost"] = _parts(costs, barred)
    ways = np.zeros(times.shape, CHANGEOVER)
    ways["source"] = sources = np.lexsort((costs, times, barred))
    ways["time"] = np.take_along_axis(times, sources, 1)
    ways["cost"] = np.take_along_axis(costs, sources, 1)
    ways["spans"] = ways["time"] // quantum
    ways["least_cost"] = np.minimum.accumulate(ways["cost"][:, ::-1], axis=1)[:, ::-1]
    return families, ways


def _beyond_least(
    problem: Problem, domains: Domains, machine: int, orders: Integers, firsts: Integers
) -> tuple[Floats, Floats]:
    """Return times and costs by the family entered and that left, or last the machine's start."""
    tasks, least_setup = problem.tasks[machine, orders], domains.least_setup[machine, orders]
    before, after = problem.tasks[machine, [*orders[firsts], -1]], tasks[firsts, None]
    same = before["family_out"] == after["family_in"]
    cells = before["setup_row"], np.where(same, SAME_FAMILY_COLUMN, after["setup_column"])
    whole = problem.setup_time[cells]
    barred = (whole >= FORBIDDEN) | np.eye(*whole.shape, dtype=np.bool_)
    counted = np.maximum.reduceat(least_setup - tasks["own_setup"], firsts)[:, None]
    times = np.where(barred, 0.0, np.maximum(whole - counted, 0))
    paid = domains.least_cost[machine, orders] - tasks["time_cost"] * least_setup
    costs = times * after["time_cost"] - np.maximum.reduceat(paid, firsts)[:, None]
    if problem.has_setup_costs:
        costs += problem.setup_cost[cells]
    return times, np.where(barred, np.inf, np.maximum(costs, 0))


def _parts(table: Floats, barred: NDArray[np.bool_]) -> tuple[Floats, Floats]:
    """Return the row and column reductions, as of an assignment problem."""
    rest = np.where(barred, np.inf, table)
    entering = np.nan_to_num(rest.min(axis=1), posinf=0)
    return entering, np.nan_to_num((rest - entering[:, None]).min(axis=0), posinf=0)
