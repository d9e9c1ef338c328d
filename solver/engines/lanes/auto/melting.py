"""Chooses how to anneal a whole plan with time warp, and from which plan."""

import numpy as np

from solver.engines.compiled.arrays import NEVER
from solver.engines.lanes.auto.shared import SharedState
from solver.engines.lanes.kernels.problem import Problem
from solver.engines.lanes.kernels.schedule import Schedule, planned_slots
from solver.engines.lanes.local.calibration import calibrate, is_batched
from solver.engines.lanes.local.dispatch import dispatch_queue
from solver.engines.lanes.warp.melt import Recipe

#: A move that is made costs time in proportion to its machine's orders, which are so many at most.
_LONGEST_SEQUENCE = 400
#: Nor may machines times orders be more than this, for a melt's memory.
_MOST_TASKS = 100_000
#: Setups of this share of the processing make the sequence matter more than the choice.
_LONG_SETUP = 0.4
#: From this share of a cycle on, ruin and recreate polishes the plan of its melt.
POLISH_FROM = 0.9
#: Batches begin to set a little below this heat.
BATCH_HEAT = 0.125


def can_melt(problem: Problem, plan: Schedule) -> bool:
    """Return whether annealing with time warp suits `plan`. It knows nothing of move costs.

    Ruin and recreate is better where the task is mainly to choose the orders for one machine.
    """
    if problem.move_cost or problem.tasks.size > _MOST_TASKS:
        return False
    if not 0 < plan.lanes["length"].max() <= _LONGEST_SEQUENCE:
        return False
    slots = planned_slots(plan)
    long_setups = slots["setup"].mean() > _LONG_SETUP * (slots["end"] - slots["start"]).mean()
    routes = long_setups and not is_batched(problem)
    return bool(len(problem.tasks) > 1 or problem.tasks["required"][0, :-1].all() or routes)


def time_price_of(problem: Problem, plan: Schedule, loss: float) -> float:
    """Return about what a tick earns, or where time earns nothing, what a typical step loses."""
    state = calibrate(problem, plan, 0.0, loss)
    duration = problem.tasks["duration"]
    per_order = float(duration[duration > 0].mean() + state["mean_setup"][0])
    return float(state["time_price"][0]) or loss / per_order


def recipe_for(
    problem: Problem, price: float, loss: float, heat: float, random: np.random.Generator
) -> Recipe:
    """Return a recipe that begins at `heat` times `loss`, the loss of a typical step."""
    if is_batched(problem):
        # Overfull batches are hard to thin out again, and loose ones fall apart.
        return Recipe(heat * loss, heat * loss / 3.5, price, overhead=0.7, busy=0.65, warp=0.005)
    warp = 0.12 * 3 ** -random.random()
    return Recipe(heat * loss, heat * loss / 5, price, overhead=0.0, busy=0.0, warp=warp)


def relaxed_plan(problem: Problem, shared: SharedState, random: np.random.Generator) -> Schedule:
    """Return a plan that takes the orders as some solutions of a relaxation time them.

    That is list scheduling by alpha-points (Phillips, Stein and Wein 1998).
    """
    assert shared.relaxed_ends is not None
    ends = random.choice(shared.relaxed_ends, random.choice([1, 5, 50]))
    taken = (ends < NEVER).sum(axis=0)
    points = np.where(ends < NEVER, ends, 0).sum(axis=0, dtype=np.float64) / np.maximum(taken, 1)
    queue = np.argsort(points - problem.tasks["duration"][:, :-1].max(axis=0) * random.random())
    return dispatch_queue(problem, queue[2 * taken[queue] >= len(ends)], 1, 0.0)
