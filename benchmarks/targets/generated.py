"""The generated instances of the targets, one for each seed below `sample`."""

from collections.abc import Callable
from functools import partial

from benchmarks.runner import Instance
from solver.instances.cesaret import cesaret
from solver.instances.draws import Document
from solver.instances.factory import factory_month
from solver.instances.families import families


def with_matrix(orders: int, sample: int, revenue_tie: float = 0) -> list[Instance]:
    """Cesaret's scheme at tau = R = 0.5."""
    name = f"{orders:,} orders, full matrix{', revenue tied to time' * bool(revenue_tie)}"
    return _seeded(name, partial(cesaret, orders, 0.5, 0.5, revenue_tie=revenue_tie), sample)


def in_families(orders: int, sample: int) -> list[Instance]:
    """One machine, with setups between 50 families."""
    return _seeded(f"{orders:,} orders, 50 families", partial(families, orders, 50), sample)


def factory(orders: int, sample: int) -> list[Instance]:
    """A month of two shifts with 30 families, on a machine for every 25 orders, 8 at most."""
    return _seeded(f"factory, {orders:,} orders", partial(factory_month, orders), sample)


def _seeded(name: str, generate: Callable[..., Document], sample: int) -> list[Instance]:
    return [Instance(f"{name}, seed {s}", partial(generate, seed=s)) for s in range(sample)]
