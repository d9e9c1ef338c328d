"""A report is held against those of earlier changes, and may correct them."""

import pytest

from solver.contract import InvalidRequestError
from tests.builders import order, rule
from tests.questions.asking import planned


def said(name, started=None, ended=None, **fields):
    return {"order": name, "started": started, "ended": ended} | fields


def told(job, *changes):
    for now, *progress in changes:
        job = job.replan(now=now, progress=progress, unreported="unchanged")
    return job


@pytest.fixture(scope="module")
def line():
    return planned(
        [order(name, 4, due=4 * at, tardiness_weight=1) for at, name in enumerate("ABC", 1)]
    )


@pytest.fixture(scope="module", params=["rules", "matrix"])
def sauces(request):
    """Nut was reported on P1 until 2, and mild after it. Only `next` is left, for P1."""
    orders = [order(name, 2, family=name) for name in ("nut", "mild")]
    orders.append(order("next", 2, family="mild", machines={"P1": 2}))
    setups = {"rules": [rule("nut", "mild", 3)]}
    if request.param == "matrix":
        setups = {"matrix": [[0, 3, 3], [0, 0, 0], [0, 0, 0]]}
    job = planned(orders, machines=[{"id": "P1"}, {"id": "P2"}], setups=setups)
    job = told(job, (9, said("nut", 0, 2, machine="P1"), said("mild", 5, 7, machine="P1")))
    assert job.starts == {"next": 9}
    return job


@pytest.mark.parametrize(
    "changes",
    [
        [(4, said("A", 0, 4)), (7, said("B", 3, 7))],
        [(4, said("A", 0, 4)), (5, said("B", 3))],
        [(4, said("A", 0, 4)), (5, said("B", 0, 4))],
        [(7, said("B", 3, 7)), (7, said("A", 0, 4))],
        [(3, said("B", 1, 3)), (4, said("A", 0, 4))],
        [(1, said("A", 0)), (4, said("A", ended=4)), (7, said("B", 3, 7))],
        [(2, said("A", 0)), (6, said("B", 1, 5))],
        [(1, said("A", 0)), (8, said("B", 3, 8)), (8, said("A", ended=4))],
        [(2, said("A", 0, 2, state="paused")), (3, said("A", 2.5)), (3, said("B", 1, 2.5))],
        [(8, said("A", 0, 4), said("B", 4, 8)), (8, said("A", ended=5))],
    ],
)
def test_two_orders_at_once_are_refused_across_changes(line, changes):
    job = told(line, *changes[:-1])
    with pytest.raises(InvalidRequestError) as refusal:
        told(job, changes[-1])
    (fault,) = refusal.value.errors
    assert fault.path.startswith("progress[0].")
    assert all(
        words in fault.message for words in ("'A'", "'B'", "reported earlier", "cannot both")
    )


@pytest.mark.parametrize(
    "changes",
    [
        # Corrections: beside the report that they contradict, or before it.
        [(4, said("A", 0, 4)), (7, said("B", 3, 7), said("A", ended=3))],
        [(4, said("A", 0, 4)), (4, said("A", 0, 3)), (7, said("B", 3, 7))],
        [
            (2, said("A", 0)),
            (5, said("A", state="not_started"), said("B", 1, 5)),
            (9, said("A", 5, 9)),
        ],
        [(2, said("A", 0)), (5, said("A", ended=1), said("B", 1, 5))],
        # Interruptions, of work that is quicker than planned and repeats its first start.
        [(1, said("A", 0)), (5, said("B", 1, 5)), (6, said("A", 0)), (7, said("A", 0, 7))],
        [
            (1, said("A", 0, 1, state="paused")),
            (5, said("B", 1, 5)),
            (6, said("A", 0, state="running")),
            (7, said("A", 0, 7)),
            (8, said("A", 0, 7), said("B", 1, 5)),
        ],
    ],
)
def test_corrections_and_interruptions_are_no_contradictions(line, changes):
    assert list(told(line, *changes).rows) == ["C"]


def test_work_that_ran_when_the_first_plan_began_counts_too():
    orders = [order("A", 4, running={"remaining": 2, "started": 0}), order("B", 4)]
    with pytest.raises(InvalidRequestError, match="cannot both"):
        told(planned(orders, time={"now": 2}), (5, said("B", 1, 5)))


def test_an_id_that_is_added_again_has_no_past(line):
    job = told(line, (4, said("A", 0, 4))).replan(add=[order("A", 1)])
    assert told(job, (9, said("B", 4, 8), said("A", ended=9))).starts == {"C": 9}


def test_an_end_before_a_start_that_was_reported_earlier_is_refused(line):
    with pytest.raises(InvalidRequestError, match="would end before it started"):
        told(line, (4, said("A", 3)), (5, said("A", ended=2)))


def test_a_later_end_takes_its_time_from_unreported_work(line):
    job = line.replan(now=4, progress=[said("A", 0, 4)]).replan(now=7)
    assert job.replan(progress=[said("A", ended=6)]).ends == {"B": 10, "C": 14}


def test_a_corrected_end_moves_what_waits_for_it():
    job = planned([order("A", 4), order("B", 1, after=[{"order": "A", "lag": 10}])])
    assert told(job, (6, said("A", 0, 4)), (6, said("A", ended=6))).starts == {"B": 16}


def test_operations_are_held_against_each_other_across_changes():
    steps = [
        {"id": "10", "machines": {"P1": 4}, "wait_after": 5},
        {"id": "20", "machines": {"P2": 4}},
    ]
    job = planned(
        [{"id": "A", "revenue": 9, "operations": steps}], machines=[{"id": "P1"}, {"id": "P2"}]
    )
    job = told(job, (5, said("A", 0, 4, operation="10")))
    with pytest.raises(InvalidRequestError, match="cannot run before"):
        told(job, (5, said("A", 3, operation="20")))
    assert told(job, (5, said("A", ended=5, operation="10"))).starts == {"A/20": 10}
    assert told(job, (14, said("A", 0, 13))).plan.changes.finished == ["A"]


@pytest.mark.parametrize(
    "corrections", [[said("nut", 7, 9)], [said("mild", 0, 2), said("nut", 2, 4)]]
)
def test_a_corrected_sequence_brings_the_wash_back(sauces, corrections):
    job = told(sauces, (9, *corrections))
    assert (job.starts, job.warns("ran other work last: P1")) == ({"next": 12}, True)
    assert told(job, (10, *corrections)).starts == {"next": 13}


def test_a_correction_does_not_let_unreported_work_skip_its_wash(sauces):
    with pytest.raises(InvalidRequestError, match="changes what P1 ran last"):
        sauces.replan(now=10).replan(progress=[said("nut", 7, 9)])


def test_a_correction_that_takes_the_last_order_elsewhere_must_tell_the_setup(sauces):
    correction = said("mild", state="done", machine="P2")
    with pytest.raises(InvalidRequestError, match="changes what P1 ran last"):
        told(sauces, (9, correction))
    by_order = sauces.input.request.setups.matrix is not None
    machines = [{"id": "P1"} | ({"initial_setups": [3]} if by_order else {"initial_family": "nut"})]
    assert sauces.replan(progress=[correction], machines=machines).starts == {"next": 12}


@pytest.mark.parametrize("correction", [said("nut", 1, 3), said("mild", 5, 6), said("mild", 5, 8)])
def test_other_corrections_leave_the_setup(sauces, correction):
    assert told(sauces, (9, correction)).starts == {"next": 9}


@pytest.fixture(scope="module")
def two():
    return planned([order("A", 6, due=6, tardiness_weight=5), order("B", 3)])


def down(start, end):
    return [{"start": start, "end": end}]


@pytest.mark.parametrize(("now", "wrong", "right"), [(8, (5, 6), (5, 5)), (9, (3, 5), (3, 4))])
def test_work_that_was_assumed_finished_gains_by_a_shorter_breakdown(two, now, wrong, right):
    job = two.replan(now=now, downtime=down(*wrong)).replan(downtime=down(*right))
    began = 6 + right[1] - right[0]

    job = job.replan(now=10, progress=[said("B", began, began + 3)])

    assert job.starts == {}


def test_work_that_a_withdrawn_breakdown_has_let_finish_is_finished(two):
    job = two.replan(now=6.5, downtime=down(3, 5)).replan(downtime=down(3, 3))

    assert job.starts == {"B": 6.5}


@pytest.mark.parametrize(
    ("report", "warns"),
    [({"remaining": 4}, False), ({"remaining": 2}, True), ({"state": "done"}, True)],
)
def test_work_that_goes_on_during_a_breakdown_is_doubted(two, report, warns):
    job = two.replan(now=2, downtime=down(2, 30), progress=[said("A", remaining=4)])

    job = job.replan(now=6, progress=[said("A", **report)])

    assert any("held to be down" in each for each in job.plan.warnings) == warns


def test_an_order_that_a_false_breakdown_dropped_comes_back_once_its_filler_is_released():
    job = planned([order("B", 4, revenue=400, deadline=4), order("X", 2, revenue=20, deadline=4)])
    job = job.replan(downtime=down(0, 1))

    kept = job.replan(downtime=down(0, 0))
    released = job.replan(downtime=down(0, 0), release_promises=["X"])

    assert "comes first until it is released" in kept.plan.violations[0].message
    assert released.starts == {"B": 0}


def test_a_rule_whose_other_family_is_finished_needs_no_warning():
    orders = [order("nut", 2, family="nut", deadline=2), order("mild", 2, family="mild")]
    job = planned(orders, setups={"rules": [rule("mild", "nut", 3)]})

    assert job.replan(now=2).plan.warnings == []
