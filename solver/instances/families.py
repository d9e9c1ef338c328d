"""Large order sets on one machine, with setups between product families."""

import numpy as np

from solver.instances.draws import Document, random_stream, require_between, timed_orders

_MEAN_PROCESSING = 10.5
#: The orders' processing time alone, over the time in which they are released.
_LOAD = 1.2
#: An order is due this many mean processing times after its release, times the number of families.
#: So a few orders of each family are open at any time, and batching them pays.
_LEAD_TIME = (1.0, 6.0)


def families(
    orders: int = 20_000, family_count: int = 50, seed: int = 0, *, revenue_tie: float = 0.0
) -> Document:
    """Return a steady stream of orders that is more than the machine can do.

    `revenue_tie` moves revenue from random to twice the processing time.
    """
    require_between("orders", orders, 1, 1_000_000)
    require_between("families", family_count, 1, 1_000)
    require_between("revenue tie", revenue_tie, 0, 1)
    random = random_stream(seed)
    processing = random.randint(1, 21, orders)
    revenue = np.round(
        (1 - revenue_tie) * random.randint(1, 21, orders) + 2 * revenue_tie * processing, 6
    )
    family = random.randint(0, family_count, orders)
    setup = random.randint(5, 31, (family_count, family_count))

    span = processing.sum() / _LOAD
    lead_time = random.uniform(*_LEAD_TIME, orders) * _MEAN_PROCESSING * family_count
    lead_time = np.minimum(lead_time, span * random.uniform(0.2, 0.6, orders))
    release = (random.random_sample(orders) * (span - lead_time)).astype(int)
    due = release + setup.max() + processing + lead_time.astype(int)
    grace = 1 + (lead_time / 10).astype(int)
    plain = timed_orders(processing, revenue, release, due, grace)
    return {
        "name": f"families-n{orders}-f{family_count}-q{revenue_tie:g}-seed{seed}",
        "orders": [
            {"id": order["id"], "family": f"F{number + 1}"} | order
            for order, number in zip(plain, family, strict=True)
        ],
        "setups": {
            "rules": [
                {"from": f"F{source + 1}", "to": f"F{target + 1}", "time": int(time)}
                for (source, target), time in np.ndenumerate(setup)
                if source != target
            ]
        },
    }
