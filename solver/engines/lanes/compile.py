"""Compiles or loads every kernel before the clock starts."""

import math
import threading
from collections.abc import Callable

import numpy as np

from solver.contract import SparrowParameters
from solver.contract.bulk import collector_paused
from solver.engines.compiled.warming import compiling
from solver.engines.lanes.batches.prices import PriceProfile
from solver.engines.lanes.batches.tour import tour
from solver.engines.lanes.batches.value_table import value_table_of
from solver.engines.lanes.bounds.batch_descent import BatchDescent
from solver.engines.lanes.bounds.capacity import CapacityRelaxation
from solver.engines.lanes.bounds.domains import domains_of
from solver.engines.lanes.bounds.knapsack import RejectionKnapsack
from solver.engines.lanes.bounds.paths import PathRelaxation
from solver.engines.lanes.kernels.problem import (
    FIRST_ORDER_COLUMN,
    Problem,
    assemble,
    blank_tasks,
    with_standing,
)
from solver.engines.lanes.kernels.schedule import new_schedule
from solver.engines.lanes.local.ejection import take_in
from solver.engines.lanes.repair.descent import Descent
from solver.engines.lanes.repair.pricing import Pricing
from solver.engines.lanes.run import Run
from solver.engines.lanes.search import search
from solver.engines.lanes.ties.criteria import REFERENCE
from solver.engines.lanes.warp.melt import Melt, Recipe
from solver.engines.lanes.warp.neighbours import NEIGHBOURS

#: Too many for the tie search to do without annealing, and few enough for it to enumerate.
_ORDERS = 7

_ready = threading.Event()


def warm_up(announce: Callable[[str], None] | None = None, backwards: bool = False) -> None:
    """Make every kernel ready. `announce` is told if that takes compiling."""
    if _ready.is_set():
        return
    # The first two are half of the work, and the later ones need little of it.
    stages = (_auto, _ties, _warp, _sparrow, _repair, _batches, _paths)
    with collector_paused():
        for stage in reversed(stages) if backwards else stages:
            with compiling(f"lanes{stage.__name__}", announce):
                stage(_small_problem())
    _ready.set()


def _auto(problem: Problem) -> None:
    search(problem, Run(math.inf, max_iterations=100))
    list(take_in(problem, new_schedule(problem)))


def _ties(problem: Problem) -> None:
    replan, references = with_standing(problem, [[0]], 1.0), np.zeros(_ORDERS, REFERENCE)
    search(replan, Run(math.inf, max_iterations=1, references=references))


def _warp(problem: Problem) -> None:
    neighbours = np.zeros((_ORDERS, 2, NEIGHBOURS), np.int32)
    recipe, plan = Recipe(1.0, 1.0, 1.0, 0.0, 0.0, 1.0), new_schedule(problem, [[0]])
    melt = Melt(problem, plan, neighbours, recipe, np.random.default_rng(0), np.arange(1))
    melt.tasks(0.0, 1, 1)[0]()


def _sparrow(problem: Problem) -> None:
    parameters = SparrowParameters().model_dump()
    search(problem, Run(math.inf, algorithm="sparrow", max_iterations=1, sparrow=parameters))


def _repair(problem: Problem) -> None:
    Descent(Pricing(problem, [[0, 2, 3]], 1), 0, 0).run(math.inf, bool)


def _batches(problem: Problem) -> None:
    profile = PriceProfile(np.zeros(1), np.zeros(1), 7)
    if table := value_table_of(problem, profile, lambda: False):
        tour(problem, table, 1, lambda: False)
    domains = domains_of(problem)
    periods = CapacityRelaxation(problem, domains).periods
    list(BatchDescent(problem, domains, periods).descend(1))


def _paths(problem: Problem) -> None:
    domains = domains_of(problem)
    paths = PathRelaxation(problem, domains, 1)
    knapsack = RejectionKnapsack(paths, np.ones(_ORDERS), domains.forfeit, lambda: 0.0)
    knapsack.evaluate(domains.forfeit)
    paths.regrets(domains.forfeit, 1.0)


def _small_problem() -> Problem:
    """Return orders of which not all fit, so that no method ends before it has begun."""
    orders = _ORDERS
    tasks = blank_tasks(1, orders)
    its = tasks[0, :orders]
    its["duration"], its["deadline"], its["value"] = 2, 7, np.arange(1, orders + 1)
    its["family_in"] = its["family_out"] = np.arange(orders)
    its["setup_column"] = FIRST_ORDER_COLUMN
    return assemble(tasks, np.array([[0, 0, 1]]))
