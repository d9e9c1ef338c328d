"""A plant's quotes and ties are at least as good as the obvious ones."""

import pytest

import solver
from benchmarks.targets.ties import roomy, with_a_setter, with_free_dates
from solver.instances.plants import moulding_shop

FEW_STEPS = {"max_iterations": 20, "time_limit_seconds": 60}
SOME_STEPS = FEW_STEPS | {"max_iterations": 20_000}
COUNT, CHEAP = 300, 170


def job(name, revenue, **dates):
    steps = [{"machines": {"saw": 2}}, {"machines": {"mill": 4}}]
    return {"id": name, "revenue": revenue, "operations": steps} | dates


def full_mill():
    """Each job has a slot of its own on the mill, and one of them earns little."""
    jobs = [
        job(f"J{n}", 30 if n == CHEAP else 100, release=4 * n, deadline=4 * n + 6)
        for n in range(COUNT)
    ]
    machines = [{"id": "saw"}, {"id": "mill"}]
    plan = solver.solve({"orders": jobs, "machines": machines, "options": FEW_STEPS})
    assert not plan.rejected
    return plan


def test_a_quote_replaces_the_cheapest_order_or_waits_for_the_end():
    plan = full_mill()
    question = {"order": job("N", 500, deadline=4 * COUNT), "options": FEW_STEPS}
    asked, harmless = solver.quote(plan, question).options

    assert (asked.displaces, asked.break_even_revenue) == ([f"J{CHEAP}"], 30)
    assert (harmless.end, harmless.break_even_revenue) == (4 * COUNT + 6, 0)
    assert solver.replan(plan, asked.change).changes.profit_change == 470


def test_earlier_ends_are_not_bought_with_machine_time():
    steps = [{"machines": {"quick": 20, "slow": 21}}, {"machines": {"pack": 1}}]
    orders = [{"id": f"J{n}", "revenue": 10, "operations": steps} for n in range(8)]
    machines = [{"id": name} for name in ("quick", "slow", "pack")]
    plan = solver.solve({"orders": orders, "machines": machines})

    assert {row.machine for row in plan.schedule} == {"quick", "pack"}


@pytest.mark.parametrize(("presses", "dues", "most"), [(1, 1, 9), (3, 1, 9), (1, 2, 19)])
def test_a_roomy_week_runs_in_campaigns(presses, dues, most):
    orders = [
        {"id": f"J{n}", "family": f"F{n % 10}", "processing_time": 10, "revenue": 5}
        | {"due": 1_200 if dues > 1 and n >= 100 else 9_000}
        for n in range(200)
    ]
    plan = solver.solve(
        {
            "orders": orders,
            "machines": [{"id": f"P{n}"} for n in range(presses)],
            "resources": [{"id": "setter"}],
            "setups": {"default": {"time": 7}, "needs": ["setter"]},
            "options": FEW_STEPS | {"max_iterations": 2_000},
        }
    )

    assert plan.proven_optimal and not any(row.tardiness for row in plan.schedule)
    assert sum(row.setup_time > 0 for row in plan.schedule) <= most


def half_made(**terms):
    """It is sawn until 2, and then needs the mill for 4."""
    steps = [
        {"id": "cut", "machines": {"saw": 2}, "running": {"machine": "saw", "remaining": 2}},
        {"id": "mill", "machines": {"mill": 4}, "pinned": terms.pop("pinned", None)},
    ]
    return {"id": "H", "revenue": 10, "operations": steps} | terms


def rival(**terms):
    return {"id": "R", "revenue": 10, "machines": {"mill": 4}, "required": True} | terms


ON_THE_MILL = {"start": 2, "machine": "mill"}
MILL = {"machines": [{"id": "saw"}, {"id": "mill"}], "options": FEW_STEPS | {"max_iterations": 500}}


@pytest.mark.parametrize(
    ("own", "others", "broken"),
    [
        ({"pinned": ON_THE_MILL}, {"pinned": ON_THE_MILL}, "H"),
        ({"deadline": 6}, {"pinned": ON_THE_MILL}, "H"),
        ({"deadline": 6}, {"deadline": 6}, "H"),
        ({"windows": [{"start": 0, "end": 6}]}, {"deadline": 6}, "H"),
        ({"pinned": ON_THE_MILL}, {"deadline": 6}, "R"),
    ],
)
def test_a_begun_orders_broken_pin_or_date_ranks_like_any_other(own, others, broken):
    orders = [half_made(**own), rival(release=2, **others)]
    rival_first = {"saw": ["H"], "mill": ["R", "H"]}
    standing = solver.replan(solver.solve(MILL | {"orders": orders}), {"sequences": rival_first})
    plan = solver.replan(standing, {"options": MILL["options"]})

    assert [each.order for each in standing.violations] == ["H"]
    assert [each.order for each in plan.violations] == [broken]


def test_a_begun_orders_kept_pin_goes_before_a_new_one():
    standing = solver.solve(MILL | {"orders": [half_made(pinned=ON_THE_MILL)]})
    change = {"add": [rival(pinned=ON_THE_MILL, revenue=900)], "options": MILL["options"]}

    assert [each.order for each in solver.replan(standing, change).violations] == ["R"]


@pytest.mark.parametrize("move_cost", [0, 50])
def test_work_moves_up_when_its_machine_is_free_sooner(move_cost):
    plan = solver.solve(MILL | {"orders": [job(f"J{n}", 10) for n in range(4)]})
    change = {"move_cost": move_cost, "options": MILL["options"]}
    sooner = solver.replan(plan, change | {"remove": [plan.schedule[0].order]})

    assert solver.replan(plan, change).changes.moved == []
    assert (plan.end, sooner.end, sooner.changes.resequenced) == (18, 14, [])


def test_a_breakdown_drops_one_order_where_the_delay_begins():
    change = {"downtime": [{"machine": "mill", "start": 2, "end": 4}], "move_cost": 10}
    later = solver.replan(full_mill(), change | {"options": FEW_STEPS})

    assert (len(later.changes.dropped), later.changes.resequenced) == (1, [])


@pytest.mark.parametrize("seed", [0, 2])
def test_no_place_beside_or_instead_of_an_order_is_cheaper_than_the_answer(seed):
    request = moulding_shop(24, 2, seed) | {"options": SOME_STEPS}
    plan = solver.solve(request)
    lanes = {
        each.id: [row.order for row in plan.schedule if row.machine == each.id]
        for each in plan.machines
    }
    for name in (row.order for row in plan.rejected if row.reason == "displaced"):
        direct = (
            solver.evaluate(request, lanes | {machine: [*lane[:at], name, *lane[at + gone :]]})
            for machine, lane in lanes.items()
            for at in range(len(lane) + 1)
            for gone in (0, 1)
        )
        if profits := [each.objective.profit for each in direct if each.feasible]:
            break
    best = max(profits)
    answer = solver.explain(plan, {"order": name, "options": FEW_STEPS})

    assert answer.profit_change - answer.unrelated_gain >= best - plan.objective.profit - 1e-6


def price_of_joining(orders, new):
    """Return what a plan of `orders` on one machine loses by the direct insertions of `new`."""
    plan = solver.solve({"orders": orders, "resources": [{"id": "tool"}], "options": SOME_STEPS})
    assert not plan.rejected
    question = {"order": {"id": "new", "revenue": 0} | new, "options": {"max_iterations": 1}}
    answer = solver.quote(plan, question).options[0]
    return answer.unrelated_gain - answer.profit_change


def test_a_price_counts_the_early_work_that_can_move_up_for_late_work():
    # The short order takes the place of the long one. Then four end 3 sooner, and one is on time.
    def fixed(name, work, due, **terms):
        return {"id": name, "processing_time": work, "revenue": 500, "due": due} | terms

    orders = [fixed("long", 4, 4, deadline=4, revenue=200)]
    orders += [
        fixed(f"{n}", 2, 6 + 2 * n, deadline=6 + 2 * n, earliness_weight=1) for n in range(4)
    ]
    orders += [fixed("late", 9, 18, tardiness_weight=10, earliness_weight=1)]

    assert price_of_joining(orders, {"processing_time": 1, "deadline": 1}) == 200 + 4 * 3 - 30


def test_a_price_counts_the_cheap_order_that_can_go_some_places_earlier():
    def slot(n):
        terms = {"revenue": 30 if n == 2 else 100, "deadline": 2 * n + 2, "needs": ["tool"]}
        return {"id": f"{n}", "processing_time": 2} | terms

    new = {"processing_time": 2, "release": 16, "deadline": 18}

    assert price_of_joining([slot(n) for n in range(12)], new) == 30


def test_a_quote_does_not_make_a_begun_order_miss_its_deadline():
    plan = solver.solve(MILL | {"orders": [half_made(deadline=6)]})
    order = rival(required=False, revenue=900, release=2, deadline=6)
    options = solver.quote(plan, {"order": order, "options": MILL["options"]}).options

    assert all(each.end >= 10 for each in options)


@pytest.mark.parametrize("machines", [1, 3])
def test_campaigns_follow_the_shortest_changeovers(machines):
    request, least = roomy(60, machines, seed=0)
    plan = solver.solve(with_a_setter(request) | {"options": MILL["options"]})

    assert sum(row.setup_time for row in plan.schedule) <= 1.1 * least


@pytest.mark.parametrize("seed", [1, 2])
def test_free_due_dates_take_no_more_changeovers_than_a_plan_that_is_known_to_keep_them(seed):
    request, known = with_free_dates(roomy(350, 1, seed)[0], seed)
    plan = solver.solve(with_a_setter(request) | {"options": SOME_STEPS})

    assert not any(row.tardiness for row in plan.schedule)
    assert sum(row.setup_time for row in plan.schedule) <= known


def test_a_rush_order_sends_a_promised_one_that_can_wait_to_the_end():
    jobs = [job(f"J{n}", 100, release=4 * n, deadline=4 * n + 6) for n in range(30)]
    jobs[9] = job("J9", 100, release=36, due=42, tardiness_weight=1)
    plan = solver.solve(MILL | {"orders": jobs})
    rush = job("rush", 1, release=36, deadline=42, required=True)
    later = solver.replan(plan, {"add": [rush], "move_cost": 10, "options": FEW_STEPS})

    assert later.violations == []
    assert later.changes.made_late == ["J9"] and len(later.changes.resequenced) <= 2
