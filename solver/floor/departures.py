"""What is remembered of orders that leave the plan, and what becomes of their followers."""

from collections.abc import Collection, Iterable, Mapping

from solver.contract import Order, PlanRequest, Predecessor
from solver.contract.questions import Change
from solver.floor.changeovers import cells_of, is_by_order
from solver.floor.sync import Sync
from solver.model import Facts, Timeline
from solver.model.state import Departure, Guess, Wait

#: So many of the latest departures can be taken back, besides all of the last change.
DEPARTURES_KEPT = 1_000
#: So many ids of finished orders are kept, besides those that the ERP still lists.
FINISHED_KEPT = 20_000
#: Under a matrix, the departures remember at most so many of its cells.
_CELLS_KEPT = 40_000

Waits = dict[str, dict[str, Wait]]


def remember(
    facts: Facts,
    request: PlanRequest,
    leaving: Mapping[str, Departure],
    still_listed: Iterable[str],
) -> tuple[dict[str, Departure], list[str]]:
    """Return the departures and the finished ids, once `leaving` have left `request`."""
    numbers = {order.id: number for number, order in enumerate(request.orders)}
    earlier = [name for name in facts.departures if name not in numbers]
    forgotten = max(len(earlier) + len(leaving) - DEPARTURES_KEPT, 0)
    departures = {name: facts.departures[name] for name in earlier[forgotten:]} | dict(leaving)
    if is_by_order(request):
        cells = _CELLS_KEPT
        for name, left in reversed(list(departures.items())):
            column, row = left.setups_from, left.setups_to
            if name in leaving and cells > 0:
                column, row = cells_of(request, numbers[name])
            if (cells := cells - len(column) - len(row)) < 0:
                column, row = {}, {}
            departures[name] = left.model_copy(update={"setups_from": column, "setups_to": row})
    fresh = [name for name in still_listed if name not in numbers]
    fresh += [name for name, left in leaving.items() if left.cause != "removed"]
    renewed = {*numbers, *fresh}
    older = [name for name in facts.finished if name not in renewed]
    return departures, [*older[max(len(older) + len(fresh) - FINISHED_KEPT, 0) :], *fresh]


def revised(facts: Facts, change: Change, open_orders: Collection[str]) -> Facts:
    """Return the facts with what `change` says of orders that have left.

    One that is added again is a new order, without a past. One that the client has closed is never
    planned again.
    """
    new = {order.id for order in change.add if order.id not in open_orders}
    closed = set(change.remove)
    if isinstance(change, Sync):
        closed |= facts.departures.keys() - change.paths.keys()
    departures = {
        name: left.model_copy(update={"closed": True}) if name in closed and left.order else left
        for name, left in facts.departures.items()
        if name not in new
    }
    known = {*open_orders, *departures}
    return facts.model_copy(
        update={
            "departures": departures,
            "finished": [name for name in facts.finished if name not in new],
            "stints": [stint for stint in facts.stints if stint.order not in new],
            "guesses": {name: revocable(each, known) for name, each in facts.guesses.items()},
        }
    )


def revocable(guesses: list[Guess], orders: Collection[str]) -> list[Guess]:
    """Return a machine's latest guesses, as far back as all are about one of `orders`."""
    lost = [position for position, guess in enumerate(guesses) if guess.order not in orders]
    return guesses[max([*lost, len(guesses) - DEPARTURES_KEPT - 1, -1]) + 1 :]


def unlinked(
    order: Order,
    gone: Collection[str],
    departures: Mapping[str, Departure],
    timeline: Timeline,
    waits: Waits,
) -> Order:
    """Return `order` without its links to orders that are `gone`, and note them in `waits`."""
    if not order.after or all(link.order not in gone for link in order.after):
        return order
    waiting = waits[order.id] = dict(waits.get(order.id, {}))
    for link in order.after:
        left = departures.get(link.order)
        if link.order in gone and left and left.ended is not None:
            until = timeline.instant(left.ended) + timeline.duration(link.lag)
            waiting[link.order] = Wait(
                lag=link.lag, until=timeline.moment(min(until, timeline.last_tick))
            )
    links = [link for link in order.after if link.order not in gone]
    return order.model_copy(update={"after": links or None})


def relinked(order: Order, recalled: Collection[str], waits: Waits) -> Order:
    """Return `order` with its links to orders that are back in the plan."""
    waiting = waits.get(order.id)
    if not waiting or all(name not in recalled for name in waiting):
        return order
    waits[order.id] = {name: wait for name, wait in waiting.items() if name not in recalled}
    links = [
        Predecessor(order=name, lag=wait.lag) for name, wait in waiting.items() if name in recalled
    ]
    return order.model_copy(update={"after": [*(order.after or ()), *links]})
