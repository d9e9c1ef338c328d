"""Problems for the tests of the methods, and the best scores of small ones."""

import itertools
import math
import random
from functools import cache

from solver.contract import PlanRequest, parse_data
from solver.engines.compiled import jit
from solver.engines.lanes.auto.shared import SharedState
from solver.engines.lanes.encode import encode
from solver.engines.lanes.kernels.schedule import new_schedule
from solver.engines.lanes.run import Run
from solver.engines.lanes.search import search
from solver.model import build_shop
from tests.oracle import awkward_data, best_plan
from tests.plant.tiny import COUPLING, FEATURES, tiny_request


def uncached_kernel(function):
    """Only a kernel can call the solver's small functions, and its cache would miss their edits."""
    return jit._compiled(function, forceinline=False)


def problem_of(document):
    return encode(build_shop(parse_data(document, PlanRequest))).problem


def tiny_data(seed, max_orders=6):
    """Return an awkward request. One in three also has the richer setups, and machine costs."""
    if seed % 3 == 2:
        return tiny_request(seed, FEATURES - COUPLING)[0]
    return awkward_data(seed, max_orders)


@cache
def solved_awkward(seed, max_orders=6):
    """Return an awkward problem, and its best score by the checker's enumeration."""
    return _solved(tiny_data(seed, max_orders))


@cache
def solved_batches(seed, twins=False):
    """Return the same for a few families with long changeovers, some of them promised."""
    draw, names = random.Random(seed), "abc"
    machines = [{"id": f"M{m}"} for m in range(2 if twins else draw.randint(1, 2))]
    if not twins and draw.random() < 0.5:
        machines[0]["initial_family"] = "a"
    orders = []
    for number in range(7 - 2 * (len(machines) - 1)):
        release = draw.randint(0, 25)
        orders.append(
            {
                "id": str(number),
                "family": names[number % 3] if number < 3 else draw.choice(names),
                "processing_time": draw.randint(1, 5),
                "revenue": draw.randint(3, 20),
                "release": release,
                "due": release + draw.randint(3, 8),
                "deadline": release + draw.randint(8, 20),
                "tardiness_weight": draw.randint(0, 2),
                "required": draw.random() < 0.15,
            }
        )
    rules = [
        {"from": old, "to": new, "time": draw.randint(1, 5), "cost": draw.randint(0, 6)}
        for old, new in itertools.permutations(names, 2)
    ]
    setups = {"rules": rules, "before_release": draw.random() < 0.5}
    return _solved({"orders": orders, "machines": machines, "setups": setups})


def _solved(document):
    request = parse_data(document, PlanRequest)
    encoding, best = encode(build_shop(request)), best_plan(request)
    problem = encoding.problem
    return problem, best.profit - encoding.base_profit - problem.promise_value * best.missing


def empty_state(problem):
    return SharedState(problem, new_schedule(problem), math.inf)


def search_for(problem, iterations, **settings):
    return search(problem, Run(math.inf, max_iterations=iterations, **settings))
