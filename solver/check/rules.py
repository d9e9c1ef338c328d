"""Which rules a placement breaks, and how to say so."""

from solver.check.timing import Placement, is_open_throughout
from solver.contract.result import ViolationKind
from solver.model import Shop, TimedOrder


def broken_rules(shop: Shop, placement: Placement) -> list[ViolationKind]:
    """Return the rules that `placement` breaks. The most basic comes first."""
    order, machine, setup_start, start, end, _, _, _ = placement
    calendar = shop.calendars[machine]
    broken: list[ViolationKind] = []
    if order.durations is not None and machine not in order.durations:
        broken.append("machine")
    if not order.source.pausable:
        began = 0 if order.running else setup_start
        if not is_open_throughout(calendar, began, end):
            broken.append("unpausable")
    if end > calendar.closes:
        broken.append("calendar")
    on_its_pin = order.pin == start and order.pin_machine in (None, machine)
    if order.pin is not None and not on_its_pin and not order.running:
        broken.append("pinned")
    if order.windows:
        began = start if shop.before_release or order.running else setup_start
        if not any(opens <= began and end <= closes for opens, closes in order.windows):
            broken.append("window")
    if end > order.deadline:
        broken.append("deadline")
    return broken


def promise_of(order: TimedOrder) -> ViolationKind:
    """Return the rule that a plan breaks by leaving out a promised order."""
    return "required" if order.pin is None else "pinned"


def cause(shop: Shop, placement: Placement, kind: ViolationKind) -> str:
    """Return why `placement` breaks the rule `kind`, as a clause about "it"."""
    order, when = placement.order, shop.timeline.phrase
    machine = shop.machine_ids[placement.machine]
    if kind == "machine":
        return f"it may not run on {machine}"
    if kind == "unpausable":
        return f"it cannot pause, and {machine} does not stay open long enough for it"
    if kind == "calendar":
        return f"{machine} has too little open time left to finish it"
    if kind == "window":
        return "it does not fit inside any of its windows"
    if kind == "deadline":
        end, deadline = when(placement.end), when(order.deadline)
        return f"it ends at {end}, after its deadline of {deadline}"
    assert order.pin is not None
    if order.pin_machine is not None and order.pin_machine != placement.machine:
        return f"it is pinned to {shop.machine_ids[order.pin_machine]}, not to {machine}"
    pinned = f"it is pinned to {when(order.pin)}"
    if order.pin < 0:
        return f"{pinned}, before the plan starts"
    calendar = shop.calendars[placement.machine]
    if order.pin >= calendar.closes or not is_open_throughout(calendar, order.pin, order.pin + 1):
        return f"{pinned}, when {machine} is closed"
    return f"{pinned}, but cannot start before {when(placement.start)}"
