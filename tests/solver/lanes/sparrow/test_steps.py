"""The steps of the method, on cases that can be checked by hand."""

import math
from functools import cache

import numpy as np
import pytest

from solver.contract import PlanRequest, parse_data
from solver.contract.options import SparrowParameters
from solver.engines.compiled.arrays import NEVER
from solver.engines.compiled.rng import new_rng
from solver.engines.lanes.encode import encode
from solver.engines.lanes.kernels.schedule import OUTSIDE, new_schedule, retime, sequences_of
from solver.engines.lanes.sparrow import operators
from solver.engines.lanes.sparrow.decoders import decode_simply
from solver.engines.lanes.sparrow.evolution import evolve
from solver.engines.lanes.sparrow.fast_insertion import insert_in_turn
from solver.engines.lanes.sparrow.island import NO_ORDER, Operators, new_island
from solver.engines.lanes.sparrow.keys import cross_over
from solver.engines.lanes.sparrow.settings import settings_for
from solver.instances.cesaret import cesaret
from solver.model import build_shop
from tests.oracle import FEATURES, awkward_request
from tests.solver.lanes.problems import uncached_kernel


@cache
def callable_from_python(step):
    return uncached_kernel(getattr(step, "py_func", step))


def problem_of(*orders, **request):
    orders = [
        {"id": str(number), "processing_time": 2, "revenue": 5} | order
        for number, order in enumerate(orders)
    ]
    return encode(build_shop(parse_data({"orders": orders, **request}, PlanRequest))).problem


def island_for(problem, generations=1, **parameters):
    settings = settings_for(problem, SparrowParameters(**parameters).model_dump(), 1, math.inf)
    return settings, new_island(problem, settings, 0.5, generations, new_rng(0))


def decoded(problem, ranking):
    schedule = new_schedule(problem)
    callable_from_python(decode_simply)(problem, schedule, np.array(ranking), False)
    retime(problem, schedule, 0)
    return sequences_of(schedule)[0]


def inserted(problem, sequence, order):
    schedule = new_schedule(problem, [sequence])
    insert_in_turn(problem, schedule, np.array([order]), NO_ORDER, NEVER)
    return schedule


def test_keys_start_within_the_share_of_the_horizon_that_the_window_takes():
    problem = problem_of({"deadline": 10}, {"release": 50, "deadline": 100}, {"release": 98})
    settings, _ = island_for(problem_of({"deadline": 2}, {"release": 1, "deadline": 4}))
    assert (list(settings.key_start), list(settings.key_width)) == ([0, 0.25], [0.5, 0.75])
    assert settings.simple_decoder_chance == 0.625
    # Without a deadline, the window closes once all work could be done: at 98 + 6.
    assert island_for(problem)[0].key_width * 104 == pytest.approx([10, 50, 6])


def test_the_simple_decoder_skips_what_does_not_fit_or_pay():
    problem = problem_of({}, {}, {"deadline": 5}, {"due": 1, "tardiness_weight": 1}, {})
    assert decoded(problem, [1, 0, 2, 3, 4]) == [1, 0, 4]


def test_in_the_simple_decoder_a_required_order_pushes_out_optional_ones_only():
    promise = {"required": True, "deadline": 4}
    assert decoded(problem_of(promise, {}, promise, promise, {}), range(5)) == [0, 2, 4]


def test_insertion_prefers_punctuality_and_then_the_least_setup():
    matrix = [[0, 1, 3], [1, 0, 1], [2, 3, 0]]
    assert sequences_of(inserted(problem_of({}, {}, {}, setups={"matrix": matrix}), [0, 1], 2)) == [
        [0, 1, 2]
    ]
    urgent = problem_of({}, {}, {"due": 7, "tardiness_weight": 0.1}, setups={"matrix": matrix})
    assert sequences_of(inserted(urgent, [0, 1], 2)) == [[2, 0, 1]]


def test_insertion_finds_the_gain_that_trying_every_position_finds():
    for seed in range(200):
        problem = encode(build_shop(awkward_request(seed, 8, FEATURES - {"machines"}))).problem
        order, *others = range(problem.tasks.shape[1] - 1)
        rest = sequences_of(new_schedule(problem, [others]))[0]
        trials = (
            new_schedule(problem, [[*rest[:at], order, *rest[at:]]]).lanes[0]
            for at in range(len(rest) + 1)
        )
        gains = [lane["gain"] for lane in trials if lane["length"] > len(rest)]
        if not (gains and problem.tasks["required"][0, order]):
            gains.append(new_schedule(problem, [rest]).lanes["gain"][0])
        assert inserted(problem, rest, order).lanes["gain"][0] == pytest.approx(max(gains)), seed


@pytest.mark.parametrize(
    ("operator", "favourite"),
    [
        (operators.MIN_REVENUE, 0),
        (operators.MIN_UNIT_REVENUE, 1),
        (operators.MAX_SETUP, 2),
        (operators.WORST_SEQUENCE, 1),
    ],
)
def test_each_removal_goes_for_its_kind_of_order(operator, favourite):
    problem = problem_of(
        {"revenue": 1},
        {"processing_time": 1000},
        {"family": "slow"},
        {},
        setups={"rules": [{"from": "*", "to": "slow", "time": 3}]},
    )
    settings, island = island_for(problem, removal_fraction=0.25)
    remove, removed = callable_from_python(operators.remove_orders), np.zeros(4)
    for _ in range(50):
        schedule = new_schedule(problem, [[0, 1, 2, 3]])
        remove(problem, settings, schedule, island.scratch, operator, island.rng)
        removed += schedule.machine_of == OUTSIDE
    assert removed.sum() == 50
    assert removed[favourite] >= 45


def test_weights_follow_the_scores_but_never_vanish():
    wheel, adapt = Operators(np.full(2, 0.5), np.zeros(2)), callable_from_python(operators.adapt)
    wheel.scores[:] = 30, 10
    adapt(wheel, 0.5)
    assert (list(wheel.weights), list(wheel.scores)) == ([0.625, 0.375], [0, 0])
    wheel.scores[0] = 10
    adapt(wheel, 1.0)
    assert list(wheel.weights) == [1, 0.05]


@pytest.mark.parametrize(("first", "second"), [(0, 2), (2, 0)])
def test_a_child_keeps_a_good_pair_together(first, second):
    settings, island = island_for(problem_of({}, {}, {}), population=2, good_pair_inheritance=1)
    population, (elite, child, _, other) = island.population, range(4)
    population.keys[other] = 1
    population.leader[:] = NO_ORDER
    population.leader[other, second] = first
    cross, children = callable_from_python(cross_over), []
    for _ in range(2000):
        cross(settings, population, island.scratch, child, island.rng)
        children.append(population.keys[child] == population.keys[elite])
    from_elite = np.array(children)
    assert not from_elite[~from_elite[:, 0], 2].any()
    assert from_elite[:, :2].mean(axis=0) == pytest.approx([0.7, 0.7], abs=0.04)


def test_after_evolving_the_keys_of_each_elite_spell_out_its_plan():
    problem = encode(build_shop(parse_data(cesaret(30, 0.5, 0.5), PlanRequest))).problem
    settings, island = island_for(problem, generations=20)
    evolve(problem, settings, island, NEVER)
    population = island.population
    elites = population.rows[: settings.elites]
    assert list(population.fitness[elites]) == sorted(population.fitness[elites], reverse=True)
    for row in elites:
        plan, keys = population.sequence[row, : population.length[row]], population.keys[row]
        assert (np.diff(keys[plan]) > 0).all()
        assert 0 < keys.min() < keys.max() < 1
        assert new_schedule(problem, [plan]).lanes["gain"][0] == population.fitness[row]
        paired = population.leader[row] != NO_ORDER
        assert paired.any()
        assert keys[paired] == pytest.approx(keys[population.leader[row, paired]], abs=1e-9)
