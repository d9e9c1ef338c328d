"""Prices on plans that are too large to prove."""

import math
import random

import pytest

import solver
from solver.contract import PlanRequest, parse_data
from solver.engines.lanes.encode import encode
from solver.engines.lanes.kernels.schedule import new_schedule, sequences_of
from solver.engines.lanes.repair.crossover import crossed, gain_of
from solver.engines.lanes.repair.descent import Descent
from solver.engines.lanes.repair.direct import insert_directly
from solver.engines.lanes.repair.pricing import Pricing
from solver.instances.cesaret import cesaret
from solver.instances.factory import factory_month
from solver.instances.families import families
from solver.model import build_shop
from solver.timing import fitting
from tests.builders import order, request
from tests.busy_weeks import busy_week
from tests.oracle import awkward_request, best_plan

BRIEF = {"max_iterations": 1_000, "time_limit_seconds": 60}


def descended(given, sequences, wanted):
    shop = build_shop(given)
    start = [
        [each for each in lane if not shop.operations[each].running]
        for lane in fitting(shop, shop.numbered(sequences)).sequences()
    ]
    pricing = Pricing(encode(shop).problem, start, shop.order_numbers[wanted])
    if pricing.has_way:
        Descent(pricing, 0, 0).run(math.inf, bool)
    ids = ([given.orders[number].id for number in lane] for lane in sequences_of(pricing.best))
    return solver.evaluate(given, dict(zip(shop.machine_ids, ids, strict=True)))


def test_on_awkward_requests_the_descent_keeps_every_rule_and_nearly_always_finds_the_best():
    cases = hits = 0
    for seed in range(300):
        given = awkward_request(seed)
        standing = best_plan(given)
        left_out = [each for each in given.orders if each.id not in standing.ends]
        if not left_out or not standing.feasible:
            continue
        left_out[0].required = True
        plan, best = descended(given, standing.sequences, left_out[0].id), best_plan(given)
        assert {each.order for each in plan.violations} <= {row.order for row in plan.rejected}
        if best.feasible:
            cases += 1
            hits += plan.feasible and plan.objective.profit == pytest.approx(best.profit)
    assert cases > 50
    assert hits >= 0.95 * cases


def test_the_descent_moves_an_order_to_another_machine_and_drops_a_cheap_one_there():
    given = request(
        order("X", 2, deadline=2, machines={"M1": 2}, required=True),
        order("dear", 2, 50, deadline=2),
        order("cheap", 2, 1, deadline=2),
        machines=[{"id": "M1"}, {"id": "M2"}],
    )
    plan = descended(given, {"M1": ["dear"], "M2": ["cheap"]}, "X")
    assert [(row.machine, row.order) for row in plan.schedule] == [("M1", "X"), ("M2", "dear")]


def test_a_long_order_displaces_many():
    short = [order(str(number), 1, deadline=30) for number in range(30)]
    given = request(*short, order("X", 20, deadline=30, required=True))
    plan = descended(given, {"default": [each["id"] for each in short]}, "X")
    assert (plan.feasible, len(plan.rejected)) == (True, 20)


def test_no_place_with_a_neighbour_or_two_dropped_beats_the_direct_insertion():
    def score(plan):
        return gain_of(plan) + problem.promise_value * plan.lanes["required"].sum()

    compared = 0
    for seed in range(40):
        given = parse_data(busy_week(seed, 25) | {"options": {"max_iterations": 1}}, PlanRequest)
        result, shop = solver.solve(given), build_shop(given)
        problem, lanes = encode(shop).problem, [[] for _ in shop.machine_ids]
        for row in result.schedule:
            lanes[shop.machine_ids.index(row.machine)] += [shop.order_numbers[row.order]]
        standing = new_schedule(problem, lanes)
        lanes = sequences_of(standing)
        for wanted in (shop.order_numbers[row.order] for row in result.rejected[:2]):
            direct = insert_directly(problem, standing, wanted)
            for machine, lane in enumerate(lanes):
                for at in range(len(lane) + 1):
                    tries = [[*lane[:at], wanted, *lane[at + run :]] for run in range(3)]
                    tries += [[each for each in tries[0] if each != gone] for gone in lane]
                    for tried in tries:
                        plan = new_schedule(
                            problem, [*lanes[:machine], tried, *lanes[machine + 1 :]]
                        )
                        if sequences_of(plan)[machine] == tried:
                            compared += 1
                            assert score(direct) >= score(plan) - 1e-9 * abs(score(plan)), seed
    assert compared > 500


@pytest.mark.parametrize("orders", [40, 120, 900])
def test_a_poor_plans_own_gains_are_not_credited_to_the_order(orders):
    data = families(orders, 8, seed=orders)
    few = [each["id"] for each in sorted(data["orders"], key=lambda each: each["deadline"])[::4]]
    given = parse_data(data, PlanRequest)
    shop = build_shop(given)
    fit = [given.orders[row.order].id for row in fitting(shop, shop.numbered({"default": few}))]
    poor = solver.Plan.of(given, solver.evaluate(given, {"default": fit}))
    name = random.Random(0).choice([r.order for r in poor.rejected if r.reason == "displaced"])
    options = {"max_iterations": 1_000, "time_limit_seconds": 0.5}
    answer = solver.explain(poor, {"order": name, "options": options})

    assert answer.break_even_revenue >= 0
    assert answer.profit_change - answer.unrelated_gain <= shop.order(name).source.revenue + 1e-9


@pytest.mark.parametrize(
    "data",
    [cesaret(80, 0.9, 0.5), factory_month(80), factory_month(700, 4)],
    ids=["one", "several", "large"],
)
def test_an_estimate_lies_in_its_range_and_taking_it_gives_that_plan(data):
    plan = solver.solve(data | {"options": BRIEF})
    name = next(row.order for row in plan.rejected if row.reason == "displaced")
    new = next(each for each in data["orders"] if each["id"] == name) | {"id": "new"}
    setups = [{"from": "*", "to": "*", "time": 5}] if "matrix" in data["setups"] else []
    usual = {"max_iterations": 100, "time_limit_seconds": 0.7}
    explanation = solver.explain(plan, {"order": name, "options": usual})
    asked, harmless = solver.quote(plan, {"order": new, "setups": setups, "options": usual}).options

    assert harmless.displaces == harmless.delays == []
    for answer, subject in ((explanation, name), (asked, "new"), (harmless, "new")):
        span = answer.break_even_range
        assert (span.low or -math.inf) <= answer.break_even_revenue <= span.high
        taken = solver.replan(plan, answer.change)
        assert taken.feasible
        assert taken.changes.profit_change == pytest.approx(answer.profit_change)
        assert set(taken.changes.dropped) == set(answer.displaces)
        assert set(taken.changes.made_late) == set(answer.delays)
        assert [row.end for row in taken.schedule if row.order == subject] == [answer.end]


def hidden_gain():
    """X fits for nothing once B has moved over. So would the rejected R, which is its price."""
    given = request(
        order("X", 2, 1, deadline=2, machines={"M1": 2}, required=True),
        order("B", 2, 9, deadline=2),
        order("R", 2, 4, deadline=2, machines={"M1": 2}),
        machines=[{"id": "M1"}, {"id": "M2"}],
    )
    return Pricing(encode(build_shop(given)).problem, [[1], []], 0)


def test_a_gain_that_is_found_later_raises_the_price_of_the_way_that_held_it():
    pricing = hidden_gain()
    prices = []
    for found in ([[0], []], [[0], [1]], [[2], [1]]):
        pricing.offer(found)
        pricing.settle()
        prices.append(9 + 1 - pricing.cheapest.own_gain)
    assert prices == [9, 0, 4]
    assert (sequences_of(pricing.cheapest.plan), pricing.cheapest.unrelated_gain) == ([[0], [1]], 4)


def test_a_way_is_not_priced_before_the_plan_without_the_order_has_had_the_same_step():
    prices = set()
    for steps in range(6):
        pricing = hidden_gain()
        Descent(pricing, 0, 0).run(math.inf, iter([False] * steps + [True]).__next__)
        prices.add(9 + 1 - pricing.cheapest.own_gain)
    assert prices == {9, 4}


def test_crossover_takes_only_the_better_parts():
    revenues = [5, 1, 5, 9, 5, 2, 8]
    slots = [0, 1, 2, 3, 4, 3, 1]
    orders = [
        order(str(number), 1, revenue, release=slot, deadline=slot + 1)
        for number, (revenue, slot) in enumerate(zip(revenues, slots, strict=True))
    ]
    problem = encode(build_shop(request(*orders))).problem
    plan, donor = (new_schedule(problem, [each]) for each in ([0, 1, 2, 3, 4], [0, 6, 2, 5, 4]))
    assert sequences_of(crossed(problem, plan, donor, 0)) == [[0, 6, 2, 3, 4]]


@pytest.mark.parametrize(("orders", "seeds"), [(20, range(12)), (120, (3, 4)), (400, (2, 3))])
def test_on_busy_weeks_a_price_is_never_above_the_direct_one(orders, seeds):
    compared = 0
    for seed in seeds:
        plan = solver.solve(busy_week(seed, orders) | {"options": BRIEF})
        for row in [row for row in plan.rejected if row.reason == "displaced"][:3]:
            direct, searched = (
                solver.explain(plan, {"order": row.order, "options": {"time_limit_seconds": limit}})
                for limit in (1e-6, 0.15)
            )
            if direct.fits:
                compared += 1
                assert searched.break_even_revenue <= direct.break_even_revenue + 1e-6, seed
    assert compared
