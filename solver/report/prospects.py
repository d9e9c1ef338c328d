"""How an order would fare alone: after the running work and its own predecessors, but first."""

from typing import NamedTuple

from solver.check.coupling import is_in_a_window
from solver.check.rules import broken_rules, cause
from solver.contract.result import ViolationKind
from solver.model import Placement, Rank, Shop, TimedOrder
from solver.model.calendar import is_open_throughout
from solver.model.reading import some_of
from solver.model.solution import ROUNDING, earliness, earnings, holds, order_end
from solver.timing import Draft, routes_alone


class Prospect(NamedTuple):
    """How an order fares on the best way found to run it alone."""

    #: What it earns more than rejecting it does.
    gain: float
    #: Why it does not fit, as a clause about "it". None if it fits.
    obstacle: str | None
    #: Only a forbidden changeover is in its way, so it may well fit after another order.
    needs_bridge: bool = False


class _Miss(NamedTuple):
    """A route that breaks a rule. The least is the most telling."""

    is_graver_than_late: bool
    end: int
    machine: int
    kind: ViolationKind
    position: int
    route: list[Placement]


class Prospects:
    """The prospects of one shop's orders, which are the same in every plan."""

    def __init__(self, shop: Shop) -> None:
        self._shop = shop
        self._empty = Draft(shop)
        self._known: dict[int, Prospect] = {}
        #: The earliest end of each order that another waits for, or None if it does not fit.
        self._ends: dict[int, int | None] = {}

    def of(self, order: TimedOrder) -> Prospect:
        """Return how it fares on its `route`."""
        if (known := self._known.get(order.number)) is None:
            known = self._known[order.number] = self._find(order)[0]
        return known

    def route(self, order: TimedOrder) -> list[Placement]:
        """Return a way in which it pays, or else the best. Empty if a predecessor does not fit."""
        return self._find(order)[1]

    def _find(self, order: TimedOrder) -> tuple[Prospect, list[Placement]]:
        shop, source = self._shop, order.source
        noise = ROUNDING * (abs(source.revenue) + abs(source.rejection_cost))
        ready, waits_for = self._ready(order) if order.after else (0, None)
        if ready is None:
            why = f"it comes after {waits_for}, which does not fit"
            return Prospect(0, f"it does not fit even alone: {why}"), []
        best: tuple[Prospect, list[Placement]] | None = None
        nearest = None
        for route in routes_alone(self._empty, order, ready):
            if miss := self._miss(route):
                nearest = min(miss, nearest or miss)
                continue
            gain = self._saved_by_waiting(order, route) if source.earliness_weight else 0.0
            for placement in route:
                gain += earnings(shop, placement)
            if gain > noise:
                return Prospect(gain, None), route
            gain = gain if gain < -noise else 0.0
            if best is None or gain > best[0].gain:
                best = Prospect(gain, None), route
        if best is not None:
            return best
        assert nearest is not None
        obstacle = self._obstacle(nearest, waits_for)
        return Prospect(0, obstacle, nearest.kind == "forbidden"), nearest.route

    def _ready(self, order: TimedOrder) -> tuple[int | None, str | None]:
        """Return when its predecessors could let it start, and the one that holds it up."""
        ready, waits_for = order.release, None
        for before, lag in order.after:
            end, name = self._end_of(before), self._shop.orders[before].source.id
            if end is None:
                return None, name
            if end + lag > ready:
                ready, waits_for = end + lag, name
        return ready, waits_for

    def _end_of(self, number: int) -> int | None:
        # Without recursion, since chains of predecessors may be long.
        unknown = [] if number in self._ends else [number]
        while unknown:
            order = self._shop.orders[unknown[-1]]
            if first := [before for before, _ in order.after if before not in self._ends]:
                unknown += first
            elif unknown.pop() not in self._ends:
                self._ends[order.number] = self._earliest_end(order)
        return self._ends[number]

    def _earliest_end(self, order: TimedOrder) -> int | None:
        if running := self._empty.placed.get(order.operations[-1]):
            return order_end(self._shop, running)
        if (ready := self._ready(order)[0]) is None:
            return None
        routes = routes_alone(self._empty, order, ready)
        lasts = (r[-1] for r in routes if order.rank == Rank.BEGUN or not self._miss(r))
        return min(filter(None, (order_end(self._shop, last) for last in lasts)), default=None)

    def _miss(self, route: list[Placement]) -> _Miss | None:
        shop = self._shop
        for position, placement in enumerate(route):
            broken = broken_rules(shop, placement)
            if placement.setup_needs and self._overdrawn(placement):
                broken.insert(0, "resource")
            if position and not broken and not is_in_a_window(shop, route[: position + 1]):
                broken.append("window")
            if broken:
                graver, end = broken != ["deadline"], route[-1].end
                # Another order in between would mend the changeover, but not the other rules.
                kind = next((each for each in broken if each != "forbidden"), broken[0])
                return _Miss(graver, end, placement.machine, kind, position, route)
        return None

    def _overdrawn(self, placement: Placement) -> str | None:
        """Return a resource of which the operation and its setup together need more than all."""
        own = dict(self._shop.operations[placement.operation].needs)
        for resource, amount in placement.setup_needs:
            if amount + own.get(resource, 0) > self._shop.resources[resource].capacity:
                return self._shop.resources[resource].id
        return None

    def _saved_by_waiting(self, order: TimedOrder, route: list[Placement]) -> float:
        shop, last = self._shop, route[-1]
        operation = shop.operations[last.operation]
        latest = shop.calendar_for(last.machine, operation.needs).closes
        latest = min(latest, order.deadline - operation.wait_after)
        if order.windows:
            latest = min(latest, max(closes for _, closes in order.windows))
        slack = 0 if operation.pin is not None else min(latest - last.end, earliness(shop, last))
        return order.source.earliness_weight * shop.timeline.units(slack)

    def _obstacle(self, miss: _Miss, waits_for: str | None) -> str:
        shop, route = self._shop, miss.route
        placement = route[miss.position]
        ahead = [f"the running order {name}" for name in self._in_the_way(route)]
        ahead += [f"its predecessor {waits_for}"] if waits_for else []
        if placement.start == shop.operations[placement.operation].pin:
            # It starts on its pin, so nothing has held it up.
            ahead = []
        if miss.kind == "resource":
            why = (
                f"it and its setup together need more of {self._overdrawn(placement)} than there is"
            )
        else:
            own = (each for each in route[: miss.position] if each.machine == placement.machine)
            previous = max(own, key=lambda each: each.end, default=self._empty.last(miss.machine))
            why = cause(shop, placement, miss.kind, previous)
        if (name := shop.operations[placement.operation].name) is not None:
            why = f"in operation {name} on {shop.machine_ids[miss.machine]}, {why}"
        elif len(shop.machine_ids) > 1 and miss.kind in ("deadline", "window"):
            why = f"on {shop.machine_ids[miss.machine]}, {why}"
        if miss.kind in ("deadline", "window") and (closed := self._closed_resources(route)):
            why += f", given the hours of {some_of(closed)}"
        if miss.kind == "forbidden":
            return f"it needs another order before it: {why}"
        return f"it does not fit even alone{f' after {some_of(ahead)}' if ahead else ''}: {why}"

    def _closed_resources(self, route: list[Placement]) -> list[str]:
        """Return the resources that it needs, and that are closed at some time before it ends."""
        shop, names = self._shop, []
        release = max(shop.orders[route[0].order].release, 0)
        for placement in route:
            for number, _, end, _ in holds(shop, placement):
                calendar = shop.resources[number].calendar
                if end > calendar.closes or not is_open_throughout(calendar, release, end):
                    names.append(shop.resources[number].id)
        return list(dict.fromkeys(names))

    def _in_the_way(self, route: list[Placement]) -> list[str]:
        """Return the running orders that have its machines or its resources."""
        shop, machines = self._shop, {placement.machine for placement in route}
        needed = {hold[0] for placement in route for hold in holds(shop, placement)}
        names = []
        for running in self._empty.placed.values():
            held = [
                shop.resources[hold[0]].id for hold in holds(shop, running) if hold[0] in needed
            ]
            if held or running.machine in machines:
                holding = f" (which holds {held[0]})" if held else ""
                names.append(shop.orders[running.order].source.id + holding)
        return names
