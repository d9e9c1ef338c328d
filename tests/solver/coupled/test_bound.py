"""The coupled engine's bound by itself: what it counts, and that it never counts too much."""

import random

import pytest

from solver.engines.coupled.bound import periods, relaxation
from solver.engines.coupled.encode import encode
from solver.engines.coupled.scales import Scales
from tests.plant.oracle import best_profit
from tests.plant.tiny import tiny_request
from tests.solver.coupled.test_search import shop_of


def bound_of(request, best, evaluations=600):
    """Return the bound on the profit, after steps that aim well below the `best` there is."""
    encoding = encode(shop_of(request, 1))
    scales = Scales(encoding, 0)
    busy_until = int(30 * scales.duration)
    relaxed = relaxation.Relaxation(encoding, scales, busy_until)
    while relaxed.evaluations < evaluations and not relaxed.finished:
        relaxed.improve(best - encoding.base_profit - scales.money)
    return relaxed.bound + encoding.base_profit


def crowded_request(seed):
    """Return more orders than fit, where changeovers and their crew take much of the time."""
    draw = random.Random(seed)
    colours = draw.choice(["x", "x", "xy"])

    def changeover():
        needs = {"needs": ["crew"]} if draw.random() < 0.7 else {}
        return {"time": draw.randint(1, 4), "cost": draw.randint(0, 3)} | needs

    def hours():
        pause = draw.randint(2, 9)
        shifts = [{"start": 0, "end": pause}, {"start": pause + draw.randint(1, 5), "end": 40}]
        return {"shifts": shifts} if draw.random() < 0.5 else {}

    def attributes():
        return {"mould": draw.choice("abcd"), "colour": draw.choice(colours)}

    def order(number):
        release, work = draw.randint(0, 9), draw.randint(1, 4)
        return {
            "id": str(number),
            "attributes": attributes(),
            "processing_time": work,
            "setup_time": draw.choice([0, 0, 1, 2]),
            "needs": ["tool"] * (draw.random() < 0.2),
            "revenue": draw.randint(4, 20),
            "release": release,
            "deadline": release + work + draw.randint(0, 7),
        }

    return {
        "orders": [order(number) for number in range(6)],
        "machines": [
            {"id": name, "initial_attributes": attributes()} | hours()
            for name in "PQ"[: draw.randint(1, 2)]
        ],
        "resources": [{"id": name} | hours() for name in ("crew", "tool")],
        "setups": {
            "before_release": draw.random() < 0.7,
            "combine": draw.choice(["sum", "max"]),
            "by_attribute": {name: {"default": changeover()} for name in ("mould", "colour")},
        },
    }, 1


@pytest.fixture
def coarse(monkeypatch):
    """Make even a tiny request begin with long periods, and go through all grids."""
    monkeypatch.setattr(periods, "_FEW_CELLS", 1)
    monkeypatch.setattr(periods, "_PERIOD_SHARE", 2)
    monkeypatch.setattr(relaxation, "_WORTH_HALVING", 0)


@pytest.mark.parametrize("generate", [tiny_request, crowded_request])
def test_the_bound_holds_on_every_grid(generate, coarse, seeds=range(100, 130)):
    met = 0
    for seed in seeds:
        request, step = generate(seed)
        if (best := best_profit(request, step)) is not None:
            bound = bound_of(request, best)
            assert bound >= best - 1e-6, seed
            met += bound <= best + 1e-6
    # A bound that was always far off would hide a term that counts too much.
    assert met >= len(seeds) // 6


def test_changeovers_wait_for_their_crew():
    # Each machine has time for an order, but the setter only for one of them.
    terms = {"processing_time": 1, "revenue": 100, "deadline": 7}
    request = {
        "orders": [{"id": n, "family": f"{n}"} | terms for n in range(2)],
        "machines": [{"id": n, "initial_family": "clean"} for n in range(2)],
        "resources": [{"id": "setter"}],
        "setups": {"default": {"time": 5}, "needs": ["setter"]},
    }

    assert bound_of(request, 100) == 100


def test_a_short_change_of_colour_does_not_hide_a_long_change_of_mould():
    # A mould takes 10 to mount, and 3 for its two colours. So 26 hold two moulds.
    terms = {"processing_time": 1, "revenue": 100, "deadline": 26, "needs": ["tool"]}
    request = {
        "orders": [
            {"id": mould + colour, "attributes": {"mould": mould, "colour": colour}} | terms
            for mould in "abcdef"
            for colour in "xy"
        ],
        "machines": [{"id": "press", "initial_attributes": {"mould": "none", "colour": "x"}}],
        "resources": [{"id": "tool"}],
        "setups": {
            "by_attribute": {"mould": {"default": {"time": 10}}, "colour": {"default": {"time": 1}}}
        },
    }

    assert bound_of(request, 400) == 400


@pytest.mark.parametrize("seed", [206, 212])
def test_narrow_spans_close_a_gap_that_one_fee_for_each_mode_leaves(seed, coarse, monkeypatch):
    request, step = crowded_request(seed)
    best = best_profit(request, step)

    assert bound_of(request, best) == best
    monkeypatch.setattr(periods, "_PARTS", 1)
    assert bound_of(request, best) > best


def test_shorter_periods_keep_the_steps_of_a_routing_apart(monkeypatch):
    # The second machine cannot begin before the first has done a part, at 10.
    monkeypatch.setattr(periods, "_FEW_CELLS", 1)
    monkeypatch.setattr(periods, "_PERIOD_SHARE", 1.6)
    steps = [{"id": name, "machines": {name: 10}} for name in ("saw", "drill")]
    terms = {"revenue": 100, "due": 0, "tardiness_weight": 1, "deadline": 60, "operations": steps}
    request = {
        "orders": [{"id": n} | terms for n in range(4)],
        "machines": [{"id": "saw"}, {"id": "drill"}],
    }

    assert bound_of(request, 260, relaxation._STEPS_PER_GRID) > 262
    assert 260 <= bound_of(request, 260, 1_500) <= 261
