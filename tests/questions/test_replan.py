import pytest

import solver
from solver.contract import InvalidRequestError, Limits, parse_data
from solver.contract.questions import Change, ChangeDefaults
from solver.questions.control import Control
from solver.questions.replan import prepare_replan, replan
from tests.builders import order
from tests.questions.asking import planned


@pytest.fixture(scope="module")
def line():
    """A runs from 0 to 4, B to 8 and C to 12. Each is late after that, and C must end by 14."""
    job = planned(
        [
            order("A", 4, due=4, tardiness_weight=1),
            order("B", 4, due=8, tardiness_weight=1),
            order("C", 4, due=12, tardiness_weight=1, deadline=14),
        ]
    )
    assert job.starts == {"A": 0, "B": 4, "C": 8}
    return job


def test_finished_work_leaves_and_running_work_stays_once(line):
    plan = line.replan(now=5).plan
    rows = [(row.order, row.start, row.end, row.running) for row in plan.schedule]
    assert rows == [("B", 4, 8, True), ("C", 8, 12, False)]
    assert (plan.changes.finished, plan.changes.dropped, plan.rejected) == (["A"], [], [])
    assert plan.changes.message == "The new plan moves nothing; profit stays the same."


def test_an_overrun_holds_up_what_was_planned_to_have_begun(line):
    job = line.replan(now=5, progress=[{"order": "A", "remaining": 1}])
    assert job.starts == {"A": 0, "B": 6, "C": 10}
    assert job.plan.changes.made_late == ["A", "B", "C"]
    assert job.plan.changes.profit_change == -6


def test_work_that_finished_early_frees_the_machine(line):
    job = line.replan(now=1, progress=[{"order": "A", "remaining": 0}], freeze_until=5)
    assert job.starts == {"B": 4, "C": 8}
    assert job.replan(freeze_until=None).starts == {"B": 1, "C": 5}


def test_a_breakdown_that_breaks_a_promise_is_a_violation_until_it_is_released(line):
    job = line.replan(now=2, downtime=[{"start": 2, "end": 11}])
    assert (job.plan.feasible, job.plan.proven_infeasible) == (False, True)
    assert (job.broken, job.plan.changes.dropped) == ([("C", "required")], ["C"])
    assert "what was promised for C cannot be kept" in job.plan.changes.message
    assert job.replan().broken == [("C", "required")]
    assert job.replan(release_promises=["C"]).plan.feasible


def test_running_work_stays_even_if_it_overruns_its_deadline(line):
    job = line.replan(now=9, progress=[{"order": "C", "remaining": 6}])
    assert (job.starts, job.broken) == ({"C": 8}, [("C", "deadline")])
    (option, _) = job.quote(order("N", 1)).options
    assert (option.end, option.proven) == (16, True)


def test_a_promise_beats_a_richer_order_until_it_is_released():
    job = planned([order("A", 4, 5, deadline=4)])
    job = job.replan(add=[order("rich", 4, 100, deadline=4)])
    assert job.starts == {"A": 0}
    changes = job.replan(release_promises=["A"]).plan.changes
    assert changes.message == "The new plan adds rich and drops A; profit rises by 95."


def test_frozen_work_does_not_move_and_stays_frozen(line):
    rush = order("rush", 1, 100, due=2, tardiness_weight=10)
    assert line.replan(now=1, add=[rush]).starts["rush"] == 4
    frozen = line.replan(now=1, freeze_until=5)
    assert frozen.replan(add=[rush]).starts == {"A": 0, "B": 4, "rush": 8, "C": 9}
    assert frozen.replan(add=[rush], update=[{"id": "B", "pinned": None}]).starts["rush"] == 4


def test_frozen_work_that_is_held_up_is_a_violation_or_slips(line):
    overrun = {"now": 3, "freeze_until": 9, "progress": [{"order": "A", "remaining": 2}]}
    strict = line.replan(**overrun)
    assert (strict.starts, strict.broken) == ({"A": 0, "C": 8}, [("B", "pinned")])
    assert any("frozen_may_slip" in warning for warning in strict.plan.warnings)
    assert strict.replan().broken == [("B", "pinned")]
    assert strict.replan(frozen_may_slip=True).starts == {"A": 0, "B": 5, "C": 9}
    assert strict.replan(now=4.5).starts == {"A": 0, "C": 8, "B": 12}
    lenient = line.replan(**overrun, frozen_may_slip=True)
    assert (lenient.starts, lenient.broken) == ({"A": 0, "B": 5, "C": 9}, [])


def test_frozen_work_is_not_given_up_for_a_richer_promise():
    job = planned([order("A", 4, 1, deadline=4), order("B", 4, 50, release=4, deadline=8)])
    job = job.replan(freeze_until=1, update=[{"id": "B", "release": 0, "deadline": 4}])
    assert (job.starts, job.broken) == ({"A": 0}, [("B", "required")])


@pytest.mark.parametrize("bystanders", [0, 12])
def test_frozen_work_is_not_given_up_for_more_promises(bystanders):
    later = [order(name, 2, release=4, deadline=8) for name in "BC"]
    others = [order(str(number), 1, release=8) for number in range(bystanders)]
    job = planned([order("A", 4, deadline=4), *later, *others])
    sooner = [{"id": name, "release": 0, "deadline": 4} for name in "BC"]
    job = job.replan(freeze_until=1, update=sooner)
    assert (job.starts["A"], job.broken) == (0, [("B", "required"), ("C", "required")])


def test_frozen_work_is_not_given_up_for_a_richer_pin():
    job = planned([order("A", 4, 1)])
    job = job.replan(freeze_until=1, add=[order("rich", 2, 50, pinned={"start": 1})])
    assert (job.starts, job.broken) == ({"A": 0}, [("rich", "pinned")])


PAINTS = {"rules": [{"from": "black", "to": "white", "time": 5, "cost": 2}], "default": {"time": 1}}


@pytest.mark.parametrize("now", [1, 2, 3])
def test_the_running_or_last_order_sets_the_next_changeover(now):
    job = planned([order("A", 2, family="black")], setups=PAINTS).replan(now=now)
    row = job.replan(add=[order("W", 1, family="white")]).plan.schedule[-1]
    assert (row.setup_time, row.setup_cost, row.start) == (5, 2, max(now, 2) + 5)


def test_a_cancelled_running_order_frees_the_machine_but_leaves_its_setup():
    job = planned([order("A", 9, family="black")], setups=PAINTS)
    job = job.replan(now=1, remove=["A"], add=[order("W", 1, family="white")])
    assert (job.starts, job.plan.changes.dropped) == ({"W": 6}, ["A"])


def test_a_setup_can_be_repeated_after_a_breakdown():
    job = planned([order("A", 4)]).replan(
        now=1,
        downtime=[{"start": 1, "end": 3}],
        progress=[{"order": "A", "remaining": 3, "setup_remaining": 2}],
    )
    assert [(row.setup_start, row.start, row.end) for row in job.plan.schedule] == [(3, 5, 8)]


def test_a_matrix_remembers_the_last_order_after_it_has_left():
    job = planned([order("A", 2)], setups={"matrix": [[0]], "initial": [1]}).replan(now=3)
    setups = [{"from": "A", "to": "N", "time": 7}, {"from": None, "to": "N", "time": 1}]
    assert job.replan(add=[order("N", 1)], setups=setups).starts == {"N": 10}


def test_an_update_changes_only_the_fields_that_it_gives(line):
    plan = line.replan(update=[{"id": "C", "deadline": None, "processing_time": 7}]).plan
    row = plan.schedule[-1]
    assert (row.order, row.end, row.tardiness, row.deadline) == ("C", 15, 3, None)


def test_no_new_delays_holds_for_one_replan(line):
    rush = order("rush", 1, 100, deadline=1)
    careful = line.replan(add=[rush], no_new_delays=True)
    assert "rush" not in careful.starts
    assert [row.deadline for row in careful.plan.schedule] == [None, None, 14]
    assert careful.replan().starts["rush"] == 0


def test_dates_in_another_offset_move_nothing():
    job = planned(
        [order("A", 4), order("B", 4)], time={"unit": "hour", "now": "2027-01-08T08:00+01:00"}
    )
    assert job.replan(now="2027-01-08T08:00Z").plan.changes.moved == []


def test_a_large_replan_undoes_changes_that_earn_nothing():
    orders = [order(str(number), 1 + number % 3, deadline=200) for number in range(60)]
    job = planned(orders)
    backwards = [row.order for row in reversed(job.plan.schedule)]
    changes = job.replan(
        add=[order("new", 2)], start_from={"default": ["new", *backwards]}
    ).plan.changes
    assert (changes.added, changes.moved, changes.profit_change) == (["new"], [], 10)


def test_a_resumed_replan_still_compares_with_the_old_plan(line):
    job = line.replan(add=[order("rush", 1, 100, deadline=1)])
    resumed = replan(job.input, Control(resume_from=job.plan, time_left=30))
    assert resumed.changes == job.plan.changes
    assert resumed.changes.moved == ["A", "B", "C"]


@pytest.mark.parametrize(
    ("change", "path", "words"),
    [
        ({"now": -1}, "now", "before the start"),
        ({"now": "2027-01-08T08:00Z"}, "now", "do not mix"),
        ({"now": 1e15}, "now", "horizon"),
        ({"freeze_until": "2027-01-08"}, "freeze_until", "do not mix"),
        ({"add": [order("A", 1)]}, "add[0].id", "use `update`"),
        ({"add": [order("N", 1), order("N", 1)]}, "add[1].id", "twice"),
        ({"add": [order("N", 1, due="2027-01-08")]}, "add[0].due", "do not mix"),
        ({"add": [order("N", 1, machines={"M9": 1})]}, "add[0].machines.M9", "no machine"),
        ({"update": [{"id": "Z"}]}, "update[0].id", "no order 'Z'"),
        ({"update": [{"id": "A"}], "remove": ["A"]}, "update[0].id", "is removed"),
        ({"update": [{"id": "B", "revenue": None}]}, "update[0].revenue", "Cannot be cleared"),
        ({"update": [{"id": "B", "windows": []}]}, "update[0].windows", "empty"),
        ({"now": 5, "update": [{"id": "C", "due": "2027-01-08"}]}, "update[0].due", "do not mix"),
        ({"remove": ["Z"]}, "remove[0]", "no order"),
        ({"release_promises": ["Z"]}, "release_promises[0]", "no order"),
        ({"accept": ["A"], "release_promises": ["A"]}, "accept[0]", "also released"),
        ({"progress": [{"order": "Z", "remaining": 1}]}, "progress[0].order", "no order"),
        (
            {"progress": [{"order": name, "remaining": 1} for name in "AB"]},
            "progress[1].remaining",
            "both be running",
        ),
        ({"downtime": [{"start": 3, "end": 2}]}, "downtime[0].end", "after `start`"),
        ({"downtime": [{"machine": "M", "start": 1, "end": 2}]}, "downtime[0].machine", "machine"),
        ({"setups": [{"from": None, "to": "B"}]}, "setups[0].from", "matrix"),
        ({"start_from": {"M9": []}}, "start_from.M9", "no machine"),
        ({"options": {"time_limit_seconds": 1e6}}, "options.time_limit_seconds", "limit"),
    ],
)
def test_a_bad_change_is_blamed_on_its_own_field(line, change, path, words):
    with pytest.raises(InvalidRequestError) as refusal:
        line.replan(**change)
    (fault,) = refusal.value.errors
    assert fault.path == path
    assert words in fault.message


def test_a_new_order_under_a_matrix_needs_its_setups():
    job = planned([order("A", 2)], setups={"matrix": [[0]]})
    with pytest.raises(InvalidRequestError, match="lacks the time from 'N' to 'A'"):
        job.replan(add=[order("N", 1)], setups=[{"from": "*", "to": "N", "time": 1}])


def test_a_named_plans_change_is_searched_however_long_reading_it_took():
    plan = solver.solve({"orders": [order("A", 2, deadline=4)]})
    change = parse_data({"add": [order("rush", 2, deadline=2)], "accept": ["rush"]}, Change)
    job = prepare_replan(plan.state(), change, Limits(), ChangeDefaults())
    job.request.options.time_limit_seconds = 1e-9

    later = replan(job)

    assert (later.feasible, later.proven_optimal) == (True, True)


@pytest.mark.parametrize("move_cost", [0, 5])
def test_a_replan_that_mends_a_broken_plan_has_a_bound(line, move_cost):
    broken = line.replan(machines=[{"id": "default", "downtime": [{"start": 0, "end": 11}]}])
    mended = broken.replan(machines=[{"id": "default", "downtime": []}], move_cost=move_cost).plan
    assert (broken.plan.feasible, mended.feasible) == (False, True)
    assert mended.upper_bound == mended.objective.profit == line.plan.objective.profit
