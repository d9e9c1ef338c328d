"""From records to the orders of a request."""

from collections import Counter
from datetime import date, datetime, time
from typing import Any

from app.formats.findings import ReadingError, listed, quoted
from app.formats.tables.cells import read_object
from app.formats.tables.columns import FAULTY, Context
from app.formats.tables.headers import key_of
from app.formats.tables.records import Record
from app.formats.values.dates import at_time
from app.formats.values.numbers import converted

_AS_READ = ("tardiness_weight", "family", "rejection_cost", "required", "pausable")


def build_orders(records: list[Record], context: Context) -> list[dict[str, Any]]:
    """Return an order for each record. They are complete unless faults were noted."""
    _check_ids(records, context)
    offered = {name for record in records for name in record.values}
    return [_OrderBuilder(record, offered, context).build() for record in records]


def _check_ids(records: list[Record], context: Context) -> None:
    first_use: dict[str, Record] = {}
    machines = Counter(
        r.values["machine"] for r in records if r.values.get("machine", FAULTY) is not FAULTY
    )
    for record in records:
        name = record.values.get("id", FAULTY)
        if name is FAULTY or (first := first_use.setdefault(name, record)) is record:
            continue
        if first.values.get("machine") != record.values.get("machine"):
            message = (
                f"{quoted(name)} has operations on several machines ({listed(machines)}), but an "
                "order is planned as one step. Keep the bottleneck with `only`, as in "
                f'{{"machine": ["{next(iter(machines), "")}"]}}.'
            )
            error = ReadingError(message, "only", list(machines))
            context.findings.fault(record.place("machine"), error)
        else:
            where = (
                first.table.place(first.row)
                if first.table is not record.table
                else f"row {first.row.number}"
            )
            context.findings.fault(record.place("id"), f"{quoted(name)} stands in {where} too.")


class _OrderBuilder:
    def __init__(self, record: Record, offered: set[str], context: Context) -> None:
        self._record = record
        self._offered = offered
        self._context = context
        self._values = {name: value for name, value in record.values.items() if value is not FAULTY}

    def build(self) -> dict[str, Any]:
        values = self._values
        if "id" not in self._record.values:
            self._missing("id")
        order = {
            "id": values.get("id"),
            "processing_time": self._total("processing_time"),
            "revenue": self._total("revenue"),
            **{name: self._instant(name) for name in ("release", "due", "deadline")},
            **{name: values.get(name) for name in _AS_READ},
            "meta": self._meta(),
            "windows": self._windows(),
            "pinned": self._pin(),
        }
        if order["processing_time"] == 0:
            self._fault("processing_time", "The processing time must be greater than 0.")
        times = values.get("machines") or dict.fromkeys(filter(None, [values.get("machine")]))
        if times:
            usual = order["processing_time"]
            order["machines"] = {name: usual if own is None else own for name, own in times.items()}
        return {name: value for name, value in order.items() if value is not None}

    def _total(self, field: str) -> float | None:
        """Return the order's own figure, or else that per piece times the pieces left to make."""
        given, values = self._record.values, self._values
        if field in given:
            return values.get(field)
        if f"unit_{field}" in given:
            if "quantity" not in given:
                self._missing("quantity")
            if f"unit_{field}" not in values or "quantity" not in values:
                return None
            pieces = max(values["quantity"] - values.get("done_quantity", 0), 0)
            return converted(values[f"unit_{field}"] * pieces)
        times = list(values.get("machines", {}).values())
        if field == "processing_time" and times and None not in times:
            return float(min(times))
        self._missing(field)
        return None

    def _missing(self, field: str) -> None:
        table = self._record.table
        if {field, f"unit_{field}"} & (self._offered | table.fields):
            remedy = "" if field == "id" else " Fill it in, or give `defaults` a value for it."
            self._fault(field, f"The order has no `{field}`.{remedy}")
            return
        option = "mapping" if field == "id" else "defaults"
        message = f"No column gives `{field}`. Name its column in `mapping`"
        if field != "id":
            message += ", give `defaults` a value for it, or add a table that has it"
        headers = listed((column.header for column in table.columns), most=12)
        error = ReadingError(f"{message}. The headers are: {headers}.", option)
        self._context.findings.fault(table.place()._replace(field=field), error)

    def _instant(self, field: str) -> str | float | None:
        value = self._values.get(field)
        if value is None:
            return None
        if (since_midnight := self._values.get(f"{field}_time")) is not None:
            if not isinstance(value, date) or (
                isinstance(value, datetime) and value.time() != time()
            ):
                self._fault(f"{field}_time", f"A time of day needs `{field}` to be a date alone.")
                return None
            zone = value.tzinfo if isinstance(value, datetime) else None
            value = at_time(value, since_midnight).replace(tzinfo=zone)
        return self._context.instant(value, self._record.place(field))

    def _meta(self) -> dict[str, Any] | None:
        meta = {}
        for header, note in self._values.get("meta", {}).items():
            if key_of(header) == "meta" and note.startswith("{"):
                try:
                    meta.update(read_object(note))
                except ReadingError as error:
                    self._fault("meta", error.message)
            else:
                meta[header] = note
        if "sales_order" in self._values:
            meta["sales_order"] = self._values["sales_order"]
        return meta or None

    def _windows(self) -> list[dict[str, str | float]] | None:
        values = self._values
        spans = list(values.get("windows", ()))
        if "window_start" in values and "window_end" in values:
            spans.append((values["window_start"], values["window_end"]))
        for field, other in (("window_start", "window_end"), ("window_end", "window_start")):
            if field in values and other not in self._record.values:
                self._fault(field, f"A window needs `{other}` too.")
        if not spans:
            return None
        place = self._record.place("windows" if "windows" in values else "window_start")
        return [self._context.span(start, end, place) for start, end in spans]

    def _pin(self) -> dict[str, Any] | None:
        machine = self._values.get("pinned_machine")
        if machine and "pinned" not in self._record.values:
            self._fault("pinned_machine", "A pinned machine needs a `pinned` start.")
        if (start := self._instant("pinned")) is None:
            return None
        return {"start": start, "machine": machine} if machine else {"start": start}

    def _fault(self, field: str, message: str) -> None:
        self._context.findings.fault(self._record.place(field), message)
