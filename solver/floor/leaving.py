"""Takes finished and removed orders out of the plant, and leaves machines set up as they are."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence

from solver.contract import Limits, Machine, Order
from solver.contract.errors import refuse
from solver.contract.questions import Change
from solver.floor.assembly import assemble
from solver.floor.changeovers import carry_over
from solver.floor.departures import remember, revocable, unlinked
from solver.floor.editing import SET_UP_FIELDS, with_steps, with_updates
from solver.floor.lines import Line, set_up_of
from solver.floor.scene import Scene, origins_of
from solver.floor.state import State
from solver.floor.sync import Sync, put_by
from solver.model import Facts, Shop, Timeline
from solver.model.state import Departure, SetUp, Work, step_id


def who_leaves(
    state: State,
    change: Change,
    shop: Shop,
    orders: Mapping[str, Order],
    work: Mapping[str, dict[str, Work]],
) -> dict[str, Departure]:
    """Return the orders that are finished, in the order in which they ended, and the removed."""
    timeline, facts, released = shop.timeline, state.facts, set(state.commitments.released)
    released |= {name for name, left in facts.departures.items() if left.released}
    closed = dict.fromkeys(
        (*change.remove, *(name for name, left in facts.departures.items() if left.closed))
    )
    finished, leaving = [], {}
    for name, steps in work.items():
        timed = shop.order(name)
        last = steps.get(step_id(timed.source.steps[-1]))
        if last and last.state == "done":
            end = 0 if last.ended is None else timeline.instant(last.ended)
            finished.append(
                (end + shop.operations[timed.operations[-1]].wait_after, name, last.assumed)
            )
    for end, name, assumed in sorted(finished, key=lambda each: each[0]):
        left = Departure(cause="assumed" if assumed else "reported", ended=timeline.moment(end))
        if any(each.assumed for each in work[name].values()):
            left.order, left.work, left.released = orders[name], work[name], name in released
            left.closed = name in closed
        leaving[name] = left
    planned_on: dict[str, dict[str, str]] = defaultdict(dict)
    for row in state.standing.schedule:
        planned_on[row.order][row.key[1]] = row.machine
    for name in closed:
        if name in shop.order_numbers and name not in leaving:
            # A late report on it still tells what its machine is set up for.
            order = orders[name].model_copy(update={"after": None})
            unlisted = put_by(state, change, name, work.get(name, {}), timeline.moment(0))
            before = facts.departures.get(name)
            leaving[name] = Departure(
                cause="removed",
                order=order,
                closed=True,
                unlisted=unlisted,
                planned_on=before.planned_on if before else planned_on[name],
            )
    return leaving


def after_departures(
    state: State,
    change: Change,
    scene: Scene,
    lines: Sequence[Line],
    work: Mapping[str, dict[str, Work]],
    leaving: Mapping[str, Departure],
    limits: Limits,
) -> tuple[Shop, Facts]:
    """Return the shop and the facts without the orders that leave."""
    request, timeline, facts = scene.shop.request, scene.shop.timeline, state.facts
    renewed = {
        order.id: order for order in change.add if order.id in leaving and order.id in change.remove
    }
    gone = {name: left for name, left in leaving.items() if name not in renewed}
    still_listed = change.still_listed if isinstance(change, Sync) else ()
    departures, finished = remember(facts, request, gone, still_listed)
    waits = {name: each for name, each in scene.waits.items() if name not in leaving}
    staying = []
    for order in request.orders:
        if order.id not in gone:
            _check_links(order, gone, change, work)
            # The scene had it idle, but a new order under an old id may come with `running`.
            order = renewed.get(order.id) or _unpinned(order, work.get(order.id, {}), timeline)
            staying.append(unlinked(order, gone, departures, timeline, waits))

    set_ups = _set_ups(state, lines, work, leaving, renewed, scene.shop)
    guesses = {line.id: line.guesses for line in lines}
    last_run = {line.id: set_ups.get(line.id, line.set_up).order for line in lines}
    known_until = facts.known_until | {
        line.id: timeline.moment(line.known_until) for line in lines if line.known_until is not None
    }
    for update in change.machines:
        if update.model_fields_set & SET_UP_FIELDS:
            guesses[update.id], last_run[update.id] = [], None
            known_until[update.id] = timeline.moment(0)

    scene.new_setups.check_complete({order.id for order in staying}, last_run.values())
    origins = {path: at for path, at in scene.origins.items() if not path.startswith("orders")}
    origins |= origins_of(staying, scene.paths)
    setups, machines = carry_over(request, staying, set_ups)
    machines = with_updates(machines, change.machines, Machine, SET_UP_FIELDS, origins)
    recallable = {order.id for order in staying if order.id not in renewed}
    recallable |= {
        name for name, left in departures.items() if left.cause != "removed" and left.order
    }
    later = Facts(
        work={name: steps for name, steps in work.items() if name not in leaving},
        waits={name: each for name, each in waits.items() if each},
        last_run={machine: name for machine, name in last_run.items() if name is not None},
        known_until=known_until,
        guesses={
            name: kept for name, each in guesses.items() if (kept := revocable(each, recallable))
        },
        departures=departures,
        finished=finished,
    )
    parts = {"orders": staying, "setups": setups, "machines": machines}
    return assemble(request, parts, origins, later, limits), later


def _unpinned(order: Order, work: Mapping[str, Work], timeline: Timeline) -> Order:
    """Paused work has had its start, so a pin that has passed is used up."""
    used = {
        step_id(step): {"pinned": None}
        for step in (order.steps if work else ())
        if step.pinned and timeline.instant(step.pinned.start) < 0
        if step_id(step) in work and work[step_id(step)].state == "paused"
    }
    return with_steps(order, used) if used else order


def _set_ups(
    state: State,
    lines: Sequence[Line],
    work: Mapping[str, dict[str, Work]],
    leaving: Collection[str],
    renewed: Collection[str],
    scene: Shop,
) -> dict[str, SetUp]:
    """Return the machines that have moved on. Cancelled work leaves its setup if it had begun."""
    set_ups = {line.id: line.set_up for line in lines if line.last is not None}
    replaced = {order.id: order for order in state.request.orders if order.id in renewed}
    for name in leaving:
        order = replaced.get(name) or scene.order(name).source
        for step in order.steps:
            if (known := work.get(name, {}).get(step_id(step))) and known.machine:
                is_cancelled = known.state == "running" and not known.setup_remaining
                ran_last = name in replaced and set_ups.get(known.machine, SetUp()).order == name
                if is_cancelled or ran_last:
                    set_ups[known.machine] = set_up_of(order, step)
    return set_ups


def _check_links(
    order: Order, gone: Mapping[str, Departure], change: Change, work: Mapping[str, object]
) -> None:
    """An ERP's list lacks what is closed, but who removes an order has to say what follows it."""
    for link in order.after or ():
        is_cancelled = link.order in gone and gone[link.order].cause == "removed"
        if is_cancelled and order.id not in work and not isinstance(change, Sync):
            at = (
                f"remove[{change.remove.index(link.order)}]"
                if link.order in change.remove
                else "add"
            )
            refuse(
                at,
                f"{order.id!r} comes `after` {link.order!r}. Remove it too, or update its `after`.",
            )
