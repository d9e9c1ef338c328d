"""The orders, machines and resources of a request, edited as a change says."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, TypeVar

from pydantic import BaseModel

from solver.contract import (
    FieldError,
    Interval,
    InvalidRequestError,
    Machine,
    Operation,
    Order,
    Resource,
    parse_data,
)
from solver.contract.errors import refuse
from solver.contract.questions import CalendarUpdate, Downtime, OrderUpdate
from solver.model import Timeline
from solver.model.reading import some_of
from solver.model.state import Work, step_id
from solver.model.timeline import is_bare_date

_Part = TypeVar("_Part", bound=BaseModel)
_Owner = TypeVar("_Owner", Machine, Resource)

#: What says how a machine is set up now, and so holds only after the past has been gone through.
SET_UP_FIELDS = frozenset(("initial_family", "initial_attributes", "initial_setups"))


def updated(order: Order, update: OrderUpdate, path: str) -> Order:
    """Return `order` with the fields that `update` gives."""
    fields = {name: getattr(update, name) for name in update.model_fields_set - {"id", "operation"}}
    if update.operation is not None:
        steps = list(order.operations or ())
        at = next((at for at, step in enumerate(steps) if step.id == update.operation), None)
        if at is None:
            refuse(f"{path}.operation", f"{order.id!r} has no operation {update.operation!r}.")
        steps[at] = _edited(steps[at], _with_times(steps[at], fields, path), path)
        return order.model_copy(update={"operations": steps})
    if order.operations and "operations" not in fields and fields.get("pinned", True) is None:
        fields["operations"] = [
            step.model_copy(update={"pinned": None}) for step in order.operations
        ]
    return _edited(order, _with_times(order, fields, path), path)


def _with_times(step: Operation | Order, fields: dict[str, Any], path: str) -> dict[str, Any]:
    """The times in `machines` count, so a new `processing_time` has to reach them."""
    time = fields.get("processing_time")
    if time is None or not step.machines or "machines" in fields or time == step.processing_time:
        return fields
    if len(set(step.machines.values())) > 1:
        why = "Has no effect, because `machines` gives a time for each machine. Update `machines`."
        refuse(f"{path}.processing_time", why)
    return fields | {"machines": dict.fromkeys(step.machines, time)}


def _edited(part: _Part, changed: Mapping[str, Any], path: str) -> _Part:
    """Null restores a field's default."""
    model = type(part)
    fields = {name: getattr(part, name) for name in part.model_fields_set}
    for name, value in changed.items():
        if name not in model.model_fields:
            hint = "Is a field of the order" if model is Operation else "Needs an `operation`"
            refuse(f"{path}.{name}", f"{hint}.")
        fields[name] = value
        if value is None:
            if model.model_fields[name].is_required():
                refuse(f"{path}.{name}", "Cannot be cleared: every order needs it.")
            del fields[name]
    try:
        return parse_data(fields, model)
    except InvalidRequestError as error:
        faults = [FieldError(f"{path}.{fault.path}", fault.message) for fault in error.errors]
        raise InvalidRequestError(faults) from None


def check_routing(order: Order, work: Mapping[str, Work], path: str) -> None:
    """Refuse a routing that does not go with what has been done of the order."""
    names = [step_id(step) for step in order.steps]
    for name, known in work.items():
        if name not in names and known.state != "done":
            what = f"operation {name!r}" if name else "work without a routing"
            refuse(f"{path}.operations", f"Lacks the {what} of {order.id!r}, which has begun.")
    last = max((at for at, name in enumerate(names) if name in work), default=0)
    for name in names[:last]:
        if name not in work:
            why = f"Puts operation {name!r} of {order.id!r} before one that has begun."
            refuse(f"{path}.operations", why)


def with_updates(
    owners: Sequence[_Owner],
    updates: Sequence[CalendarUpdate],
    model: type[_Owner],
    fields: Collection[str],
    origins: dict[str, str],
) -> list[_Owner]:
    """Return machines or resources with these `fields` updated, and the new ones after them."""
    edited, list_name = list(owners), "machines" if model is Machine else "resources"
    numbers = {owner.id: number for number, owner in enumerate(owners)}
    for index, update in enumerate(updates):
        if (number := numbers.setdefault(update.id, len(edited))) == len(edited):
            edited.append(model(id=update.id))
        changed = {
            name: getattr(update, name) for name in update.model_fields_set if name in fields
        }
        edited[number] = _edited(edited[number], changed, path := f"{list_name}[{index}]")
        origins[f"{list_name}[{number}]"] = path
    return edited


def with_downtime(
    machines: Sequence[Machine],
    downtime: Sequence[Downtime],
    timeline: Timeline,
    origins: dict[str, str],
    warnings: list[str],
) -> list[Machine]:
    """Return `machines` with more downtime, and note in `origins` where each span came from.

    A span replaces one of the same start that has begun: it is a better estimate of that stoppage.
    """
    edited, shortened, instant = [], [], timeline.instant
    for number, machine in enumerate(machines):
        new = [(at, span) for at, span in enumerate(downtime) if span.machine in (None, machine.id)]
        ends = {start: instant(span.end) for _, span in new if (start := instant(span.start)) <= 0}
        spans = []
        for span in machine.downtime:
            if not ends or instant(span.start) not in ends:
                spans.append(span)
            elif ends[instant(span.start)] < instant(span.end):
                shortened.append(machine.id)
        for index, span in new:
            if _withdraws(span, machine, timeline):
                continue
            origins[f"machines[{number}].downtime[{len(spans)}]"] = f"downtime[{index}]"
            spans.append(Interval(start=span.start, end=span.end))
        edited.append(machine.model_copy(update={"downtime": spans}) if new else machine)
    if shortened:
        warnings.append(f"Downtime of the same start now ends sooner, on: {some_of(shortened)}.")
    return edited


def without_withdrawn(
    updates: Sequence[CalendarUpdate], owners: Sequence[_Owner], timeline: Timeline
) -> list[CalendarUpdate]:
    """Return `updates` without the spans that only say that a stoppage never was."""
    by_id, kept = {owner.id: owner for owner in owners}, []
    for update in updates:
        if update.downtime and (owner := by_id.get(update.id)):
            spans = [span for span in update.downtime if not _withdraws(span, owner, timeline)]
            update = update.model_copy(update={"downtime": spans})
        kept.append(update)
    return kept


def _withdraws(span: Interval, owner: Machine | Resource, timeline: Timeline) -> bool:
    """Any other empty span is a mistake. One bare date twice is likely to mean that whole day."""
    start = timeline.instant(span.start)
    if start > 0 or start != timeline.instant(span.end) or is_bare_date(span.end):
        return False
    return any(timeline.instant(each.start) == start for each in owner.downtime)


def with_steps(order: Order, fields: Mapping[str, Mapping[str, Any]]) -> Order:
    """Return `order` with other fields on some of its steps, which go by `step_id`."""
    if order.operations is None:
        return order.model_copy(update=fields[step_id(order)]) if fields else order
    steps = [step.model_copy(update=fields.get(step.id)) for step in order.operations]
    return order.model_copy(update={"operations": steps})
