"""A state and a change in, the next state out.

The reports are read, and earlier guesses that they touch are taken back. The change's edits are
made. The time that has passed is gone through. Orders that are finished or removed leave, and what
is owed to the others is settled.
"""

from typing import NamedTuple

from solver.contract import Limits
from solver.contract.bulk import collector_paused
from solver.contract.errors import refuse
from solver.contract.questions import Change, OrderList
from solver.floor.clocks import Stoppages, ticks_of
from solver.floor.commitments import commit
from solver.floor.corrections import check_set_ups, corrected, with_true_set_ups
from solver.floor.departures import revised
from solver.floor.doubts import of_change, of_downtime, of_quantities
from solver.floor.leaving import after_departures, who_leaves
from solver.floor.names import check_names
from solver.floor.progress import reconstruct
from solver.floor.reports import ReportReader
from solver.floor.rewinding import rewind
from solver.floor.scene import absorbed, edited_orders, reports_in, set_scene
from solver.floor.state import State
from solver.floor.stints import Logbook
from solver.floor.sync import Sync, UnconfirmedRemovalError, as_change, relisted
from solver.model import Timeline
from solver.model.reading import some_of
from solver.model.state import Work

#: The fields of a change that say something of the floor or of the search, and edit nothing.
_NO_EDITS = {"now", "progress", "unreported", "frozen_may_slip", "move_cost", "note", "options"}


class Transition(NamedTuple):
    """The next state, and what is to be said about the way there."""

    state: State
    #: Orders that left the plan because they are done, and those of them that nobody reported.
    finished: list[str]
    assumed: list[str]
    #: Whether the change does more than tell how far the floor is.
    edits: bool
    warnings: list[str]


@collector_paused()
def advance(state: State, change: Change | OrderList, limits: Limits) -> Transition:
    """Return the state after `change`, or raise `InvalidRequestError`."""
    state, warnings = absorbed(state), list[str]()
    if isinstance(change, OrderList):
        state = relisted(state, change, warnings)
        change = as_change(state, change, warnings)
    old, facts = state.request, state.facts
    machines = [each.id for each in old.machines] + [each.id for each in change.machines]
    machines = list(dict.fromkeys(machines))
    open_orders = {order.id for order in old.orders}
    check_names(change, open_orders, {*facts.finished, *facts.departures}, machines)
    timeline, since = _present(state, change)

    orders, paths = edited_orders(state, change)
    planned_on = {row.key: row.machine for row in state.standing.schedule}
    facts = revised(facts, change, open_orders)
    for name, left in facts.departures.items():
        planned_on |= {(name, step): machine for step, machine in left.planned_on.items()}
    reports = ReportReader(orders, machines, facts, planned_on, timeline).read(reports_in(change))
    book = Logbook(facts, orders, reports, timeline)
    reports = [report for report in reports if not report.is_repeated]
    stoppages = Stoppages(change, old, machines, timeline)
    facts = corrected(facts, book, stoppages, timeline)
    facts, set_ups = with_true_set_ups(facts, book, timeline)
    state = state.model_copy(update={"facts": facts})
    rewound = rewind(facts, orders, reports, stoppages, timeline)
    rewound.set_ups.update(set_ups)
    scene = set_scene(state, change, orders, paths, rewound, timeline, limits, warnings)
    floor = reconstruct(state, change, scene.shop, rewound, reports, stoppages, since)
    check_set_ups(book, floor, facts, change, scene.shop.request)

    work: dict[str, dict[str, Work]] = {}
    for (name, step), known in floor.work.items():
        work.setdefault(name, {})[step] = known
    leaving = who_leaves(state, change, scene.shop, orders, work)
    removed = [
        name for name in change.remove if leaving.get(name) and leaving[name].cause == "removed"
    ]
    total = len(open_orders - leaving.keys()) + len(removed)
    if isinstance(change, Sync) and 2 * len(removed) > total and not change.confirm:
        raise UnconfirmedRemovalError(removed, total)
    shop, later = after_departures(state, change, scene, floor.lines, work, leaving, limits)
    later.stints = book.kept(without=(each.id for each in change.add if each.id in change.remove))

    back = [name for name in rewound.recalled if name in shop.order_numbers]
    was_open = {*open_orders, *paths} - set(rewound.recalled)
    finished = [
        name for name, left in leaving.items() if left.cause != "removed" and name in was_open
    ]
    doubts = floor.doubts | of_quantities(reports, orders, facts)
    doubts |= of_downtime(reports, facts, shop)
    doubts["By corrected reports, these machines ran other work last"] = sorted(set_ups)
    doubts |= of_change(state, change, later, back, shop)
    warnings += [f"{doubt}: {some_of(names)}." for doubt, names in doubts.items() if names]
    owed = commit(state, change, shop, later, back, warnings)
    standing = state.standing.left(old, later, set(finished))
    return Transition(
        State(request=shop.request, facts=later, commitments=owed, standing=standing),
        finished,
        [name for name in finished if leaving[name].cause == "assumed"],
        _edits(change),
        warnings,
    )


def _present(state: State, change: Change) -> tuple[Timeline, int]:
    """Return the timeline that starts at the change's `now`, and on it the old plan's start."""
    timeline = Timeline.of(state.request)
    if change.now is None:
        return timeline, 0
    if (passed := ticks_of(timeline, change.now, "now")) < 0:
        refuse("now", f"Lies before the start of the old plan, {timeline.moment(0)}.")
    settings = state.request.time.model_copy(update={"now": change.now})
    return Timeline.of(state.request.model_copy(update={"time": settings})), -passed


def _edits(change: Change) -> bool:
    if isinstance(change, Sync):
        return bool(change.add or change.remove or change.replace or change.setups)
    given = change.model_fields_set - _NO_EDITS
    return "freeze_until" in given or any(getattr(change, name) for name in given)
