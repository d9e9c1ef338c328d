"""Reading whole columns, with every fault noted by its row."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from app.formats.findings import Findings, Place, ReadingError, listed
from app.formats.options import DateOrder, DecimalMark, ImportOptions
from app.formats.sources.sheet import Cell, Measure, Row
from app.formats.tables.cells import CellReader, Habits
from app.formats.tables.headers import Hints
from app.formats.tables.table import SAMPLES, Column, Table
from app.formats.tables.timescale import Timescale
from app.formats.tables.vocabulary import FIELDS_OF
from app.formats.tables.vocabulary.meaning import Kind
from app.formats.values.dates import ORDER_NAMES, at_time, forms_shown, orders_that_fit
from app.formats.values.durations import UNIT_WORDS, is_short_clock, names_its_unit
from app.formats.values.numbers import marks_shown
from solver.model import TimeError, Timeline

#: Stands for a cell whose fault has been noted, so that it is not also reported as empty.
FAULTY: Any = object()

_NUMERIC: tuple[Kind, ...] = (
    "quantity",
    "money",
    "cost",
    "rate",
    "speed",
    "duration",
    "changeover",
    "machines",
)
#: Fields whose cells are taken as they stand, so that their kind says nothing of their use.
_READ_AS = {
    "meta": "a note",
    "priority": "weights of lateness",
    "efficiency": "shares of full speed",
}
_LENGTHS: tuple[Kind, ...] = ("duration", "changeover")


@dataclass
class Context:
    """What the readers of all tables share."""

    options: ImportOptions
    scale: Timescale
    zone: ZoneInfo | None
    findings: Findings
    currencies: dict[str, Place] = field(default_factory=dict)
    #: What the tables' own cells have shown. A profile keeps it, for a week in which they do not.
    date_orders: set[DateOrder] = field(default_factory=set)
    decimal_marks: set[DecimalMark] = field(default_factory=set)
    _valid: set[str] = field(default_factory=set)

    def read_option(self, name: str, kind: Kind, cell: Cell, hints: Hints) -> Any:
        """Read a value that the user typed. Forms and JSON write decimals with a point."""
        options = self.options.model_copy(update={"decimal": None})
        is_pointed = isinstance(cell, str) and re.fullmatch(r"-?\d+\.\d+", cell)
        orders = [options.date_order] if options.date_order else orders_that_fit([str(cell)])
        habits = Habits("point" if is_pointed else self.options.decimal, orders)
        try:
            return CellReader(kind, hints, habits, self.scale, options).read(cell)
        except ReadingError as error:
            self.findings.fault(Place(path=name), error)
            return FAULTY

    def instant(self, value: date | float, place: Place | Callable[[], Place]) -> str | float:
        """Return an instant as the request has it."""
        if not isinstance(value, date):
            return value
        text = value.isoformat()
        try:
            if text not in self._valid:
                Timeline(True, 1, self.zone).instant(text)
                self._valid.add(text)
        except TimeError as error:
            message = "Dates need the plant's time zone. Set `zone`, for example to Europe/Berlin."
            if self.zone is not None:
                self.findings.fault(place() if callable(place) else place, f"{error}.")
            elif self.options.zone is None:
                self.findings.fault(Place(), ReadingError(message, "zone"))
        return text

    def span(self, start: date | float, end: date | float, place: Place) -> dict[str, str | float]:
        """Return an interval. One that ends on a bare date includes that day."""
        if type(end) is date:
            end = at_time(end, timedelta(days=1))
        return {"start": self.instant(start, place), "end": self.instant(end, place)}


class TableReader:
    def __init__(self, table: Table, context: Context) -> None:
        self._table = table
        self._context = context
        self._findings = context.findings
        kinds = {
            column.index: FIELDS_OF[table.role][column.field].kind
            for column in table.columns
            if column.field
        }
        instants = [index for index, kind in kinds.items() if kind.startswith("instant")]
        numeric = [index for index, kind in kinds.items() if kind in _NUMERIC]
        self._marks = marks_shown(
            self._texts(numeric + ([] if context.scale.is_dated else instants))
        )
        given = context.options.date_order
        self._orders = [given] if given else orders_that_fit(self._texts(instants))
        context.decimal_marks |= {"point"} if table.sheet.is_markup else self._marks
        times = [
            c for c in table.columns if kinds.get(c.index) in ("instant or time", "time of day")
        ]
        forms = forms_shown({cell for column in times for cell in table.cells(column)})
        self._time_form = forms.pop() if len(forms) == 1 else None

    def records(self) -> list[dict[str, Any]]:
        """Return the values of each row by field, without those of empty cells."""
        records: list[dict[str, Any]] = [{} for _ in self._table.rows]
        for column in self._table.columns:
            if column.attribute:
                for record, value in zip(records, self.values(column, "name"), strict=True):
                    if isinstance(value, str):
                        record.setdefault("attributes", {})[column.attribute] = value
            if column.field is None or (column.field == "attribute" and column.attribute):
                continue
            for record, value in zip(records, self.values(column), strict=True):
                if value is None:
                    continue
                if column.field == "meta":
                    record.setdefault("meta", {})[column.header or column.letters] = value
                elif column.is_of_a_machine:
                    record.setdefault("by_machine", {})[column.header] = {column.field: value}
                elif column.field not in ("needs", "resource_amount"):
                    record[column.field] = value
                elif value is not FAULTY and value != 0:
                    more = value if column.field == "needs" else {column.header: value}
                    record["needs"] = record.get("needs", {}) | more
        return records

    def values(self, column: Column, kind: Kind | None = None) -> list[Any]:
        table, context = self._table, self._context
        kind = kind or FIELDS_OF[table.role][column.field or ""].kind
        monday = self._number_of_monday(column) if kind == "weekdays" else 1
        habits = Habits(self._decimal_mark(column, kind), self._orders, self._time_form, monday)
        reader = CellReader(kind, column.hints, habits, context.scale, context.options)
        units = table.column("time_unit") if kind in _LENGTHS else None
        if column.field == "setup_time":
            units = table.column("setup_unit") or (None if column.hints.unit else units)
        cells = [_with_unit(row, column, units) for row in table.rows]
        known: dict[tuple[type, Cell], Any] = {}
        values = []
        for row, cell in zip(table.rows, cells, strict=True):
            try:
                if (key := (type(cell), cell)) not in known:
                    known[key] = reader.read(cell)
                values.append(known[key])
            except ReadingError as error:
                self._findings.fault(table.place(row, column), error)
                values.append(FAULTY)
        column.read_as = _READ_AS.get(column.field or "") or reader.describe()
        column.values = [_shown(value) for value in values[:SAMPLES]]
        self._note_assumptions(column, kind, reader, cells)
        return values

    def _number_of_monday(self, column: Column) -> int:
        """Odoo counts weekdays from 0, and ISO 8601 from 1."""
        digits = set(re.findall(r"\d", " ".join(map(str, self._table.cells(column)))))
        monday = 0 if "0" in digits else 1
        if digits:
            message = f"Day {monday} was taken to be Monday. If it is not, write the days' names."
            self._findings.alert(self._table.place(None, column), message)
        return monday

    def _texts(self, indexes: Iterable[int]) -> set[str]:
        cells = (row.at(index) for index in indexes for row in self._table.rows)
        return {cell for cell in cells if isinstance(cell, str)}

    def _decimal_mark(self, column: Column, kind: Kind) -> DecimalMark | None:
        if self._table.sheet.is_markup:
            return self._context.options.decimal or "point"
        if self._context.options.decimal or kind in ("name", "note"):
            return self._context.options.decimal
        texts = self._texts([column.index])
        marks = marks_shown(texts) or self._marks
        # Three decimals are usual in hours, and commas as separators suggest decimal points.
        is_pointed = self._table.sheet.separator == "," and not any("," in text for text in texts)
        if not marks and is_pointed and kind not in ("money", "cost", "quantity"):
            return "point"
        return next(iter(marks)) if len(marks) == 1 else None

    def _note_assumptions(
        self, column: Column, kind: Kind, reader: CellReader, cells: list[Cell]
    ) -> None:
        context, place = self._context, self._table.place(None, column)
        options, unit = context.options, context.scale.bare_unit
        is_assumed = not (self._marks or options.decimal or self._table.sheet.is_markup)
        if reader.has_ordered_dates and not column.hints.date_order:
            context.date_orders.update(self._orders)
        if reader.numbers.settled and is_assumed:
            context.decimal_marks.add("point")
            message = "{!r} was read as {}. If its point marks thousands, set `decimal` to `comma`."
            self._findings.warn(place, message.format(*reader.numbers.settled))
        is_said = options.clock or column.hints.clock or column.hints.unit
        clock = kind in _LENGTHS and next(filter(is_short_clock, cells), None)
        if clock and unit == "minute" and not is_said:
            message = f"{clock!r} was read as hours and minutes. If it is not, set `clock`."
            self._findings.warn(place, message)
        if (
            kind in (*_LENGTHS, "rate")
            and unit
            and not (options.unit or column.hints.unit)
            and any(_is_bare(cell, kind) for cell in cells)
        ):
            how = f"per {unit}" if kind == "rate" else f"in {unit}s"
            message = f"Numbers were taken to be {how}, like the processing times. See `unit`."
            self._findings.warn(self._table.place() if self._table.is_grid else place, message)
        if kind == "instant":
            self._note_date_doubts(column, reader, cells)
        if kind in ("money", "cost", "rate"):
            for currency in reader.numbers.currencies | {column.hints.currency}:
                if currency:
                    context.currencies.setdefault(currency, place)

    def _note_date_doubts(self, column: Column, reader: CellReader, cells: list[Cell]) -> None:
        place = self._table.place(None, column)
        stored = [cell for cell in cells if isinstance(cell, date)]
        if stored and reader.has_ordered_dates and all(cell.day <= 12 for cell in stored):
            self._findings.warn(
                place,
                f"Some dates are text, {ORDER_NAMES[self._orders[0]]}, and the spreadsheet has "
                f"converted the others, perhaps swapping day and month. Check {listed(stored, 3)}.",
            )
        if column.field in ("due", "deadline") and f"{column.field}_time" not in self._table.fields:
            filled = [cell for cell in cells if cell is not None]
            if filled and all(map(_is_midnight, filled)):
                message = "Every time is 00:00, the day's start. A date alone would mean its end."
                self._findings.warn(place, message)


def check_currencies(context: Context) -> None:
    found = dict(context.currencies)
    # The sign serves the dollars of many countries.
    if any(code.endswith("D") for code in found):
        found.pop("$", None)
    if len(found) > 1:
        message = (
            f"Amounts are in several currencies ({listed(sorted(found))}). Convert them to one."
        )
        context.findings.fault(list(found.values())[-1], message)


def _with_unit(row: Row, column: Column, units: Column | None) -> Cell:
    cell = row.at(column.index)
    unit = units and str(row.at(units.index)).lower().rstrip(".")
    if unit in UNIT_WORDS and isinstance(cell, str | int | float) and not names_its_unit(cell):
        # More decimals keep a stored 1.125 from looking like a text with a thousands mark.
        return f"{cell:.9f} {unit}" if isinstance(cell, float) else f"{cell} {unit}"
    return cell


def _is_bare(cell: Cell, kind: Kind) -> bool:
    if kind == "rate" and isinstance(cell, Measure):
        return "/" not in cell.label
    return cell is not None and not names_its_unit(cell)


def _is_midnight(cell: Cell) -> bool:
    if isinstance(cell, datetime):
        return cell.time() == time()
    return isinstance(cell, str) and bool(re.search(r"[ T]0?0:00(:00)?$", cell))


def _shown(value: Any) -> Any:
    if value is FAULTY:
        return None
    if isinstance(value, list | tuple):
        return [_shown(each) for each in value]
    if isinstance(value, timedelta):
        return str(value)
    return value.isoformat() if isinstance(value, date) else value
