"""Adding routings, rates and prices from further tables to the orders' records."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

from app.formats.findings import ReadingError, listed, quoted
from app.formats.tables.columns import FAULTY, Context
from app.formats.tables.names import loosely, match_names
from app.formats.tables.records import Record, read_records
from app.formats.tables.roles import JOIN_KEYS
from app.formats.tables.table import Table
from app.formats.tables.vocabulary.orders import OF_A_STEP, WORK
from app.formats.values.words import is_dash

#: Of two names for one machine, or for a machine and its group, the narrower. Else None.
Overlap = Callable[[str, str], str | None]

_KEYS = (*JOIN_KEYS, "operation", "machine")
_MERGED = ("meta", "attributes", "needs")
#: Orders times operations times machines. More would not be admitted as a request.
_MOST_RECORDS = 1_000_000


def join_tables(
    records: list[Record], tables: list[Table], overlap: Overlap, context: Context
) -> list[Record]:
    """Return a record for each step and machine. A table may join on what an earlier one added."""

    def turn(table: Table) -> tuple[bool, int]:
        is_of_steps = table.role == "details" and bool(table.fields & {*OF_A_STEP})
        key = next((at for at, key in enumerate(_KEYS) if key in table.fields), len(_KEYS))
        return is_of_steps and any(t.role == "operations" for t in tables), key * 2 + (
            table.role == "operations"
        )

    for table in sorted(tables, key=turn):
        join = _Join(records, table, read_records(table, context), overlap, context)
        records = join.run() if records else records
    return records


def add_speeds(records: list[Record], speeds: dict[str, float], overlap: Overlap) -> list[Record]:
    """Give work that has no time of its own the rate of each machine that it may run on."""
    timed = []
    for record in records:
        own = _machines_of(record.values)
        fitting = [name for name in speeds if not own or any(overlap(name, each) for each in own)]
        if not fitting or any(field in record.values for field in WORK if field != "fixed_time"):
            timed.append(record)
            continue
        for name in fitting:
            values = record.values | {"machine": name, "output_rate": speeds[name]}
            values.pop("machines", None)
            timed.append(record.with_values(values))
    return timed


def _machines_of(values: dict[str, Any]) -> list[str]:
    if isinstance(values.get("machines"), dict):
        return list(values["machines"])
    return [values["machine"]] if isinstance(values.get("machine"), str) else []


class _Join:
    def __init__(
        self,
        records: list[Record],
        table: Table,
        rows: list[Record],
        overlap: Overlap,
        context: Context,
    ) -> None:
        self._records = records
        self._table = table
        self._rows = rows
        self._overlap = overlap
        self._findings = context.findings
        self._overruled: set[str] = set()
        self._unmatched: list[Any] = []
        self._is_by_machine = False
        # Without a fixed time, work can still be done.
        self._rate_columns = [
            each for each in table.columns if each.field in WORK and each.field != "fixed_time"
        ]

    def run(self) -> list[Record]:
        table, records = self._table, self._records
        if (keys := self._keys()) is None:
            message = "The table shares no id, sales order, product or family with the orders."
            if table.is_guessed:
                table.unused = "it shares no id, sales order or product with the orders"
            else:
                self._findings.fault(table.place(), ReadingError(message, "mapping"))
            return records
        own, theirs = keys
        by_key = self._by_key(own, theirs)
        joined: list[Record] = []
        left_out = {loosely(name) for name in table.finished | table.unwanted}
        for record in records:
            name = record.values.get(theirs)
            rows = (
                self._rows
                if own == "machine"
                else by_key.get(name)
                if isinstance(name, str)
                else None
            )
            if rows and table.role == "operations" and not record.row.step:
                joined += self._routed(record, rows, own)
            elif rows and (filled := self._filled(record, rows, own)):
                joined += filled
            elif isinstance(name, str) and loosely(name) in left_out:
                record.table.skip(record.row, "none of its operations is left to plan")
            else:
                self._unmatched.append(record.values.get("id"))
                joined.append(record)
            if len(joined) > _MOST_RECORDS:
                self._findings.fault(table.place(), "The orders have too many steps and machines.")
                return []
        self._report(own, theirs)
        return joined

    def _keys(self) -> tuple[str, str] | None:
        """Return the table's field and the orders' that have names in common, if any have."""

        def names(records: list[Record], field: str) -> set[str]:
            found = {value for r in records if isinstance(value := r.values.get(field), str)}
            return set(map(loosely, found))

        pairs = [(key, key) for key in JOIN_KEYS]
        pairs += [("product", "family"), ("id", "product"), ("id", "family")]
        if self._table.fields.isdisjoint(JOIN_KEYS):
            pairs = [("operation", "operation")]
        shared = []
        for own, theirs in pairs:
            if (mine := names(self._rows, own)) and (wanted := names(self._records, theirs)):
                if not mine.isdisjoint(wanted):
                    return own, theirs
                shared += [(own, theirs)] if own == theirs else []
        if (
            self._table.fields.isdisjoint((*JOIN_KEYS, "operation"))
            and "machine" in self._table.fields
        ):
            return "machine", "machine"
        if not self._rows and (key := next(filter(self._table.column, JOIN_KEYS), None)):
            return key, key
        return shared[0] if shared else None

    def _by_key(self, own: str, theirs: str) -> dict[str, list[Record]]:
        rows = [row for row in self._rows if isinstance(row.values.get(own), str)]
        wanted = [name for r in self._records if isinstance(name := r.values.get(theirs), str)]
        names = (row.values[own] for row in rows)
        matches = match_names(names, wanted, self._table.place(), self._findings)
        by_key: dict[str, list[Record]] = defaultdict(list)
        for row in rows:
            by_key[matches[row.values[own]]].append(row)
        for row in self._rows:
            if row.values.get(own) is None:
                self._findings.warn(row.place(own), f"The row has no `{own}`, and was left out.")
        self._is_by_machine = any(len(alike) > 1 for alike in by_key.values())
        strangers = sorted(by_key.keys() - set(wanted))
        if strangers and theirs == "id" and self._table.role == "operations":
            message = f"It has rows for orders that are not planned: {listed(strangers)}."
            self._findings.warn(self._table.place(), message)
        return by_key

    def _routed(self, record: Record, rows: list[Record], key: str) -> Iterator[Record]:
        """Yield the order's routing. What its own row says of machines and times gives way."""
        order = {
            name: value
            for name, value in record.values.items()
            if name not in (*WORK, "setup_time", "wait_after", "pinned", "pinned_machine")
        }
        versions = {name for row in rows if isinstance(name := row.values.get("routing"), str)}
        if key != "id" and len(versions) > 1:
            message = (
                f"{quoted(rows[0].values[key])} has several routings: {listed(sorted(versions))}. "
                "Give the orders a column `routing`, or choose with `only`."
            )
            self._findings.fault(rows[0].place("routing"), ReadingError(message, "only"))
        is_routed = key == "id" or len({row.row.step for row in rows}) > 1
        for row in rows:
            values = dict(order)
            if _machines_of(row.values):
                values.pop("machine", None)
                values.pop("machines", None)
            for name, value in row.values.items():
                if name in ("json", "attributes") or (
                    name == "family" and self._is_family(row, key)
                ):
                    values[f"step_{name}"] = value
                elif name in OF_A_STEP and name != "needs":
                    values[name] = value
                elif name == "done_quantity":
                    values["operation_done_quantity"] = value
                elif name not in (*JOIN_KEYS, "status") or name in ("product", "routing"):
                    self._fill(values, name, value)
            yield Record(self._table, row.row, values, is_routed, record)

    def _is_family(self, row: Record, key: str) -> bool:
        return key != "family" and row.values.get("product") != row.values["family"]

    def _filled(self, record: Record, rows: list[Record], key: str) -> list[Record]:
        values = record.values
        if key != "operation" and isinstance(step := values.get("operation"), str):
            rows = [
                r for r in rows if loosely(str(r.values.get("operation", step))) == loosely(step)
            ]
        own = _machines_of(values)
        by_machine: dict[str | None, Record] = {}
        for row in rows:
            name = next(iter(_machines_of(row.values)), None) if "machine" in row.values else None
            fits = name is None or not own or any(self._overlap(name, each) for each in own)
            if fits or not (self._is_by_machine or key == "machine"):
                first = by_machine.setdefault(name, row)
                if _without(first.values, key) != _without(row.values, key):
                    named, number = quoted(row.values.get(key)), first.row.number
                    message = f"{named} stands in row {number} too, with other values."
                    self._findings.fault(row.place(key), message)
        general = by_machine.pop(None, None)
        barred = [name for name, row in by_machine.items() if self._has_dash_for_rate(row)]
        if len(barred) < len(by_machine):
            by_machine = {name: row for name, row in by_machine.items() if name not in barred}
        elif barred and values.keys().isdisjoint(WORK):
            order, where = quoted(values.get("id")), listed(map(str, barred))
            message = f"{order} can run on no machine, since it has no rate on {where}."
            self._findings.fault(by_machine[barred[0]].place("machine"), message)
            return [record.with_values(values | {"processing_time": FAULTY})]
        filled = []
        for name, row in by_machine.items() or ([(None, general)] if general else []):
            merged = dict(values)
            for each in own if name else ():
                if narrower := self._overlap(each, name or ""):
                    time = (merged.pop("machines", None) or {}).get(each)
                    merged |= {"machine": narrower} | ({"processing_time": time} if time else {})
                    break
            for source in (row, *filter(None, [general])):
                self._add_details(merged, source.values, key)
            filled.append(record.with_values(merged))
        return filled

    def _has_dash_for_rate(self, row: Record) -> bool:
        cells = (row.row.at(column.index) for column in self._rate_columns)
        return row.values.keys().isdisjoint(WORK) and any(map(is_dash, cells))

    def _add_details(self, values: dict[str, Any], details: dict[str, Any], key: str) -> None:
        for name, value in details.items():
            if name == "family" and (key == "family" or value == details.get("product")):
                values.setdefault(name, value)
            elif name == "family" and values.get(name) == values.get("product"):
                values[name] = value
            elif name == "machine" and "machine" in values and isinstance(value, str):
                if not self._overlap(value, str(values[name])):
                    self._overruled.add(name)
            elif name == "status" and key != "id":
                continue
            elif name not in (key, "id", "operation"):
                self._fill(values, name, value)

    def _fill(self, values: dict[str, Any], name: str, value: Any) -> None:
        if name in _MERGED:
            values[name] = value | values.get(name, {})
        elif values.setdefault(name, value) != value:
            self._overruled.add(name)

    def _report(self, own: str, theirs: str) -> None:
        table, findings = self._table, self._findings
        if len(self._unmatched) == len(self._records):
            table.unused = f"none of its rows has the `{theirs}` of an order"
        elif self._unmatched:
            names = listed(dict.fromkeys(self._unmatched))
            findings.warn(table.place(), f"It has no row for these orders: {names}.")
        if self._overruled:
            names = listed(sorted(self._overruled))
            message = f"The orders' own values were kept where they differ: {names}."
            findings.warn(table.place(), message)
        if own != "id" and (status := table.column("status")):
            status.unused = "only an order has a status"
        keys = {r.values.get("id"): r.values.get(theirs) for r in self._records}
        sales = [key for key in keys.values() if key]
        if own == "sales_order" and "revenue" in table.fields and len(set(sales)) < len(sales):
            message = "Several orders share a sales order, and each was given its whole revenue."
            findings.warn(table.place(), message)
        is_counted = theirs not in ("id", "sales_order") and any(
            "quantity" in r.values for r in self._records
        )
        for field in ("processing_time", "revenue") if is_counted else ():
            if (column := table.column(field)) and not column.is_mapped and not table.unused:
                message = (
                    "It was taken for a whole order, whatever its quantity. "
                    f"If it is for a piece, map it to `unit_{field}`; if not, to `{field}`."
                )
                findings.alert(table.place(None, column), message)


def _without(values: dict[str, Any], key: str) -> dict[str, Any]:
    """The key may be spelt in two ways, and so may a product that stands for the family."""
    alike = ("product", "family") if values.get("product") == values.get("family") else ()
    return {
        name: value
        for name, value in values.items()
        if name != key and not (key in alike and name in alike)
    }
