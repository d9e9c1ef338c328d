"""A rejected order is labelled by how it would fare alone."""

import pytest

from tests.builders import all_rejected, order, reasons, rule, spans

COSTLY_START = {"machine": {"initial_family": "x"}, "setups": {"rules": [rule("x", "A", 2, 10)]}}
SLOW_AND_FAST = {"machines": [{"id": "slow"}, {"id": "fast"}]}


@pytest.mark.parametrize(
    ("fields", "top", "reason"),
    [
        ({"deadline": 2}, {}, "displaced"),
        ({"deadline": 1.999}, {}, "cannot_fit"),
        ({"deadline": -5}, {}, "cannot_fit"),
        ({"release": 9, "deadline": 5}, {}, "cannot_fit"),
        ({"windows": spans((0, 1), (1, 2))}, {}, "cannot_fit"),
        ({"deadline": 3}, COSTLY_START, "cannot_fit"),
        ({"deadline": 1, "revenue": -1}, {}, "cannot_fit"),
        ({"revenue": 0}, {}, "unprofitable"),
        ({"revenue": -1, "rejection_cost": 1}, {}, "unprofitable"),
        ({"revenue": -1, "rejection_cost": 1.01}, {}, "displaced"),
        ({"revenue": 1e-9}, {}, "displaced"),
        ({"due": 0, "tardiness_weight": 5}, {}, "unprofitable"),
        (
            {"revenue": 0.1, "rejection_cost": 0.2, "due": 1, "tardiness_weight": 0.3},
            {},
            "unprofitable",
        ),
        ({}, COSTLY_START, "unprofitable"),
        ({"machines": {"slow": 9, "fast": 1}, "deadline": 1}, SLOW_AND_FAST, "displaced"),
        ({"machines": {"slow": 9}, "deadline": 2}, SLOW_AND_FAST, "cannot_fit"),
        (
            {"machines": {"slow": 9, "fast": 1}, "due": 1, "tardiness_weight": 9},
            SLOW_AND_FAST,
            "displaced",
        ),
    ],
)
def test_the_reason(fields, top, reason):
    assert reasons(all_rejected(order("A", 2) | fields, **top)) == {"A": reason}


def test_the_message_gives_the_figures():
    plan = all_rejected(order("A", 5, deadline=4), order("B", 4, 3, due=1, tardiness_weight=2))

    assert [row.message for row in plan.rejected] == [
        "It does not fit even alone: it ends at 5, after its deadline of 4.",
        "Even alone it earns 3 less than rejecting it does.",
    ]


def test_alone_means_after_running_work():
    plan = all_rejected(order("R", running={"remaining": 3}), order("A", deadline=3))

    assert reasons(plan) == {"A": "cannot_fit"}
    assert "after the running order R" in plan.rejected[0].message


@pytest.mark.parametrize(
    ("deadline", "message"),
    [
        (
            9,
            "It needs another order before it: "
            "it may not come next on M, after what it is set up for.",
        ),
        (1, "It does not fit even alone: it ends at 2, after its deadline of 1."),
    ],
)
def test_another_order_is_asked_for_only_where_it_could_help(deadline, message):
    setups = {"rules": [{"from": "x", "to": "A", "forbidden": True}]}
    machine = {"initial_family": "x"}
    (row,) = all_rejected(order("A", 2, deadline=deadline), machine=machine, setups=setups).rejected

    assert (row.reason, row.message) == ("cannot_fit", message)


@pytest.mark.parametrize(
    ("fields", "is_hinted"),
    [
        ({}, True),
        ({"revenue": 1}, False),
        ({"rejection_cost": 1}, False),
        ({"required": True}, False),
    ],
)
def test_an_order_without_a_price_is_told_how_to_get_in(fields, is_hinted):
    (row,) = all_rejected(order("A", 2, 0, due=0, tardiness_weight=5) | fields).rejected

    assert row.reason == "unprofitable"
    assert ("make it `required`, or `accept` it" in row.message) == is_hinted
