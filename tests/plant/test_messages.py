"""A rejection or a violation names what stands in the way, and a result its bottleneck."""

import pytest

from solver.check import PlanError, check
from solver.contract import InvalidRequestError, PlanRequest, parse_data
from solver.model import build_shop
from solver.report import Reporter
from solver.timing import fitting, lay_out
from tests.builders import WEEKDAYS, berlin, broken, order, pairs, rule, spans, times, weekly
from tests.plant.test_given_plans import scored

TWO = [{"id": "M1"}, {"id": "M2"}]
TOOL = [{"id": "tool"}]


def routed(name, *machines, revenue=10, **fields):
    """Return an order that takes 2 on each of `machines` in turn."""
    steps = [{"machines": {machine: 2}} for machine in machines]
    return {"id": name, "revenue": revenue, "operations": steps} | fields


def plant(*orders, **fields):
    return {"orders": list(orders), "machines": TWO} | fields


def messages(plan):
    return [each.message for each in plan.violations]


def solved_as(data, sequences):
    """Return the report that a search would get for these sequences."""
    shop = build_shop(parse_data(data, PlanRequest))
    solution = fitting(shop, shop.numbered(sequences))
    return Reporter(shop).report(solution, check(shop, solution))


def test_bare_ids_are_operations_in_turn_and_the_money_stands_on_the_last():
    job = routed("A", "M2", "M1", due=4, tardiness_weight=1)
    job["operations"][1]["wait_after"] = 3
    plan = scored(plant(job), {"M1": ["A"], "M2": ["A"]})

    assert [(row.operation, row.start, row.revenue, row.tardiness) for row in plan.schedule] == [
        ("2", 2, 10, 3),
        ("1", 0, 0, 0),
    ]


def test_work_waits_for_its_tool_unless_its_start_is_given():
    data = plant(order("A", 3, needs=["tool"]), order("B", 2, needs=["tool"]), resources=TOOL)

    assert times(scored(data, {"M1": ["A"], "M2": ["B"]})) == [(0, 0, 3), (3, 3, 5)]
    assert times(scored(data, {"M1": ["A"], "M2": [{"order": "B", "start": 1}]}))[0] == (3, 3, 6)
    soft = {"M1": [{"order": "A", "not_before": 2}], "M2": [{"order": "B", "not_before": 1}]}
    assert times(scored(data, soft)) == [(3, 3, 6), (1, 1, 3)]
    both = {"M1": [{"order": "A", "start": 0}], "M2": [{"order": "B", "start": 1}]}
    assert messages(scored(data, both)) == [
        "B: it needs 1 of tool at 1, whose capacity is 1 and which is held by A."
    ]


def test_a_setup_is_done_while_its_crew_is_there_and_processing_follows_later():
    data = plant(
        order("A", 2, setup_time=3, release=10),
        resources=[{"id": "crew", "shifts": spans((0, 2), (4, 6))}],
        setups={"needs": ["crew"], "before_release": True},
    )
    plan = scored(data, {"M1": ["A"]})

    assert (pairs(plan.schedule[0].setup_stretches), times(plan)) == (
        [(1, 2), (4, 6)],
        [(1, 10, 12)],
    )
    assert (plan.resources[0].busy_time, plan.resources[0].utilization) == (3, 0.75)


def test_a_deadlock_is_named_with_its_circle():
    data = plant(routed("A", "M1", "M2"), routed("B", "M2", "M1"))
    plan = scored(data, {"M1": ["B", "A"], "M2": ["A", "B"]})

    assert broken(plan) == [("B", "precedence")]
    assert "deadlocked" in messages(plan)[0]
    assert "B (operation 1), A (operation 2), A (operation 1)" in messages(plan)[0]


def test_a_routing_waits_for_a_window_that_holds_all_of_it():
    data = plant(routed("A", "M1", "M2", windows=spans((0, 3), (5, 9))))

    assert times(scored(data, {"M1": ["A"], "M2": ["A"]})) == [(5, 5, 7), (7, 7, 9)]
    assert times(solved_as(data, {"M1": ["A"], "M2": ["A"]})) == [(5, 5, 7), (7, 7, 9)]


@pytest.mark.parametrize(
    ("sequences", "kind", "words"),
    [
        ({"M1": ["A"]}, "precedence", "operation 2, which follows it, is not in the plan"),
        ({"M1": ["B"]}, "precedence", "after A (operation 2), which is not in the plan"),
        ({"M1": ["C", "D"]}, "forbidden", "may not come next on M1, after C"),
        ({"M1": [{"order": "A", "operation": "9"}]}, "unknown_order", "A (operation 9) is not"),
        ({"M1": ["D", {"order": "C", "start": 0}]}, "pinned", "cannot start on M1 before 1"),
    ],
)
def test_a_violation_names_its_cause(sequences, kind, words):
    orders = routed("A", "M1", "M2"), order("B", after=[{"order": "A"}]), order("C"), order("D")
    data = plant(*orders, setups={"rules": [rule("C", "D") | {"forbidden": True}]})
    (violation,) = scored(data, sequences).violations

    assert violation.kind == kind
    assert words in violation.message


def test_a_start_of_the_wrong_kind_is_named_by_its_path():
    with pytest.raises(InvalidRequestError, match=r"sequences.M1\[0\].start: Is a date"):
        scored(plant(order("A")), {"M1": [{"order": "A", "start": "2027-01-08"}]})


def test_the_checker_refuses_a_search_that_books_a_tool_twice():
    orders = [order("A"), order("B")]
    apart = build_shop(parse_data(plant(*orders), PlanRequest))
    data = plant(*(each | {"needs": ["tool"]} for each in orders), resources=TOOL)

    with pytest.raises(PlanError, match="B breaks the rule `resource`"):
        check(build_shop(parse_data(data, PlanRequest)), lay_out(apart, [[0], [1]]))


@pytest.mark.parametrize(
    ("orders", "words"),
    [
        (
            [order("A", 5, deadline=1), order("X", after=[{"order": "A"}])],
            "after A, which does not",
        ),
        ([order("A", 5), order("X", after=[{"order": "A"}], deadline=3)], "its predecessor A"),
        ([order("X", 30, needs=["tool"])], "M1 together with tool has too little open time"),
        ([routed("X", "M1", "M2", deadline=3)], "in operation 2 on M2, it ends at 4"),
        (
            [
                order("A", needs=["tool"], running={"machine": "M1", "remaining": 5}),
                order("X", needs=["tool"], deadline=3),
            ],
            "the running order A (which holds tool)",
        ),
    ],
)
def test_an_order_that_cannot_fit_is_told_why(orders, words):
    data = plant(*orders, resources=[{"id": "tool", "shifts": spans((0, 20))}])
    row = scored(data, {}).rejected[-1]

    assert (row.order, row.reason) == ("X", "cannot_fit")
    assert words in row.message


def test_the_bottleneck_is_the_tool_while_a_machine_idles():
    orders = [order(name, 4, deadline=4, needs=["tool"]) for name in "AB"]
    plan = solved_as(plant(*orders, resources=TOOL), {"M1": ["A"], "M2": ["B"]})

    assert plan.rejected[0].message.endswith("The resource tool is most in its way.")
    assert (plan.bottleneck.kind, plan.bottleneck.id, plan.bottleneck.at_stake) == (
        "resource",
        "tool",
        10,
    )


def test_the_bottleneck_is_the_machine_for_which_the_most_money_waits():
    terms = {"due": 2, "tardiness_weight": 3}
    orders = [routed("A", "M1"), routed("B", "M1", deadline=2, revenue=5)]
    orders += [routed("C", "M2", **terms), routed("D", "M2", **terms)]
    plan = solved_as(plant(*orders), {"M1": ["A"], "M2": ["C", "D"]})

    assert (plan.bottleneck.id, plan.bottleneck.at_stake) == ("M2", 6)
    assert solved_as(plant(orders[0]), {"M1": ["A"]}).bottleneck is None


def test_without_prices_the_bottleneck_speaks_of_no_money():
    terms = {"due": 2, "tardiness_weight": 3, "revenue": 0}
    orders = [routed("C", "M2", **terms), routed("D", "M2", **terms)]
    plan = solved_as(plant(*orders), {"M2": ["C", "D"]})

    assert plan.bottleneck.message == (
        "The machine M2 is the tightest spot: it is in the way of 1 late order."
    )


def test_a_broken_promise_names_the_rival_and_the_tool():
    orders = [order(name, 4, deadline=4, needs=["tool"], required=True) for name in "AB"]
    plan = solved_as(plant(*orders, resources=TOOL), {"M1": ["A"]})

    assert "promised work: A for tool" in messages(plan)[0]


def test_calendars_reach_as_far_as_a_chain_of_waits_and_lean_weeks():
    machines = [
        {"id": name, "weekly_shifts": [weekly(WEEKDAYS, "08:00", "16:00")]} for name in ("M1", "M2")
    ]
    fridays = [{"id": "tool", "weekly_shifts": [weekly(["fri"], "15:00", "18:00")]}]
    first = routed("A", "M1", "M2")
    first["operations"][0]["wait_after"] = 24 * 200
    second = order("B", 60, needs=["tool"], after=[{"order": "A", "lag": 24 * 300}])
    data = plant(first, second, machines=machines, resources=fridays, time=berlin("2027-01-08"))
    plan = scored(data, {"M1": ["A"], "M2": ["A", "B"]})

    assert (plan.violations, len(plan.schedule[-1].stretches)) == ([], 60)


def test_a_rejection_names_the_resource_whose_hours_make_it_late():
    operator = [{"id": "operator", "shifts": [{"start": 8, "end": 20}]}]
    data = plant(order("A", 2, needs=["operator"], deadline=9), resources=operator)

    assert solved_as(data, {}).rejected[0].message.endswith("given the hours of operator.")


def test_a_forbidden_changeover_is_named_and_not_taken_for_a_lack_of_time():
    orders = [order(name, 2, family=name, required=True) for name in ("nut", "plain")]
    banned = {"orders": orders, "setups": {"default": {"forbidden": True}}}
    plan = solved_as(banned, {"default": ["nut"]})

    for message in (plan.rejected[0].message, plan.violations[0].message):
        assert message.endswith("a forbidden changeover, such as on default after nut.")
    assert plan.bottleneck is None

    one_way = {"rules": [{"from": "nut", "to": "plain", "forbidden": True}]}
    plan = solved_as(banned | {"setups": one_way}, {"default": ["nut"]})
    assert "forbidden" not in plan.rejected[0].message
