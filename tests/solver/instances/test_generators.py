import json
import math
from collections import Counter

import numpy as np
import pytest

from solver.instances.cesaret import (
    cesaret,
    commerce,
    harder_instances,
    repairman,
    satellite,
)
from solver.instances.factory import factory_month
from solver.instances.families import families

GENERATORS = [
    lambda seed: cesaret(20, seed=seed),
    lambda seed: satellite(120, seed),
    lambda seed: commerce(0.4, seed),
    lambda seed: repairman(1.2, seed),
    lambda seed: families(60, 5, seed),
    lambda seed: factory_month(60, seed=seed),
]


def column(document, field):
    return np.array([order[field] for order in document["orders"]])


@pytest.mark.parametrize("generate", GENERATORS)
def test_the_seed_decides_the_orders(generate):
    assert json.dumps(generate(1)) == json.dumps(generate(1))
    assert generate(1)["orders"] != generate(2)["orders"]


@pytest.mark.parametrize(("tau", "due_range"), [(0.1, 0.1), (0.5, 0.7), (0.9, 0.9)])
def test_cesaret_follows_the_published_scheme(tau, due_range):
    document = cesaret(200, tau, due_range, seed=3)
    processing = column(document, "processing_time")
    release, due, deadline = (column(document, name) for name in ("release", "due", "deadline"))
    span = processing.sum()
    matrix = np.array(document["setups"]["matrix"])

    assert set(processing) == set(column(document, "revenue")) == set(range(1, 21))
    assert set(matrix[~np.eye(200, dtype=bool)]) == set(range(1, 11))
    assert 0.9 * tau * span < release.max() <= tau * span
    allowance = due - release - 10
    assert (allowance >= np.maximum(processing, span * (1 - tau - due_range / 2) - 0.5)).all()
    assert allowance.max() <= span * (1 - tau + due_range / 2) + 0.5
    assert list(deadline - due) == [math.ceil(round(due_range * p, 9)) for p in processing]
    assert column(document, "tardiness_weight") * (deadline - due) == pytest.approx(
        column(document, "revenue")
    )


def test_the_harder_sets_hold_170_instances_with_seeds_of_their_own():
    instances = harder_instances()
    assert len({instance.name.split("seed")[1] for instance in instances}) == 170
    assert Counter(instance.set_name for instance in instances) == {
        "satellite": 50,
        "commerce": 60,
        "repairman": 60,
    }
    assert all(instance.generate()["name"] == instance.name for instance in harder_instances(1))


def load(document):
    return column(document, "processing_time").sum() / column(document, "deadline").max()


def test_satellite_grows_more_congested_and_repairman_does_not():
    assert load(satellite(300)) == pytest.approx(3 * load(satellite(100)), rel=0.1)
    assert len(repairman(2.0)["orders"]) == 200
    assert load(repairman(2.0)) == pytest.approx(load(repairman(1.0)), rel=0.1)


def test_commerce_ties_revenue_to_processing_time():
    document = commerce(1.0)
    assert (column(document, "revenue") == 2 * column(document, "processing_time")).all()


def test_families_name_rules_and_no_matrix():
    document = families(3000, 50)
    assert len(set(column(document, "family"))) == 50
    assert len(document["setups"]["rules"]) == 50 * 49
    assert load(document) > 1.1


def test_a_factory_month_has_more_work_than_time():
    document = factory_month()
    assert len(document["orders"]) == 1000
    assert len(document["machines"]) == 8
    assert len(set(column(document, "family"))) == 30
    assert all(2 <= len(order["machines"]) <= 4 for order in document["orders"])
    # March 2027 has 23 working days.
    open_minutes = 8 * 23 * 16 * 60
    assert column(document, "processing_time").sum() / open_minutes == pytest.approx(1.3, abs=0.01)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cesaret(0), "orders must be from 1"),
        (lambda: cesaret(tau=float("nan")), "tau must be from 0 to 1"),
        (lambda: families(seed=-1), "seed must be from 0"),
        (lambda: factory_month(machines=0), "machines must be from 1"),
    ],
)
def test_a_parameter_out_of_range_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
