"""Setups of several parts, forbidden changeovers and machine costs, as the search sees them."""

import numpy as np
import pytest

import solver
from solver.contract import PlanRequest, parse_data
from solver.engines.lanes.bounds.domains import domains_of
from solver.engines.lanes.encode import encode
from solver.engines.lanes.kernels.problem import FORBIDDEN, longest_setups
from solver.engines.lanes.kernels.setups import least_setups, setups_between
from solver.engines.lanes.kernels.timing import changeover
from solver.model import build_shop
from tests.busy_weeks import busy_week
from tests.oracle import best_plan
from tests.plant.tiny import COUPLING, FEATURES, tiny_request
from tests.solver.lanes.problems import problem_of, uncached_kernel

PATIENT = {"time_limit_seconds": 600}


@uncached_kernel
def compiled_changeover(problem, machine, before, after):
    return changeover(problem, problem.tasks[machine, before], problem.tasks[machine, after])


def test_kernels_and_bounds_have_the_setups_of_the_model():
    forbidden = 0
    for seed in range(1, 60, 2):
        shop = build_shop(parse_data(busy_week(seed, 8), PlanRequest))
        problem = encode(shop).problem
        tasks = problem.tasks
        times, costs = setups_between(problem, tasks[:, :, None], tasks[:, None, :-1])
        (least_time, least_cost), longest = least_setups(problem), longest_setups(problem)
        for machine, before, after in np.ndindex(times.shape):
            if before == after or not tasks["duration"][machine, after]:
                continue
            previous = shop.operations[before] if before < 8 else shop.running[machine]
            setup = shop.setups.between(machine, previous, shop.operations[after])
            cost = setup.cost + shop.machine_rates[machine] * shop.timeline.units(setup.time)
            compiled = compiled_changeover(problem, machine, before, after)
            in_bulk = times[machine, before, after], costs[machine, before, after]
            forbidden += setup.forbidden
            if setup.forbidden:
                assert min(compiled[0], in_bulk[0]) >= FORBIDDEN, seed
                continue
            assert compiled == in_bulk == pytest.approx((setup.time, cost)), seed
            assert least_time[machine, after] <= setup.time <= longest[machine, after], seed
            assert least_cost[machine, after] <= cost + 1e-9, seed
    assert forbidden > 100


@pytest.mark.parametrize("algorithm", ["auto", "sparrow"])
def test_tiny_requests_get_the_best_plan_and_no_false_claim(algorithm):
    features, found = FEATURES - COUPLING - ({"machines"} if algorithm == "sparrow" else set()), 0
    for seed in range(150):
        document = tiny_request(seed, features)[0] | {"options": PATIENT | {"algorithm": algorithm}}
        best, plan = best_plan(parse_data(document, PlanRequest)), solver.solve(document)

        is_best = plan.objective.profit == pytest.approx(best.profit, abs=1e-9)
        found += is_best and plan.feasible == best.feasible
        assert is_best or not plan.proven_optimal, seed
        assert not (plan.proven_infeasible and best.feasible), seed
        assert not plan.feasible or plan.upper_bound >= best.profit - 1e-6, seed
    assert found >= (150 if algorithm == "auto" else 142)


def allergens(**terms):
    orders = [
        {"id": f"{family}{n}", "family": family, "processing_time": 10, "revenue": 5, **terms}
        for family in ("nut", "plain", "rinse")
        for n in range(1 if family == "rinse" else 20)
    ]
    rules = [
        {"from": "nut", "to": "plain", "forbidden": True},
        {"from": "plain", "to": "nut", "forbidden": True},
    ]
    return {"orders": orders, "setups": {"rules": rules, "default": {"time": 3}}}


def test_a_forbidden_pair_is_bridged_by_the_one_order_that_can():
    plan = solver.solve(allergens(required=True) | {"options": PATIENT})

    assert plan.proven_optimal
    assert [row.order for row in plan.schedule].index("rinse0") == 20


def test_a_forbidden_pair_stretches_no_horizon():
    problem = problem_of(allergens(required=True, due=5, tardiness_weight=1))
    ticks = problem.tasks["duration"][0, 0] // 10

    assert domains_of(problem).last_end.max() < 600 * ticks
    assert problem.promise_value < 1e5


def test_orders_go_to_the_cheaper_machine_until_it_is_full():
    orders = [{"id": n, "processing_time": 10, "revenue": 50, "deadline": 200} for n in range(30)]
    machines = [{"id": "dear", "cost_per_time": 3}, {"id": "cheap", "cost_per_time": 1}]

    plan = solver.solve({"orders": orders, "machines": machines, "options": PATIENT})

    assert (plan.objective.profit, plan.proven_optimal) == (20 * 40 + 10 * 20, True)
