"""What each operation counts for among the things that a plan owes.

The rest of a begun order stays in the plan whatever it breaks. Its pins and its dates are owed
apart from that, each as firmly as those of an order that has not begun.
"""

from typing import NamedTuple

import numpy as np

from solver.engines.compiled.arrays import Records
from solver.engines.coupled.kernels.problem import NONE
from solver.model import FOREVER, Placement, Rank, Shop, Solution
from solver.model.calendar import is_open_throughout
from solver.model.state import rank_weights

#: Each rank of promise counts for this many times as much in the energy as the one below it.
_FIRMNESS_STEP = 4.0
#: An answer breaks nothing for begun work, and is not charged with mending what is broken.
_IN_QUESTIONS = {
    Rank.FROZEN: Rank.BEGUN,
    Rank.PROMISED: Rank.BEGUN,
    Rank.NEW_PIN: Rank.OPTIONAL,
    Rank.BROKEN: Rank.OPTIONAL,
}


class _Breaks(NamedTuple):
    hours: bool
    pin: bool
    dates: bool


def weigh_promises(
    shop: Shop, standing: Solution | None, orders: Records, operations: Records
) -> None:
    """Fill in `backing`, and the operations' promises and their firmness."""
    lenient = operations["lenient"] & ~operations["running"]
    were = {each.operation: each for each in standing or () if lenient[each.operation]}
    pins, dates = {}, {}
    for number in np.flatnonzero(lenient).tolist():
        order, old = shop.orders[shop.operations[number].order], were.get(number)
        is_new = standing is not None and old is None
        broke = _breaks(shop, old) if old else _Breaks(False, is_new, is_new)
        if operations["pin"][number] != NONE:
            pins[number] = Rank.NEW_PIN if broke.pin else Rank.FROZEN
        if order.windows or (number == order.operations[-1] and order.deadline < FOREVER):
            dates[number] = Rank.BROKEN if broke.dates else Rank.PROMISED

    ranks = [each.rank for each in shop.orders]
    if Rank.ASKED in ranks:
        pins, dates = ({at: _IN_QUESTIONS[was] for at, was in of.items()} for of in (pins, dates))
    weights = rank_weights([*ranks, *pins.values(), *dates.values()])
    firmness = {rank: _FIRMNESS_STEP**level for level, rank in enumerate(weights, -1)}
    firmness[Rank.OPTIONAL] = 0.0
    orders["backing"] = [weights[rank] for rank in ranks]
    # Each operation of a begun order is owed by itself, and half as much outside its hours.
    times = 2 * operations["lenient"]
    times[orders["end_operation"] - 1] = 1 + orders["begun"]
    owner = operations["order"]
    operations["promise"] = times * orders["backing"][owner]
    operations["firmness"] = times * np.array([firmness[rank] for rank in ranks])[owner]
    for name, owed in (("pin", pins), ("date", dates)):
        operations[f"{name}_promise"][list(owed)] = [weights[rank] for rank in owed.values()]
        operations[f"{name}_firmness"][list(owed)] = [firmness[rank] for rank in owed.values()]


def promises_kept(shop: Shop, operations: Records, solution: Solution) -> int:
    """Return what a plan counts for at its own times."""
    kept = int(operations["promise"][[each.operation for each in solution]].sum())
    lenient = (operations["lenient"] & ~operations["running"]).tolist()
    for placement in solution:
        if lenient[placement.operation]:
            its = operations[placement.operation]
            worth = (its.promise // 2, its.pin_promise, its.date_promise)
            kept -= int(np.dot(worth, _breaks(shop, placement)))
    return kept


def _breaks(shop: Shop, placement: Placement) -> _Breaks:
    order, operation = shop.orders[placement.order], shop.operations[placement.operation]
    calendar, end = shop.calendar_for(placement.machine, operation.needs), placement.end
    pauses = not (operation.pausable or is_open_throughout(calendar, placement.setup_start, end))
    is_last = operation.number == order.operations[-1]
    is_late = is_last and end + operation.wait_after > order.deadline
    inside = any(opens <= placement.start and end <= closes for opens, closes in order.windows)
    return _Breaks(
        hours=pauses or end > calendar.closes,
        pin=operation.pin is not None and 0 <= operation.pin != placement.start,
        dates=is_late or (bool(order.windows) and not inside),
    )
