"""Annealing with time warp, on its own and as `auto` uses it."""

import itertools

import numpy as np
import pytest

from solver.engines.lanes.kernels.schedule import OUTSIDE, new_schedule, sequences_of
from solver.engines.lanes.local.calibration import first_plans
from solver.engines.lanes.warp.melt import Melt, Recipe
from solver.engines.lanes.warp.neighbours import AFTER, find_neighbours
from solver.instances.factory import factory_month
from tests.solver.lanes.problems import empty_state, problem_of, search_for, solved_awkward
from tests.solver.lanes.test_bounds import finish


def melted(problem, plan, seed, machines=None, threads=1, turns=40, until=1.0, shares=None):
    random, tasks = np.random.default_rng(seed), problem.tasks[:, :-1]
    money = float(np.abs(tasks["value"]).mean()) or 1.0
    price = money / max(tasks["duration"].mean(), 1)
    neighbours = finish(find_neighbours(problem, price, random))
    machines = np.arange(len(tasks)) if machines is None else np.array(machines)
    recipe = Recipe(money, money / 50, price, 0.2, 0.1, 0.1)
    melt = Melt(problem, plan, neighbours, recipe, random, machines, threads)
    for turn in range(turns):
        for task in melt.tasks(until * turn / turns, 10**9, 20, shares):
            task()
        melt.join()
    return melt


def first_plan(problem):
    return max(first_plans(problem), key=empty_state(problem).score_of)


def test_a_melt_finds_nearly_every_best_plan_and_times_it_as_a_schedule_does():
    tried = missed = 0
    for seed in range(200):
        problem, best = solved_awkward(seed)
        shared, start = empty_state(problem), first_plan(problem)
        if start.lanes["required"].sum() < problem.tasks["promise"][0].sum():
            continue
        melt = melted(problem, start, seed)
        plan, tally = melt.plans()[1], melt._tallies[0]
        if tally["best_gain"][0] > -np.inf:
            assert plan.lanes["gain"].sum() == pytest.approx(tally["best_gain"][0]), seed
        assert plan.lanes["required"].sum() == start.lanes["required"].sum(), seed
        tried += 1
        missed += max(shared.score_of(plan), shared.score_of(start)) != pytest.approx(best)
    assert tried > 120
    assert missed <= 3


@pytest.mark.parametrize("threads", [1, 2, 3])
def test_threads_that_share_the_machines_never_plan_an_order_twice(threads):
    problem = problem_of(factory_month(200, 6))
    start = first_plan(problem)

    melt = melted(problem, start, 0, threads=threads, until=0.3)

    orders = np.concatenate(melt._sequences())
    assert len(set(orders)) == len(orders) > 100
    assert sequences_of(melt.plan()) != sequences_of(start)


def test_the_other_machines_keep_their_sequences():
    problem = problem_of(factory_month(200, 6))
    start = first_plan(problem)

    for plan in melted(problem, start, 0, machines=[1, 4]).plans():
        same = [a == b for a, b in zip(sequences_of(plan), sequences_of(start), strict=True)]
        assert all(same[machine] for machine in (0, 2, 3, 5))
        assert np.count_nonzero(plan.machine_of != OUTSIDE) == plan.lanes["length"].sum()


def test_shares_lure_orders_to_a_machine_and_are_no_part_of_the_gain():
    orders = [{"id": str(number), "processing_time": 1, "revenue": 5} for number in range(20)]
    problem = problem_of({"orders": orders, "machines": [{"id": "A"}, {"id": "B"}]})
    shares = np.array([np.arange(20) % 2 == machine for machine in range(2)], np.float64)

    plan = melted(problem, first_plan(problem), 0, until=0.7, shares=shares).plan()

    assert plan.machine_of.tolist() == [0, 1] * 10
    assert plan.lanes["gain"].sum() == 100


def test_a_melt_untangles_a_tour_whose_setups_are_the_same_both_ways():
    places = np.random.default_rng(0).permutation(40)
    orders = [{"id": str(p), "processing_time": 1, "revenue": 0, "required": True} for p in places]
    rules = [
        {"from": str(old), "to": str(new), "time": abs(old - new), "cost": abs(old - new)}
        for old, new in itertools.permutations(range(40), 2)
    ]
    problem = problem_of({"orders": orders, "setups": {"rules": rules}})

    plan = melted(problem, new_schedule(problem, [list(range(40))]), 0, turns=200).plans()[1]

    assert plan.lanes["gain"].sum() == -39


def test_an_orders_first_neighbours_are_its_kin():
    orders = [
        {"id": str(number), "processing_time": 1, "revenue": 1, "family": "abc"[number % 3]}
        for number in range(30)
    ]
    problem = problem_of({"orders": orders, "setups": {"default": {"time": 5}}})

    neighbours = finish(find_neighbours(problem, 1.0, np.random.default_rng(0)))

    assert sorted(neighbours[4, AFTER, :9]) == [n for n in range(1, 30, 3) if n != 4]


def test_promised_orders_on_twin_machines_get_a_close_bound():
    random = np.random.default_rng(0)
    orders = [
        {
            "id": str(number),
            "processing_time": int(random.integers(1, 100)),
            "revenue": 0,
            "required": True,
            "due": int(random.integers(100, 700)),
            "tardiness_weight": int(random.integers(1, 10)),
        }
        for number in range(80)
    ]
    problem = problem_of({"orders": orders, "machines": [{"id": name} for name in "ABC"]})

    outcome = search_for(problem, 120_000)

    assert outcome.missing == 0
    assert outcome.gain <= outcome.gain_bound < 0.97 * outcome.gain


def test_a_large_plan_is_melted_alike_each_time():
    problem = problem_of(factory_month(700))

    first, second = (search_for(problem, 30_000, threads=2) for _ in range(2))

    assert first.sequences == second.sequences
    assert first.gain > 1.03 * first_plan(problem).lanes["gain"].sum()
    assert sequences_of(new_schedule(problem, first.sequences)) == first.sequences


def test_a_promise_that_no_machine_can_keep_is_not_owed():
    order = {"id": "A", "processing_time": 2, "revenue": 1, "required": True}

    assert empty_state(problem_of({"orders": [order]})).owes
    assert not empty_state(problem_of({"orders": [order | {"deadline": 1}]})).owes
