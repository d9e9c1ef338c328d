"""Each bound on its own. A whole solve of a small request would end before it got to them."""

import itertools
import math
import random

import numpy as np
import pytest

from solver.engines.lanes.auto.bounding import Bounding
from solver.engines.lanes.auto.branch_and_bound import BranchAndBound
from solver.engines.lanes.auto.root_bound import RootBound
from solver.engines.lanes.auto.shared import SharedState
from solver.engines.lanes.bounds.batch_descent import BatchDescent
from solver.engines.lanes.bounds.capacity import CapacityRelaxation
from solver.engines.lanes.bounds.completion import path_completion, plain_completion
from solver.engines.lanes.bounds.domains import common_step, domains_of, money_step, time_step
from solver.engines.lanes.bounds.knapsack import RejectionKnapsack
from solver.engines.lanes.bounds.network import quantum_for
from solver.engines.lanes.bounds.paths import PathRelaxation
from solver.engines.lanes.bounds.r_algorithm import RAlgorithm
from solver.engines.lanes.kernels.problem import best_values
from solver.engines.lanes.kernels.schedule import new_schedule
from solver.engines.lanes.search import quick_bound
from solver.instances.cesaret import cesaret
from solver.instances.families import families
from tests.solver.lanes.problems import (
    empty_state,
    problem_of,
    search_for,
    solved_awkward,
    solved_batches,
)

SEEDS = range(300)


def slack(problem):
    return 1e-9 * (1 + np.abs(problem.tasks["value"]).sum() + problem.promise_value)


def lowest_bound(relaxation, reach):
    descent = RAlgorithm(relaxation, np.maximum(relaxation.lowest, 0), reach)
    list(itertools.islice(descent.steps, 60))
    return descent


def quanta(problem, domains):
    """Return the exact quantum, one that divides next to nothing, and one that makes a lag."""
    exact = quantum_for(problem, domains, time_step(problem))
    if exact is None:
        return []
    busy = problem.tasks["duration"][:, :-1] + domains.least_setup
    busy = busy[domains.possible]
    return [exact, max(int(busy.min()) - 1, 1), int(busy.max()) + 1]


def bounding_of(problem):
    bounding = Bounding(problem, domains_of(problem), empty_state(problem))
    bounding.renumber()
    return bounding


def finish(generator):
    try:
        while True:
            next(generator)
    except StopIteration as end:
        return end.value


def test_prices_of_time_never_undercut_the_best_plan():
    tight = 0
    for seed in SEEDS:
        problem, best = solved_awkward(seed)
        relaxation = CapacityRelaxation(problem, domains_of(problem), 1 + seed % 12)
        bound = lowest_bound(relaxation, bounding_of(problem).money).bound
        assert bound >= best - slack(problem), seed
        tight += bound <= best + slack(problem)
    assert tight > 30


def test_twin_machines_share_their_prices_and_the_bound_stays_tight():
    for seed in range(40):
        problem, best = solved_batches(seed, twins=True)
        relaxation = CapacityRelaxation(problem, domains_of(problem), 8)
        assert len(relaxation.lowest) == 8
        assert lowest_bound(relaxation, 5).bound >= best - slack(problem), seed


@pytest.mark.parametrize("source", [solved_awkward, solved_batches])
def test_a_descent_on_batches_never_undercuts_the_best_plan(source):
    closer = 0
    for seed in SEEDS if source is solved_awkward else range(150):
        problem, best = source(seed)
        domains = domains_of(problem, by_pairs=seed % 2 == 0)
        capacity = CapacityRelaxation(problem, domains, 1 + seed % 12)
        prices = lowest_bound(capacity, bounding_of(problem).money).best_multipliers
        plain, _ = capacity.evaluate(prices)
        batches = BatchDescent(problem, domains, capacity.periods)
        list(batches.descend(10 ** (3 + seed % 6)))
        assert batches.bound >= best - slack(problem), seed
        closer += batches.bound - best < (plain - best) / 2 - slack(problem)
    assert closer > (25 if source is solved_batches else 5)


def test_batches_count_most_of_the_changeovers_of_a_stream_of_families():
    problem = problem_of(families(1_000, 30))
    first, outcome = quick_bound(problem), search_for(problem, 1_000)
    shared = SharedState(problem, new_schedule(problem, outcome.sequences), first)
    root = RootBound(problem, domains_of(problem), shared, seconds=5)

    root.work(10**12, lambda: False)

    assert root.finished
    assert 0 < root.contribution.bound - outcome.gain < 0.5 * (first - outcome.gain)


def test_prices_recover_from_a_plan_in_which_many_optional_orders_are_late():
    draw, orders = random.Random(0), []
    for number in range(700):
        time, release = draw.randint(5, 100), draw.randint(0, 21_000)
        due = release + time + draw.randint(0, 2_000)
        orders.append(
            {"id": str(number), "processing_time": time, "revenue": time + draw.randint(0, 20)}
            | {"release": release, "due": due, "deadline": due + draw.randint(0, 300)}
            | {"tardiness_weight": draw.randint(1, 10) / 20}
        )
    problem = problem_of({"orders": orders})
    by_due = sorted(range(700), key=lambda number: orders[number]["due"])
    shared = SharedState(problem, new_schedule(problem, [by_due]), math.inf)
    root = RootBound(problem, domains_of(problem), shared, seconds=1)

    root.work(10**12, lambda: False)

    assert 1 <= root.contribution.bound / search_for(problem, 20_000).gain < 1.02


def test_paths_never_undercut_the_best_plan_however_coarse():
    tight = 0
    for seed in SEEDS:
        problem, best = solved_awkward(seed)
        domains, money = domains_of(problem, by_pairs=seed % 2 == 0), bounding_of(problem).money
        for quantum in quanta(problem, domains):
            bound = lowest_bound(PathRelaxation(problem, domains, quantum), money).bound
            assert bound >= best - slack(problem), (seed, quantum)
            tight += bound <= best + 0.01 * money
    assert tight > 250


def test_the_revenue_floor_spares_every_better_plan():
    for seed in SEEDS:
        problem, best = solved_awkward(seed)
        domains, money = domains_of(problem), bounding_of(problem).money
        for quantum in quanta(problem, domains)[:1]:
            paths, values = PathRelaxation(problem, domains, quantum), best_values(problem)
            knapsack = RejectionKnapsack(
                paths, values, domains.forfeit, lambda b=best, m=money: b - m / 100
            )
            assert lowest_bound(knapsack, money).bound >= best - slack(problem), seed


@pytest.mark.parametrize("nodes", [1, 6, 20_000])
def test_a_beam_proves_a_valid_bound_at_any_width_and_any_multipliers(nodes):
    for seed in SEEDS:
        original, best = solved_awkward(seed)
        for coarseness in range(4):
            bounding = bounding_of(original)
            problem, domains = bounding.problem, bounding.domains
            if coarseness == 0:
                relaxation = CapacityRelaxation(problem, domains)
                relaxation.evaluate(relaxation.lowest)
                completion = plain_completion(problem, domains, relaxation.surplus)
            elif choices := quanta(problem, domains):
                draws = np.random.default_rng(seed).uniform(-1, 2, len(domains.forfeit))
                multipliers = np.maximum(draws * bounding.money, domains.forfeit)
                paths = PathRelaxation(problem, domains, choices[coarseness - 1])
                completion = path_completion(problem, domains, paths, multipliers)
            else:
                continue
            bound = finish(bounding.beam(problem, completion, nodes))
            assert bounding.score() - slack(problem) <= best <= bound + slack(problem), seed
            if nodes > 1_000:
                assert bound == pytest.approx(bounding.score(), abs=slack(problem)), seed


def branch_to_the_end(problem):
    shared, domains = empty_state(problem), domains_of(problem)
    shared.multipliers = np.zeros(len(domains.forfeit))
    shared.bound = float(np.abs(best_values(problem)).sum())
    tree, bounds = BranchAndBound(problem, domains, shared), []
    while not (tree.finished or shared.proven):
        tree.work(100_000, lambda: False)
        tree.report()
        bounds.append(max(shared.bound, shared.score))
    return shared, bounds


def test_branching_alone_finds_and_proves_the_best_plan():
    for seed in SEEDS:
        problem, best = solved_awkward(seed)
        if quanta(problem, domains_of(problem, by_pairs=True)):
            shared, _ = branch_to_the_end(problem)
            assert shared.proven, seed
            assert shared.score == pytest.approx(best, abs=slack(problem)), seed


@pytest.mark.parametrize("seed", range(12))
def test_branching_agrees_with_trying_everything_where_windows_are_wide(seed, monkeypatch):
    problem = problem_of(cesaret(11, 0.1, 0.1 + 0.2 * (seed % 3), seed))
    bounding = bounding_of(problem)
    values = bounding.problem.tasks["value"][0, :-1].copy()
    completion = plain_completion(bounding.problem, bounding.domains, values)
    best = finish(bounding.beam(bounding.problem, completion, 5_000_000))
    assert best == bounding.score()

    # With beams this narrow, it is the branching that has to do the proof.
    monkeypatch.setattr("solver.engines.lanes.auto.branch_and_bound._FIRST_NODES_PER_PAIR", 0.1)
    shared, bounds = branch_to_the_end(problem)

    assert shared.proven
    assert shared.score == pytest.approx(best)
    assert min(bounds, default=best) >= best - 1e-9


def test_common_steps():
    assert common_step(np.array([0.3, 1.2, 0.0])) == pytest.approx(0.3)
    assert common_step(np.array([2000.0, 5000.0])) == 1000
    assert common_step(np.array([1.0, 1 / 3])) == 0
    order = {"id": "A", "processing_time": 4, "revenue": 10, "due": 1, "tardiness_weight": 0.5}
    problem = problem_of({"orders": [order]})

    # It ends on multiples of 4, but is late by whole units, each of which costs a half.
    assert time_step(problem) == 4_000
    assert money_step(problem, 4_000) == 0.5


def test_pairs_are_not_listed_where_few_of_very_many_orders_can_run(monkeypatch):
    orders = [
        {"id": str(number), "processing_time": 2, "revenue": 1 + number % 5, "deadline": 1}
        for number in range(700)
    ]
    for order in orders[:20]:
        order["deadline"] = 11
    monkeypatch.delattr("solver.engines.lanes.bounds.domains._least_in_time")

    bounding = bounding_of(problem_of({"orders": orders}))

    assert bounding.domains.possible.sum() == 20
