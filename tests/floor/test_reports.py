"""What is reported is true, and the plan is only a guess about the rest."""

import pytest

from solver.contract import InvalidRequestError
from tests.builders import WEEKDAYS, berlin, order, rule, spans, weekly
from tests.questions.asking import planned


def said(name, **fields):
    return {"order": name} | fields


def on_time(name, hours, due, **fields):
    return order(name, hours, 500, due=due, tardiness_weight=10, **fields)


@pytest.fixture(scope="module")
def pair():
    """A runs from 0 to 4, and B to 8."""
    return planned([on_time("A", 4, 4, quantity=200), on_time("B", 4, 8)])


@pytest.fixture(scope="module")
def presses():
    """A is planned on P1 from 0 to 4, and takes twice as long on P2. R is rejected."""
    orders = [on_time("A", 4, 4, machines={"P1": 4, "P2": 8}), order("R", 3, -1, family="red")]
    job = planned(
        orders, machines=[{"id": "P1"}, {"id": "P2"}], setups={"rules": [rule("red", "*", 2)]}
    )
    assert job.rows["A"].machine == "P1"
    return job


@pytest.fixture(scope="module", params=["rules", "matrix"])
def sauces(request):
    """Nut runs to 2, then comes a wash, and the mild sauces run from 5 to 7 and to 9."""
    orders = [order("nut", 2, 500, family="nut", deadline=2 + 9, due=2, tardiness_weight=100)]
    orders += [on_time(name, 2, due, family="mild") for name, due in (("mild1", 7), ("mild2", 9))]
    setups = {"rules": [rule("nut", "mild", 3)]}
    if request.param == "matrix":
        setups = {"matrix": [[0, 3, 3], [0, 0, 0], [0, 0, 0]]}
    job = planned(orders, setups=setups)
    assert job.starts == {"nut": 0, "mild1": 5, "mild2": 7}
    return job


@pytest.mark.parametrize(
    "progress",
    [
        [said("mild1", remaining=0), said("nut", remaining=0)],
        [said("nut", ended=4), said("mild1", ended=2)],
    ],
)
def test_a_machine_is_set_up_for_what_it_really_ran_last(sauces, progress):
    job = sauces.replan(now=4, progress=progress)
    assert [(row.order, row.setup_time, row.start) for row in job.plan.schedule] == [
        ("mild2", 3, 7)
    ]
    assert job.plan.changes.assumed_finished == []


def test_a_late_report_of_the_true_sequence_brings_the_wash_back(sauces):
    job = sauces.replan(now=7)
    assert (job.starts, job.plan.changes.assumed_finished) == ({"mild2": 7}, ["nut", "mild1"])
    job = job.replan(progress=[said("mild1", ended=3), said("nut", ended=7)])
    assert (job.starts, job.plan.changes.finished) == ({"mild2": 10}, [])


def test_a_report_of_old_work_does_not_undo_a_newer_one(sauces):
    job = sauces.replan(now=4, unreported="unchanged", progress=[said("nut", ended=4)])
    job = job.replan(progress=[said("mild1", ended=2)])
    assert job.starts == {"mild2": 7}


def test_the_late_end_of_running_work_does_not_undo_what_ran_after_it(sauces):
    job = sauces.replan(now=1, progress=[said("mild1", started=0)], unreported="unchanged")
    job = job.replan(now=4, progress=[said("nut", ended=4)], unreported="unchanged")
    assert job.replan(progress=[said("mild1", ended=2)]).starts == {"mild2": 7}


def test_old_work_that_gives_only_its_start_does_not_undo_a_newer_report(sauces):
    job = sauces.replan(now=4, unreported="unchanged", progress=[said("nut", ended=4)])
    assert job.replan(progress=[said("mild1", started=0, state="done")]).starts == {"mild2": 7}


@pytest.mark.parametrize(
    ("report", "warns"),
    [
        ({"started": 2, "ended": 4}, True),
        ({"state": "running", "started": 3}, True),
        ({"state": "running", "setup_remaining": 1}, False),
    ],
)
@pytest.mark.parametrize("at_once", [False, True])
def test_reports_that_leave_no_time_for_a_wash_are_taken_with_a_warning(
    sauces, report, warns, at_once
):
    nut, now = [said("nut", ended=2)], report.get("ended", 3)
    job = sauces if at_once else sauces.replan(now=2, progress=nut)
    job = job.replan(now=now, progress=[*nut, said("mild1", **report)], unreported="unchanged")
    assert (
        job.warns("no time for the changeover before these, so check that it is done: mild1")
        == warns
    )


def test_an_order_that_leaves_the_list_unreported_may_have_been_made(sauces):
    listed = [each.model_dump(exclude_unset=True) for each in sauces.input.orders[1:]]
    assert not sauces.replan(orders=listed, unreported="unchanged").warns("left the list")
    job = sauces.replan(orders=listed, now=2, unreported="unchanged")
    assert job.warns("the next setup depends on it: nut")
    job = job.replan(progress=[said("nut", state="done")], unreported="unchanged")
    assert min(job.starts.values()) == 5


def test_a_guess_that_is_taken_back_restores_the_setup(sauces):
    job = sauces.replan(now=7).replan(progress=[said("mild1", state="not_started")])
    assert sorted(job.starts.values()) == [10, 12]
    assert job.warns("back in the plan: mild1")


def test_an_unreported_order_is_not_assumed_to_have_skipped_its_wash(sauces):
    job = sauces.replan(now=8, progress=[said("mild1", ended=2), said("nut", ended=7)])
    row = job.rows["mild2"]
    assert (row.running, row.setup_time, row.start) == (True, 2, 10)


@pytest.mark.parametrize("more", [[], [said("A", remaining=4)], [said("A", state="not_started")]])
def test_an_order_that_was_passed_over_is_still_to_do(pair, more):
    job = pair.replan(now=2, progress=[said("B", remaining=2), *more])
    assert (job.ends, job.plan.changes.finished) == ({"B": 4, "A": 8}, [])
    assert (job.rows["B"].running, job.rows["A"].running) == (True, False)


def test_it_makes_no_difference_whether_there_was_a_replan_in_between(pair):
    job = pair.replan(now=1).replan(now=2, progress=[said("B", remaining=2)])
    assert (job.ends, job.rows["A"].paused) == ({"B": 4, "A": 8}, False)


def test_five_hours_do_not_hold_two_orders_of_four(pair):
    job = pair.replan(now=5, progress=[said("B", remaining=0)])
    assert (job.ends, job.plan.changes.finished) == ({"A": 9}, ["B"])


@pytest.mark.parametrize(("remaining", "finished"), [(3, ["A"]), (2.95, ["A"]), (2, [])])
def test_unreported_work_is_done_only_if_there_was_time(pair, remaining, finished):
    job = pair.replan(now=5, progress=[said("B", remaining=remaining)])
    assert job.plan.changes.assumed_finished == job.plan.changes.finished == finished
    assert job.warns("no time for them") == (not finished)


def test_unchanged_work_neither_starts_nor_finishes(pair):
    job = pair.replan(now=9, unreported="unchanged")
    assert (job.starts, job.plan.changes.finished) == ({"A": 9, "B": 13}, [])
    job = job.replan(now=10, unreported="unchanged", progress=[said("A", started=9.5)])
    assert job.replan(now=11, unreported="unchanged").ends == {"A": 13.5, "B": 17.5}
    overdue = job.replan(now=20, unreported="unchanged")
    assert (overdue.rows["A"].running, overdue.warns("should be done by now")) == (True, True)


def test_unchanged_work_that_gave_way_is_not_assumed_to_go_on(pair):
    job = pair.replan(now=1, unreported="unchanged", progress=[said("A", started=0)])
    job = job.replan(now=6, unreported="unchanged", progress=[said("B", started=2, ended=6)])
    assert (job.rows["A"].paused, job.warns("count as paused: A")) == (True, True)


def test_work_on_a_machine_that_is_held_to_be_down_is_taken_with_a_warning(pair):
    down, news = pair.replan(now=1, downtime=spans((1, 72))), [said("A", ended=6)]
    assert down.replan(now=6, progress=news).warns("held to be down")
    assert not down.replan(now=6, progress=news, downtime=spans((1, 3))).warns("held to be down")


def test_a_breakdown_that_is_entered_late_takes_its_time_from_the_work():
    shift = {"id": "press", "weekly_shifts": [weekly(WEEKDAYS, "06:00", "22:00")]}
    job = planned([order("A", 7)], machines=[shift], time=berlin("2027-01-11T06:00"))
    stop = spans(("2027-01-11T08:00", "2027-01-11T16:00"))
    for before in (job, job.replan(now="2027-01-11T10:00"), job.replan(now="2027-01-11T13:30")):
        row = before.replan(now="2027-01-11T14:00", downtime=stop).rows["A"]
        assert (row.running, row.processing_time, row.end) == (True, 5, "2027-01-11T21:00:00+01:00")


@pytest.mark.parametrize(
    "repair",
    [
        {"downtime": spans((1, 3))},
        {"machines": [{"id": "default", "downtime": []}]},
        {"machines": [{"id": "default", "downtime": spans((1, 3))}]},
    ],
)
def test_a_breakdown_can_end_early_and_is_not_undone_by_that(pair, repair):
    down = pair.replan(now=1, downtime=spans((1, 72)))
    assert down.ends == {"A": 75, "B": 79}
    repaired = down.replan(now=3, **repair)
    assert repaired.ends == repaired.replan(now=5).ends == {"A": 6, "B": 10}


@pytest.mark.parametrize("between", [[], [2], [2, 4]])
@pytest.mark.parametrize("as_list", [False, True])
@pytest.mark.parametrize(("end", "ends"), [(3, {"A": 6, "B": 10}), (1, {"B": 9})])
def test_a_breakdown_that_was_over_sooner_gives_its_time_back(pair, between, as_list, end, ends):
    job, better = pair.replan(now=1, downtime=spans((1, 72))), {"downtime": spans((1, end))}
    for now in between:
        job = job.replan(now=now)
    job = job.replan(now=5, **({"machines": [{"id": "default"} | better]} if as_list else better))
    assert job.ends == job.replan(now=5.5).ends == ends
    assert len(job.input.request.machines[0].downtime) == (end > 1)


@pytest.mark.parametrize(("estimate", "reported", "end"), [(72, 2, 6), (4.5, 2, 6), (72, 4, 7)])
def test_time_is_given_back_only_since_the_last_report(pair, estimate, reported, end):
    job = pair.replan(
        now=reported, downtime=spans((1, estimate)), progress=[said("A", remaining=3)]
    )
    assert job.replan(now=5).replan(downtime=spans((1, 3))).ends["A"] == end


def test_a_tool_that_was_back_sooner_gives_its_time_back():
    def down(end):
        return [{"id": "die", "downtime": spans((1, end))}]

    job = planned([order("A", 4, needs=["die"])], resources=[{"id": "die"}])
    job = job.replan(now=2, resources=down(72))
    assert [job.replan(now=3, resources=down(end)).ends["A"] for end in (1, 2)] == [4, 5]


def test_an_empty_span_that_withdraws_nothing_is_refused(pair):
    with pytest.raises(InvalidRequestError, match=r"downtime\[0\].end: Must lie after"):
        pair.replan(now=2, downtime=spans((1, 9))).replan(downtime=spans((2, 2)))


def test_a_stoppage_does_not_shorten_maintenance_that_is_still_to_come(pair):
    job = pair.replan(downtime=spans((4, 10))).replan(now=1, downtime=spans((4, 5)))
    assert job.starts["B"] == 10


def test_paused_work_moves_with_its_share_of_the_time(presses):
    stop = {"downtime": [{"machine": "P1", "start": 1, "end": 72}]}
    job = presses.replan(now=1, **stop).replan(now=2, progress=[said("A", state="paused")])
    row = job.rows["A"]
    assert (row.machine, row.paused, row.processing_time, row.end) == ("P2", True, 6, 8)
    assert job.shown["A"].machines == {"P1": 3, "P2": 6}
    assert job.replan(now=4).rows["A"].processing_time == 4
    repeated = job.replan(now=4, progress=[said("A", remaining=3)]).rows["A"]
    assert (repeated.paused, repeated.processing_time) == (True, 6)


def test_any_order_may_be_reported_on_any_machine(presses):
    job = presses.replan(
        now=1, progress=[said("R", machine="P1", remaining=2), said("A", machine="P2", started=0)]
    )
    assert [(r.order, r.machine, r.end) for r in job.plan.schedule] == [
        ("R", "P1", 3),
        ("A", "P2", 8),
    ]
    assert job.shown["A"].running.model_dump(exclude_defaults=True) == {
        "machine": "P2",
        "remaining": 7,
        "started": 0,
    }


def test_a_rejected_order_that_was_made_is_finished_and_leaves_its_setup(presses):
    job = presses.replan(now=3, progress=[said("R", machine="P1", state="done")])
    assert (job.plan.changes.finished, job.plan.rejected, job.starts) == (["R"], [], {"A": 5})


def test_a_late_report_of_a_cancelled_order_still_tells_the_setup(presses):
    job = presses.replan(now=3, remove=["R"], unreported="unchanged")
    job = job.replan(progress=[said("R", machine="P1", ended=3)])
    assert job.starts == {"A": 5}


@pytest.mark.parametrize("state", ["done", "paused"])
def test_work_that_is_planned_nowhere_needs_its_machine_if_a_wash_hangs_on_it(presses, state):
    with pytest.raises(InvalidRequestError, match=r"progress\[0\].machine: Is required, since R"):
        presses.replan(now=3, progress=[said("R", state=state)])


def test_work_that_is_planned_nowhere_needs_no_machine_if_that_is_plain_or_idle(presses):
    done = {"now": 3, "progress": [said("R", state="done")]}
    assert presses.replan(update=[{"id": "R", "machines": {"P1": 3}}]).replan(**done).starts == {
        "A": 5
    }
    job = planned([order("R", 3, -1)], machines=[{"id": "P1"}, {"id": "P2"}]).replan(**done)
    assert (job.plan.changes.finished, job.warns("Without a `machine`")) == (["R"], True)


def test_a_removed_order_ran_where_it_was_planned(presses):
    job = presses.replan(remove=["A"]).replan(now=4, progress=[said("A", state="done")])
    assert job.input.facts.last_run == {"P1": "A"}


def test_the_earlier_operations_of_a_rejected_order_leave_their_setups():
    def replanned(mixers):
        steps = [{"id": "mix", "machines": mixers}, {"id": "fill", "machines": {"P2": 1}}]
        orders = [{"id": "R", "revenue": -1, "family": "red", "operations": steps}]
        orders.append(order("A", 4, machines={"P1": 4}, release=3))
        machines, setups = [{"id": "P1"}, {"id": "P2"}], {"rules": [rule("red", "*", 2)]}
        job = planned(orders, machines=machines, setups=setups)
        return job.replan(now=3, progress=[said("R", operation="fill", state="done")])

    assert replanned({"P1": 1}).starts == {"A": 5}
    job = replanned({"P1": 1, "P2": 1})
    assert job.warns("the next setup depends on it: R (operation mix)")
    assert job.replan(progress=[said("R", operation="mix", machine="P1", ended=2)]).starts == {
        "A": 5
    }


def test_good_pieces_say_what_is_left(pair):
    row = pair.replan(now=3, progress=[said("A", done_quantity=50)]).rows["A"]
    assert (row.processing_time, row.done_quantity, row.quantity) == (3, 50, 200)
    assert pair.replan(now=3, progress=[said("A", done_quantity=205)]).plan.changes.finished == [
        "A"
    ]


def test_reporting_again_does_no_harm(pair):
    progress = [said("A", started=0, ended=4), said("B", started=4, remaining=3)]
    job = pair.replan(now=5, progress=progress * 2).replan(progress=progress)
    assert (job.ends, job.plan.changes.finished, job.plan.warnings) == ({"B": 8}, [], [])


def test_work_may_have_been_interrupted_for_other_work(pair):
    progress = [said("A", started=0, ended=8), said("B", started=1, ended=5)]
    assert pair.replan(now=8, progress=progress).plan.changes.finished == ["B", "A"]


@pytest.mark.parametrize(
    ("progress", "path", "words"),
    [
        ([said("A", state="done", remaining=1)], "progress[0].remaining", "'A' is done"),
        ([said("A", state="running", remaining=0)], "progress[0].remaining", "'A' is running"),
        ([said("A", state="running", ended=1)], "progress[0].ended", "'A' is running"),
        ([said("A", state="not_started", started=1)], "progress[0].started", "not started"),
        ([said("A", started=3, ended=2)], "progress[0].ended", "before it `started`"),
        ([said("A", ended=7)], "progress[0].ended", "after `now`"),
        ([said("A", started="2027-01-08")], "progress[0].started", "do not mix"),
        ([said("A")], "progress[0]", "Says nothing about 'A'"),
        ([said("B", done_quantity=3)], "progress[0].done_quantity", "no `quantity`"),
        ([said("A", operation="10", state="done")], "progress[0].operation", "no operation '10'"),
        ([said("A", machine="M9", state="done")], "progress[0].machine", "no machine 'M9'"),
        ([said("A", state="done"), said("A", remaining=1)], "progress[1].order", "progress[0]"),
        ([said(n, state="running") for n in "AB"], "progress[1].state", "'A' and 'B' cannot both"),
        (
            [said("A", started=0, ended=4), said("B", started=2, ended=6)],
            "progress[1].started",
            "'A' (progress[0]) and 'B' cannot both",
        ),
        (
            [said("A", started=0, ended=4), said("B", started=1, ended=3)],
            "progress[1].started",
            "cannot both",
        ),
    ],
)
def test_contradictions_are_refused_by_name(pair, progress, path, words):
    with pytest.raises(InvalidRequestError) as refusal:
        pair.replan(now=6, progress=progress)
    (fault,) = refusal.value.errors
    assert fault.path == path
    assert words in fault.message


def test_work_that_was_reported_as_done_does_not_come_back(pair):
    job = pair.replan(now=4, progress=[said("A", state="done")])
    with pytest.raises(InvalidRequestError, match="'A' is finished"):
        job.replan(progress=[said("A", remaining=1)])
    assert "A" in job.replan(add=[order("A", 1)]).starts
