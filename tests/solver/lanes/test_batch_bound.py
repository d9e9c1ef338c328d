"""The relaxation of batches against every plan, at arbitrary multipliers, prices and buckets."""

import itertools
import random
from functools import cache

import numpy as np
import pytest

from solver.contract import PlanRequest, parse_data
from solver.engines.lanes.bounds.batch_descent import BatchDescent
from solver.engines.lanes.bounds.batch_table import RATES
from solver.engines.lanes.bounds.batching import BatchRelaxation, alike_machines
from solver.engines.lanes.bounds.capacity import CapacityRelaxation
from solver.engines.lanes.bounds.domains import domains_of, time_step
from solver.engines.lanes.encode import encode
from solver.engines.lanes.kernels.schedule import new_schedule, planned_slots
from solver.model import build_shop
from tests.oracle import every_plan
from tests.solver.lanes.problems import problem_of, tiny_data


def line_data(seed):
    """Return a few families on one or two machines, with some of all that a changeover can have."""
    draw = random.Random(seed)
    names, longest = "abcd"[: draw.randint(2, 4)], draw.choice([1, 3, 9])

    def table(values):
        return [
            {"from": old, "to": new, "time": draw.randint(0, longest), "cost": draw.randint(0, 5)}
            | {"forbidden": draw.random() < 0.1}
            for old, new in itertools.product(values, repeat=2)
            if old != new or draw.random() < 0.2
        ]

    def sometimes(share, **fields):
        return {key: value for key, value in fields.items() if draw.random() < share}

    def span(start):
        return {"start": start, "end": start + draw.randint(1, 6)}

    def order(number):
        release = draw.randint(0, draw.choice([5, 25]))
        return {
            "id": str(number),
            "family": draw.choice(names),
            "attributes": {"colour": draw.choice("xy")},
            "processing_time": draw.randint(1, draw.choice([2, 8])),
            "revenue": draw.randint(5, 25),
            "release": release,
            "due": release + draw.randint(2, 8),
            "deadline": release + draw.randint(8, 25),
            "tardiness_weight": draw.randint(0, 2),
        } | sometimes(
            0.12,
            required=True,
            setup_time=1,
            pausable=False,
            windows=[span(release), span(release + 8)],
        )

    def machine():
        return sometimes(
            0.3,
            initial_family=draw.choice(names),
            available_from=draw.randint(1, 4),
            cost_per_time=draw.choice([0.5, 2]),
            downtime=[span(draw.randint(5, 20))],
            setups={"rules": table(names)},
        )

    first = machine()
    machines = draw.choice([[first], [first], [first, first], [first, machine()]])
    setups = {"rules": table(names), "before_release": draw.random() < 0.5}
    setups |= sometimes(0.3, by_attribute={"colour": {"rules": table("xy")}}, combine="max")
    return {
        "orders": [order(number) for number in range(7 - len(machines))],
        "machines": [{"id": f"M{number}"} | each for number, each in enumerate(machines)],
        "setups": setups,
    }


@cache
def enumerated(source, seed):
    """Return a problem, the sets of orders that plans leave out, and the best gain for each."""
    request = parse_data(source(seed), PlanRequest)
    encoding, gains = encode(build_shop(request)), {}
    for plan in every_plan(request):
        # Running work is no part of the kernels' plans.
        left_out = tuple(bool(o.running) or o.id not in plan.ends for o in request.orders)
        gains[left_out] = max(gains.get(left_out, -np.inf), plan.profit - encoding.base_profit)
    return encoding.problem, np.array(list(gains)), np.array(list(gains.values()))


def priced_at_random(problem, random, by_pairs):
    """Return the relaxation, if any order can run, and about what an order earns."""
    domains = domains_of(problem, by_pairs)
    if not (machines := alike_machines(problem, domains)):
        return None, 0
    length = problem.tasks["duration"][:, :-1][domains.possible].mean()
    money = np.abs(problem.tasks["value"]).max() + 1
    quantum = max(int(length * random.choice([0.05, 0.2, 0.5, 1, 2, 6])), 1)
    if random.random() < 0.5:
        quantum = (quantum // time_step(problem) + 1) * time_step(problem)
    periods = CapacityRelaxation(problem, domains).periods
    relaxation = BatchRelaxation(problem, domains, machines, periods, quantum)
    list(relaxation.tabulate())
    level, noise = random.choice([0, 0.05, 0.3]) * money / length, random.choice([0, 0.2, 1])
    relaxation.costs[:] = (
        level * quantum * (1 + noise * random.uniform(-1, 1, relaxation.costs.shape))
    )
    list(relaxation.price(random.choice([0, 0.1, 1]) * money / length))
    return relaxation, money


@pytest.mark.parametrize("source", [line_data, tiny_data])
def test_no_plan_beats_the_paths_at_any_multipliers(source):
    tight = 0
    for seed in range(120):
        problem, left_out, gains = enumerated(source, seed)
        random = np.random.default_rng(seed)
        for trial in range(8):
            relaxation, money = priced_at_random(problem, random, trial % 2 == 0)
            for _ in range(8 if relaxation else 0):
                fees = random.uniform(-0.2, random.choice([0.1, 0.6]), left_out.shape[1]) * money
                multipliers = np.maximum(relaxation.surplus, -money) - fees
                list(relaxation.evaluate(multipliers))
                # Each order that a plan leaves out still adds its multiplier to the bound.
                most = (gains + left_out @ multipliers).max()
                assert relaxation.bound >= most - 1e-9 * money, seed
                tight += relaxation.bound <= most + 1e-9 * money
    assert tight > 500


def test_no_sequence_beats_the_node_at_which_it_ends():
    for seed in range(80):
        data = line_data(seed)
        request = parse_data(data | {"machines": data["machines"][:1]}, PlanRequest)
        problem, random = encode(build_shop(request)).problem, np.random.default_rng(seed)
        plans = [plan for plan in every_plan(request) if plan.ends]
        sequences = [[int(name) for name in plan.sequences["M0"]] for plan in plans]
        held = np.array([[order.id in plan.ends for order in request.orders] for plan in plans])
        ends = np.array([planned_slots(new_schedule(problem, [s]))["end"][-1] for s in sequences])
        gains, lasts = np.array([plan.profit for plan in plans]), [each[-1] for each in sequences]
        for trial in range(16):
            relaxation, money = priced_at_random(problem, random, trial % 2 == 0)
            ((table, paths),) = relaxation.tables
            family_of = np.zeros(len(request.orders), np.int64)
            family_of[table.members["order"]] = table.members["family"]
            buckets, rest = np.divmod(ends - table.origin, table.quantum)
            paid = table.buckets["cost_before"][buckets] + table.buckets["price"][buckets] * rest
            for _ in range(4):
                fees = random.uniform(-0.2, random.choice([0.1, 0.6]), len(family_of)) * money
                multipliers = np.maximum(relaxation.surplus, -money) - fees
                list(relaxation.evaluate(multipliers))
                values = paths.nodes["ended"][buckets, family_of[lasts]]
                assert (values >= gains - held @ multipliers - paid - 1e-9 * money).all(), seed


def evaluated_tables(count):
    for seed in range(count):
        problem, random = problem_of(line_data(seed)), np.random.default_rng(seed)
        relaxation, money = priced_at_random(problem, random, False)
        fees = random.uniform(-0.2, 0.6, len(relaxation.surplus)) * money
        multipliers = np.maximum(relaxation.surplus, 0) - fees
        list(relaxation.evaluate(multipliers))
        yield *relaxation.tables[0], multipliers


def test_the_terms_of_a_batch_cover_the_best_offer_of_each_order_within_it():
    for table, _, multipliers in evaluated_tables(100):
        families, count = table.terms.shape
        offered = np.zeros((families, count, count))
        for member in table.members:
            best = np.zeros((count, count))
            for bucket in range(member.first, member.last + 1):
                offer = table.offers[member.offset + bucket].surplus - multipliers[member.order]
                within = best[: bucket - member.spans + 1, bucket:]
                np.maximum(within, offer, out=within)
            offered[member.family] += best
        opening, closing = (
            table.terms[each][..., RATES.index(0)] for each in ("opening", "closing")
        )
        assert np.triu(opening[:, :, None] + closing[:, None, :] - offered).min() > -1e-9


def test_no_changeover_is_cut_off_that_would_have_been_the_best():
    for table, paths, _ in evaluated_tables(150):
        before, dearest = table.buckets["cost_before"], table.buckets["price"].max()
        ahead = np.arange(len(paths.nodes)) - np.arange(len(paths.nodes))[:, None]
        between = before[:-1] - before[1:, None]
        for (family, _), way in np.ndenumerate(table.changeovers):
            paid = way.cost + np.where(ahead > way.spans + 1, between, way.time * dearest)
            values = paths.nodes["ended"][:, way.source, None] - paid
            best = np.where(ahead >= way.spans, values, -np.inf).max(axis=0)
            assert (paths.nodes["began"][:, family] >= best - 1e-9).all()


def test_visits_are_the_slope_of_the_bound():
    repeats = 0
    for seed in range(300):
        problem, random = problem_of(line_data(seed)), np.random.default_rng(seed)
        relaxation, money = priced_at_random(problem, random, False)
        if relaxation:
            fees, nudge = random.uniform(-0.2, 0.8, (2, len(relaxation.surplus))) * money
            multipliers = np.maximum(relaxation.surplus, 0) - fees
            list(relaxation.evaluate(multipliers))
            before, slope = relaxation.bound, (1 - relaxation.visits.sum(axis=0)) @ nudge
            list(relaxation.evaluate(multipliers + 1e-7 * nudge))
            assert (relaxation.bound - before) / 1e-7 == pytest.approx(slope, abs=1e-3), seed
            repeats += relaxation.visits.sum(axis=0).max() > 2
    assert repeats > 20


def test_only_machines_with_the_same_start_and_rules_share_a_path():
    orders = [
        {"id": name, "family": name[0], "processing_time": 2, "revenue": 1}
        for name in ("a1", "a2", "b1", "b2")
    ]
    slow = {"rules": [{"from": "a", "to": "b", "time": 9}]}
    machines = [{}, {"initial_family": "a"}, {}, {"setups": slow}]
    problem = problem_of(
        {
            "orders": orders,
            "machines": [{"id": str(number)} | each for number, each in enumerate(machines)],
            "setups": {"default": {"time": 3}},
        }
    )

    assert alike_machines(problem, domains_of(problem)) == {0: [0, 2], 1: [1], 3: [3]}


def test_the_way_between_two_groups_of_families_is_paid_for():
    # Each family has a free way in and out, but only within its group. Deadlines fix the sequence.
    orders = [
        {"id": name, "family": name, "processing_time": 10, "revenue": 100}
        | {"release": 10 * place, "deadline": 10 * place + 10}
        for place, name in enumerate("abcd")
    ]
    free = [{"from": old, "to": new, "time": 0} for old, new in ("ab", "ba", "cd", "dc")]
    problem = problem_of(
        {"orders": orders, "setups": {"rules": free, "default": {"time": 0, "cost": 30}}}
    )
    domains = domains_of(problem)
    descent = BatchDescent(problem, domains, CapacityRelaxation(problem, domains).periods)

    list(descent.descend(1e8))

    assert descent.bound == pytest.approx(370, abs=1)
