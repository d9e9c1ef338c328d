"""What holds in every plan: least setups, earliest and latest ends, and common divisors.

Some best plan starts everything as early as it can, since ending later never earns more. In such a
plan nothing ends after the last thing that it can wait for, plus all work with its longest setups.
"""

from typing import NamedTuple

import numpy as np

from solver.engines.compiled.arrays import NEVER, Floats, Integers, Records
from solver.engines.lanes.kernels.problem import (
    FORBIDDEN,
    Problem,
    allowed,
    longest_setups,
    stretches_of,
)
from solver.engines.lanes.kernels.setups import least_setups, setups_between


class Domains(NamedTuple):
    """Two-dimensional arrays are by machine and order."""

    least_setup: Integers
    least_cost: Floats
    possible: Records
    first_end: Integers
    last_end: Integers
    #: What a plan's score changes by if it leaves the order out.
    forfeit: Floats
    #: By machine: the first that offers every order the same slots at the same gains.
    twin: Integers


def domains_of(problem: Problem, by_pairs: bool = False) -> Domains:
    """Return the limits of plans in which everything starts as early as it can.

    `by_pairs` counts only the setups from orders that can come first, in quadratic time.
    """
    tasks, free_at = problem.tasks[:, :-1], problem.tasks["release"][:, -1:]
    least_setup, least_cost = least_setups(problem)
    if by_pairs:
        least_setup, least_cost = _least_in_time(problem, least_setup)
    ready = np.maximum(free_at, tasks["setup_release"]) + least_setup
    first_end = np.maximum(ready, tasks["release"]) + tasks["duration"]
    possible = (tasks["duration"] > 0) & (first_end <= tasks["deadline"])

    last_wait = np.where(possible, first_end, 0).max(initial=0)
    last_wait = max(last_wait, problem.windows["release"].max(initial=0))
    if tasks["unbroken"].any():
        breaks = problem.stretches["end"]
        last_wait = max(last_wait, breaks[breaks < NEVER].max(initial=0))
    busy = np.where(possible, tasks["duration"] + longest_setups(problem), 0)
    work = busy.sum(axis=1, dtype=np.float64)
    horizon = np.ceil(np.minimum((last_wait + work) * (1 + 1e-12), NEVER)).astype(np.int64)
    last_end = np.minimum(tasks["deadline"], horizon[:, None])
    forfeit = 0.0 - problem.promise_value * tasks["promise"][0]
    domains = Domains(
        allowed(least_setup), least_cost, possible, first_end, last_end, forfeit, horizon
    )
    return domains._replace(twin=_twins(problem, domains))


def _least_in_time(problem: Problem, least_setup: Integers) -> tuple[Integers, Floats]:
    tasks, free_at = problem.tasks[:, :-1], problem.tasks["release"][:, -1:]
    ready = np.maximum(free_at, tasks["setup_release"]) + least_setup
    ends = np.hstack([np.maximum(ready, tasks["release"]) + tasks["duration"], free_at])
    runs = np.hstack([tasks["duration"] > 0, np.ones_like(free_at, np.bool_)])
    times, costs = setups_between(problem, problem.tasks[:, :, None], tasks[:, None, :])
    usable = ends[:, :, None] + times <= (tasks["deadline"] - tasks["duration"])[:, None, :]
    usable &= runs[:, :, None] & ~np.eye(*times.shape[1:], dtype=np.bool_)
    least_cost = np.nan_to_num(np.where(usable, costs, np.inf).min(axis=1), posinf=0)
    return np.where(usable, times, FORBIDDEN).min(axis=1), least_cost


def _twins(problem: Problem, domains: Domains) -> Integers:
    """Equal stretches make equal open clocks, and so equal due dates and windows."""
    tasks, firsts = problem.tasks[:, :-1], dict[bytes, int]()
    arrays = (tasks["duration"], tasks["value"], *domains[:5])
    keys = (
        b"".join(each.tobytes() for each in (stretches_of(problem, m), *(a[m] for a in arrays)))
        for m in range(len(tasks))
    )
    return np.array([firsts.setdefault(key, machine) for machine, key in enumerate(keys)])


def time_step(problem: Problem) -> int:
    """Return the largest number of ticks that divides every start and end."""
    tasks, windows, breaks = problem.tasks, problem.windows, problem.stretches["end"]
    times = [tasks["duration"], tasks["release"], tasks["setup_release"], tasks["own_setup"]]
    times += [allowed(problem.setup_time), windows["release"], windows["setup_release"]]
    if tasks["unbroken"].any():
        times.append(breaks[breaks < NEVER])
    return _common_divisor(times) or 1


def _common_divisor(arrays: list[Integers]) -> int:
    divisor = 0
    for array in arrays:
        # A sample mostly settles it, and a remainder is far cheaper than a divisor.
        divisor = np.gcd.reduce(array.ravel()[:1000], initial=divisor)
        if divisor != 1 and array.size > 1000:
            rest = array % divisor if divisor else array
            divisor = np.gcd.reduce(rest[rest != 0], initial=divisor)
    return int(divisor)


def money_step(problem: Problem, ticks: int) -> float:
    """Return an amount that divides every gain, or 0. `ticks` divides every end."""
    tasks = problem.tasks[0, :-1]
    tardy = tasks[tasks["weight"] > 0]
    late = _common_divisor([np.array([ticks]), problem.stretches["offset"], tardy["due_instant"]])
    values = problem.tasks["value"][:, :-1]
    amounts = [values[0], values[values != values[0]], tardy["weight"] * late]
    amounts += [problem.setup_cost.ravel(), problem.tasks["time_cost"].max(axis=1) * ticks]
    return common_step(np.concatenate(amounts))


def common_step(amounts: Floats) -> float:
    """Return the largest amount of up to six decimals that divides all of `amounts`, or 0."""
    for decimals in range(7):
        scaled = amounts * 10**decimals
        if np.abs(scaled).max() > 1e12:
            break
        whole = np.rint(scaled)
        if (np.abs(scaled - whole) <= 1e-14 * np.abs(scaled)).all():
            return _common_divisor([whole.astype(np.int64)]) / 10**decimals
    return 0.0
