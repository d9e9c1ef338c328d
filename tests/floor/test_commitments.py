"""Commitments last, and hold in their stated order."""

import pytest

from solver.contract import InvalidRequestError
from tests.builders import order, rule, spans
from tests.questions.asking import planned


@pytest.fixture(scope="module")
def full_day():
    """A, B and C fill the time to 12, and must all end by then. C earns least."""
    return planned(
        [
            order(name, 4, money, deadline=12, due=due, tardiness_weight=0.1)
            for name, money, due in (("A", 30, 4), ("B", 20, 8), ("C", 10, 12))
        ]
    )


def marks(row):
    return {name for name in ("promised", "released", "pinned", "frozen") if getattr(row, name)}


def test_a_release_lasts_until_the_order_is_accepted_again(full_day):
    rich = order("rich", 4, 900, deadline=12)
    job = full_day.replan(release_promises=["B"]).replan().replan()
    assert (marks(job.rows["B"]), marks(job.rows["A"])) == ({"released"}, {"promised"})
    taken = job.replan(add=[rich])
    assert (taken.plan.changes.dropped, taken.broken) == (["B"], [])
    assert marks(taken.plan.rejected[0]) == {"released"}
    assert "rich" not in job.replan(accept=["B"]).replan(add=[rich]).starts


def test_a_release_outranks_required():
    job = planned([order("A", 4, -5, required=True)]).replan(release_promises=["A"]).replan()
    assert (job.starts, job.broken, job.shown["A"].required) == ({}, [], False)
    assert job.replan(update=[{"id": "A", "required": True}]).starts == {"A": 0}


def test_a_pin_is_the_last_to_go(full_day):
    job = full_day.replan(update=[{"id": "C", "pinned": {"start": 8}}]).replan(
        downtime=spans((0, 1))
    )
    assert (job.starts, job.broken) == ({"A": 1, "C": 8}, [("B", "required")])
    assert (marks(job.rows["C"]), marks(job.plan.rejected[0])) == (
        {"promised", "pinned"},
        {"promised"},
    )


def test_a_new_pin_outranks_any_number_of_promises(full_day):
    job = full_day.replan(add=[order("fixed", 9, 1, pinned={"start": 1})])
    assert job.starts == {"fixed": 1}


def test_a_new_promise_gives_way_to_an_old_one_which_the_reason_names():
    job = planned([order("old", 4, 1, deadline=4)])
    new = [order(name, 2, 900, deadline=4) for name in ("new1", "new2")]
    for later in (
        job.replan(add=new, accept=["new1", "new2"]),
        job.replan(add=[each | {"required": True} for each in new]),
    ):
        assert (later.starts, later.broken) == (
            {"old": 0},
            [("new1", "required"), ("new2", "required")],
        )
        assert "promised work: old" in later.plan.violations[0].message


def test_a_second_breakdown_does_not_reshuffle_who_is_let_down():
    orders = [
        order("long", 4, 90, deadline=4),
        order("short", 2, 10, deadline=6),
        order("last", 1, 5, deadline=9),
    ]
    job = planned(orders).replan(downtime=spans((0, 1)))
    assert job.broken == [("long", "required")]
    # Now it would fit again, and pay more, but only in place of a promise that has been kept.
    job = job.replan(machines=[{"id": "default", "downtime": spans((4, 6))}])
    assert job.broken == [("long", "required")]
    assert job.replan(machines=[{"id": "default", "downtime": []}]).broken == []


def test_a_new_promise_outranks_one_that_is_broken_already():
    job = planned([order("told", 4, 90, deadline=4)]).replan(downtime=spans((0, 1)))
    repair = [{"id": "default", "downtime": []}]
    job = job.replan(machines=repair, add=[order("new", 4, 1, deadline=4)], accept=["new"])
    assert job.broken == [("told", "required")]


def test_a_freeze_lasts_and_can_be_told_from_a_pin(full_day):
    job = full_day.replan(freeze_until=5, update=[{"id": "C", "pinned": {"start": 8}}]).replan(
        now=1
    )
    assert marks(job.rows["B"]) == {"promised", "pinned", "frozen"}
    assert marks(job.rows["C"]) == {"promised", "pinned"}
    assert (job.shown["B"].pinned.start, job.shown["B"].required) == (4, True)
    with pytest.raises(InvalidRequestError, match="freeze_until: Lies before `now`"):
        job.replan(now=2, freeze_until=1)


def test_a_freeze_is_over_once_the_work_has_begun(full_day):
    paused = [{"order": "A", "state": "paused", "remaining": 3}]
    job = full_day.replan(freeze_until=1).replan(now=1, progress=paused)
    assert marks(job.replan(frozen_may_slip=True).rows["A"]) == {"promised"}


def test_a_pin_is_used_up_once_the_work_has_begun():
    paused = [{"order": "A", "state": "paused", "remaining": 3}]
    job = planned([order("A", 4, pinned={"start": 0})]).replan(now=1, progress=paused)
    assert (job.starts, job.shown["A"].pinned) == ({"A": 1}, None)
    assert job.replan(freeze_until=2).rows["A"].frozen


def test_a_freeze_does_not_overrule_a_pin_that_an_adopted_plan_breaks():
    job = planned([order("A", 4, pinned={"start": 2}), order("B", 4)])
    job = job.replan(sequences={"default": ["B", "A"]}).replan(freeze_until=9)
    assert job.broken == [("A", "pinned")]


def test_frozen_work_does_not_slip_onto_a_pin():
    job = planned(
        [
            order(name, 4, due=due, tardiness_weight=1)
            for name, due in zip("ABC", (4, 8, 12), strict=True)
        ]
    )
    job = job.replan(update=[{"id": "C", "pinned": {"start": 8}}], freeze_until=5)
    job = job.replan(now=3, progress=[{"order": "A", "remaining": 2}], frozen_may_slip=True)
    assert (job.starts, job.broken) == ({"A": 0, "C": 8, "B": 12}, [])


def test_an_answer_is_a_plan_also_where_promises_are_broken():
    orders = [
        order(name, 3, money, deadline=12)
        for name, money in zip("ABCD", (50, 40, 30, 20), strict=True)
    ]
    job = planned([*orders, order("X", 4, 15, deadline=12)]).replan(downtime=spans((0, 5)))
    assert len(job.broken) == 2
    answer = job.explain("X")
    taken = job.take(answer)
    changes = taken.plan.changes
    assert (changes.added, changes.dropped) == (["X"], answer.displaces)
    assert (taken.ends["X"], changes.profit_change) == (answer.end, answer.profit_change)
    assert taken.broken == job.broken


def test_a_quoted_date_stays_promised_through_a_sync():
    job = planned([order("A", 4, due=20, tardiness_weight=1)])
    new = order("N", 2, 5)
    (option,) = (each for each in job.quote(new).options if each.kind == "earliest_harmless")
    job = job.take(option)
    assert job.ends == {"N": option.end, "A": 6}
    rush = order("rush", 1, 900, deadline=1)
    job = job.replan(orders=[order("A", 4), new, rush]).replan()
    assert (job.ends["N"], job.rows["N"].deadline, job.shown["N"].deadline) == (2, 2, 2)
    assert job.replan(update=[{"id": "N", "deadline": None}]).ends["rush"] == 1


@pytest.mark.parametrize(
    ("wash", "starts", "broken"),
    [({"forbidden": True}, {}, [("mild", "required")]), ({"cost": 1e6}, {"mild": 1}, [])],
)
def test_only_forbidden_outranks_a_promise(wash, starts, broken):
    job = planned(
        [order("bridge", 2, family="soy"), order("mild", 2, family="mild")],
        machines=[{"id": "L", "initial_family": "nut"}],
        setups={"rules": [rule("nut", "mild", 1) | wash]},
    ).replan(remove=["bridge"])
    assert (job.starts, job.broken) == (starts, broken)
    assert job.warns("Only `forbidden` rules a changeover out") == (not broken)


def test_a_quote_that_is_taken_after_another_does_not_push_that_one_out():
    job = planned([order("A", 4, deadline=4)])
    first, second = (job.quote(order(name, 2, deadline=8)).options[0] for name in "XY")
    both = job.take(first).take(second)
    assert (sorted(both.ends.values()), both.broken) == ([4, 6, 8], [])
    assert both.warns("no longer hold for X")


def test_of_two_quotes_for_the_same_hours_the_one_taken_first_holds():
    job = planned([order("A", 4, deadline=4)])
    first = job.quote(order("X", 2, 5, deadline=6)).options[0]
    second = job.quote(order("Y", 2, 50, deadline=6)).options[0]
    both = job.take(first).take(second)
    assert (both.ends, both.broken) == ({"A": 4, "X": 6}, [("Y", "required")])


def test_an_answer_that_is_taken_still_says_why_an_old_promise_is_broken():
    job = planned([order("A", 4, 20, deadline=8), order("B", 4, deadline=8)])
    job = job.replan(downtime=spans((0, 2)))
    taken = job.take(job.quote(order("N", 1)).options[0])
    assert taken.broken == [("B", "required")]
    assert "competes for the same time" in taken.plan.violations[0].message


def test_an_old_answer_does_not_cut_off_a_routing_that_has_begun_since():
    job = planned([order("A", 1, release=20)])
    answer = job.quote(order("Y", 2)).options[0]
    steps = [{"id": name, "processing_time": 3} for name in ("10", "20")]
    job = job.replan(add=[{"id": "X", "revenue": 9, "operations": steps}]).replan(now=1)
    assert set(job.take(answer).rows) == {"X/10", "X/20", "Y", "A"}


def test_running_work_is_not_blamed_for_a_pin_that_lies_after_the_deadline():
    job = planned([order("A", 4, deadline=4), order("B", 2, deadline=8)])

    job = job.replan(now=1, update=[{"id": "B", "pinned": {"start": 20}}])

    (violation,) = job.plan.violations
    assert "deadline" in violation.message and "running" not in violation.message
