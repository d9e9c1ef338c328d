"""Reports and changes where orders have operations, wait for each other, and share tools."""

import pytest

from solver.contract import InvalidRequestError
from tests.builders import order, rule, spans
from tests.questions.asking import planned

MACHINES = [{"id": "print"}, {"id": "cut"}]
BRIEF = {"max_iterations": 200, "time_limit_seconds": 60}


def routed(name, **fields):
    printing = {"id": "10", "machines": {"print": 2}, "wait_after": 3}
    operations = [printing, {"id": "20", "machines": {"cut": 2}}]
    return {"id": name, "revenue": 100, "operations": operations} | fields


def said(name, operation=None, **fields):
    return {"order": name, "operation": operation} | fields


def replanned(job, **change):
    return job.replan(options=BRIEF, **change)


@pytest.fixture(scope="module")
def labels():
    """A is printed until 2, dries, and is cut from 5 to 7. B is packed from 8, an hour after it."""
    packing = order("B", machines={"cut": 1}, after=[{"order": "A", "lag": 1}])
    job = planned([routed("A", deadline=9), packing], machines=MACHINES, options=BRIEF)
    assert job.starts == {"A/10": 0, "A/20": 5, "B": 8}
    return job


def test_a_finished_operation_leaves_and_its_wait_still_holds(labels):
    job = replanned(labels, now=4, progress=[said("A", "10", ended=3.5)])
    assert (job.starts, job.plan.changes.finished) == ({"A/20": 6.5, "B": 9.5}, [])
    shown = job.shown["A"]
    assert ([step.id for step in shown.operations], shown.release) == (["20"], 6.5)


def test_a_finished_predecessors_lag_still_holds_and_it_can_come_back(labels):
    job = replanned(labels, now=7)
    assert (job.starts, job.plan.changes.assumed_finished) == ({"B": 8}, ["A"])
    job = replanned(job, now=10, progress=[said("A", "20", remaining=1)])
    assert job.starts["B"] == 12


def test_nothing_is_assumed_of_what_follows_an_overrun(labels):
    job = replanned(labels, now=9, progress=[said("A", "10", remaining=1)])
    assert job.starts == {"A/10": 0, "A/20": 13, "B": 16}
    assert job.broken == [("A", "deadline")]


def test_a_half_made_order_is_finished_even_if_late_unless_it_is_released(labels):
    job = replanned(labels, now=3, remove=["B"], downtime=spans((3, 20)))
    assert (job.starts, job.broken) == ({"A/20": 20}, [("A", "deadline")])
    assert replanned(job, release_promises=["A"]).starts == {}


def test_an_operation_that_has_begun_implies_those_before_it(labels):
    job = replanned(
        labels, now=1, unreported="unchanged", progress=[said("A", machine="cut", remaining=1)]
    )
    assert job.ends == {"A/20": 2, "B": 4}
    assert replanned(labels, progress=[said("A", state="done")]).plan.changes.finished == ["A"]


def test_a_late_report_of_an_implied_operation_sets_up_the_machine_that_really_ran_it():
    nuts = routed("nuts", family="nut")
    nuts["operations"][0] = {"id": "10", "machines": {"print": 2, "spare": 9}}
    later = [
        order(name, machines={name: 1}, family="mild", release=10) for name in ("print", "spare")
    ]
    machines = [{"id": name, "initial_family": "mild"} for name in ("print", "cut", "spare")]
    job = planned(
        [nuts, *later], machines=machines, setups={"rules": [rule("nut", "mild", 3)]}, options=BRIEF
    )
    job = replanned(job, now=9, progress=[said("nuts", "20", ended=9)])
    assert job.starts == {"print": 13, "spare": 10}
    job = replanned(job, progress=[said("nuts", "10", machine="spare", ended=7)])
    assert job.starts == {"print": 10, "spare": 13}


def test_an_update_reaches_one_operation(labels):
    job = replanned(
        labels,
        update=[
            {"id": "A", "operation": "20", "pinned": {"start": 6}},
            {"id": "A", "operation": "10", "wait_after": 0},
        ],
    )
    assert (job.starts["A/20"], job.rows["A/20"].pinned) == (6, True)
    assert replanned(job, update=[{"id": "A", "pinned": None}]).rows["A/20"].pinned is False


def test_frozen_operations_slip_along_their_routing(labels):
    overrun = {"now": 2, "progress": [said("A", "10", remaining=1)], "freeze_until": 6}
    job = replanned(labels, **overrun, frozen_may_slip=True)
    assert (job.starts["A/20"], job.rows["A/20"].frozen, job.broken) == (6, True, [])


def test_a_sync_takes_a_predecessor_that_is_no_longer_listed_as_met(labels):
    packing = order("B", machines={"cut": 1}, after=[{"order": "A", "lag": 1}])
    assert replanned(labels, now=7, orders=[packing]).starts == {"B": 8}
    assert replanned(labels, orders=[packing]).starts == {"B": 0}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"remove": ["A"]}, r"remove\[0\]: 'B' comes `after` 'A'"),
        ({"progress": [said("A", remaining=1)]}, r"progress\[0\].operation: Is required"),
        (
            {"progress": [said("A", "10", remaining=1), said("A", "20", state="done")]},
            r"A \(operation 10\) cannot be running: by progress\[1\], operation 20",
        ),
        ({"update": [{"id": "A", "operation": "20", "revenue": 1}]}, "Is a field of the order"),
        (
            {"update": [{"id": "A", "operations": [{"id": "x", "processing_time": 1}]}]},
            "Lacks the operation '10'",
        ),
    ],
)
def test_what_does_not_go_with_a_routing_is_refused(labels, change, words):
    with pytest.raises(InvalidRequestError, match=words):
        replanned(replanned(labels, now=1), **change)


@pytest.fixture(scope="module")
def moulding():
    """One mould: A has it on one machine until 4, and then B on the other."""
    orders = [
        order("A", machines={"print": 4}, needs=["mould"], due=4, tardiness_weight=1),
        order("B", machines={"cut": 4}, needs=["mould"]),
    ]
    return planned(orders, machines=MACHINES, resources=[{"id": "mould"}], options=BRIEF)


def test_a_tool_that_an_overrun_holds_cannot_have_been_used_elsewhere(moulding):
    job = replanned(moulding, now=9, progress=[said("A", remaining=1)])
    assert (job.ends, job.plan.changes.finished) == ({"A": 10, "B": 14}, [])


def test_a_tool_cannot_be_in_two_places_until_there_is_a_second(moulding):
    both = {"now": 1, "progress": [said(name, remaining=3) for name in "AB"]}
    with pytest.raises(
        InvalidRequestError, match="B cannot be running beside A: the capacity of mould is 1"
    ):
        replanned(moulding, **both)
    assert replanned(moulding, **both, resources=[{"id": "mould", "capacity": 2}]).ends == {
        "A": 4,
        "B": 4,
    }


def test_a_tools_downtime_may_be_entered_late(moulding):
    job = replanned(
        replanned(moulding, now=5), resources=[{"id": "mould", "downtime": spans((2, 6))}]
    )
    assert job.ends == {"A": 8, "B": 12}


@pytest.mark.parametrize("seed", range(3))
def test_a_calm_plan_uses_an_added_shift_for_an_order_that_waits_for_a_tool(seed):
    def part(name, hours, revenue, day, mould="m1"):
        times = {"P1": hours, "P2": hours}
        first = {"id": "10", "machines": times, "needs": [mould], "family": mould, "wait_after": 1}
        steps = [first, {"id": "20", "machines": {"printer": 2}, "family": "print"}]
        return {"id": name, "revenue": revenue, "deadline": 24 * day, "operations": steps}

    def machines(days):
        shifts = spans(*((24 * day, 24 * day + 8) for day in range(days)))
        return [{"id": name, "shifts": shifts} for name in ("P1", "P2", "printer")]

    options = {"max_iterations": 1000, "time_limit_seconds": 60, "seed": seed}
    orders = [part("B", 3, 800, 2), part("D", 6, 1200, 3, "m2"), part("E", 10, 1500, 4)]
    orders += [part("F", 12, 700, 4), part("G", 12, 600, 6)]
    plant = {"resources": [{"id": "m1"}, {"id": "m2"}], "setups": {"default": {"time": 1}}}
    job = planned(orders, machines=machines(4), options=options, **plant)
    changes = job.replan(defaults={}, machines=machines(6), options=options).plan.changes
    assert (changes.added, changes.resequenced, changes.profit_change) == (["G"], [], 600)
