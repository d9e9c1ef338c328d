"""The shortcuts by slacks, against timing the whole sequence again."""

import itertools
import random

import numpy as np
import pytest

from solver.engines.lanes.encode import encode
from solver.engines.lanes.kernels.insertion import IMPOSSIBLE, insertion_effect, positions_for
from solver.engines.lanes.kernels.schedule import OUTSIDE, insert, new_schedule, sequences_of
from solver.engines.lanes.local.exchange import _swap_effect
from solver.engines.lanes.local.state import copy_of
from solver.model import build_shop
from tests.busy_weeks import busy_week
from tests.oracle import awkward_request
from tests.solver.lanes.problems import problem_of, search_for, uncached_kernel


def effects(problem, plan, machine, order, floor):
    """Return the change at each position, scanned backwards as the search does."""
    changes = np.full(plan.lanes["length"][machine] + 2, IMPOSSIBLE)
    scan(problem, plan, machine, order, floor, changes)
    return changes


@uncached_kernel
def scan(problem, plan, machine, order, floor, changes):
    task = problem.tasks[machine, order]
    first, stop = positions_for(problem, plan, machine, task)
    for position in range(stop - 1, first - 1, -1):
        changes[position] = insertion_effect(problem, plan, machine, position, task, floor, 0, 0)[0]


def random_plan(problem, seed):
    machines, width = problem.tasks.shape
    draws = random.Random(seed)
    orders = draws.sample(range(width - 1), max(width - 3, 0))
    orders.sort(key=lambda order: problem.tasks["release"][0, order] * draws.random())
    return new_schedule(problem, [orders[machine::machines] for machine in range(machines)])


def awkward_plans():
    for seed in range(400):
        problem = encode(build_shop(awkward_request(seed, max_orders=12))).problem
        yield seed, problem, random_plan(problem, seed)


def tight_plans():
    """Good plans with some orders taken out, in which a delay runs on through breaks."""
    for seed in range(120):
        problem, draws = problem_of(busy_week(seed, 24)), random.Random(seed)
        sequences = search_for(problem, 100).sequences
        thinned = [[order for order in each if draws.random() < 0.85] for each in sequences]
        yield seed, problem, new_schedule(problem, thinned)


@pytest.mark.parametrize("plans", [awkward_plans, tight_plans])
@pytest.mark.parametrize("floor", [IMPOSSIBLE, 1e-7])
def test_slacks_give_what_timing_everything_gives(plans, floor):
    fitting = 0
    for seed, problem, plan in plans():
        for order in np.flatnonzero(plan.machine_of == OUTSIDE).tolist():
            for machine, lane in enumerate(plan.lanes):
                changes = effects(problem, plan, machine, order, floor)
                for position in range(1, lane["length"] + 2):
                    sequences = sequences_of(plan)
                    sequences[machine].insert(position - 1, order)
                    timed = new_schedule(problem, sequences)
                    change = timed.lanes["gain"].sum() - plan.lanes["gain"].sum()
                    if sequences_of(timed) != sequences or change <= floor:
                        assert changes[position] == IMPOSSIBLE, seed
                        continue
                    fitting += 1
                    assert changes[position] == pytest.approx(change, abs=1e-6), seed
                    quick = copy_of(plan)
                    insert(problem, quick, machine, position, order)
                    assert_same_lane(quick, timed, machine)
    assert fitting > 800


def assert_same_lane(plan, other, machine):
    for field in ("length", "gain", "required", "overhead", "idle", "widest_gap"):
        assert plan.lanes[field][machine] == pytest.approx(other.lanes[field][machine], abs=1e-6)
    positions = slice(1, plan.lanes["length"][machine] + 2)
    assert plan.slots[machine, positions].tolist() == other.slots[machine, positions].tolist()


def test_an_exchange_is_priced_as_timing_everything_prices_it():
    fitting = 0
    for seed, problem, plan in tight_plans():
        old = sequences_of(plan)
        for a, middle in itertools.product(range(len(old[0]) - 2), (0, 1)):
            b, c, d = a + 1, a + 1 + middle, a + 2 + middle
            lane = old[0][:a] + old[0][c:d] + old[0][b:c] + old[0][a:b] + old[0][d:]
            timed = new_schedule(problem, [lane, *old[1:]])
            change = timed.lanes["gain"].sum() - plan.lanes["gain"].sum()
            fits = sequences_of(timed)[0] == lane
            fitting += fits

            priced = _swap_effect(problem, plan, 0, a + 1, b + 1, c + 1, d + 1, 0.0)

            assert priced == (pytest.approx(change, abs=1e-6) if fits else IMPOSSIBLE), seed
    assert fitting > 300
