"""Between a client's times and whole ticks since the start of the plan.

A tick is a thousandth of the unit where instants are numbers, and a second where they are dates.
"""

import math
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from typing import Literal, Self
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solver.contract import FieldError, InvalidRequestError, Machine, Moment, PlanRequest, Resource
from solver.model.zones import find_zone

Rounding = Literal["up", "down", "nearest"]

DAY = 86_400
EPOCH = datetime(1970, 1, 1)
SECONDS_PER = {"second": 1, "minute": 60, "hour": 3_600, "day": DAY}

_TICKS_PER_NUMBER = 1_000
#: Up to here a double tells thousandths apart.
_LAST_NUMBER = 8 * 10**12
#: A client's 0.1 + 0.2 means 0.3. In ticks.
_FLOAT_NOISE = 1e-6
_SECOND = timedelta(seconds=1)
_FIRST_DATE = (datetime(1900, 1, 1) - EPOCH) // _SECOND
_LAST_DATE = (datetime(9000, 1, 1) - EPOCH) // _SECOND
_LONGEST_BARE_DATE = len("2027-01-08")


class TimeError(ValueError):
    """An instant that this timeline cannot read. The text says why."""


class Timeline:
    """Reads and writes the times of one request."""

    def __init__(self, dated: bool, ticks_per_unit: int, zone: ZoneInfo | None) -> None:
        self.dated = dated
        self.ticks_per_unit = ticks_per_unit
        self.zone = zone
        #: The start of the plan, in ticks since 0 or since 1970.
        self.origin = 0
        #: Whether that is the time of submission, which the request itself does not tell.
        self.starts_at_submission = False
        #: How many values have been rounded so far.
        self.roundings = 0
        self._answer_zone: tzinfo = zone or UTC
        #: Orders share their dates, and reading one is slow.
        self._dates: dict[tuple[str, bool], tuple[int, float]] = {}

    @classmethod
    def of(cls, request: PlanRequest, submitted_at: datetime | None = None) -> Self:
        """Return the request's timeline. `submitted_at` defaults to the present."""
        settings = request.time
        zone = None if settings.zone is None else _find_zone(settings.zone)
        if not _uses_dates(request):
            timeline = cls(False, _TICKS_PER_NUMBER, None)
            timeline._start_at(settings.now or 0, "time.now")
            return timeline
        if settings.unit is None:
            raise _refusal("time.unit", "Is required with dates: second, minute, hour or day.")
        timeline = cls(True, SECONDS_PER[settings.unit], zone)
        if settings.now is not None:
            timeline._start_at(settings.now, "time.now")
        elif (first := timeline._earliest_release(request)) is not None:
            timeline._start_at(first[0], f"orders[{first[1]}].release")
        else:
            present = (submitted_at or datetime.now(UTC)).astimezone(UTC)
            timeline._start_at(present.isoformat(timespec="seconds"), "time.now")
            timeline.starts_at_submission = True
        return timeline

    @property
    def last_tick(self) -> int:
        """The latest instant that an answer can state exactly."""
        if self.dated:
            return _LAST_DATE - self.origin
        return _LAST_NUMBER * _TICKS_PER_NUMBER - max(self.origin, 0)

    def instant(
        self, value: float | str, rounding: Rounding = "nearest", end_of_day: bool = False
    ) -> int:
        """Return `value` in ticks. A bare date is its day's start, or with `end_of_day` its end."""
        if type(value) is int and not self.dated:
            return value * _TICKS_PER_NUMBER - self.origin
        if self.dated and isinstance(value, str):
            if (known := self._dates.get((value, end_of_day))) is None:
                known = self._dates[value, end_of_day] = self._read_date(value, end_of_day)
            whole, fraction = known
            if not fraction:
                return whole - self.origin
        elif self.dated or isinstance(value, str):
            this, others = ("a number", "dates") if self.dated else ("a date", "numbers")
            raise TimeError(f"Is {this}, but the request's instants are {others}; do not mix them")
        else:
            # Scaling only the fraction keeps epoch milliseconds exact.
            units = math.floor(value)
            whole, fraction = units * _TICKS_PER_NUMBER, (value - units) * _TICKS_PER_NUMBER
            nearest = round(fraction)
            if (whole + nearest) / _TICKS_PER_NUMBER == value:
                fraction = nearest
        ticks = round(fraction)
        if abs(fraction - ticks) > _FLOAT_NOISE:
            self.roundings += 1
            if rounding != "nearest":
                ticks = math.ceil(fraction) if rounding == "up" else math.floor(fraction)
        return whole + ticks - self.origin

    def duration(self, value: float) -> int:
        """Return a duration in ticks: to the nearest second with dates, else rounded up."""
        scaled = value * self.ticks_per_unit
        ticks = round(scaled)
        if self.dated or abs(scaled - ticks) <= _FLOAT_NOISE or self.units(ticks) == value:
            return ticks
        self.roundings += 1
        return math.ceil(scaled)

    def durations(self, values: ArrayLike) -> NDArray[np.int64]:
        """Return `duration` of each value."""
        given = np.asarray(values, dtype=np.float64)
        scaled = given * self.ticks_per_unit
        ticks = np.rint(scaled)
        if not self.dated and (ticks != scaled).any():
            finer = (abs(scaled - ticks) > _FLOAT_NOISE) & (ticks / self.ticks_per_unit != given)
            self.roundings += int(finer.sum())
            ticks[finer] = np.ceil(scaled[finer])
        return ticks.astype(np.int64)

    def units(self, ticks: int) -> float:
        """Return a duration in the request's unit."""
        return ticks / self.ticks_per_unit

    def can_state(self, ticks: int) -> bool:
        """Return whether `moment` has an answer."""
        return not self.dated or _FIRST_DATE <= ticks + self.origin <= _LAST_DATE

    def moment(self, ticks: int) -> Moment:
        """Return an instant as the client writes it."""
        absolute = ticks + self.origin
        if self.dated:
            return datetime.fromtimestamp(absolute, self._answer_zone).isoformat()
        if absolute % _TICKS_PER_NUMBER:
            return absolute / _TICKS_PER_NUMBER
        return absolute // _TICKS_PER_NUMBER

    def phrase(self, ticks: int) -> str:
        """Return an instant as it stands in a sentence for people: `Thu 4 Mar 2027 10:00`."""
        if not self.dated:
            return str(self.moment(ticks))
        if not self.can_state(ticks):
            return "a date long past" if ticks < 0 else "a date beyond the horizon"
        local = datetime.fromtimestamp(ticks + self.origin, self._answer_zone)
        return f"{local:%a} {local.day} {local:%b %Y %H:%M:%S}".removesuffix(":00")

    def _read_date(self, text: str, end_of_day: bool) -> tuple[int, float]:
        given = datetime.fromisoformat(text.upper())
        offset = given.utcoffset()
        wall = given if offset is None else given.replace(tzinfo=None)
        if offset is None:
            if self.zone is None:
                raise TimeError("Has no offset, so `time.zone` is required")
            if not is_bare_date(text):
                _check_occurs_once(wall, self.zone)
            elif end_of_day and wall.date() < datetime.max.date():
                wall += timedelta(days=1)
            offset = self.zone.utcoffset(wall) or timedelta()
        return (wall - EPOCH - offset) // _SECOND, wall.microsecond / 1e6

    def _earliest_release(self, request: PlanRequest) -> tuple[float | str, int] | None:
        releases = []
        for index, order in enumerate(request.orders):
            if order.release is None:
                return None
            try:
                releases.append((self.instant(order.release), index, order.release))
            except TimeError:
                return None  # Reported with all the other faults, when the orders are read.
        return (min(releases)[2], min(releases)[1]) if releases else None

    def _start_at(self, now: float | str, path: str) -> None:
        try:
            origin = self.instant(now, "up")
        except TimeError as error:
            raise _refusal(path, f"{error}.") from None
        if self.dated and not _FIRST_DATE <= origin < _LAST_DATE:
            raise _refusal(path, "The plan must start between the years 1900 and 8999.")
        if not self.dated and abs(origin) >= _LAST_NUMBER * _TICKS_PER_NUMBER:
            raise _refusal(path, f"Must lie within {_LAST_NUMBER:.0e} of 0; use a larger unit.")
        self.origin = origin
        if isinstance(now, str) and self.zone is None:
            self._answer_zone = datetime.fromisoformat(now.upper()).tzinfo or UTC


def is_bare_date(instant: float | str) -> bool:
    """Return whether it names a day and no time."""
    return isinstance(instant, str) and len(instant) <= _LONGEST_BARE_DATE


def _refusal(path: str, message: str) -> InvalidRequestError:
    return InvalidRequestError([FieldError(path, message)])


def _find_zone(name: str) -> ZoneInfo:
    if (zone := find_zone(name)) is None:
        raise _refusal("time.zone", f"{name!r} is not an IANA time zone such as 'Europe/Berlin'.")
    return zone


def _check_occurs_once(wall: datetime, zone: ZoneInfo) -> None:
    first = zone.utcoffset(wall) or timedelta()
    second = zone.utcoffset(wall.replace(fold=1)) or timedelta()
    if first < second:
        raise TimeError(f"{wall.isoformat()} does not exist in {zone.key}: the clocks skip it")
    if first > second:
        readings = (wall.replace(tzinfo=timezone(each)).isoformat() for each in (first, second))
        raise TimeError(
            f"Occurs twice in {zone.key}, because the clocks go back; write {' or '.join(readings)}"
        )


def _uses_dates(request: PlanRequest) -> bool:
    """Go by `now`, else by the majority, so that the odd ones out get the blame."""
    if request.time.now is not None:
        return isinstance(request.time.now, str)
    if kinds := [type(each) for each in _instants(request) if each is not None]:
        return 2 * kinds.count(str) >= len(kinds)
    return any(each.weekly_shifts for each in _with_hours(request)) or (
        request.time.zone is not None and request.time.unit is not None
    )


def _instants(request: PlanRequest) -> list[float | str | None]:
    found = [machine.available_from for machine in request.machines]
    intervals = [span for each in _with_hours(request) for span in (*each.shifts, *each.downtime)]
    for order in request.orders:
        found += order.release, order.due, order.deadline
        if order.windows:
            intervals += order.windows
        for step in order.operations or (order,):
            if step.pinned:
                found.append(step.pinned.start)
            if step.running:
                found += step.running.started, step.running.not_before
    return found + [instant for span in intervals for instant in (span.start, span.end)]


def _with_hours(request: PlanRequest) -> list[Machine | Resource]:
    return [*request.machines, *request.resources]
