"""The plan keeps the most promises, also where they are too many to enumerate."""

import heapq
import math
import random

import pytest

from solver.contract import PlanRequest, parse_data
from solver.engines.lanes.auto.keeper import Keeper
from solver.engines.lanes.auto.shared import SharedState
from solver.engines.lanes.kernels.problem import with_standing
from solver.engines.lanes.kernels.schedule import new_schedule, sequences_of
from solver.engines.lanes.local.ejection import take_in
from solver.engines.lanes.run import Run
from solver.questions.solve import solve
from tests.busy_weeks import busy_week
from tests.solver.lanes.problems import empty_state, problem_of, search_for


def promise(number, time, deadline, **more):
    fields = {"processing_time": time, "deadline": deadline, "revenue": 0, "required": True}
    return {"id": str(number)} | fields | more


def overbooked(seed, count):
    draw, orders = random.Random(seed), []
    for number in range(count):
        due = draw.randint(7 * count, 70 * count)
        deadline, weight = due + draw.randint(0, 14 * count), draw.randint(1, 8)
        orders.append(
            promise(number, draw.randint(20, 180), deadline, due=due, tardiness_weight=weight)
        )
    return orders


def fewest_broken(orders):
    """Moore and Hodgson's algorithm."""
    kept, end = [], 0
    for order in sorted(orders, key=lambda each: each["deadline"]):
        heapq.heappush(kept, -order["processing_time"])
        end += order["processing_time"]
        if end > order["deadline"]:
            end += heapq.heappop(kept)
    return len(orders) - len(kept)


def taken_in(problem):
    plan = new_schedule(problem)
    list(take_in(problem, plan))
    return sequences_of(plan)


@pytest.mark.parametrize(("count", "seeds"), [(40, 10), (150, 4), (400, 2), (900, 1)])
def test_one_machine_breaks_no_more_promises_than_it_must(count, seeds):
    for seed in range(seeds):
        orders = overbooked(seed, count)
        options = {"max_iterations": 300, "time_limit_seconds": 600, "threads": 1 + seed % 2}

        plan = solve(parse_data({"orders": orders, "options": options}, PlanRequest))

        assert len(plan.violations) == fewest_broken(orders) > 0, seed


def test_the_order_that_is_ejected_is_one_whose_time_can_be_used():
    orders = [promise(0, 9, 9), promise(1, 5, 15, release=10), promise(2, 3, 16, release=10)]
    orders.append(promise(3, 3, 17, release=10))

    assert taken_in(problem_of({"orders": orders})) == [[0, 2, 3]]


def test_a_weightier_promise_is_not_ejected_for_two_lesser_ones():
    problem = problem_of({"orders": [promise(0, 9, 9), promise(1, 5, 10), promise(2, 5, 10)]})
    assert taken_in(problem) == [[1, 2]]

    problem.tasks["promise"][:, 0] = 3

    assert taken_in(problem) == [[0]]


def test_what_is_taken_in_fits_with_every_feature():
    for seed in range(60):
        problem = problem_of(busy_week(seed, 30))
        sequences = taken_in(problem)

        assert any(sequences), seed
        assert sequences_of(new_schedule(problem, sequences)) == sequences, seed


def test_a_replan_trades_no_promise_for_a_shorter_one_without_gain():
    problem = problem_of({"orders": [promise(0, 9, 10), promise(1, 5, 10)]})
    problem = with_standing(problem, [[0]], 1.0)

    assert search_for(problem, 500, start=[[0]]).sequences == [[0]]


def test_nothing_is_spent_where_no_more_can_be_kept():
    problem = problem_of({"orders": [promise(0, 9, 10), promise(1, 5, 10), promise(2, 1, 20)]})
    one_short, run = new_schedule(problem, [[0, 2]]), Run(math.inf)
    roomy = problem_of({"orders": [promise(0, 9, 10)]})

    assert not Keeper(problem, run, empty_state(problem)).finished
    assert Keeper(problem, run, SharedState(problem, one_short, -problem.promise_value)).finished
    assert Keeper(roomy, run, SharedState(roomy, new_schedule(roomy, [[0]]), math.inf)).finished
