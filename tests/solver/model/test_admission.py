"""Limits, and warnings about what looks like a mistake."""

import pytest

from solver.contract import InvalidRequestError, Limits, PlanRequest, parse_data
from solver.model import admit
from tests.builders import WEEKDAYS, berlin, in_sequence, order, refusal, rule, spans, weekly

TWO_OF_EACH = {
    "orders": [
        order("A", 48, windows=spans(("2027-01-08", "2027-03-01"))),
        order("B", release="2027-01-11"),
    ],
    "machines": [{"id": "M1"}, {"id": "M2", "weekly_shifts": [weekly(WEEKDAYS, "08:00", "16:00")]}],
    "setups": {"rules": [rule("A", "B", 1)]},
    "time": berlin("2027-01-08"),
}


@pytest.mark.parametrize(
    ("limit", "too_low", "enough", "path"),
    [
        ("orders", 1, 2, "orders"),
        ("machines", 1, 2, "machines"),
        ("order_machine_pairs", 3, 4, "orders"),
        ("windows", 1, 2, "orders"),
        ("named_families", 1, 2, "setups.rules"),
        ("horizon_days", 2, 3, "orders[1].release"),
        ("horizon_days", 1, 3, "orders[0].processing_time"),
        ("calendar_stretches", 5, 50, "machines[1].weekly_shifts"),
        ("time_limit_seconds", 9, 10, "options.time_limit_seconds"),
    ],
)
def test_each_limit_refuses_only_what_is_past_it(limit, too_low, enough, path):
    given = parse_data(TWO_OF_EACH, PlanRequest)

    assert admit(given, Limits(**{limit: enough})) == given
    with pytest.raises(InvalidRequestError) as raised:
        admit(given, Limits(**{limit: too_low}))
    assert raised.value.errors[0].path == path


def test_sparrow_refuses_several_machines_by_name():
    errors = refusal(machines=[{"id": 1}, {"id": 2}], options={"algorithm": "sparrow"})

    assert "several machines" in errors["options.algorithm"]


@pytest.mark.parametrize(
    ("fields", "top", "warning"),
    [
        ({"due": 5}, {}, "`due` has no `tardiness_weight`, in these orders: A."),
        ({"tardiness_weight": 1}, {}, "no effect without `due`, in these orders: A."),
        ({"deadline": 5}, {"time": {"zone": "UTC"}}, "`time.zone` has no effect"),
        ({}, {"options": {"sparrow": {"population": 5}}}, "`options.sparrow` has no effect"),
    ],
)
def test_a_field_without_effect_gets_a_warning(fields, top, warning):
    (given,) = in_sequence(order("A", **fields), **top).warnings

    assert warning in given


def test_a_warning_about_many_orders_stays_short():
    (warning,) = in_sequence(*(order(number, due=5) for number in range(100))).warnings

    assert warning.endswith(": 0, 1, 2, 3, 4 and 95 more.")


def test_a_request_with_every_default_written_out_gets_no_warning():
    written_out = parse_data({"orders": []}, PlanRequest).model_dump(mode="json")
    del written_out["orders"]

    assert in_sequence(order("A"), **written_out).warnings == []
