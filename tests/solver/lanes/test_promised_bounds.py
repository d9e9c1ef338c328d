"""What the path bound has for promised orders: its table, its sketches and its handicaps."""

import itertools
import random
from functools import cache

import numpy as np
import pytest

from solver.engines.lanes.bounds.completion import path_completion
from solver.engines.lanes.bounds.domains import domains_of, time_step
from solver.engines.lanes.bounds.links import links_of
from solver.engines.lanes.bounds.paths import PathRelaxation
from solver.engines.lanes.bounds.sketch import cut_short, first_multipliers
from solver.engines.lanes.kernels.schedule import new_schedule, sequences_of
from tests.solver.lanes.problems import empty_state, problem_of, search_for, solved_awkward
from tests.solver.lanes.test_bounds import bounding_of, finish, quanta, slack


def promised(seed, count, shortest=1):
    """Return orders of which some fit into eight rows of the table, and some do not."""
    draw = random.Random(seed)
    orders = [
        {
            "id": str(number),
            "processing_time": draw.randint(shortest, 25),
            "revenue": 0,
            "required": True,
            "release": draw.randint(0, 30) * (seed % 2),
            "due": draw.randint(30, 30 + 6 * count),
            "tardiness_weight": draw.randint(1, 9),
        }
        for number in range(count)
    ]
    rules = [
        {"from": str(old), "to": str(new), "time": draw.randint(0, 12)}
        for old, new in itertools.permutations(range(count), 2)
    ]
    for order in orders:
        order["deadline"] = 30 + 37 * count
    return {"orders": orders, "setups": {"rules": rules, "before_release": False}}


def longest_path(document, multipliers, ends_by):
    """The relaxation as its formula has it, by recursion over the time and the last two orders."""
    orders = document["orders"]
    setups = {(int(r["from"]), int(r["to"])): r["time"] for r in document["setups"]["rules"]}

    @cache
    def onward(time, before, last):
        best = 0.0
        for number, order in enumerate(orders):
            start = max(time, order["release"]) + setups.get((last, number), 0)
            end = start + order["processing_time"]
            if number not in (before, last) and end <= ends_by[number]:
                gain = -order["tardiness_weight"] * max(end - order["due"], 0)
                best = max(best, gain - multipliers[number] + onward(end, last, number))
        return best

    return multipliers.sum() + onward(0, None, None)


@pytest.mark.parametrize("seed", range(12))
def test_the_table_holds_the_longest_path_exactly(seed):
    document = promised(seed, 6, shortest=1 + 7 * (seed % 3 == 0))
    problem = problem_of(document)
    domains, step = domains_of(problem), time_step(problem)
    multipliers = np.random.default_rng(seed).uniform(-400, 20, 6)

    bound, _ = PathRelaxation(problem, domains, step).evaluate(multipliers)

    assert bound == pytest.approx(longest_path(document, multipliers, domains.last_end[0] // step))


@cache
def solved_promised(seed):
    problem = problem_of(promised(seed, 6))
    plans = (new_schedule(problem, [list(each)]) for each in itertools.permutations(range(6)))
    return problem, max(map(empty_state(problem).score_of, plans))


@pytest.mark.parametrize("nodes", [3, 12, 20_000])
@pytest.mark.parametrize(("source", "seeds"), [(solved_awkward, 200), (solved_promised, 20)])
def test_handicaps_leave_a_beams_bound_valid(source, seeds, nodes):
    handicapped = 0
    for seed in range(seeds):
        original, best = source(seed)
        bounding = bounding_of(original)
        problem, domains = bounding.problem, bounding.domains
        for quantum in quanta(problem, domains)[:1]:
            draws = np.random.default_rng(seed).uniform(-2, 1, len(domains.forfeit))
            multipliers = np.maximum(draws * bounding.money, domains.forfeit)
            paths = PathRelaxation(problem, domains, quantum)
            completion = path_completion(problem, domains, paths, multipliers)
            links = links_of(paths, multipliers, 50 * bounding.money)
            handicapped += bool(links["regret"].any())

            bound = finish(bounding.beam(problem, completion, nodes, links))

            assert bounding.score() - slack(problem) <= best <= bound + slack(problem), seed
            if nodes > 1_000:
                assert bound == pytest.approx(bounding.score(), abs=slack(problem)), seed
    assert handicapped > seeds / 3


@pytest.mark.parametrize("seed", range(4))
def test_a_sketch_keeps_the_plan_and_starts_near_the_best_multipliers(seed):
    problem = problem_of(promised(seed, 25))
    outcome, domains = search_for(problem, 3_000), domains_of(problem, by_pairs=True)
    plan = new_schedule(problem, outcome.sequences)

    short, its_domains = cut_short(problem, domains, plan)
    multipliers = finish(first_multipliers(short, its_domains, plan))

    assert its_domains.last_end.max() < domains.last_end.max()
    assert sequences_of(new_schedule(short, outcome.sequences)) == outcome.sequences
    bound, _ = PathRelaxation(problem, domains, time_step(problem)).evaluate(multipliers)
    # Multipliers of 0 give a bound of 0.
    assert outcome.gain <= bound < 0.5 * outcome.gain
