"""The plant in which the past is gone through: changed already, but with no order gone yet."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from solver.contract import Limits, Machine, Operation, Order, PlanRequest, Resource
from solver.contract.questions import Change, Progress
from solver.floor.assembly import assemble
from solver.floor.changeovers import NewSetups, carry_over
from solver.floor.departures import Waits, relinked, unlinked
from solver.floor.editing import (
    SET_UP_FIELDS,
    check_routing,
    updated,
    with_downtime,
    with_steps,
    with_updates,
    without_withdrawn,
)
from solver.floor.lines import set_up_of
from solver.floor.rewinding import Rewound
from solver.floor.state import State
from solver.floor.sync import Sync
from solver.model import Facts, Shop, Timeline
from solver.model.reading import some_of
from solver.model.state import Stint, Work, step_id, time_on


@dataclass(frozen=True)
class Scene:
    """Its shop starts at the change's `now`, and has every operation whole and not begun."""

    shop: Shop
    new_setups: NewSetups
    waits: Waits
    #: For each order and other part of the request, the field of the change that it came from.
    paths: dict[str, str]
    origins: dict[str, str]


def absorbed(state: State) -> State:
    """Return the state with what the client's own orders say of running work among the facts."""
    request, work = state.request, dict(state.facts.work)
    running = [order for order in request.orders if any(step.running for step in order.steps)]
    stints = list(state.facts.stints)
    for order in running:
        steps = work[order.id] = {}
        for step in order.steps:
            if step.running:
                machine = step.running.machine or request.machines[0].id
                steps[step_id(step)] = Work(
                    **dict(step.running) | {"state": "running", "machine": machine}
                )
                stints.append(_first_stint(order, step, steps[step_id(step)], request))
                break
            steps[step_id(step)] = Work(state="done")
    if not running:
        return state
    orders = [_idle(order) for order in request.orders]
    return state.model_copy(
        update={
            "request": request.model_copy(update={"orders": orders}),
            "facts": state.facts.model_copy(update={"work": work, "stints": stints}),
        }
    )


def _first_stint(order: Order, step: Operation | Order, work: Work, request: PlanRequest) -> Stint:
    now = Timeline.of(request).moment(0)
    return Stint(
        order=order.id,
        operation=step_id(step),
        machine=work.machine,
        state="running",
        started=work.started,
        until=now,
        latest_end=now,
        work=time_on(step, work.machine),
        remaining=work.remaining,
        set_up=set_up_of(order, step),
    )


def incoming(change: Change) -> list[tuple[str, Order]]:
    """Return the orders that the change gives whole, each with its path."""
    if isinstance(change, Sync):
        return [(change.paths[order.id], order) for order in (*change.replace, *change.add)]
    return [(f"add[{at}]", order) for at, order in enumerate(change.add)]


def reports_in(change: Change) -> Iterator[tuple[str, Progress]]:
    """Yield the change's reports. An order that comes with `running` is one too."""
    for at, report in enumerate(change.progress):
        yield f"progress[{at}]", report
    for path, order in incoming(change):
        for at, step in enumerate(order.steps):
            if step.running and order.id not in change.remove:
                where = f"{path}.operations[{at}]" if order.operations else path
                names = {"order": order.id, "operation": step_id(step) or None, "state": "running"}
                yield f"{where}.running", Progress.model_validate(dict(step.running) | names)


def edited_orders(state: State, change: Change) -> tuple[dict[str, Order], dict[str, str]]:
    """Return every order that the change or its reports can mean, and the paths of edited ones."""
    orders = {name: left.order for name, left in state.facts.departures.items() if left.order}
    orders |= {order.id: order for order in state.request.orders}
    removed, paths = set(change.remove), {}
    for path, order in incoming(change):
        # Reports on an id that is removed and added again are about the old order.
        orders[order.id], paths[order.id] = order if order.id in removed else _idle(order), path
    for at, update in enumerate(change.update):
        if update.id in orders:
            paths[update.id] = f"update[{at}]"
            orders[update.id] = updated(orders[update.id], update, paths[update.id])
    for name, path in paths.items():
        if name in state.facts.work and name not in removed:
            check_routing(orders[name], state.facts.work[name], path)
    return orders, paths


def set_scene(
    state: State,
    change: Change,
    orders: dict[str, Order],
    paths: dict[str, str],
    rewound: Rewound,
    timeline: Timeline,
    limits: Limits,
    warnings: list[str],
) -> Scene:
    """Return the scene, or raise `InvalidRequestError`."""
    old, facts = state.request, state.facts
    added = dict.fromkeys(order.id for order in change.add)
    kept = [orders[order.id] for order in old.orders if order.id not in added]
    recalled = [name for name in rewound.recalled if name not in added]
    new = NewSetups(old, [orders[n] for n in (*recalled, *added)], change.setups, facts, recalled)
    setups, machines = carry_over(old, kept, rewound.set_ups, new)
    if new.forgotten:
        names = some_of(list(new.forgotten))
        warnings.append(
            f"Some setups of these are no longer known, so the longest counts: {names}."
        )

    relaid = {each.id for each in change.update if "after" in each.model_fields_set}
    waits = {
        name: each for name, each in facts.waits.items() if name not in relaid and name not in added
    }
    cast = [*kept, *(orders[name] for name in new.ids)]
    # A recalled order may have waited for one that has since been removed, or forgotten.
    awaited = {link.order for name in recalled for link in orders[name].after or ()}
    gone = {*facts.finished, *awaited} - {order.id for order in cast}
    removed = set(change.remove) - added.keys()
    removed |= {name for name in recalled if facts.departures[name].closed}
    for at, order in enumerate(cast):
        if order.id in removed:
            cast[at] = _undemanding(order)
        else:
            order = relinked(_idle(order), recalled, waits)
            cast[at] = unlinked(order, gone, facts.departures, timeline, waits)

    origins = origins_of(cast, paths)
    others = Machine.model_fields.keys() - SET_UP_FIELDS
    updates = without_withdrawn(change.machines, machines, timeline)
    machines = with_updates(machines, updates, Machine, others, origins)
    parts = {
        "orders": cast,
        "setups": setups,
        "machines": with_downtime(machines, change.downtime, timeline, origins, warnings),
        "time": old.time if change.now is None else old.time.model_copy(update={"now": change.now}),
        "options": change.options,
    }
    if change.resources:
        fields = Resource.model_fields
        updates = without_withdrawn(change.resources, old.resources, timeline)
        parts["resources"] = with_updates(old.resources, updates, Resource, fields, origins)
    return Scene(assemble(old, parts, origins, Facts(), _roomy(limits)), new, waits, paths, origins)


def origins_of(orders: Sequence[Order], paths: dict[str, str]) -> dict[str, str]:
    """Return where in the change each of a request's orders came from."""
    return {
        f"orders[{at}]": paths[order.id] for at, order in enumerate(orders) if order.id in paths
    }


def _idle(order: Order) -> Order:
    running = {step_id(step): {"running": None} for step in order.steps if step.running}
    return with_steps(order, running) if running else order


def _undemanding(order: Order) -> Order:
    """An order that is removed must not stand in the way of the rest of the change."""
    bare = {step_id(step): {"needs": None} for step in order.steps if step.needs}
    return with_steps(order, bare).model_copy(update={"after": None})


def _roomy(limits: Limits) -> Limits:
    """The scene has both the orders that leave and those that come."""
    sizes = ("orders", "operations", "order_machine_pairs", "windows", "named_families")
    return replace(limits, **{name: 3 * getattr(limits, name) for name in sizes})
