"""Plants in which a changeover must wait for its crew's shift."""

import math
import random

import pytest

from solver.engines import Search
from solver.engines.coupled.encode import encode
from solver.engines.coupled.rollouts import MIDDLING, Dispatcher
from solver.engines.coupled.rounds import Rounds
from solver.engines.coupled.starts import dispatched
from solver.engines.coupled.team import Team
from tests.solver.coupled.test_search import searched, shop_of

DAY, CHANGE, CHANGE_COST = 1440, 90, 40
PRESSES = ["P0", "P1", "P2"]


def day_shift_plant(days, seed):
    """Return a plant in which nothing is late if each press changes its mould every morning."""
    draw, orders = random.Random(seed), []
    for day in range(days):
        for turn, mould in enumerate(draw.sample(range(6), len(PRESSES))):
            # The setter goes from press to press.
            left = DAY - len(PRESSES) * CHANGE
            while left >= 60:
                minutes = min(draw.randint(60, 240), left)
                left -= minutes
                presses = dict.fromkeys([PRESSES[turn], draw.choice(PRESSES)], minutes)
                moulding = {"id": "mould", "machines": presses, "needs": [f"M{mould}"]}
                moulding["attributes"] = {"mould": f"M{mould}"}
                trimming = {"id": "trim", "machines": {"bench": 10}}
                order = {"id": f"{len(orders)}", "revenue": 0, "required": True}
                order |= {"due": (day + 1) * DAY + draw.randint(30, 3 * DAY), "tardiness_weight": 1}
                orders.append(order | {"operations": [moulding, trimming]})
    draw.shuffle(orders)
    shifts = [{"start": day * DAY, "end": day * DAY + 480} for day in range(len(orders))]
    change = {"time": CHANGE, "cost": CHANGE_COST, "needs": ["setter"]}
    return {
        "orders": orders,
        "machines": [{"id": name} for name in (*PRESSES, "bench")],
        "resources": [{"id": "setter", "shifts": shifts}, *({"id": f"M{n}"} for n in range(6))],
        "setups": {"before_release": True, "by_attribute": {"mould": {"default": change}}},
    }


@pytest.mark.parametrize("seed", range(3))
def test_mould_changes_are_fitted_to_the_setters_shifts(seed):
    days = 10

    outcome = searched(shop_of(day_shift_plant(days, seed), 60_000))

    # The plan that the plant was made from costs half of this at most.
    assert -outcome.profit <= 2 * days * len(PRESSES) * CHANGE_COST


def test_dispatching_keeps_running_work_pins_and_windows():
    plant = day_shift_plant(3, 0)
    running, pinned, windowed = plant["orders"][:3]
    press = next(iter(running["operations"][0]["machines"]))
    running["operations"][0]["running"] = {"machine": press, "remaining": 30}
    pin = {"machine": "bench", "start": DAY}
    pinned |= {"operations": [{"id": "trim", "machines": {"bench": 10}, "pinned": pin}]}
    for order in plant["orders"][3:]:
        order["operations"][1]["machines"]["bench"] = 100
    windowed["windows"] = [{"start": 0, "end": 5}, {"start": DAY, "end": 3 * DAY}]
    shop, search = shop_of(plant, 1), Search(math.inf, math.inf)

    with Rounds(search, 1) as rounds:
        team = Team(encode(shop), search, rounds)
        first = next(dispatched(team.walkers[0]))
        plan = Dispatcher(team).plan(MIDDLING, first, 0)

    assert len(plan.rows) == len(shop.operations)
    assert not plan.tally.broken


def test_promised_deadlines_are_kept_where_the_setter_has_shifts():
    plant = day_shift_plant(10, 0)
    for order in plant["orders"]:
        order["deadline"] = order["due"] + DAY
    shop = shop_of(plant, 30_000)

    assert len(list(searched(shop).solution)) == len(shop.operations)
