"""A factory's month: dates, two shifts, several machines and more work than time."""

from datetime import date, timedelta

import numpy as np

from solver.instances.draws import Document, random_stream, require_between

#: A Monday. The clocks go forward on the 28th.
_FIRST_DAY = date(2027, 3, 1)
_WORKING_DAYS = [
    day for day in (_FIRST_DAY + timedelta(days) for days in range(31)) if day.weekday() < 5
]
_WEEKDAYS = ["mon", "tue", "wed", "thu", "fri"]
_SHIFTS = [("06:00", "14:00"), ("14:00", "22:00")]
_OPEN_MINUTES_PER_DAY = 16 * 60
#: The orders' processing time alone, over the open time of all machines.
_LOAD = 1.3
#: Changeovers are short within a group of this many related families.
_GROUP_SIZE = 5
_REVENUE_PER_MINUTE = 5.0
_SETUP_COST_PER_MINUTE = 0.5


def factory_month(
    orders: int = 1_000, machines: int | None = None, family_count: int = 30, seed: int = 0
) -> Document:
    """Return a month of orders, sized so that they need 1.3 times the open time.

    Without `machines` there is one for every 25 orders, from 2 to 8. Each family runs on up to
    four of them, at different speeds.
    """
    if machines is None:
        machines = min(8, max(2, orders // 25))
    require_between("orders", orders, 1, 1_000_000)
    require_between("machines", machines, 1, 1_000)
    require_between("families", family_count, 1, 1_000)
    random = random_stream(seed)
    lines = [f"line-{machine + 1}" for machine in range(machines)]
    products = [f"P{family + 1:02}" for family in range(family_count)]
    paces = [_paces(random, family, lines) for family in range(family_count)]
    popularity = 1 / np.sqrt(np.arange(1, family_count + 1))
    family = random.choice(family_count, orders, p=popularity / popularity.sum())
    size = random.lognormal(0, 0.5, orders)
    open_minutes = machines * len(_WORKING_DAYS) * _OPEN_MINUTES_PER_DAY
    minutes = np.ceil(size / size.sum() * _LOAD * open_minutes).astype(int)
    margin = random.uniform(0.7, 1.3, family_count)
    return {
        "name": f"factory-n{orders}-m{machines}-f{family_count}-seed{seed}",
        "time": {"unit": "minute", "zone": "Europe/Amsterdam", "now": f"{_FIRST_DAY}T06:00:00"},
        "orders": [
            {
                "id": f"WO-{order + 1:05}",
                "family": products[its],
                **_terms(random, int(minutes[order]), float(margin[its]), paces[its]),
            }
            for order, its in enumerate(family)
        ],
        "machines": [_machine(random, line, products) for line in lines],
        "setups": {"before_release": True, "rules": _changeovers(random, products)},
    }


def _paces(random: np.random.RandomState, family: int, lines: list[str]) -> dict[str, float]:
    """Return the lines that can make a family, and how much longer each takes than its home."""
    home = family % len(lines)
    others = [line for line in random.permutation(len(lines)) if line != home]
    slower = {
        lines[line]: float(random.uniform(1.0, 1.3)) for line in others[: random.randint(1, 4)]
    }
    return {lines[home]: 1.0, **slower}


def _terms(
    random: np.random.RandomState, minutes: int, margin: float, paces: dict[str, float]
) -> Document:
    last = len(_WORKING_DAYS) - 1
    lead_days = random.randint(2, 9) + minutes // _OPEN_MINUTES_PER_DAY
    due = random.randint(min(1, last), last + 1)
    release = max(0, due - lead_days)
    deadline = min(last, due + random.randint(0, 4))
    revenue = round(minutes * _REVENUE_PER_MINUTE * margin * random.uniform(0.6, 1.4), 2)
    return {
        "processing_time": minutes,
        "machines": {line: round(minutes * pace) for line, pace in paces.items()},
        "revenue": revenue,
        "release": f"{_WORKING_DAYS[release]}T06:00:00",
        "due": f"{_WORKING_DAYS[due]}T18:00:00",
        "deadline": f"{_WORKING_DAYS[deadline]}T22:00:00",
        # A tenth of the revenue for each day late.
        "tardiness_weight": round(revenue / 10 / (24 * 60), 8),
    }


def _machine(random: np.random.RandomState, line: str, products: list[str]) -> Document:
    serviced = _WORKING_DAYS[random.randint(len(_WORKING_DAYS))]
    return {
        "id": line,
        "initial_family": products[random.randint(len(products))],
        "weekly_shifts": [{"days": _WEEKDAYS, "from": start, "to": end} for start, end in _SHIFTS],
        "downtime": [{"start": f"{serviced}T10:00:00", "end": f"{serviced}T14:00:00"}],
    }


def _changeovers(random: np.random.RandomState, products: list[str]) -> list[Document]:
    rules = []
    for source, target in np.ndindex(len(products), len(products)):
        if source == target:
            continue
        related = source // _GROUP_SIZE == target // _GROUP_SIZE
        time = 5 * (random.randint(2, 7) if related else random.randint(8, 25))
        cost = time * _SETUP_COST_PER_MINUTE
        rules.append({"from": products[source], "to": products[target], "time": time, "cost": cost})
    return rules
