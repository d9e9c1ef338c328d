"""The scheme of Cesaret, Oğuz and Salman (2012), and the three harder sets of He et al. (2019)."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from solver.instances.draws import Document, random_stream, require_between, timed_orders

_MOST_ORDERS = 5_000
_LONGEST_PROCESSING = 20
_HIGHEST_REVENUE = 20
_LONGEST_SETUP = 10
#: The harder sets all start from 100 orders with tau = R = 0.1.
_BASE_ORDERS = 100


def cesaret(
    orders: int = 100,
    tau: float = 0.5,
    due_range: float = 0.5,
    seed: int = 0,
    *,
    revenue_tie: float = 0.0,
) -> Document:
    """Return orders on one machine with a full setup matrix.

    A higher `tau` spreads the releases and narrows the windows. A higher `due_range` (R) makes the
    windows differ more. `revenue_tie` (q) moves revenue from random to twice the processing time.
    """
    name = f"cesaret-n{orders}-tau{tau:g}-R{due_range:g}-q{revenue_tie:g}-seed{seed}"
    return _draw(name, orders, tau, due_range, seed, revenue_tie=revenue_tie)


def satellite(orders: int = 200, seed: int = 0) -> Document:
    """Return a congested set: however many orders there are, there is time for about 100."""
    name = f"satellite-n{orders}-seed{seed}"
    return _draw(name, orders, 0.1, 0.1, seed, orders_in_span=_BASE_ORDERS)


def commerce(revenue_tie: float = 1.0, seed: int = 0) -> Document:
    """Return 100 orders whose revenue follows their processing time."""
    name = f"commerce-q{revenue_tie:g}-seed{seed}"
    return _draw(name, _BASE_ORDERS, 0.1, 0.1, seed, revenue_tie=revenue_tie)


def repairman(stretch: float = 2.0, seed: int = 0) -> Document:
    """Return `stretch` times 100 short orders, in windows that are `stretch` times as long."""
    require_between("stretch", stretch, 1, _MOST_ORDERS // _BASE_ORDERS)
    name = f"repairman-c{stretch:g}-seed{seed}"
    orders = round(_BASE_ORDERS * stretch)
    return _draw(name, orders, 0.1, 0.1, seed, orders_in_span=_BASE_ORDERS, stretch=stretch)


class HarderInstance(NamedTuple):
    """One of the 170 instances of the paper's section 4.4."""

    name: str
    set_name: str
    #: The letter and the value of the parameter that its set varies.
    parameter: str
    value: float
    generate: Callable[[], Document]


_HARDER_SETS: dict[Callable[..., Document], tuple[str, tuple[float, ...]]] = {
    satellite: ("n", (100, 150, 200, 250, 300)),
    commerce: ("q", (0.0, 0.2, 0.4, 0.6, 0.8, 1.0)),
    repairman: ("c", (1.0, 1.2, 1.4, 1.6, 1.8, 2.0)),
}
_SEEDS_PER_VALUE = 10


def harder_instances(sample: int = _SEEDS_PER_VALUE) -> list[HarderInstance]:
    """Return the first `sample` of the ten instances for each published value of each set."""
    instances = []
    for set_number, (generator, (parameter, values)) in enumerate(_HARDER_SETS.items(), start=1):
        for step, value in enumerate(values):
            for index in range(min(sample, _SEEDS_PER_VALUE)):
                # The sets begin alike, so shared seeds would give the same instances thrice.
                seed = 1000 * set_number + 100 * step + index
                name = f"{generator.__name__}-{parameter}{value:g}-seed{seed}"
                generate = partial(generator, value, seed)
                instances.append(
                    HarderInstance(name, generator.__name__, parameter, value, generate)
                )
    return instances


def _draw(
    name: str,
    orders: int,
    tau: float,
    due_range: float,
    seed: int,
    *,
    revenue_tie: float = 0.0,
    orders_in_span: int | None = None,
    stretch: float = 1.0,
) -> Document:
    require_between("orders", orders, 1, _MOST_ORDERS)
    require_between("tau", tau, 0, 1)
    require_between("due range", due_range, 0, 1)
    require_between("revenue tie", revenue_tie, 0, 1)
    random = random_stream(seed)
    processing = random.randint(1, _LONGEST_PROCESSING + 1, orders)
    random_revenue = random.randint(1, _HIGHEST_REVENUE + 1, orders)
    revenue = np.round((1 - revenue_tie) * random_revenue + 2 * revenue_tie * processing, 6)
    matrix = random.randint(1, _LONGEST_SETUP + 1, (orders, orders))
    np.fill_diagonal(matrix, 0)
    initial = random.randint(1, _LONGEST_SETUP + 1, orders)

    span = stretch * int(processing[:orders_in_span].sum())
    release = random.randint(0, math.floor(tau * span) + 1, orders)
    shortest, longest = (round(span * (1 - tau + side * due_range / 2)) for side in (-1, 1))
    allowance = np.maximum(random.randint(shortest, longest + 1, orders), processing)
    due = release + np.maximum(matrix.max(axis=0), initial) + allowance
    # The public files round R times the processing time up.
    grace = np.maximum(np.ceil(np.round(due_range * processing, 9)), 1).astype(int)
    return {
        "name": name,
        "orders": timed_orders(processing, revenue, release, due, grace),
        "setups": {"matrix": matrix.tolist(), "initial": initial.tolist()},
    }
