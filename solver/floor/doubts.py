"""What a change says that is taken, but may not be what its sender meant."""

from collections.abc import Mapping, Sequence

from solver.contract import Order
from solver.contract.questions import Change
from solver.floor.changeovers import has_changeovers
from solver.floor.reports import Report, title
from solver.floor.state import State
from solver.floor.sync import Sync
from solver.model import FOREVER, Facts, Shop
from solver.model.state import Work, step_id

#: The start of a warning, and whom it is about.
Doubts = dict[str, list[str]]


def of_quantities(reports: Sequence[Report], orders: Mapping[str, Order], facts: Facts) -> Doubts:
    """Return the reports whose pieces do not go with the order, or with the `facts` before them."""
    short, fewer = [], []
    for report in reports:
        name, step = report.key
        if (made := report.done_quantity) is None:
            continue
        known = facts.work.get(name, {}).get(step)
        if report.state == "done" and made < (orders[name].quantity or 0):
            short.append(title(report.key))
        elif known and made < (known.done_quantity or 0):
            fewer.append(title(report.key))
    return {
        "These are done with less than their `quantity`, and the rest is not planned": short,
        "`done_quantity` is the total so far, but is less than last time, for": fewer,
    }


def of_downtime(reports: Sequence[Report], facts: Facts, shop: Shop) -> Doubts:
    """Return the work that has begun, gone on or ended on a machine that is held to be down."""
    instant = shop.timeline.instant
    down_since = {
        machine.id: instant(span.start)
        for machine in shop.request.machines
        for span in machine.downtime
        if instant(span.start) < 0 < instant(span.end)
    }
    earlier, names = {stint.key: stint for stint in facts.stints}, []
    for report in reports:
        since, last = down_since.get(report.machine or "", FOREVER), earlier.get(report.key)
        at = report.ended if report.state == "done" else report.started
        left = 0 if report.state == "done" else report.remaining
        has_gone_on = (
            last is not None
            and left is not None
            and report.ended is None
            and instant(last.latest_end) >= since
            and left < shop.timeline.duration(last.remaining)
        )
        if has_gone_on or (at is not None and at > since):
            names.append(title(report.key))
    return {"Their machine is held to be down. If it is repaired, end its `downtime`": names}


def of_change(before: State, change: Change, facts: Facts, back: list[str], shop: Shop) -> Doubts:
    """Return what did not have the plain effect. `facts` and `shop` are those after the change."""
    named = [*(update.id for update in change.update), *change.accept]
    finished, reported = set(facts.finished), {report.order for report in change.progress}
    retimed = [
        update.id
        for update in change.update
        if update.model_fields_set & {"processing_time", "machines", "quantity", "operations"}
        and any(each.state != "done" for each in facts.work.get(update.id, {}).values())
    ]
    missed, unheard = [], []
    if isinstance(change, Sync):
        old = {order.id: order for order in before.request.orders}
        retimed += [
            order.id
            for order in change.replace
            if _size(order, work := facts.work.get(order.id, {})) != _size(old[order.id], work)
        ]
        missed = [name for name in change.remove if _is_missed(before, facts, name)]
        unheard = _unheard_of(before, facts, change.remove, shop)
    else:
        named += [name for name in change.remove if name in finished]
    idle = [name for name in reported if name in facts.departures and name not in finished]
    return {
        "These were assumed finished, but are not, and are back in the plan": back,
        "Changes to orders that have left the plan have no effect": [
            name for name in named if name not in shop.order_numbers
        ],
        "These are reported, but stay removed": sorted(idle),
        "For work that has begun, only `progress` changes the time that is left": [
            name for name in retimed if name not in reported
        ],
        "These had begun, or were quoted, pinned or frozen, but the list lacks them, so they are "
        "removed": missed,
        "These were due to run, and have left the list unreported. If they were made, report "
        "them, since the next setup depends on it": unheard,
    }


def _unheard_of(before: State, facts: Facts, removed: list[str], shop: Shop) -> list[str]:
    """An ERP's list lacks both what is cancelled and what is finished."""
    unlisted = {
        name: facts.departures[name].unlisted for name in removed if name in facts.departures
    }
    unbegun = {name for name, had in unlisted.items() if had and not had.work}
    due = (
        row.order
        for row in before.standing.schedule
        if row.order in unbegun and shop.timeline.instant(row.start) < 0
        if has_changeovers(shop.request, [row.machine])
    )
    return list(dict.fromkeys(due))


def _size(order: Order, work: Mapping[str, Work]) -> list[object]:
    """Return what says how long the order's work under way takes."""
    return [
        (order.quantity, step.processing_time, step.machines)
        for step in order.steps
        if step_id(step) in work and work[step_id(step)].state != "done"
    ]


def _is_missed(before: State, facts: Facts, name: str) -> bool:
    left = facts.departures.get(name)
    if not (left and left.unlisted and left.order):
        return False
    is_fixed = name in before.commitments.frozen or any(step.pinned for step in left.order.steps)
    return is_fixed or left.unlisted.quoted or bool(left.unlisted.work)
