"""Writes what a replan owes to the old plan into its request, as ordinary rules."""

from collections.abc import Collection
from typing import Any

from solver.check.rules import broken_rules
from solver.check.timing import place, place_running
from solver.contract import Instant, Moment, Pin, PlanRequest
from solver.contract.questions import Change
from solver.model import FOREVER, Shop, TimedOrder, build_shop
from solver.model.reading import some_of
from solver.questions.inputs import Baseline


def harmless_deadline(shop: Shop, order: TimedOrder, end: Moment) -> Moment | None:
    """Return the deadline that keeps `order` from being tardier than at `end`, if it needs one."""
    if order.due == FOREVER or order.running:
        return None
    latest = max(order.due, shop.timeline.instant(end))
    return (
        shop.timeline.moment(latest)
        if latest < min(order.deadline, shop.timeline.last_tick)
        else None
    )


class Promises:
    """Promised orders become required, and frozen ones pinned. The attributes can undo that."""

    def __init__(
        self,
        request: PlanRequest,
        baseline: Baseline,
        change: Change,
        promised: Collection[str],
        frozen: Collection[str],
    ) -> None:
        self._shop = build_shop(request)
        self._edits: dict[str, dict[str, Any]] = {order.id: {} for order in request.orders}
        self.promised: list[str] = []
        self.own_pins: dict[str, Pin | None] = {}
        self.own_deadlines: dict[str, Instant | None] = {}
        self.warnings: list[str] = []

        # An order that is removed and added again is a new one.
        void = {*change.release_promises, *change.remove}
        rows = [row for row in baseline.schedule if row.order not in void]
        owed = {*(row.order for row in rows), *promised} - void | set(change.accept)
        self._promise(owed, set(change.release_promises))
        repinned = {each.id for each in change.update if "pinned" in each.model_fields_set}
        self._freeze(
            {
                row.order: Pin(start=row.start, machine=row.machine)
                for row in rows
                if row.order in frozen and row.order not in repinned
            },
            change.frozen_may_slip,
        )
        if change.no_new_delays:
            for row in rows:
                order = self._shop.orders_by_id[row.order]
                if (deadline := harmless_deadline(self._shop, order, row.end)) is not None:
                    self.own_deadlines[row.order] = order.source.deadline
                    self._edits[row.order]["deadline"] = deadline

    def request(self) -> PlanRequest:
        """Return the request with the promises in it."""
        request = self._shop.request
        orders = [order.model_copy(update=self._edits[order.id]) for order in request.orders]
        return request.model_copy(update={"orders": orders})

    def _promise(self, owed: Collection[str], released: Collection[str]) -> None:
        held = []
        for order in self._shop.request.orders:
            if order.id in owed and not order.required:
                self.promised.append(order.id)
                self._edits[order.id]["required"] = True
            elif order.id in released:
                self._edits[order.id]["required"] = False
                if order.pinned or order.running:
                    held.append(order.id)
        if held:
            self.warnings.append(
                f"Released orders stay while they are pinned or running: {some_of(held)}."
            )

    def _freeze(self, pins: dict[str, Pin], may_slip: bool) -> None:
        """Pin the orders where they stand. `pins` is in time order on each machine."""
        shop = self._shop
        last = [place_running(shop, machine) for machine in range(len(shop.machine_ids))]
        held_up = []
        for name, pin in pins.items():
            order = shop.orders_by_id[name]
            if order.running:
                continue
            assert pin.machine is not None
            machine, start = shop.machine_ids.index(pin.machine), shop.timeline.instant(pin.start)
            if not order.may_run_on(machine):
                self.warnings.append(f"{name} is not frozen, as it may not run on {pin.machine}.")
                continue
            placed = place(shop, machine, last[machine], order._replace(pin=start))
            slips = broken_rules(shop, placed) == ["pinned"] and order.pin is None
            if slips:
                held_up.append(name)
            if slips and may_slip:
                pin = Pin(start=shop.timeline.moment(placed.start), machine=pin.machine)
            if (slips and may_slip) or not broken_rules(shop, placed):
                last[machine] = placed
            self.own_pins[name] = order.source.pinned
            self._edits[name]["pinned"] = pin
        if held_up and may_slip:
            self.warnings.append(f"Frozen orders are held up, and start later: {some_of(held_up)}.")
        elif held_up:
            self.warnings.append(
                f"Frozen orders are held up: {some_of(held_up)}. With `frozen_may_slip` they "
                "would start later instead of being left out."
            )
