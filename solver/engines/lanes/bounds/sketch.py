"""Sketches of a problem. They lead to good multipliers quickly, but give no bounds.

Where every order is promised, a bound is a small difference of large multipliers, and each of these
must be right to about a hundredth before it says anything. A descent from far off does not get
there. But the right multiplier is nearly the price of the order's time, if that takes in its share
of the setups on both its sides. Those shares are the duals of the assignment problem.
"""

import itertools
from collections.abc import Generator

import numpy as np

from solver.engines.compiled.arrays import Floats, Integers
from solver.engines.lanes.bounds.capacity import CapacityRelaxation
from solver.engines.lanes.bounds.domains import Domains, domains_of
from solver.engines.lanes.bounds.r_algorithm import RAlgorithm
from solver.engines.lanes.kernels.problem import Problem, lengthened
from solver.engines.lanes.kernels.schedule import Schedule, planned_slots
from solver.engines.lanes.kernels.setups import setups_between
from solver.engines.lanes.local.calibration import mean_setup_of

#: Good plans end at about the same time. None is taken to be longer by more than this share.
_LONGER = 1 / 16
#: The smoothing of the assignment, first and last, as shares of a typical entry.
_SMOOTHING = np.geomspace(0.2, 0.01, 40)
#: Orders also get this share of what the plan's setups take beyond the assignment's.
_TOWARDS_PLAN = 0.25
_MOST_PERIODS = 100
_WORK_PER_PAIR = 200


def cut_short(problem: Problem, domains: Domains, plan: Schedule) -> tuple[Problem, Domains]:
    """Return `problem` without the times long after `plan`, in which only bad plans still run."""
    tasks, ends = problem.tasks.copy(), planned_slots(plan)["end"]
    last = max(ends.max(initial=0), domains.first_end[domains.possible].max())
    last += int(_LONGER * (last - domains.first_end[domains.possible].min()))
    tasks["deadline"][:, :-1] = np.minimum(tasks["deadline"][:, :-1], last)
    short = problem._replace(tasks=tasks)
    return short, domains_of(short, by_pairs=True)


def first_multipliers(
    problem: Problem, domains: Domains, plan: Schedule
) -> Generator[int, None, Floats]:
    """Yield the work as it is done, and return what each order earns after paying for its share."""
    times, costs = _setup_shares(problem, domains)
    yield _WORK_PER_PAIR * len(costs) ** 2
    shares = (domains.least_setup + times)[domains.possible].mean()
    times += int(_TOWARDS_PLAN * max(mean_setup_of(plan) - shares, 0))
    padded = lengthened(problem, times)
    periods = min(len(costs), _MOST_PERIODS)
    capacity = CapacityRelaxation(padded, domains_of(padded, by_pairs=True), periods)
    start = capacity.from_lateness(plan)
    descent = RAlgorithm(capacity, start, 0.1 * float(np.sqrt(start @ start)))
    for _ in itertools.islice(descent.steps, 5 * periods):
        yield capacity.work
    capacity.evaluate(descent.best_multipliers)
    return np.maximum(capacity.surplus - costs, domains.forfeit)


def _setup_shares(problem: Problem, domains: Domains) -> tuple[Integers, Floats]:
    """Return the time and the cost by which each order's share exceeds its least setup."""
    tasks, possible = problem.tasks, domains.possible
    times, costs = setups_between(problem, tasks[:, :-1, None], tasks[:, None, :-1])
    ends = domains.first_end[:, :, None] + times + tasks["duration"][:, None, :-1]
    usable = possible[:, :, None] & possible[:, None, :] & (ends <= domains.last_end[:, None, :])
    usable &= ~np.eye(possible.shape[1], dtype=np.bool_)
    time, cost = (
        np.maximum(_duals(np.where(usable, table, np.inf).min(axis=0)) - least, 0)
        for table, least in ((times, domains.least_setup), (costs, domains.least_cost))
    )
    return np.rint(time).astype(np.int64), np.where(possible, cost, np.inf).min(axis=0)


def _duals(table: Floats) -> Floats:
    """Return each order's dual as a row plus that as a column, by Sinkhorn's (1964) scaling."""
    finite = table[table < np.inf]
    if not finite.any():
        return np.zeros(len(table))
    # The first order and the last have only one neighbour, and must not drag the others along.
    table = np.minimum(table, finite.max())
    leaving, typical = np.zeros(len(table)), finite.mean()
    for smoothing in typical * _SMOOTHING:
        entering = _soft_least(table.T - leaving, smoothing)
        leaving = _soft_least(table - entering, smoothing)
    shares: Floats = leaving + (table.T - leaving).min(axis=1)
    return shares


def _soft_least(rows: Floats, smoothing: float) -> Floats:
    least = rows.min(axis=1)
    soft: Floats = least - smoothing * np.log(np.exp((least[:, None] - rows) / smoothing).sum(1))
    return soft
