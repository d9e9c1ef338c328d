"""Why an order is not in a plan."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Collection

from solver.contract import RejectedOrder, Violation
from solver.contract.result import RejectionReason, ViolationKind
from solver.model import Placement, Rank, Shop, Solution, TimedOrder
from solver.model.reading import some_of
from solver.model.solution import holds
from solver.report.prospects import Prospects
from solver.report.rows import row_maker
from solver.timing import place, place_running

_RIVALS_SOUGHT = 3
_COMPETES = "It competes for the same time with other promised work: {}."
_UNPRICED = (
    " It has neither revenue nor rejection cost: to have it planned, make it `required`, "
    "or `accept` it in a replan."
)
_rejected = row_maker(RejectedOrder)


class Rejections:
    """Labels rejected orders by how they would fare alone."""

    def __init__(self, shop: Shop, prospects: Prospects, evaluated: bool = False) -> None:
        self._shop = shop
        self._prospects = prospects
        self._evaluated = evaluated
        self._known: dict[tuple[int, str], RejectedOrder] = {}

    def row(self, order: TimedOrder, in_the_way: str = "", ban: str = "") -> RejectedOrder:
        """Return its row in `rejected`. The last two are sentences for a displaced order."""
        if (row := self._known.get(key := (order.number, ban or in_the_way))) is None:
            reason, message = self._label(order, in_the_way, ban)
            source, pinned, frozen = order.source, False, False
            for number in order.operations:
                operation = self._shop.operations[number]
                pinned, frozen = pinned or operation.pin is not None, frozen or operation.frozen
            row = self._known[key] = _rejected(
                {
                    "order": source.id,
                    "reason": reason,
                    "message": message,
                    "family": source.family_name,
                    "revenue": float(source.revenue),
                    "rejection_cost": float(source.rejection_cost),
                    "meta": None if source.meta is None else dict(source.meta),
                    "promised": order.required,
                    "released": order.released,
                    "pinned": pinned,
                    "frozen": frozen,
                }
            )
        return row

    def broken_promise(
        self, order: TimedOrder, rivals: "Rivals", accepted: Collection[int], ban: str
    ) -> Violation:
        """Return the violation for leaving `order` out."""
        if (alone := self._prospects.of(order)).obstacle:
            why = self.row(order).message
            could_be_bridged = alone.needs_bridge and not (ban or self._evaluated)
            if could_be_bridged and (names := rivals.of(order, self._prospects.route(order))):
                why += f" {_COMPETES.format(some_of(names))}"
        elif self._evaluated and order.rank != Rank.BROKEN:
            why = "It is in none of the sequences."
        elif ban:
            why = ban
        elif names := rivals.of(order, self._prospects.route(order)):
            why = _COMPETES.format(some_of(names))
            if order.rank == Rank.BROKEN:
                why += " It was left out before, so that work comes first until it is released."
        elif self._evaluated:
            why = "The plan before had no place for it either."
        else:
            why = "The search found no place for it."
        if not self._evaluated and (lacking := lacking_predecessors(self._shop, order, accepted)):
            why += f" {lacking}"
        is_pinned = any(self._shop.operations[each].pin is not None for each in order.operations)
        kind: ViolationKind = "pinned" if is_pinned else "required"
        message = f"{order.source.id} is {kind}, but is left out. {why}"
        return Violation(order=order.source.id, kind=kind, message=message)

    def _label(self, order: TimedOrder, in_the_way: str, ban: str) -> tuple[RejectionReason, str]:
        gain, obstacle, _ = self._prospects.of(order)
        if obstacle:
            return "cannot_fit", f"{obstacle[0].upper()}{obstacle[1:]}."
        if gain <= 0:
            outcome = f"{-gain:.10g} less than" if gain else "no more than"
            has_a_claim = order.rank or order.source.revenue or order.source.rejection_cost
            hint = "" if has_a_claim else _UNPRICED
            return "unprofitable", f"Even alone it earns {outcome} rejecting it does.{hint}"
        if self._evaluated:
            return "displaced", "It would fit and pay alone, but is in none of the sequences."
        if ban:
            return "displaced", f"It would fit and pay alone. {ban}"
        why = (
            "It would fit and pay alone, but the time earns more with other orders, or is promised."
        )
        if order.rank:
            why = "It would fit alone, but other promised orders need the time."
        return "displaced", f"{why} {in_the_way}" if in_the_way else why


def lacking_predecessors(shop: Shop, order: TimedOrder, accepted: Collection[int]) -> str:
    """Return a sentence that names its rejected predecessors, if it has any."""
    names = [shop.orders[before].source.id for before, _ in order.after if before not in accepted]
    return f"It can be accepted only together with {some_of(names)}." if names else ""


class Rivals:
    """The promised work of one plan."""

    def __init__(self, shop: Shop, solution: Solution) -> None:
        self._shop = shop
        self._on = [[p for p in each if shop.orders[p.order].rank] for each in solution.machines]
        self._holding: dict[int, list[tuple[int, int, int]]] = defaultdict(list)
        for placement in (placement for kept in self._on for placement in kept):
            for resource, start, end, _ in holds(shop, placement):
                self._holding[resource].append((start, end, placement.order))
        for held in self._holding.values():
            held.sort()

    def of(self, order: TimedOrder, route: list[Placement]) -> list[str]:
        """Return promised orders that run when `order` could, or else those next to that time."""
        shop = self._shop
        inside: list[str] = []
        beside: list[str] = []
        for step in route:
            operation = shop.operations[step.operation]
            latest = order.deadline if operation.pin is None else step.end
            if order.windows:
                latest = min(latest, max(closes for _, closes in order.windows))
            for resource, *_ in holds(shop, step):
                held, name = self._holding[resource], shop.resources[resource].id
                at = bisect_left(held, (step.setup_start,))
                for start, end, rival in held[max(at - _RIVALS_SOUGHT, 0) : at + _RIVALS_SOUGHT]:
                    if start < latest and step.setup_start < end:
                        inside.append(f"{shop.orders[rival].source.id} for {name}")
            for machine in sorted(shop.machines_of(operation)):
                kept, alone = self._on[machine], step
                if not shop.coupled:
                    alone = place(shop, machine, place_running(shop, machine), operation)
                first = bisect_right(kept, alone.setup_start, key=lambda each: each.end)
                last = bisect_left(kept, latest, key=lambda each: each.setup_start)
                inside += map(self._name, kept[first : min(last, first + _RIVALS_SOUGHT)])
                beside += map(self._name, kept[max(first - 1, 0) : first + 1])
        return list(dict.fromkeys(inside or beside))

    def _name(self, placement: Placement) -> str:
        shop = self._shop
        where = f" on {shop.machine_ids[placement.machine]}" if len(shop.machine_ids) > 1 else ""
        return shop.orders[placement.order].source.id + where
