"""Shifts, weekly shifts and downtime, and work that pauses over them or cannot."""

from datetime import date, timedelta

import pytest

from tests.builders import (
    EVERY_DAY,
    WEEKDAYS,
    all_rejected,
    berlin,
    broken,
    in_sequence,
    order,
    pairs,
    reasons,
    refusal,
    spans,
    times,
    weekly,
)

FRIDAY = berlin("2027-01-08T08:00")
OFFICE_HOURS = {"weekly_shifts": [weekly(WEEKDAYS, "08:00", "16:00")]}


def wall_clock(stretches):
    """Return them as day and time, like `08T14:00`."""
    return [(start[8:16], end[8:16]) for start, end in pairs(stretches)]


def test_setup_and_processing_pause_over_closed_time():
    machine = {"shifts": spans((0, 2), (5, 8), (10, 20))}
    plan = in_sequence(order("A", 4), machine=machine, setups={"initial": [3]})
    row = plan.schedule[0]

    assert times(plan) == [(0, 6, 12)]
    assert pairs(row.setup_stretches) == [(0, 2), (5, 6)]
    assert pairs(row.stretches) == [(6, 8), (10, 12)]
    summary = plan.machines[0]
    assert (summary.setup_time, summary.processing_time, summary.open_time) == (3, 4, 7)
    assert pairs(summary.closed) == [(2, 5), (8, 10)]


def test_work_may_end_at_closing_time_but_not_start_then():
    plan = in_sequence(order("A", 2), order("B", 1), machine={"shifts": spans((0, 2), (5, 8))})

    assert times(plan) == [(0, 0, 2), (5, 5, 6)]


def test_a_setup_that_fills_the_shift_leaves_processing_to_the_next():
    machine = {"shifts": spans((0, 2), (5, 8))}

    assert times(in_sequence(order("A"), machine=machine, setups={"initial": [2]})) == [(0, 5, 6)]


def test_touching_and_overlapping_shifts_merge():
    machine = {"shifts": spans((4, 8), (0, 4), (7, 10), (1, 2))}
    plan = in_sequence(order("A", 10, pausable=False), machine=machine)

    assert (plan.feasible, pairs(plan.schedule[0].stretches)) == (True, [(0, 10)])


def test_downtime_closes_a_machine_without_shifts():
    plan = in_sequence(order("A", 4), machine={"downtime": spans((-3, 1), (2, 4), (3, 5))})

    assert pairs(plan.schedule[0].stretches) == [(1, 2), (5, 8)]


def test_the_machine_does_not_even_set_up_before_it_is_available():
    setups = {"initial": [2], "before_release": True}

    assert times(in_sequence(order("A"), machine={"available_from": 5}, setups=setups)) == [
        (5, 7, 8)
    ]


def test_closed_time_counts_as_tardiness():
    late = order("A", 3, due=3, tardiness_weight=1)

    assert in_sequence(late, machine={"downtime": spans((2, 7))}).schedule[0].tardiness == 5


def test_an_order_that_cannot_pause_waits_for_a_stretch_that_also_holds_its_setup():
    machine = {"shifts": spans((0, 4), (10, 15))}
    plan = in_sequence(order("A", 4, pausable=False), machine=machine, setups={"initial": [1]})

    assert (plan.feasible, times(plan)) == (True, [(10, 11, 15)])


def test_an_order_longer_than_every_stretch_cannot_fit_unless_it_may_pause():
    machine = {"shifts": spans((0, 4), (10, 14))}
    plan = all_rejected(
        order("A", 5, pausable=False), order("B", 5), order("C", 9), machine=machine
    )

    assert reasons(plan) == {"A": "cannot_fit", "B": "displaced", "C": "cannot_fit"}
    assert "cannot pause" in plan.rejected[0].message
    assert "too little open time" in plan.rejected[2].message


def test_a_machine_whose_shifts_are_all_past_gets_a_warning():
    plan = in_sequence(order("A"), machine={"shifts": spans((0, 5))}, time={"now": 5})

    assert broken(plan) == [("A", "calendar")]
    assert plan.warnings == ["These machines are never open after `time.now`: M."]


def test_weekly_shifts_skip_the_weekend():
    plan = in_sequence(order("A", 3, release="2027-01-08T15:00"), machine=OFFICE_HOURS, time=FRIDAY)

    assert wall_clock(plan.schedule[0].stretches) == [
        ("08T15:00", "08T16:00"),
        ("11T08:00", "11T10:00"),
    ]


@pytest.mark.parametrize(
    ("shift", "first_stretch"),
    [
        (weekly(["fri"], "22:00", "06:00"), ("08T22:00", "09T06:00")),
        (weekly(["fri"], "9:30", "9:30"), ("08T09:30", "09T09:30")),
        (weekly(["fri"], "16:00", "24:00"), ("08T16:00", "09T00:00")),
        (weekly(["fri"], "16:00", "00:00"), ("08T16:00", "09T00:00")),
        (weekly(["sun"], "22:00", "06:00"), ("10T22:00", "11T06:00")),
        (weekly(["sat", "sun", "mon"], "00:00", "00:00"), ("09T00:00", "12T00:00")),
        # It began the day before the plan.
        (weekly(["thu"], "22:00", "10:00"), ("08T08:00", "08T10:00")),
    ],
)
def test_a_shift_that_does_not_end_after_its_start_ends_the_next_day(shift, first_stretch):
    plan = in_sequence(order("A", 100), machine={"weekly_shifts": [shift]}, time=FRIDAY)

    assert wall_clock(plan.schedule[0].stretches)[0] == first_stretch


def test_three_shifts_around_the_clock_never_close():
    hours = [("06:00", "14:00"), ("14:00", "22:00"), ("22:00", "06:00")]
    machine = {"weekly_shifts": [weekly(EVERY_DAY, *each) for each in hours]}

    assert in_sequence(order("A", 9000, pausable=False), machine=machine, time=FRIDAY).feasible


def test_open_time_is_both_kinds_of_shift_less_downtime():
    machine = OFFICE_HOURS | {
        "shifts": spans(("2027-01-08T16:00", "2027-01-08T18:00")),
        "downtime": spans(("2027-01-08T09:00", "2027-01-08T15:00"), ("2027-01-11", "2027-01-12")),
    }
    plan = in_sequence(order("A", 5), machine=machine, time=FRIDAY)

    assert wall_clock(plan.schedule[0].stretches) == [
        ("08T08:00", "08T09:00"),
        ("08T15:00", "08T18:00"),
        ("12T08:00", "12T09:00"),
    ]


@pytest.mark.parametrize(
    ("saturday", "hours", "end"),
    [
        ("2027-03-27", 7, "2027-03-28T06:00:00+02:00"),
        ("2027-10-30", 9, "2027-10-31T06:00:00+01:00"),
    ],
)
def test_a_night_shift_follows_the_wall_clock_through_a_clock_change(saturday, hours, end):
    machine = {"weekly_shifts": [weekly(["sat"], "22:00", "06:00")]}
    plan = in_sequence(order("A", hours), order("B"), machine=machine, time=berlin(saturday))

    assert plan.schedule[0].end == end
    assert plan.schedule[1].start[11:16] == "22:00"


@pytest.mark.parametrize(
    ("sunday", "start"),
    [("2027-03-28", "2027-03-28T03:30:00+02:00"), ("2027-10-31", "2027-10-31T02:30:00+02:00")],
)
def test_a_shift_time_that_is_skipped_or_doubled_has_the_offset_before_the_change(sunday, start):
    machine = {"weekly_shifts": [weekly(["sun"], "02:30", "08:00")]}

    assert in_sequence(order("A"), machine=machine, time=berlin(sunday)).schedule[0].start == start


@pytest.mark.parametrize("zone", ["Pacific/Kiritimati", "Pacific/Pago_Pago"])
def test_weekdays_are_those_of_the_zone(zone):
    machine = {
        "weekly_shifts": [weekly(["sun"], "20:00", "23:00"), weekly(["mon"], "01:00", "02:00")]
    }
    time = {"unit": "hour", "zone": zone, "now": "2027-01-10T22:00"}

    assert wall_clock(
        in_sequence(order("A", 2), machine=machine, time=time).schedule[0].stretches
    ) == [
        ("10T22:00", "10T23:00"),
        ("11T01:00", "11T02:00"),
    ]


def test_weekly_shifts_go_on_for_as_long_as_the_work_does():
    # 52 weeks of 40 hours, from a Monday.
    plan = in_sequence(order("A", 2080), machine=OFFICE_HOURS, time=berlin("2027-01-04"))

    assert (plan.feasible, plan.end) == (True, "2027-12-31T16:00:00+01:00")


def test_an_order_that_cannot_pause_finds_a_long_extra_shift_months_away():
    machine = OFFICE_HOURS | {"shifts": spans(("2027-08-07", "2027-08-08"))}
    plan = in_sequence(order("A", 20, pausable=False), machine=machine, time=FRIDAY)

    assert (plan.feasible, plan.end) == (True, "2027-08-07T20:00:00+02:00")


def test_an_order_that_cannot_pause_outwaits_downtime_in_the_only_long_shift():
    mondays = [date(2027, 1, 11) + timedelta(weeks=week) for week in range(20)]
    machine = {
        "weekly_shifts": [weekly(WEEKDAYS, "08:00", "16:00"), weekly(["mon"], "16:00", "18:00")],
        "downtime": spans(*((f"{day}T12:00", f"{day}T12:05") for day in mondays)),
    }
    plan = in_sequence(order("A", 10, pausable=False), machine=machine, time=FRIDAY)

    assert (plan.feasible, plan.end) == (True, "2027-05-31T18:00:00+02:00")


def test_a_machine_can_be_shut_down_for_good():
    machine = OFFICE_HOURS | {"downtime": spans(("2027-01-12", "9999-12-31"))}
    plan = all_rejected(order("A", 16), order("B", 17), machine=machine, time=FRIDAY)

    assert reasons(plan) == {"A": "displaced", "B": "cannot_fit"}
    assert plan.warnings == []


def test_weekly_shifts_need_dates_and_a_zone():
    path = "machines[0].weekly_shifts"
    offset_only = {"unit": "hour", "now": "2027-01-08T08:00Z"}

    assert "ISO 8601" in refusal(order("A", due=5), machine=OFFICE_HOURS)[path]
    assert refusal(machine=OFFICE_HOURS, time=offset_only) == {
        path: "Needs `time.zone` (machine 'M')."
    }


@pytest.mark.parametrize("text", ["24:01", "8", "08:60", "8am", "08:00\n"])
def test_a_bad_time_of_day_is_refused(text):
    errors = refusal(machine={"weekly_shifts": [weekly(["mon"], text, "16:00")]}, time=FRIDAY)

    assert "such as 08:30" in errors["machines[0].weekly_shifts[0].from"]
