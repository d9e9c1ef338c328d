"""A plan in ticks: what runs where and when, and what that earns."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from math import fsum
from typing import NamedTuple

from solver.model.calendar import FOREVER
from solver.model.shop import Shop
from solver.model.work import Needs

#: For each machine, the numbers of its operations in sequence.
Sequences = list[list[int]]

#: Sums of money that differ by less than this share of all the money involved are equal.
ROUNDING = 1e-12


class Placement(NamedTuple):
    """An operation on a machine, all by their numbers. For running work, only what is left."""

    order: int
    operation: int
    machine: int
    setup_start: int
    start: int
    end: int
    #: The open time that the setup and the processing take.
    setup: int
    duration: int
    setup_cost: float
    #: The same as `start`, unless the setup needs resources and ends sooner.
    setup_end: int
    setup_needs: Needs
    #: Whether it may not follow what the machine ran before.
    forbidden: bool


@dataclass(frozen=True)
class Solution:
    """Each machine's placements in time order, running work first. Other orders are rejected."""

    machines: list[list[Placement]]

    def __iter__(self) -> Iterator[Placement]:
        return chain.from_iterable(self.machines)

    def sequences(self) -> Sequences:
        """Return the operations without their times."""
        return [[placement.operation for placement in each] for each in self.machines]


def begin_of(shop: Shop, placement: Placement) -> int:
    """Return the instant that releases, windows and predecessors hold back."""
    early_setup = shop.before_release or shop.operations[placement.operation].running
    return placement.start if early_setup else placement.setup_start


def holds(shop: Shop, placement: Placement) -> list[tuple[int, int, int, int]]:
    """Return each resource that it holds, from when to when, and how much of it."""
    operation = shop.operations[placement.operation]
    start = 0 if operation.running else placement.setup_start
    held = [(resource, start, placement.end, amount) for resource, amount in operation.needs]
    return held + [(r, start, placement.setup_end, amount) for r, amount in placement.setup_needs]


def order_end(shop: Shop, placement: Placement) -> int | None:
    """Return when its order ends, if it is that order's last operation."""
    if placement.operation + 1 != shop.orders[placement.order].operations.stop:
        return None
    return placement.end + shop.operations[placement.operation].wait_after


def tardiness(shop: Shop, placement: Placement) -> int:
    """Return the ticks by which it ends its order after the due date."""
    end, due = order_end(shop, placement), shop.orders[placement.order].due
    return end - due if end is not None and end > due else 0


def earliness(shop: Shop, placement: Placement) -> int:
    """Return the ticks by which it ends its order before the due date."""
    end, due = order_end(shop, placement), shop.orders[placement.order].due
    return due - end if end is not None and end < due != FOREVER else 0


def penalty(shop: Shop, placement: Placement) -> float:
    """Return what its tardiness or its earliness costs."""
    order, units = shop.orders[placement.order].source, shop.timeline.units
    if order.earliness_weight and (early := earliness(shop, placement)):
        return order.earliness_weight * units(early)
    return order.tardiness_weight * units(tardiness(shop, placement))


def machine_cost(shop: Shop, placement: Placement) -> float:
    """Return what its time on the machine costs."""
    rate = shop.machine_rates[placement.machine]
    return rate * shop.timeline.units(placement.setup + placement.duration) if rate else 0.0


def earnings(shop: Shop, placement: Placement) -> float:
    """Return its share of what its order earns more than if it were rejected.

    The order's own money stands on the last operation, so an unfinished order earns nothing. Only
    a rejected one pays for rejection, so that is saved by the first.
    """
    order = shop.orders[placement.order]
    source, number, steps = order.source, placement.operation, order.operations
    earned = source.rejection_cost if number == steps.start else 0.0
    if number + 1 == steps.stop:
        earned += source.revenue
        if (
            source.earliness_weight
            or placement.end + shop.operations[number].wait_after > order.due
        ):
            earned -= penalty(shop, placement)
    earned -= placement.setup_cost
    return (
        earned - machine_cost(shop, placement) if shop.machine_rates[placement.machine] else earned
    )


def profit_of(shop: Shop, solution: Solution) -> float:
    """Return the plan's profit."""
    earned = [earnings(shop, placement) for placement in solution]
    return fsum(earned + [-order.source.rejection_cost for order in shop.orders])


def money_difference(one: float, other: float, turnover: float) -> float:
    """Return `one` less `other`, or 0 if they differ only by the rounding of sums this large."""
    difference = one - other
    noise = ROUNDING * max(abs(one), abs(other), abs(turnover))
    return difference if abs(difference) > noise else 0.0
