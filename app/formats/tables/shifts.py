"""Tables of shifts, downtime and machines."""

import re
from datetime import date, timedelta
from typing import Any

from app.formats.findings import Place, ReadingError, listed, quoted
from app.formats.tables.columns import FAULTY, Context, TableReader
from app.formats.tables.layout import caption
from app.formats.tables.names import match_names
from app.formats.tables.table import Table
from app.formats.values.dates import at_time
from app.formats.values.words import folded
from solver.contract import DEFAULT_MACHINE

_DAY = timedelta(days=1)
_CLOSED = re.compile(
    r"down|closed|holiday|maint|break|repair|outage|cleaning|stillstand|wartung|feiertag|pause"
)
_OPEN = re.compile(r"shift|schicht|open|work|overtime|weekly|early|late|night|day|morning|evening")
_EVERY_MACHINE = {"*", "all"}

#: A machine or None for all, the machine's field, and its value or an item for it.
_Entry = tuple[str | None, str, Any, Place]


def read_machines(
    tables: list[Table], used: list[str], context: Context
) -> tuple[list[dict[str, Any]], dict[int, Place]]:
    """Return the machines that the tables or the orders name, and by `id()` where parts stand."""
    entries = [entry for table in tables for entry in _entries(table, context)]
    named = dict.fromkeys(name for name, *_ in entries if name)
    where = tables[0].place() if tables else Place()
    names = match_names(named, used, where, context.findings)
    ids = list(dict.fromkeys([*names.values(), *used])) or [DEFAULT_MACHINE]
    machines: dict[str, dict[str, Any]] = {name: {"id": name} for name in ids}
    places = {}
    if len(machines) * sum(name is None for name, *_ in entries) > 1_000_000:
        context.findings.fault(where, "Too many rows hold for too many machines.")
        entries = []
    for name, field, value, place in entries:
        places[id(value)] = place
        for machine in [machines[names[name]]] if name else machines.values():
            if field in ("shifts", "weekly_shifts", "downtime"):
                machine.setdefault(field, []).append(value)
            elif field != "id" and machine.setdefault(field, value) != value:
                context.findings.fault(place, f"An earlier row gives another `{field}`.")
    always_open = [
        name for name, has in machines.items() if not {"shifts", "weekly_shifts"} & has.keys()
    ]
    if always_open and len(always_open) < len(machines):
        message = f"These machines have no shifts, and so are always open: {listed(always_open)}."
        context.findings.warn(where, message)
    return list(machines.values()), places


def _entries(table: Table, context: Context) -> list[_Entry]:
    if not (
        {"start", "end"} <= table.fields
        or table.fields & {"date", "initial_family", "available_from"}
    ):
        message = (
            "Shifts need the columns `start` and `end`, and `days` if they repeat every week. "
            f"The headers are: {listed(column.header for column in table.columns)}."
        )
        context.findings.fault(table.place(), ReadingError(message, "mapping"))
        return []
    name = folded(caption(table))
    is_closed = bool(_CLOSED.search(name)) and not re.search("shift|schicht", name)
    if is_closed and "kind" not in table.fields:
        context.findings.warn(table.place(), "Going by its name, its rows were read as downtime.")
    entries: list[_Entry] = []
    for row, record in zip(table.rows, TableReader(table, context).records(), strict=True):
        if FAULTY in record.values():
            continue
        place = table.place(row)
        machine = record.get("machine")
        machine = None if machine and machine.lower() in _EVERY_MACHINE else machine
        entries.append((machine, "id", None, place))
        if "initial_family" in record:
            entries.append((machine, "initial_family", record["initial_family"], place))
        if "available_from" in record:
            start = context.instant(record["available_from"], place)
            entries.append((machine, "available_from", start, place))
        try:
            is_bare = record.keys() <= {"machine", "kind"} and "start" in table.fields
            if is_bare or record.keys() & {"start", "end", "date", "days"}:
                entries.append((machine, *_span(record, is_closed, place, context), place))
        except ReadingError as error:
            context.findings.fault(place, error)
    return entries


def _span(
    record: dict[str, Any], is_closed: bool, place: Place, context: Context
) -> tuple[str, Any]:
    if kind := folded(record.get("kind", "")):
        is_closed = bool(_CLOSED.search(kind))
        if not is_closed and not _OPEN.search(kind):
            raise ReadingError(
                f"The kind {quoted(record['kind'])} is neither `shift` nor `downtime`."
            )
    start, end, day = record.get("start"), record.get("end"), record.get("date")
    if is_closed and day and start is None and end is None:
        start = end = day
    if start is None or end is None:
        raise ReadingError("A shift needs both its start and its end.")
    are_times = [isinstance(each, timedelta) for each in (start, end)]
    if all(are_times) and day:
        start, end = (
            at_time(day, start),
            at_time(day, end) + (_DAY if end <= start and day < date(9999, 1, 1) else timedelta()),
        )
    elif all(are_times) and "days" in record:
        if is_closed:
            raise ReadingError("Downtime needs dates. For a break every week, split the shift.")
        if context.options.zone is None:
            message = "Weekly shifts need the plant's time zone. Set `zone`."
            context.findings.fault(Place(), ReadingError(message, "zone"))
        return "weekly_shifts", {"days": record["days"], "from": _clock(start), "to": _clock(end)}
    elif any(are_times):
        raise ReadingError("A time of day needs `days` or a `date`, or else both ends have dates.")
    elif "days" in record and record["days"][1:]:
        raise ReadingError("A shift with `days` starts and ends at times of day, not on dates.")
    return "downtime" if is_closed else "shifts", context.span(start, end, place)


def _clock(since_midnight: timedelta) -> str:
    minutes, seconds = divmod(round(since_midnight.total_seconds()), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")
