"""Prices and first plans, derived from the instance so that its units do not matter."""

from collections.abc import Iterator

import numpy as np

from solver.engines.compiled.arrays import NEVER, Floats, Integers, Records
from solver.engines.lanes.kernels.problem import Problem, best_values
from solver.engines.lanes.kernels.schedule import Schedule, planned_slots
from solver.engines.lanes.local.dispatch import dispatch
from solver.engines.lanes.local.state import STATE

_LOSSES_PER_SETUP = 3


def _shortest_durations(problem: Problem) -> Integers:
    duration = problem.tasks["duration"][:, :-1]
    return np.where(duration > 0, duration, NEVER).min(axis=0)


def _rates(problem: Problem, mean_setup: float) -> Floats:
    return best_values(problem) / (_shortest_durations(problem) + mean_setup)


def mean_setup_of(plan: Schedule) -> float:
    """Return the overhead per accepted order."""
    return float(plan.lanes["overhead"].sum() / max(plan.lanes["length"].sum(), 1))


def is_batched(problem: Problem) -> bool:
    """Return whether many orders share their family with others."""
    families = problem.tasks["family_in"][0, :-1]
    return bool(np.count_nonzero(np.bincount(families)) < 0.75 * len(families))


def first_plans(problem: Problem) -> Iterator[Schedule]:
    """Yield plans that differ in how choosy and how hasty they are."""
    placeable = _shortest_durations(problem) < NEVER
    required = problem.tasks["required"][0, :-1] & placeable
    plan = dispatch(problem, np.flatnonzero(placeable), 0.05)
    yield plan
    if required.any():
        for haste in (0.05, 1.0):
            yield dispatch(problem, np.flatnonzero(required), haste)
    rates = np.where(required, np.inf, np.where(placeable, _rates(problem, mean_setup_of(plan)), 0))
    ranked = np.argsort(-rates, kind="stable")[: np.count_nonzero(rates > 0)]
    accepted = int(plan.lanes["length"].sum())
    for surplus in (1.15, 1.0, 1.4):
        for haste in (0.02, 0.005, 0.1):
            yield dispatch(problem, ranked[: int(surplus * accepted) + 1], haste)


def calibrate(problem: Problem, plan: Schedule, tolerance: float, loss: float = 0.0) -> Records:
    """Return the prices of time that `plan` suggests. `loss` is that of a typical step, or 0."""
    state = np.zeros(1, STATE)
    state["tolerance"] = tolerance
    state["batched"] = is_batched(problem)
    state["mean_setup"] = mean_setup = mean_setup_of(plan)
    rates = _rates(problem, mean_setup)
    rates = rates[(_shortest_durations(problem) < NEVER) & (rates > 0)]
    price = problem.tasks["weight"].mean()
    if len(rates):
        # What the best of the rejected orders would earn, if only the best had been accepted.
        price = np.quantile(rates, max(1 - plan.lanes["length"].sum() / len(rates), 0.0))
    setups = planned_slots(plan)["setup"]
    if loss and setups.any():
        # Where time is not scarce, that price would outweigh all real money at a long setup.
        price = min(price, _LOSSES_PER_SETUP * loss / setups[setups > 0].mean())
    state["time_price"] = price
    return state


def typical_loss(state: Records) -> float:
    """Return the geometric mean of what the losing steps so far would have lost, or 0."""
    losses = state["losses"][0]
    return float(np.exp(state["log_loss"][0] / losses)) if losses else 0.0
