"""Every way of searching, on requests that are too large to enumerate and have every feature."""

import pytest

from solver.contract import PlanRequest, parse_data
from solver.engines.compiled.rng import new_rng
from solver.engines.lanes.kernels.schedule import new_schedule, sequences_of
from solver.engines.lanes.local.anneal import anneal
from solver.engines.lanes.local.calibration import calibrate
from solver.engines.lanes.local.state import new_plans, new_scratch
from solver.questions.solve import solve
from tests.builders import order, request
from tests.busy_weeks import busy_week
from tests.oracle import best_plan
from tests.solver.lanes.problems import problem_of


def test_every_plan_that_annealing_passes_through_fits():
    for seed in range(100):
        problem = problem_of(busy_week(seed, 30))
        start, rng = new_schedule(problem), new_rng(seed)
        plans, scratch = new_plans(start), new_scratch(problem, calibrate(problem, start, 1e-9))
        for _ in range(20):
            anneal(problem, plans, scratch, 3.0, 10**9, 20, rng)
            again = new_schedule(problem, sequences_of(plans.current))

            assert sequences_of(again) == sequences_of(plans.current), seed
            assert again.lanes["gain"] == pytest.approx(plans.current.lanes["gain"]), seed


@pytest.mark.parametrize(
    ("orders", "machines", "seeds", "options"),
    [
        (25, None, 40, {"max_iterations": 500}),
        (90, 1, 6, {"max_iterations": 500}),
        (700, None, 3, {"max_iterations": 2_000, "threads": 2}),
        (25, 1, 10, {"max_iterations": 2, "algorithm": "sparrow"}),
    ],
    ids=["annealing and beams", "tours", "parts", "sparrow"],
)
def test_the_checker_passes_what_the_search_finds(orders, machines, seeds, options):
    for seed in range(seeds):
        document = busy_week(seed, orders, machines)
        document["options"] = options | {"time_limit_seconds": 600}

        plan = solve(parse_data(document, PlanRequest))

        assert len(plan.schedule) > orders / 4, seed
        assert not plan.feasible or plan.upper_bound >= plan.objective.profit, seed


def test_an_order_that_is_pushed_over_a_break_makes_no_later_one_miss_its_deadline():
    sizes = [(2, 26, "02T12"), (5, 19, "02T20"), (3, 9, "02T19"), (5, 6, "02T05"), (3, 8, "01T15")]
    orders = [
        order(f"o{number}", hours, revenue, deadline=f"2027-03-{day}:00")
        for number, (hours, revenue, day) in enumerate(sizes)
    ]
    orders[1]["pausable"] = False
    orders.insert(4, order("undated", 2, 13))
    shifts = [{"days": ["mon", "tue", "wed", "thu", "fri"], "from": "06:00", "to": "14:00"}]
    given = request(
        *orders,
        time={"unit": "hour", "zone": "Europe/Berlin", "now": "2027-03-01T06:00"},
        machines=[{"id": "line", "weekly_shifts": shifts}],
    )

    plan = solve(given)

    assert (plan.proven_optimal, plan.warnings) == (True, [])
    assert plan.objective.profit == best_plan(given).profit
