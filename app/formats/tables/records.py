"""The values that tables give for each order: its row, then details, then defaults."""

from dataclasses import dataclass
from typing import Any

from app.formats.findings import Place, ReadingError, listed, quoted
from app.formats.sources.sheet import Row
from app.formats.tables.columns import FAULTY, Context, TableReader
from app.formats.tables.headers import hints_of, recognise
from app.formats.tables.names import match_names
from app.formats.tables.roles import JOIN_KEYS
from app.formats.tables.table import Table
from app.formats.tables.vocabulary import ORDER_FIELDS

#: A default for the whole order yields to a figure per piece, and the other way round.
_ALTERNATIVES = {
    "revenue": "unit_revenue",
    "processing_time": "unit_processing_time",
    "machine": "machines",
}
_ALTERNATIVES |= {second: first for first, second in _ALTERNATIVES.items()}


@dataclass(slots=True)
class Record:
    table: Table
    row: Row
    values: dict[str, Any]

    def place(self, field: str) -> Place:
        column = self.table.column(field) or self.table.column(_ALTERNATIVES.get(field, field))
        place = self.table.place(self.row, column)
        return place if column else place._replace(field=field)


def read_records(table: Table, operations: set[int], context: Context) -> list[Record]:
    """Return a record for each order. `operations` are the rows that continue the one above."""
    records: list[Record] = []
    summed = []
    for row, values in zip(table.rows, TableReader(table, context).records(), strict=True):
        last = records[-1].values if records else {}
        is_same = all(last.get(name) == values.get(name) for name in ("id", "machine"))
        times = last.get("processing_time", FAULTY), values.get("processing_time", FAULTY)
        if row.number in operations and is_same and FAULTY not in times:
            last["processing_time"] = sum(times)
            summed.append(row.number)
        else:
            records.append(Record(table, row, values))
    if summed:
        message = f"Further operations on the same machine were added up, in rows {listed(summed)}."
        context.findings.warn(table.place(), message)
    return records


def join_details(records: list[Record], table: Table, context: Context) -> None:
    """Fill in from `table` what the records lack."""
    findings = context.findings
    present = {name for record in records for name in record.values}
    key = next((name for name in JOIN_KEYS if name in table.fields and name in present), None)
    details = TableReader(table, context).records()
    if key is None:
        if records:
            message = "The table shares no id, sales order or family with the orders."
            findings.fault(table.place(), ReadingError(message, "mapping"))
        return
    named = [
        (row, values)
        for row, values in zip(table.rows, details, strict=True)
        if isinstance(values.get(key), str)
    ]
    wanted = [r.values[key] for r in records if isinstance(r.values.get(key), str)]
    matches = match_names((values[key] for _, values in named), wanted, table.place(), findings)
    by_key: dict[str, tuple[Row, dict[str, Any]]] = {}
    used = set(wanted)
    for row, values in named:
        name = matches[values.pop(key)]
        first, earlier = by_key.setdefault(name, (row, values))
        if earlier != values and name in used:
            message = f"{quoted(name)} stands in row {first.number} too, with other values."
            findings.fault(table.place(row, table.column(key)), message)
    unmatched, overruled = [], set()
    for record in records:
        if (found := by_key.get(record.values.get(key, ""))) is None:
            unmatched.append(record.values.get("id"))
            continue
        for name, value in found[1].items():
            if name == "meta":
                record.values["meta"] = value | record.values.get("meta", {})
            elif record.values.setdefault(name, value) != value:
                overruled.add(name)
    if unmatched:
        findings.warn(table.place(), f"It has no row for these orders: {listed(unmatched)}.")
    if overruled:
        names = listed(sorted(overruled))
        findings.warn(
            table.place(), f"The orders' own values were kept where they differ: {names}."
        )
    if key == "sales_order" and "revenue" in table.fields and len(used) < len(wanted):
        message = "Several orders share a sales order, and each was given its whole revenue."
        findings.warn(table.place(), message)


def apply_defaults(records: list[Record], context: Context) -> None:
    for name, cell in context.options.defaults.items():
        found = recognise(name, "orders")
        if found is None or found.field in ("id", "meta", "status", "time_unit"):
            message = f"{quoted(name)} is not a field that can have a default."
            context.findings.fault(Place(path="defaults"), message)
            continue
        field = found.field
        value = context.read_option(
            f"defaults.{name}", ORDER_FIELDS[field].kind, cell, hints_of(name)
        )
        if value is None:
            continue
        for record in records:
            if _ALTERNATIVES.get(field) not in record.values:
                record.values.setdefault(field, value)
