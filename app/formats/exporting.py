"""The files that a plan can be written as. Each writer is imported when it is first used."""

from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from app.formats.findings import listed, quoted
from app.formats.plan_csv import plan_as_csv
from solver.contract import FieldError, InvalidRequestError, Moment, PlanRequest, PlanResult
from solver.model.zones import find_zone

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
#: By the file's suffix.
MEDIA_TYPES = {".csv": "text/csv", ".xlsx": XLSX, ".xml": "application/xml"}


class Part(NamedTuple):
    """What to release to the floor. By default, the whole plan."""

    machines: Sequence[str] = ()
    #: Work whose setup starts before this instant. A date alone includes that day.
    until: str | None = None


WHOLE = Part()


def export(suffix: str, request: PlanRequest, result: PlanResult, part: Part = WHOLE) -> bytes:
    """Return the plan as a file, or raise `InvalidRequestError` if there is no such part."""
    shown = _part_of(request, result, part) if part.machines or part.until else result
    if suffix == ".xlsx":
        from app.formats.plan_workbook import plan_as_workbook

        return plan_as_workbook(request, result, shown, part.until)
    if suffix == ".xml":
        from app.formats.b2mml.writing import plan_as_b2mml

        return plan_as_b2mml(request, shown)
    return plan_as_csv(shown)


def _part_of(request: PlanRequest, result: PlanResult, part: Part) -> PlanResult:
    """A part has no rejected orders, since they belong to no machine and no day."""
    known = [machine.id for machine in result.machines]
    if unknown := [name for name in part.machines if name not in known]:
        message = f"There is no machine {quoted(unknown[0])}. There are: {listed(known, 20)}."
        raise InvalidRequestError([FieldError("machine", message)])
    wanted = set(part.machines or known)
    is_in_time = _before(part.until, request, result) if part.until else lambda _: True
    rows = [row for row in result.schedule if row.machine in wanted and is_in_time(row.setup_start)]
    orders = {row.order for row in rows}
    parts = {
        "schedule": rows,
        "end": max((row.end for row in rows), key=_in_time_order, default=result.start),
        "rejected": [],
        "machines": [machine for machine in result.machines if machine.id in wanted],
        "violations": [each for each in result.violations if each.order in orders],
    }
    return result.model_copy(update=parts)


def _in_time_order(moment: Moment) -> float:
    """As text, instants sort wrongly where the clocks go back."""
    return datetime.fromisoformat(moment).timestamp() if isinstance(moment, str) else moment


def _before(until: str, request: PlanRequest, result: PlanResult) -> Callable[[Moment], bool]:
    try:
        if not isinstance(result.start, str):
            if (number := float(until)) != number:
                raise ValueError
            return lambda moment: float(moment) < number
        limit = datetime.fromisoformat(until)
        limit += timedelta(days=len(until) <= len("2027-03-01"))
    except (ValueError, OverflowError):
        form = "ISO 8601, such as 2027-03-01" if isinstance(result.start, str) else "a number"
        message = f"Must be {form}, as the plan's instants are."
        raise InvalidRequestError([FieldError("until", message)]) from None
    if limit.tzinfo is None:
        zone = request.time.zone
        own = find_zone(zone) if zone else datetime.fromisoformat(result.start).tzinfo
        limit = limit.replace(tzinfo=own)
    return lambda moment: datetime.fromisoformat(str(moment)) < limit
