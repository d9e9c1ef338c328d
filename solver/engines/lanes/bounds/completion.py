"""Completion bounds: the most that the rest of any partial plan can score.

After an order that ends in a row of time, with the set S of orders still open, that is at most

    the longest path on from there + sum over S of the multipliers v[j],

by the argument in `paths`: the rest of the plan is such a path, and it takes only orders of S.
"""

from typing import NamedTuple

import numpy as np

from solver.engines.compiled.arrays import Floats, Integers, Records, record_type
from solver.engines.lanes.bounds.domains import Domains
from solver.engines.lanes.bounds.grid import Grid, make_grid, rows_of, total_span
from solver.engines.lanes.bounds.network import STOP
from solver.engines.lanes.bounds.paths import PathRelaxation
from solver.engines.lanes.kernels.problem import Problem

#: The most that can follow an order's end, less the orders' multipliers. `best` goes on with
#: `follower`; `second` applies where that order is no longer open.
TO_GO = record_type(best=np.float64, second=np.float64, follower=np.int64)


class CompletionBound(NamedTuple):
    """Orders are numbered as they close: see `closing_order`."""

    grid: Grid
    multipliers: Floats
    forfeit: Floats
    #: By row and order, in rows of `stride` entries. That is 1 where the order does not matter.
    to_go: Records
    stride: int
    #: By machine: the most that can follow its start.
    onward: Floats
    #: By row: the orders before this one can no longer be reached.
    first_open: Integers
    #: By machine and last order: equal numbers mean equal setups to every next order.
    states: Integers


def _last_chances(problem: Problem, domains: Domains) -> tuple[Integers, Integers]:
    """Return each order's last machine or -1, and by when each machine must be free for it."""
    machines = np.arange(len(problem.tasks))[:, None]
    free_by = domains.last_end - problem.tasks["duration"][:, :-1] - domains.least_setup
    return np.where(domains.possible, machines, -1).max(axis=0), free_by


def closing_order(problem: Problem, domains: Domains) -> Integers:
    """Return the orders as they go out of reach, so that the closed ones are always a prefix."""
    machine, free_by = _last_chances(problem, domains)
    return np.lexsort((free_by[machine, np.arange(len(machine))], machine))


def plain_completion(problem: Problem, domains: Domains, best_gains: Floats) -> CompletionBound:
    """Return a bound that expects every open order to earn its most."""
    grid = make_grid(domains, int(total_span(domains) / (8 * len(best_gains))) + 1)
    to_go = np.zeros(grid.stop_row[-1], TO_GO)
    return _completion(
        problem, domains, grid, best_gains, to_go, 1, np.zeros(len(problem.tasks) + 1)
    )


def path_completion(
    problem: Problem,
    domains: Domains,
    paths: PathRelaxation,
    multipliers: Floats,
    relief: float = 0.0,
) -> CompletionBound:
    """Return a bound from the longest paths at `multipliers`, each lengthened by `relief`."""
    paths.evaluate(multipliers)
    network = paths.network
    earned = np.where(network.gains > -np.inf, network.gains - multipliers[:, None], 0) - relief
    best, second = (each.reshape(earned.shape) for each in (network.best, network.second))
    to_go = np.empty(earned.shape[::-1], TO_GO)
    to_go["best"] = (paths.money(best) - earned).T
    to_go["second"] = (paths.money(second) - earned).T
    follower = best.T & STOP
    # Where the best is to stop, so is the second best, and any follower will do.
    to_go["follower"] = np.where(follower == STOP, 0, follower)
    onward = paths.money(network.onward) + relief
    return _completion(
        problem, domains, network.grid, multipliers, to_go.ravel(), len(multipliers), onward
    )


def _completion(
    problem: Problem,
    domains: Domains,
    grid: Grid,
    multipliers: Floats,
    to_go: Records,
    stride: int,
    onward: Floats,
) -> CompletionBound:
    machine, free_by = _last_chances(problem, domains)
    last_rows = np.where(machine >= 0, rows_of(grid, free_by)[machine, np.arange(len(machine))], -1)
    first_open = np.searchsorted(last_rows, np.arange(grid.stop_row[-1]))
    tasks = problem.tasks
    members = np.bincount(tasks["family_in"][0, :-1], minlength=tasks["family_out"].max() + 2)
    members = members[tasks["family_out"]]
    members[:, :-1] -= 1
    # The family matters only if there is another order of it.
    family = np.where(members > 0, tasks["family_out"], -1).astype(np.int64)
    keys = (family * len(problem.setup_time) + tasks["setup_row"]) * len(tasks)
    if problem.attributes.size:
        _, alike = np.unique(problem.attributes["value"], axis=0, return_inverse=True)
        keys = keys * (alike.max() + 1) + alike.ravel()[tasks["attributes"]] * len(tasks)
    _, states = np.unique(keys + np.arange(len(tasks))[:, None], return_inverse=True)
    states = states.reshape(tasks.shape) + 1
    return CompletionBound(
        grid, multipliers, domains.forfeit, to_go, stride, onward, first_open, states
    )
