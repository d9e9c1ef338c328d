"""Explanations and quotes that can be checked by hand."""

import pytest

from solver.contract import InvalidRequestError
from solver.floor import State
from solver.questions.evaluate import evaluate
from tests.builders import order, rule
from tests.questions.asking import Job, planned


@pytest.fixture(scope="module")
def crowded():
    """Four units of time, which A and B fill."""
    sizes = [("X", 4, 10), ("A", 2, 6), ("B", 2, 7), ("Y", 5, 50)]
    return planned([order(*each, deadline=4) for each in sizes])


def test_a_displaced_order_is_told_its_price(crowded):
    answer = crowded.explain("X")
    assert (answer.profit_change, answer.break_even_revenue) == (-3, 13)
    assert (answer.displaces, answer.proven) == (["A", "B"], True)
    assert answer.message == (
        "Accepting X would displace A and B, and lower the profit by 3; "
        "it breaks even at a revenue of 13."
    )


def test_an_order_that_cannot_fit_is_told_what_would_have_to_change(crowded):
    answer = crowded.explain("Y")
    assert (answer.fits, answer.earliest_end, answer.profit_change) == (False, 5, None)
    assert answer.message == (
        "Y cannot be done, because it does not fit even alone: it ends at 5, after its deadline "
        "of 4; it would fit if it were allowed to end at 5."
    )


def test_an_accepted_order_needs_no_explanation(crowded):
    answer = crowded.explain("A")
    assert (answer.accepted, answer.profit_change, answer.change) == (True, 0, None)


@pytest.mark.parametrize("fixed", [{"required": True}, {"pinned": {"start": 0}}])
def test_required_and_pinned_orders_are_named_but_never_displaced(fixed):
    job = planned([order("X", 4, 99, deadline=4), order("A", 2, deadline=2, **fixed)])
    answer = job.explain("X")
    assert (answer.fits, answer.blocked_by, answer.earliest_end) == (False, ["A"], 6)
    assert "it would fit if A gave way or if it were allowed to end at 6." in answer.message


def test_promises_of_a_replan_may_be_displaced_but_frozen_work_may_not(crowded):
    assert crowded.replan().explain("X").displaces == ["A", "B"]
    assert crowded.replan(freeze_until=4).explain("X").blocked_by == ["A", "B"]


def test_forcing_an_order_may_find_a_better_plan(crowded):
    poor = Job(crowded.input, evaluate(crowded.input, {"default": ["A"]}))
    answer = poor.explain("X")
    assert (answer.profit_change, answer.improves_plan, answer.proven) == (4, True, False)
    assert "give a better plan" in answer.message


def test_a_quote_offers_the_asked_date_and_the_harmless_one(crowded):
    answer = crowded.quote(order("N", 2, 9, deadline=4))
    assert [
        (each.kind, each.end, each.displaces, each.break_even_revenue, each.meets_asked_date)
        for each in answer.options
    ] == [
        ("asked_date", answer.options[0].end, ["A"], 6, True),
        ("earliest_harmless", 6, [], 0, False),
    ]
    assert answer.message.endswith(
        "which displaces A; it breaks even at a revenue of 6; without harming any accepted "
        "order, N can be finished at 6, and then it breaks even at a revenue of 0."
    )


def test_a_date_that_cannot_be_met_is_spoken_in_the_plants_time():
    time = {"unit": "hour", "zone": "Europe/Berlin", "now": "2027-01-08T08:00"}
    answer = planned([], time=time).quote(order("N", 5, due="2027-01-08T10:30"))
    assert [each.kind for each in answer.options] == ["earliest_harmless"]
    assert answer.message.startswith("N cannot be done by Friday 8 January 2027 at 10:30, because")
    assert "can be finished on Friday 8 January 2027 at 13:00" in answer.message


@pytest.mark.parametrize(
    ("new", "question", "path"),
    [
        (order("A", 1), {}, "order.id"),
        (order("N", 1, due="2027-01-08"), {}, "order.due"),
        (order("N", 1, running={"remaining": 1}), {}, "order.running"),
        (order("N", 1), {"options": {"algorithm": "sparrow"}}, "options.algorithm"),
        (order("N", 1), {"setups": [{"from": None, "to": "N"}]}, "setups[0].from"),
    ],
)
def test_a_bad_quote_is_blamed_on_its_own_field(crowded, new, question, path):
    with pytest.raises(InvalidRequestError) as refusal:
        crowded.quote(new, **question)
    assert [fault.path for fault in refusal.value.errors] == [path]


def test_a_taken_answer_has_a_bound_so_that_the_next_price_is_proven(crowded):
    taken = crowded.take(crowded.quote(order("N", 2, 9, deadline=4)).options[0])
    assert (taken.plan.upper_bound, taken.plan.proven_optimal) == (16, True)
    assert taken.explain("X").proven


def test_a_plan_that_waits_by_the_planners_wish_is_priced_truly():
    job = planned([order("A", 2), order("B", 2, due=4, tardiness_weight=1)])
    waiting = job.replan(sequences={"default": ["A", {"order": "B", "start": 5}]})
    answer = waiting.quote(order("N", 1, 5, release=9))
    assert answer.warnings == []
    assert (
        waiting.take(answer.options[0]).plan.changes.profit_change
        == answer.options[0].profit_change
    )


def test_an_explanation_says_what_a_replan_would_gain_anyway():
    given = planned([order("loss", 2, -3, deadline=2), order("X", 2, 5, deadline=2)]).input
    answer = Job(given, evaluate(given, {"default": ["loss"]})).explain("X")
    assert (answer.profit_change, answer.unrelated_gain, answer.break_even_revenue) == (8, 3, 0)
    assert "replan" in answer.message


def test_an_answer_names_the_orders_that_come_in():
    sizes = [("A", 4, 10), ("X", 2, 3), ("Y", 2, 4)]
    job = planned([order(*each, deadline=4) for each in sizes])
    assert job.explain("X").message.startswith("Accepting X would displace A, let Y in, and lower")
    asked = job.quote(order("N", 2, 9, deadline=4)).options[0]
    assert ", which displaces A and lets Y in; it breaks even at a revenue of 6." in asked.message


def test_a_family_that_no_rule_knows_is_named_in_every_answer():
    orders = [order("A", 2, family="peanut", deadline=2), order("B", 2, family="plain")]
    job = planned(orders, setups={"rules": [rule("peanut", "plain", 3)]})
    late = order("N", 2, 1, family="Plain", deadline=2)
    later = job.replan(add=[late])
    for answer in (job.quote(late), later.plan, later.explain("N")):
        assert any("'Plain' (the nearest known is 'plain')" in each for each in answer.warnings)


def test_the_state_says_whether_its_plan_is_sound(crowded):
    def is_sound(*sequence):
        plan = evaluate(crowded.input, {"default": list(sequence)})
        return State.after(crowded.input, plan).standing.is_sound

    assert is_sound("A", "B")
    assert not is_sound("A", "X")


def test_what_holds_an_order_up_is_named_in_a_whole_sentence():
    job = planned([order("R", running={"remaining": 3}), order("A", deadline=3)])
    assert job.explain("A").message.startswith(
        "A cannot be done, because it does not fit even alone after the running order R: "
        "it ends at 4, after its deadline of 3;"
    )


def test_an_order_that_needs_a_bridge_is_told_its_rival():
    twin = {"family": "white", "deadline": 4, "required": True}
    job = planned(
        [order("G", 2, required=True), order("W1", 2, 20, **twin), order("W2", 2, **twin)],
        machines=[{"id": "L", "initial_family": "black"}],
        setups={"rules": [{"from": "black", "to": "white", "forbidden": True}]},
    )
    (violation,) = job.plan.violations
    assert "W2 is required, but is left out. It needs another order before" in violation.message
    assert violation.message.endswith("with other promised work: G, W1.")
    assert "W2 cannot be done, and it needs another order before it" in job.explain("W2").message
