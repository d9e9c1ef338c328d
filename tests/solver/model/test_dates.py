"""ISO 8601 instants, zones and clock changes."""

from datetime import UTC, datetime

import pytest

from solver.contract import PlanRequest, parse_data
from solver.model import admit
from tests.builders import berlin, broken, in_sequence, order, refusal, request, spans

HOURS_IN_BERLIN = {"unit": "hour", "zone": "Europe/Berlin"}


@pytest.mark.parametrize(
    ("unit", "end"),
    [
        ("second", "2027-01-08T08:00:02"),
        ("minute", "2027-01-08T08:02:00"),
        ("hour", "2027-01-08T10:00:00"),
        ("day", "2027-01-10T08:00:00"),
    ],
)
def test_the_unit_is_that_of_durations_and_weights(unit, end):
    late = order("A", 2, due="2027-01-08T08:00", tardiness_weight=3)
    plan = in_sequence(late, time=berlin("2027-01-08T08:00", unit))

    assert plan.end == f"{end}+01:00"
    assert (plan.schedule[0].tardiness, plan.objective.profit) == (2, 4)


@pytest.mark.parametrize(
    "spelling",
    [
        "2027-01-08T14:00",
        "2027-01-08 14:00:00",
        "2027-01-08T14",
        "2027-01-08T13:00:00Z",
        "2027-01-08t13:00:00.000z",
        "2027-01-08T13:00:00.0000000Z",
        "2027-01-08T18:30+05:30",
        "20270108T080000-0500",
    ],
)
def test_any_spelling_is_answered_with_the_zones_offset(spelling):
    plan = in_sequence(order("A", release=spelling), time=berlin("2027-01-08"))

    assert plan.schedule[0].start == "2027-01-08T14:00:00+01:00"


def test_without_a_zone_answers_carry_the_offset_of_the_start():
    plan = in_sequence(order("A", release="2027-01-08T14:00+05:30"), time={"unit": "hour"})

    assert plan.end == "2027-01-08T15:00:00+05:30"


@pytest.mark.parametrize(
    ("now", "end"),
    [
        ("2027-03-28T00:00", "2027-03-28T05:00:00+02:00"),
        ("2027-10-31T00:00", "2027-10-31T03:00:00+01:00"),
    ],
)
def test_durations_and_tardiness_are_elapsed_time_across_a_clock_change(now, end):
    plan = in_sequence(order("A", 4, due=now, tardiness_weight=1), time=berlin(now))

    assert (plan.end, plan.schedule[0].tardiness) == (end, 4)


def test_a_skipped_local_time_is_refused():
    errors = refusal(order("A", due="2027-03-28T02:30"), time=berlin("2027-03-27"))

    assert errors == {
        "orders[0].due": "2027-03-28T02:30:00 does not exist in Europe/Berlin: "
        "the clocks skip it (order 'A')."
    }


def test_a_doubled_local_time_is_refused_with_both_readings():
    message = refusal(time=berlin("2027-10-31T02:30"))["time.now"]

    assert "2027-10-31T02:30:00+02:00 or 2027-10-31T02:30:00+01:00" in message


def test_an_offset_settles_a_doubled_local_time():
    plan = in_sequence(order("A"), time=berlin("2027-10-31T02:30+02:00"))

    assert plan.end == "2027-10-31T02:30:00+01:00"


def test_a_bare_date_is_the_days_start_as_release_and_its_end_as_due_and_deadline():
    day = "2027-01-11"
    whole_day = order("A", 24, release=day, due=day, deadline=day, tardiness_weight=1)
    plan = in_sequence(whole_day, order("B", 0.001, deadline=day), time=berlin("2027-01-08"))
    row = plan.schedule[0]

    assert row.start == "2027-01-11T00:00:00+01:00"
    assert row.end == row.due == row.deadline == "2027-01-12T00:00:00+01:00"
    assert (row.tardiness, broken(plan)) == (0, [("B", "deadline")])


@pytest.mark.parametrize(
    ("zone", "day", "hours"),
    [
        ("Europe/Berlin", "2027-03-28", 23),
        ("Europe/Berlin", "2027-10-31", 25),
        ("Australia/Lord_Howe", "2021-10-03", 23.5),
        # Here the clocks skipped midnight itself, and later repeated the hour before it.
        ("America/Sao_Paulo", "2017-10-15", 23),
        ("America/Sao_Paulo", "2017-10-14", 24),
        ("America/Sao_Paulo", "2018-02-17", 25),
    ],
)
def test_a_bare_date_lasts_as_long_as_that_day_does(zone, day, hours):
    late = order("A", 30, due=day, tardiness_weight=1)
    plan = in_sequence(late, time={"unit": "hour", "zone": zone, "now": day})

    assert plan.schedule[0].tardiness == 30 - hours


def test_an_interval_of_one_bare_date_is_refused_with_the_reason():
    holiday = {"downtime": spans(("2027-01-11", "2027-01-11"))}
    errors = refusal(machine=holiday, time=berlin("2027-01-08"))

    assert "means that day's start" in errors["machines[0].downtime[0].end"]


def test_the_placeholder_dates_of_erp_systems_are_harmless():
    anytime = order("A", release="0001-01-01", due="9999-12-31", deadline="9999-12-31T23:59:59")
    plan = in_sequence(anytime, time=berlin("2027-01-08"))

    assert (plan.feasible, plan.end) == (True, "2027-01-08T01:00:00+01:00")


@pytest.mark.parametrize(("minutes", "second"), [(0.333, "20"), (0.34, "20"), (0.001, "01")])
def test_durations_go_to_the_nearest_second(minutes, second):
    plan = in_sequence(order("A", minutes), time=berlin("2027-01-08", "minute"))

    assert plan.end == f"2027-01-08T00:00:{second}+01:00"


def test_fractions_of_a_second_in_instants_go_to_the_safe_side():
    fine = order("A", release="2027-01-08T01:00:00.2", deadline="2027-01-08T09:00:00.9")
    row = in_sequence(fine, time=berlin("2027-01-08")).schedule[0]

    assert (row.start, row.deadline) == ("2027-01-08T01:00:01+01:00", "2027-01-08T09:00:00+01:00")


def test_now_defaults_to_the_earliest_release_if_every_order_has_one():
    orders = order("A", release="2027-01-08T08:30Z"), order("B", release="2027-01-08T09:00")

    assert in_sequence(*orders, time=HOURS_IN_BERLIN).start == "2027-01-08T09:00:00+01:00"
    assert request(*orders, time=HOURS_IN_BERLIN).time.now is None


def test_messages_give_instants_as_people_write_them():
    late = order("A", 2, deadline="2027-01-08T08:59:30Z")

    assert in_sequence(late, time=berlin("2027-01-08T08:00")).violations[0].message == (
        "A: it ends at Fri 8 Jan 2027 10:00, after its deadline of Fri 8 Jan 2027 09:59:30."
    )


def test_now_otherwise_defaults_to_the_time_of_submission_and_stays_there():
    data = {"orders": [order("A", release="2027-01-08"), order("B")], "time": HOURS_IN_BERLIN}
    admitted = admit(parse_data(data, PlanRequest), submitted_at=datetime(2027, 7, 1, tzinfo=UTC))

    assert admitted.time.now == "2027-07-01T02:00:00+02:00"
    assert admit(admitted) == admitted
    assert admitted.model_dump(exclude_unset=True)["time"]["now"] == admitted.time.now


def test_the_odd_one_out_is_blamed_for_mixing_numbers_and_dates():
    dated = order("A", release="2027-01-08", due="2027-01-09")
    numeric = order("A", release=1, due=2)

    assert refusal(dated, order("B", deadline=5), time=HOURS_IN_BERLIN) == {
        "orders[1].deadline": "Is a number, but the request's instants are dates; "
        "do not mix them (order 'B')."
    }
    assert list(refusal(numeric, machine={"available_from": "2027-01-08"})) == [
        "machines[0].available_from"
    ]
    assert list(refusal(numeric, time=berlin("2027-01-08"))) == [
        "orders[0].release",
        "orders[0].due",
    ]


def test_dates_need_a_unit_and_local_times_a_zone():
    assert list(refusal(order("A", due="2027-01-08T08:00Z"))) == ["time.unit"]
    errors = refusal(order("A", due="2027-01-08T08:00"), time={"unit": "hour"})
    assert "`time.zone` is required" in errors["orders[0].due"]


@pytest.mark.parametrize("zone", ["Berlin", "Europe", "+01:00", "localtime", "../UTC", "a\0b"])
def test_an_unknown_zone_is_refused(zone):
    assert "not an IANA time zone" in refusal(time={"unit": "day", "zone": zone})["time.zone"]


@pytest.mark.parametrize(
    "text", ["2027-02-30", "08.01.2027", "2027-01-08T25:00", "12", "", "2027-W01-5", "tomorrow"]
)
def test_text_that_is_no_iso_instant_is_refused(text):
    assert list(refusal(order("A", due=text), time=berlin("2027-01-08"))) == ["orders[0].due"]
