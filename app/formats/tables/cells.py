"""Reading the cells of one column, by the habits of its table."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from typing import Any

from app.formats.findings import ReadingError, quoted
from app.formats.options import ClockForm, DateOrder, DecimalMark, ImportOptions, TimeOfDayForm
from app.formats.sources.sheet import Cell, Measure, Unreadable
from app.formats.tables.headers import Hints
from app.formats.tables.timescale import Timescale
from app.formats.tables.vocabulary.meaning import Kind
from app.formats.values import dates, durations, words
from app.formats.values.numbers import NumberReader, converted
from solver.contract import InvalidRequestError, TimeUnit, load_json

_CAN_BE_WORDS: tuple[Kind, ...] = ("name", "note")
_ONLY_A_TIME = re.compile(
    r"\d\d?([:.h]\d\d){0,2} ?([ap]\.?m\.?|h|uhr)?|\d{4}|\d\d?[.,]\d+", re.IGNORECASE
)
_NEVER = {"no", "n", "false", "nein", "forbidden", "not allowed", "never", "verboten", "inf", "∞"}
_FREELY = {"yes", "y", "true", "ja", "ok", "allowed"}
_DAY_OFF = {"closed", "frei", "holiday"}
#: In place of a changeover's time.
FORBIDDEN = "forbidden"


@dataclass(frozen=True)
class Habits:
    """How a table spells what could be read in two ways."""

    decimal: DecimalMark | None
    date_orders: list[DateOrder]
    time_of_day: TimeOfDayForm | None = None
    #: The number of Monday, where weekdays are numbers.
    monday: int = 1


class CellReader:
    def __init__(
        self, kind: Kind, hints: Hints, habits: Habits, scale: Timescale, options: ImportOptions
    ) -> None:
        self._kind = kind
        self._hints = hints
        self._scale = scale
        self._time_form = options.time_of_day or habits.time_of_day
        self._orders = [hints.date_order] if hints.date_order else habits.date_orders
        self._clock = hints.clock or options.clock or self._usual_clock()
        self.numbers = NumberReader(habits.decimal, is_binding=options.decimal is not None)
        self.has_ordered_dates = False
        readers: dict[Kind, Callable[[Cell], Any]] = {
            "name": words.read_name,
            "note": self._note,
            "flag": words.read_flag,
            "quantity": lambda cell: _at_least_zero(self.numbers.quantity(cell)),
            "money": self._money,
            "cost": lambda cell: _at_least_zero(self._money(cell)),
            "rate": self._rate,
            "speed": self._speed,
            "duration": self._duration,
            "changeover": self._changeover,
            "instant": self._instant,
            "time of day": self._time_of_day,
            "instant or time": self._instant_or_time,
            "weekdays": lambda cell: words.read_weekdays(cell, habits.monday),
            "working day": self._working_day,
            "needs": self._needs,
            "object": _read_rest,
            "unit": self._unit,
            "machines": self._machines,
            "windows": self._windows,
        }
        self._read = readers[kind]

    def read(self, cell: Cell) -> Any:
        """Return the value, or None for an empty cell. Raises `ReadingError`."""
        if isinstance(cell, Unreadable) and self._kind != "note":
            raise ReadingError(cell.cause)
        if cell is None or (self._kind not in _CAN_BE_WORDS and words.means_nothing(cell)):
            return None
        # Odoo exports an empty date as False.
        if self._kind == "instant" and str(cell).lower() == "false":
            return None
        return self._read(cell)

    def describe(self) -> str:
        unit = self._hints.unit or self._scale.bare_unit
        if self._kind == "instant or time" and self._scale.is_dated:
            return "dates or times of day"
        if self._kind == "instant" and self._scale.is_dated:
            order = dates.ORDER_NAMES[self._orders[0]]
            return (
                f"dates, {order}" if self.has_ordered_dates and len(self._orders) == 1 else "dates"
            )
        lengths = f"durations, plain numbers as {unit}s" if unit else "durations"
        what = {
            "name": "text",
            "note": "text",
            "flag": "yes or no",
            "quantity": "pieces",
            "money": "money",
            "cost": "money",
            "rate": f"money per {unit or 'unit of time'}",
            "speed": f"pieces per {self._hints.unit or 'unit of time'}",
            "duration": lengths,
            "changeover": lengths,
            "needs": "tools or crews",
            "instant": "numbers",
            "instant or time": "numbers",
        }.get(self._kind, self._kind)
        if self._hints.factor != 1 and "money" in what:
            what += f", times {self._hints.factor:,g}"
        if self.numbers.settled:
            what += ", {} as {}".format(*self.numbers.settled)
        return what

    def _usual_clock(self) -> ClockForm | None:
        """Spreadsheets mean hours and minutes, but Odoo shows its minutes as 90:00."""
        in_doubt = self._hints.unit in ("minute", "second") or self._scale.bare_unit == "second"
        return None if in_doubt else "h:mm"

    def _note(self, cell: Cell) -> Any:
        return cell.isoformat() if isinstance(cell, date) else str(cell)

    def _money(self, cell: Cell) -> float:
        amount = self.numbers.money(cell)
        return amount if self._hints.factor == 1 else converted(amount * self._hints.factor)

    def _rate(self, cell: Cell) -> float:
        cell, unit = _per_unit(cell, self._hints.unit)
        return self._scale.from_number(_at_least_zero(self._money(cell)), unit, is_rate=True)

    def _speed(self, cell: Cell) -> float:
        cell, unit = _per_unit(cell, self._hints.unit)
        if unit is None and self._scale.unit:
            message = "Nothing says per what time. Map the column to `output_rate (per hour)`."
            raise ReadingError(message, "mapping")
        if (pieces := self.numbers.quantity(cell)) <= 0:
            raise ReadingError("A rate must be greater than 0.")
        return self._scale.from_number(pieces, unit, is_rate=True)

    def _changeover(self, cell: Cell) -> float | str:
        word = words.folded(str(cell))
        return FORBIDDEN if word in _NEVER else 0 if word in _FREELY else self._duration(cell)

    def _time_of_day(self, cell: Cell) -> timedelta:
        return dates.read_time_of_day(cell, self._time_form)

    def _working_day(self, cell: Cell) -> bool | timedelta | list[tuple[timedelta, timedelta]]:
        """Return whether it is one, or how long it is, or its spans."""
        if words.is_flag(cell):
            return words.read_flag(cell)
        if (text := words.folded(str(cell))) in _DAY_OFF:
            return False
        spans = [re.split(" ?[-\u2013] ?", span) for span in re.split(r"[;,] ?(?=\S+ ?-)", text)]
        if all(len(span) == 2 for span in spans):
            return [(self._time_of_day(start), self._time_of_day(end)) for start, end in spans]
        if durations.names_its_unit(cell):
            return timedelta(seconds=min(durations.read_seconds(cell, self.numbers, "h:mm"), 1e9))
        if not 0 <= (hours := self.numbers.plain(cell)) <= 24:
            raise ReadingError(f"{quoted(cell)} is neither yes, no, nor the hours of a day.")
        return timedelta(hours=hours)

    def _needs(self, cell: Cell) -> dict[str, float]:
        amounts = read_entries(cell).items()
        return {name: 1 if count is None else self.numbers.plain(count) for name, count in amounts}

    def _duration(self, cell: Cell) -> float:
        if durations.names_its_unit(cell):
            seconds = durations.read_seconds(cell, self.numbers, self._clock)
            return self._scale.from_seconds(_at_least_zero(seconds))
        if isinstance(cell, date):
            raise ReadingError(f"The cell holds a date ({cell}), where a duration belongs.")
        return self._scale.from_number(_at_least_zero(self.numbers.plain(cell)), self._hints.unit)

    def _instant(self, cell: Cell) -> date | float:
        if not self._scale.is_dated:
            if isinstance(cell, date) or (isinstance(cell, str) and _is_a_date(cell)):
                raise ReadingError(f"{quoted(cell)} is a date, but the other instants are numbers.")
            if durations.names_its_unit(cell):
                return self._duration(cell)
            return self._scale.from_number(self.numbers.plain(cell), self._hints.unit)
        moment = cell if isinstance(cell, date) else self._date(cell)
        if self._hints.is_utc and isinstance(moment, datetime) and moment.tzinfo is None:
            return moment.replace(tzinfo=UTC)
        return moment

    def _date(self, cell: Cell) -> date:
        text = str(cell)
        if not re.fullmatch(r"-?\d+([.,]\d+)?", text):
            found = dates.readings(text)
            self.has_ordered_dates = self.has_ordered_dates or None not in found
            return dates.choose_reading(text, found, self._orders)
        if len(text) < 30 and (moment := dates.date_of_number(float(text.replace(",", ".")))):
            return moment
        raise ReadingError(f"{quoted(cell)} is a number, but the other instants are dates.")

    def _instant_or_time(self, cell: Cell) -> date | float | timedelta:
        is_fraction = isinstance(cell, float) and 0 < cell < 1
        if self._scale.is_dated and (
            isinstance(cell, timedelta) or is_fraction or _ONLY_A_TIME.fullmatch(str(cell))
        ):
            return self._time_of_day(cell)
        return self._instant(cell)

    def _unit(self, cell: Cell) -> TimeUnit:
        if (unit := durations.UNIT_WORDS.get(str(cell).lower().rstrip("."))) is None:
            raise ReadingError(f"{quoted(cell)} is not a unit of time, such as min or h.")
        return unit

    def _machines(self, cell: Cell) -> dict[str, float | None]:
        times = read_entries(cell).items()
        return {name: None if time is None else self._duration(time) for name, time in times}

    def _windows(self, cell: Cell) -> list[tuple[date | float, date | float]]:
        spans = [entry.split("..") for entry in re.split(r"[;|\n]", str(cell)) if entry.strip()]
        if any(len(span) != 2 for span in spans):
            raise ReadingError(f"{quoted(cell)} is not of the form `start .. end; start .. end`.")
        return [(self._instant(start.strip()), self._instant(end.strip())) for start, end in spans]


def _per_unit(cell: Cell, usual: TimeUnit | None) -> tuple[Cell, TimeUnit | None]:
    """Split `60 €/h` into `60 €` and the hour."""
    text = cell.label if isinstance(cell, Measure) else cell
    per = isinstance(text, str) and re.fullmatch(r"(.*?) ?(?:/| per ) ?(\w+)", text[:80])
    if not per or per[2].lower() not in durations.UNIT_WORDS:
        return cell, usual
    rest = Measure(cell.number, per[1]) if isinstance(cell, Measure) else per[1]
    return rest, durations.UNIT_WORDS[per[2].lower()]


def read_entries(cell: Cell) -> dict[str, Any]:
    """Read `A, B`, `A: 30; B: 45`, `['A', 'B']` or a JSON object."""
    text = words.read_name(cell) if not isinstance(cell, str) else cell
    if text.startswith("{"):
        return read_object(text)
    if re.fullmatch(r"\[[^]]*]", text):
        text = re.sub("[]['\"]", "", text)
    entries = re.split(r"[;|\n]|, " if re.search("[:=]", text) else r"[;|\n,]", text)
    pairs = [re.split("[:=]", entry, maxsplit=1) for entry in entries if entry.strip()]
    return {name.strip(): value[0].strip() if value else None for name, *value in pairs}


def _read_rest(cell: Cell) -> dict[str, Any]:
    fields = read_object(str(cell))
    if others := fields.keys() - {"running", "done_before", "initial_setups"}:
        raise ReadingError(
            f"{quoted(min(others))} is not `running`, `done_before` or `initial_setups`."
        )
    return fields


def read_object(text: str) -> dict[str, Any]:
    """Read a cell that holds a JSON object."""
    if not text.startswith("{"):
        raise ReadingError(f"{quoted(text)} is not a JSON object.")
    try:
        return dict(load_json(text))
    except InvalidRequestError as error:
        raise ReadingError(str(error)) from None


def _is_a_date(text: str) -> bool:
    return not text.isdigit() and bool(dates.readings(text))


def _at_least_zero(number: float) -> float:
    if number < 0:
        raise ReadingError(f"Must not be negative, but is {number}.")
    return number
