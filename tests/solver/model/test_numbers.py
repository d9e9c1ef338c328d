"""Numeric times: exact to three decimals, as large as epoch milliseconds, else rounded safely."""

import pytest

from tests.builders import broken, in_sequence, order, pairs, refusal, spans, times

EPOCH_MS = 1_800_000_000_000


def test_three_tenths_meet_a_deadline_of_point_three():
    plan = in_sequence(*(order(name, 0.1, deadline=0.3) for name in "ABC"))

    assert [row.end for row in plan.schedule] == [0.1, 0.2, 0.3]
    assert plan.feasible
    assert plan.warnings == []


def test_a_clients_float_noise_is_not_taken_for_precision():
    plan = in_sequence(order("A", 0.1 + 0.2, deadline=0.7 - 0.4))

    assert (plan.feasible, plan.warnings) == (True, [])


def test_a_thousandth_too_long_misses_the_deadline():
    assert broken(in_sequence(order("A", 0.301, deadline=0.3))) == [("A", "deadline")]


@pytest.mark.parametrize("time", [{}, {"now": EPOCH_MS}])
def test_epoch_milliseconds_keep_their_decimals(time):
    late = order("A", 0.002, release=1800000000000.001, due=1800000000000.002, tardiness_weight=500)
    plan = in_sequence(late, time=time)

    assert times(plan) == [(1800000000000.001, 1800000000000.001, 1800000000000.003)]
    assert plan.objective.tardiness_penalty == 0.5
    assert plan.warnings == []


def test_whole_instants_are_answered_without_a_decimal_point():
    plan = in_sequence(order("A", 2.0, release=float(EPOCH_MS)))

    assert '"start":1800000000000,"end":1800000000002,' in plan.model_dump_json()


@pytest.mark.parametrize(
    ("now", "release", "start"), [(0, -5, 0), (-7, None, -7), (-7, -2.5, -2.5), (10, 4, 10)]
)
def test_nothing_starts_before_now(now, release, start):
    plan = in_sequence(order("A", release=release), time={"now": now})

    assert (plan.start, plan.schedule[0].start) == (now, start)


def test_finer_times_are_rounded_to_the_safe_side():
    plan = in_sequence(order("A", 1.0001, release=0.0001, due=0.9999, deadline=5.0009))
    row = plan.schedule[0]

    assert (row.start, row.end, row.due, row.deadline) == (0.001, 1.002, 0.999, 5)
    assert "Times finer than 0.001 were rounded to the safe side, in these orders: A." in (
        plan.warnings
    )


def test_finer_shifts_shrink_and_finer_downtime_grows():
    machine = {"shifts": spans((0.0001, 3.0009), (5, 9)), "downtime": spans((1.0009, 2.0001))}
    plan = in_sequence(order("A", 3), machine=machine)

    assert pairs(plan.schedule[0].stretches) == [(0.001, 1), (2.001, 3), (5, 6.002)]
    assert "machines: M." in plan.warnings[0]


def test_finer_windows_shrink():
    plan = in_sequence(order("A", 1, windows=spans((0.0001, 1.0009), (4, 5))))

    assert times(plan) == [(4, 4, 5)]


@pytest.mark.parametrize(
    "setups", [{"matrix": [[0, 0.0001], [0, 0]]}, {"default": {"time": 0.0001}}]
)
def test_finer_setups_are_rounded_up(setups):
    plan = in_sequence(order("A"), order("B"), setups=setups)

    assert plan.schedule[1].start == 1.001
    assert plan.warnings == ["Setup times finer than 0.001 were rounded up."]


def test_a_finer_now_is_rounded_up():
    plan = in_sequence(order("A"), time={"now": 0.0001})

    assert plan.start == 0.001
    assert plan.warnings == ["`time.now` is finer than 0.001, and was rounded up."]


def test_the_shortest_order_takes_a_tick():
    plan = in_sequence(order("A", 1e-15))

    assert plan.end == 0.001
    assert len(plan.warnings) == 1


def test_money_and_weights_are_never_rounded():
    plan = in_sequence(order("A", 2, revenue=0.0000007, due=0, tardiness_weight=1e-7))

    assert plan.objective.revenue == 0.0000007
    assert plan.objective.tardiness_penalty == 2e-7


def test_a_far_deadline_is_as_good_as_none():
    assert in_sequence(order("A", due=10**15, deadline=10**15, tardiness_weight=1)).feasible


def test_times_that_cannot_be_exact_are_refused():
    assert "larger unit" in refusal(order("A", release=9e12))["orders[0].release"]
    assert "larger unit" in refusal(time={"now": 9e12})["time.now"]
    assert "larger unit" in refusal(*(order(name, 1e12) for name in range(11)))["orders"]
