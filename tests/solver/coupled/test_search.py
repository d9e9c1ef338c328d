"""The coupled engine on plants that are too large for the oracle."""

import math
import subprocess
import sys
from itertools import count

import pytest

import solver
from solver.check import check
from solver.contract import PlanRequest, parse_data
from solver.engines import Search
from solver.engines.coupled import engine, method
from solver.engines.coupled.encode import encode
from solver.instances.plants import food_line, job_shop, moulding_shop
from solver.model import Rank, build_shop
from solver.model.solution import profit_of

PLANTS = pytest.mark.parametrize("generate", [job_shop, moulding_shop, food_line])


def shop_of(document, iterations):
    options = {"max_iterations": iterations, "time_limit_seconds": 600}
    return build_shop(parse_data(document | {"options": options}, PlanRequest))


def searched(shop, **given):
    outcome = engine.solve(shop, Search(math.inf, math.inf, **given))
    assert check(shop, outcome.solution) == []
    assert outcome.profit == pytest.approx(profit_of(shop, outcome.solution))
    assert outcome.profit <= outcome.bound + outcome.tolerance
    return outcome


@PLANTS
def test_more_steps_earn_more_and_stay_under_the_earlier_bound(generate):
    first, later = (searched(shop_of(generate(60), steps)) for steps in (1, 30_000))

    assert first.profit < later.profit <= first.bound
    assert later.stop_reason == "iteration_limit"


@pytest.mark.parametrize("segment", [30, 10_000], ids=["in segments", "whole"])
def test_a_run_on_several_threads_can_be_repeated(segment, monkeypatch):
    monkeypatch.setattr(method, "_SEGMENT_ROWS", segment)
    monkeypatch.setattr(method, "_SEGMENT_ROWS_PER_MACHINE", 0)
    shop = shop_of(job_shop(80), 20_000)

    one, other = (searched(shop, threads=3) for _ in range(2))

    assert one == other
    assert one.profit > searched(shop_of(job_shop(80), 1)).profit


def test_a_stopped_search_is_resumed_from_its_plan():
    shop, polls, reports = shop_of(moulding_shop(60), 200_000), count(), []
    stopped = searched(shop, should_stop=lambda: next(polls) > 5, on_progress=reports.append)
    resumed = searched(shop_of(moulding_shop(60), 10), start=stopped.solution)

    assert stopped.stop_reason == "stopped"
    assert reports[0]().profit <= stopped.profit <= resumed.profit


def test_a_replan_without_a_change_moves_nothing():
    shop = shop_of(job_shop(60), 10_000)
    standing = searched(shop).solution

    again = searched(shop, start=standing, standing=standing, move_cost=1e6)

    kept = {each.operation for each in standing}
    lanes = [[each for each in lane if each in kept] for lane in again.solution.sequences()]
    still = {each.operation for each in again.solution}
    assert lanes == [[each for each in lane if each in still] for lane in standing.sequences()]
    assert again.solution == standing or again.profit > profit_of(shop, standing)


def test_a_rush_order_resequences_little():
    request = job_shop(100) | {"options": {"max_iterations": 40_000, "threads": 1}}
    plan = solver.solve(request)
    orders = {order["id"]: order for order in request["orders"]}
    rows = sorted(plan.schedule, key=lambda row: row.end)
    like = next(orders[row.order] for row in rows if len(orders[row.order]["operations"]) > 2)
    rush = {"id": "rush", "revenue": 1, "operations": like["operations"], "required": True}
    rush["deadline"] = max(row.end for row in rows if row.order == like["id"])

    later = solver.replan(plan, {"add": [rush], "move_cost": 300, "options": request["options"]})

    assert later.violations == []
    assert len(later.changes.resequenced) <= 10


def test_a_displaced_order_is_fitted_in_and_can_be_hurried():
    shop = shop_of(job_shop(120), 6_000)
    standing = searched(shop).solution
    kept = {each.order for each in standing}
    displaced = set(encode(shop).problem.orders["possible"].nonzero()[0]) - kept
    order = next(each for each in shop.orders if each.number in displaced and not each.after)
    asked = shop.amended([order._replace(rank=Rank.ASKED)])
    search = Search(math.inf, math.inf, start=standing, standing=standing)

    plans = [ask(asked, order.number, search).solution for ask in (engine.insert, engine.earliest)]

    assert [check(asked, plan) for plan in plans] == [[], []]
    priced, hurried = (max(p.end for p in plan if p.order == order.number) for plan in plans)
    assert hurried <= priced


def test_a_makespan_is_minimised_and_proven():
    # Johnson's rule gives a, c, b. The saw works for 9, and the last part needs 1 more.
    times = {"a": (1, 3), "b": (5, 1), "c": (3, 4)}
    parts = [
        {
            "id": name,
            "revenue": 0,
            "required": True,
            "operations": [
                {"id": "cut", "machines": {"saw": cut}},
                {"id": "bore", "machines": {"drill": bore}},
            ],
        }
        for name, (cut, bore) in times.items()
    ]
    last = {"id": "ship", "revenue": 0, "required": True, "machines": {"dock": 1}, "due": 1}
    last |= {"tardiness_weight": 1, "after": [{"order": name} for name in times]}
    machines = [{"id": name} for name in ("saw", "drill", "dock")]

    outcome = searched(shop_of({"machines": machines, "orders": [*parts, last]}, 20_000))

    assert outcome.profit == pytest.approx(-10)
    assert outcome.bound <= -9


def test_the_bound_counts_changeovers():
    # Each order fits only with its changeover, so 40 hours hold four, and not eight.
    orders = [
        {"id": f"{n}", "family": f"{n}", "processing_time": 5, "revenue": 100, "deadline": 40}
        | {"needs": ["tool"]}
        for n in range(8)
    ]
    request = {
        "machines": [{"id": "press", "initial_family": "clean"}],
        "resources": [{"id": "tool"}],
        "setups": {"default": {"time": 5}},
        "orders": orders,
    }

    outcome = searched(shop_of(request, 50_000))

    assert outcome.profit == 400
    assert outcome.bound <= 500


def test_an_unpausable_setup_waits_until_its_crew_can_finish_it():
    order = {"id": "a", "processing_time": 2, "setup_time": 6, "revenue": 1, "pausable": False}
    shifts = [{"start": 0, "end": 22}, {"start": 27, "end": 51}]
    request = {
        "machines": [{"id": "press", "shifts": [{"start": 18, "end": 40}]}],
        "resources": [{"id": "crew", "shifts": shifts}],
        "setups": {"needs": ["crew"]},
        "orders": [order],
    }

    (row,) = searched(shop_of(request, 100)).solution

    assert (row.setup_start, row.start) == (27_000, 33_000)


@pytest.mark.parametrize("order", [("A", "B"), ("B", "A")])
def test_running_work_holds_its_tool_while_its_machine_is_down(order):
    def job(name, **terms):
        needs = {"needs": ["rack"], "machines": {name: 4}}
        return {"id": name, "processing_time": 4, "revenue": 1, **needs, **terms}

    machines = {"A": {"id": "A"}, "B": {"id": "B", "downtime": [{"start": 0, "end": 20}]}}
    running = [job(name, running={"machine": name, "remaining": 4}) for name in order]
    document = {
        "orders": [*running, job("C")],
        "machines": [*(machines[name] for name in order), {"id": "C"}],
        "resources": [{"id": "rack", "capacity": 2}],
        "options": {"max_iterations": 50},
    }

    plan = solver.solve(document)

    assert {row.order: row.start for row in plan.schedule}["C"] == 4


def test_ties_go_to_the_least_machine_time_and_then_the_earliest_ends():
    order = {"revenue": 10, "needs": ["tool"], "machines": {"slow": 3, "fast": 2}}
    request = {
        "machines": [{"id": "slow"}, {"id": "fast"}],
        "resources": [{"id": "tool", "capacity": 2}],
        "orders": [order | {"id": "a"}, order | {"id": "b", "machines": {"slow": 2, "fast": 1}}],
    }

    plan = solver.solve(request)

    assert plan.proven_optimal
    rows = sorted((row.order, row.machine, row.end) for row in plan.schedule)
    assert rows == [("a", "fast", 3), ("b", "fast", 1)]


def run(script, monkeypatch, **variables):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    command = [sys.executable, "-W", "ignore::RuntimeWarning", "-c", script]
    output = subprocess.run(command, capture_output=True, text=True)
    assert output.returncode == 0, output.stderr


def test_kernels_stay_inside_their_arrays(monkeypatch):
    # Compiled kernels check no index. As plain Python, numpy does.
    script = """
from solver.engines.coupled import method, rollouts, team
from solver.engines.coupled.bound import periods
from solver.instances.plants import job_shop
from tests.plant.tiny import tiny_request
from tests.solver.coupled.test_search import searched, shop_of, engine, Search, math

team._HEAD_START = 5_000
periods._FEW_CELLS = 500
for seed in range(6):
    shop = shop_of(tiny_request(seed)[0], 150)
    plan = engine.solve(shop, Search(math.inf, math.inf)).solution
    engine.solve(shop, Search(math.inf, math.inf, start=plan, standing=plan, move_cost=1))
method._SEGMENT_ROWS, method._SEGMENT_ROWS_PER_MACHINE = 12, 0
rollouts._WORK_PER_STEP, rollouts._LEAST_SHARE = 5_000, 0.1
searched(shop_of(job_shop(12, 5), 150), threads=2)
"""
    run(script, monkeypatch, NUMBA_DISABLE_JIT="1")


def test_warming_up_compiles_every_kernel(monkeypatch):
    script = """
import gc
from numba.core.registry import CPUDispatcher
from tests.solver.coupled import test_search as tests

def versions():
    kernels = [each for each in gc.get_objects() if isinstance(each, CPUDispatcher)]
    return {(each.__name__, str(types)) for each in kernels for types in each.signatures}

tests.engine.warm_up()
before = versions()
tests.test_a_displaced_order_is_fitted_in_and_can_be_hurried()
for generate in (tests.moulding_shop, tests.food_line):
    tests.searched(tests.shop_of(generate(30), 500), threads=2)
assert len(before) > 5 and versions() == before, versions() - before
"""
    run(script, monkeypatch)
