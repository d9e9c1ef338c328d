import math
import subprocess
import sys

import numpy as np
import pytest

from solver.contract import PlanRequest, parse_data
from solver.engines.compiled.rng import new_rng
from solver.engines.lanes.batches.prices import price_profile
from solver.engines.lanes.batches.tour import tour
from solver.engines.lanes.batches.value_table import value_table_of
from solver.engines.lanes.kernels.schedule import new_schedule, sequences_of
from solver.engines.lanes.local.anneal import anneal
from solver.engines.lanes.local.calibration import calibrate, first_plans
from solver.engines.lanes.local.parts import cut
from solver.engines.lanes.local.state import new_plans, new_scratch
from solver.engines.lanes.local.subproblem import chunk_sequences, subproblem_of
from solver.engines.lanes.run import Run
from solver.engines.lanes.search import search
from solver.instances.cesaret import cesaret
from solver.instances.factory import factory_month
from solver.instances.families import families
from solver.questions.solve import solve
from tests.oracle import awkward_data
from tests.solver.lanes.problems import empty_state, problem_of, search_for, solved_awkward


def best_first_plan(problem):
    return max(first_plans(problem), key=empty_state(problem).score_of)


def crowded(seed, copies):
    """Return an awkward request with many of each order, spread over time."""
    document = awkward_data(seed, features={"setups", "required", "pins", "windows", "machines"})
    for table in ("matrix", "initial"):
        document["setups"].pop(table, None)
    for machine in document["machines"]:
        machine.pop("initial_setups", None)
    lap = 3 * sum(order["processing_time"] for order in document["orders"]) // 4 + 1

    def shifted(value, by):
        if isinstance(value, list):
            return [shifted(each, by) for each in value]
        instants = {"release", "due", "deadline", "start", "end"}
        return {
            key: round(each + by, 3)
            if key in instants
            else shifted(each, by)
            if key in ("windows", "pinned")
            else each
            for key, each in value.items()
        }

    document["orders"] = [
        shifted(order, copy * lap) | {"id": f"{order['id']}{copy}"}
        for copy in range(copies)
        for order in document["orders"]
    ]
    return document


def test_annealing_alone_finds_nearly_every_best_plan():
    missed = []
    for seed in range(200):
        problem, best = solved_awkward(seed)
        shared, start = empty_state(problem), new_schedule(problem)
        plans, scratch = new_plans(start), new_scratch(problem, calibrate(problem, start, 1e-9))
        temperature = 0.3 * np.abs(problem.tasks["value"]).mean()
        anneal(problem, plans, scratch, temperature, 10**9, 3_000, new_rng(seed))
        again = new_schedule(problem, sequences_of(plans.best))
        assert shared.score_of(again) == pytest.approx(shared.score_of(plans.best)), seed
        if shared.score_of(again) != pytest.approx(best):
            missed.append(seed)
    assert len(missed) <= 2


@pytest.mark.parametrize("document", [factory_month(900), families(900, 10), cesaret(500)])
def test_whatever_parts_do_they_still_fit_together(document):
    problem = problem_of(document)
    plan, random = best_first_plan(problem), np.random.default_rng(0)
    state = calibrate(problem, plan, 1e-9)
    for sweep in range(6):
        chunks, parts = cut(problem, plan, 2, random)
        sequences = {}
        for part in parts:
            subproblem, start, orders = subproblem_of(
                problem, [chunks[i] for i in part.chunks], part.outsiders
            )
            plans = new_plans(start)
            anneal(
                subproblem, plans, new_scratch(subproblem, state), 1e3, 10**9, 300, new_rng(sweep)
            )
            sequences |= zip(part.chunks, chunk_sequences(plans.current, orders), strict=True)
        lanes = [[] for _ in problem.tasks]
        for index, chunk in enumerate(chunks):
            lanes[chunk.machine] += sequences[index].tolist()

        assert lanes != sequences_of(plan)
        plan = new_schedule(problem, lanes)
        assert sequences_of(plan) == lanes


@pytest.mark.parametrize("copies", [15, 60, 250])
@pytest.mark.parametrize("seed", range(8))
def test_larger_awkward_requests_pass_the_checker_and_replay(seed, copies):
    options = {"max_iterations": 1_500, "threads": 1 + seed % 2, "time_limit_seconds": 600}
    request = parse_data(crowded(seed, copies) | {"options": options}, PlanRequest)

    first, second = solve(request), solve(request)

    assert first.stop_reason in ("optimal", "iteration_limit")
    assert first.stats.iterations <= 1_500
    assert first.schedule == second.schedule
    assert first.upper_bound == second.upper_bound


def test_a_tour_beats_dispatching_where_batches_pay():
    problem = problem_of(families(1_000, 30))
    plan = best_first_plan(problem)
    table = value_table_of(problem, price_profile(problem, plan, lambda: False), lambda: False)

    toured = tour(problem, table, 8, lambda: False)

    assert toured.lanes["gain"][0] > 1.01 * plan.lanes["gain"][0]


def test_a_family_is_opened_though_no_order_pays_its_setup():
    def orders(family, revenue):
        terms = {"processing_time": 1, "revenue": revenue, "family": family, "deadline": 70}
        return [terms | {"id": f"{family}{number}"} for number in range(60)]

    setups = {"default": {"time": 10, "cost": 50}}
    machines = [{"id": "M", "initial_family": "a"}]
    document = {"orders": orders("a", 1) + orders("b", 3), "setups": setups, "machines": machines}

    assert search_for(problem_of(document), 5_000).gain == 60 * 3 - 50


def test_relaxed_times_lead_out_of_a_wrong_choice_of_late_orders():
    """Melts from the times of the descent's last steps alone stay at -3,283."""
    random = np.random.default_rng(8)
    times, weights = random.integers(1, 101, 100), random.integers(1, 11, 100)
    dues = random.uniform(0.3 * times.sum(), 0.9 * times.sum(), 100) // 4
    promised = {"revenue": 0, "required": True}
    orders = [
        promised | {"id": str(index), "processing_time": p, "tardiness_weight": w, "due": due}
        for index, (p, w, due) in enumerate(np.column_stack([times, weights, dues]).tolist())
    ]
    machines = [{"id": f"M{index}"} for index in range(4)]
    problem = problem_of({"machines": machines, "orders": orders})

    assert any(search_for(problem, 60_000, seed=seed).gain >= -3_228 for seed in range(6))


def test_units_change_neither_the_plan_nor_the_proof():
    document = cesaret(20, 0.5, 0.5)
    plain = search_for(problem_of(document), 10**6)
    for order in document["orders"]:
        order |= {key: 60 * order[key] for key in ("processing_time", "release", "due", "deadline")}
        order["revenue"] *= 1_000
        order["tardiness_weight"] *= 1_000 / 60
    for table in ("matrix", "initial"):
        document["setups"][table] = (60 * np.array(document["setups"][table])).tolist()

    scaled = search_for(problem_of(document), 10**6)

    assert plain.proven_optimal and scaled.proven_optimal
    assert scaled.gain == pytest.approx(1_000 * plain.gain)


def test_promises_worth_less_than_a_step_of_money_are_still_kept():
    # Dispatching runs A first, after which B is too late.
    terms = {"revenue": 0, "required": True, "tardiness_weight": 5}
    orders = [
        terms | {"id": "A", "processing_time": 4, "due": 9, "deadline": 9},
        terms | {"id": "B", "processing_time": 2, "release": 3, "due": 5, "deadline": 5},
    ]

    outcome = search_for(problem_of({"orders": orders}), 1_000)

    assert (outcome.sequences, outcome.proven_infeasible) == ([[1, 0]], False)


@pytest.mark.parametrize(
    "giant",
    [
        {"revenue": 1e15, "deadline": 0.5},
        {"revenue": -1e15},
        {"revenue": 0, "rejection_cost": 1e12, "release": 10_000},
    ],
)
def test_one_giant_amount_does_not_blur_the_others(giant):
    document = cesaret(10, 0.5, 0.5, 3) | {"setups": {"default": {"time": 3}}}
    for order in document["orders"]:
        order["tardiness_weight"] = 1
    best = search_for(problem_of(document), 10**6)
    document["orders"].append({"id": "giant", "processing_time": 1} | giant)

    outcome = search_for(problem_of(document), 10**6)

    assert outcome.proven_optimal
    assert outcome.gain == best.gain + giant.get("rejection_cost", 0)


def test_the_start_stays_unless_a_plan_is_better():
    orders = [{"id": n, "processing_time": 1, "revenue": 1, "deadline": 30} for n in range(40)]
    start = [list(range(39, 9, -1))]

    assert search_for(problem_of({"orders": orders}), 2_000, start=start).sequences == start


def test_a_search_with_no_time_still_has_a_plan_and_a_bound():
    outcome = search(problem_of(cesaret(100)), Run(deadline=-math.inf))

    assert outcome.stop_reason == "time_limit"
    assert 0 < outcome.gain < outcome.gain_bound < math.inf


def test_nothing_is_compiled_or_loaded_after_warming_up():
    # A kernel that was missed would be compiled inside a job's time limit.
    script = """
import gc
from numba.core.registry import CPUDispatcher
from solver.instances.cesaret import cesaret
from solver.instances.factory import factory_month
from solver.instances.families import families
from solver.engines import warm_up
from tests.busy_weeks import busy_week
from tests.solver.lanes.problems import problem_of, search_for
from tests.solver.lanes.test_ties import shop_of, solve

def versions():
    kernels = [each for each in gc.get_objects() if isinstance(each, CPUDispatcher)]
    return {(each.__name__, str(types)) for each in kernels for types in each.signatures}

warm_up()
before = versions()
search_for(problem_of(cesaret(30, 0.1, 0.3, 1)), 100_000, threads=2)
for document in (families(900, 20), families(100, 5), factory_month(900), factory_month(30)):
    search_for(problem_of(document), 5_000)
for seed, orders in enumerate((5, 9, 40)):
    shop = shop_of(busy_week(seed, orders), max_iterations=50)
    solve(shop_of(busy_week(seed, orders + 1), max_iterations=50), solve(shop).solution, 1)
print(len(before) > 10, sorted(name for name, _ in versions() - before))
"""
    output = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)

    assert output.stdout == "True []\n", output.stderr
