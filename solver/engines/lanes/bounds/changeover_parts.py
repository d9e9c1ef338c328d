"""Splits what a change of family takes into a part for the family left and one for that entered.

The two parts never add up to more than the changeover takes beyond the least setup of the order
that follows it. They are the column and row reductions of an assignment problem.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.engines.compiled.arrays import Floats, Integers
from solver.engines.lanes.bounds.domains import Domains
from solver.engines.lanes.kernels.problem import FORBIDDEN, Problem


class Parts(NamedTuple):
    """By family."""

    entering: Floats
    leaving: Floats


def changeover_parts(
    problem: Problem, domains: Domains, machine: int, orders: Integers, firsts: Integers
) -> tuple[Parts, Parts]:
    """Return the parts in time and in cost. Each family's `orders` begin at one of `firsts`."""
    tasks = problem.tasks[machine, orders]
    least_setup, least_cost = (
        domains.least_setup[machine, orders],
        domains.least_cost[machine, orders],
    )
    cells = np.ix_(tasks["setup_row"][firsts], tasks["setup_column"][firsts])
    times = problem.setup_time[cells]
    barred = (times >= FORBIDDEN) | np.eye(len(firsts), dtype=np.bool_)
    times = np.maximum(times - np.maximum.reduceat(least_setup - tasks["own_setup"], firsts), 0)
    costs = times * tasks["time_cost"][0]
    if problem.has_setup_costs:
        counted = np.maximum.reduceat(least_cost - tasks["time_cost"] * least_setup, firsts)
        costs += np.maximum(problem.setup_cost[cells] - counted, 0)
    return _reduced(times, barred), _reduced(costs, barred)


def _reduced(table: Floats | Integers, barred: NDArray[np.bool_]) -> Parts:
    rest = np.where(barred, np.inf, table)
    entering = np.nan_to_num(rest.min(axis=0), posinf=0)
    return Parts(entering, np.nan_to_num((rest - entering).min(axis=1), posinf=0))
