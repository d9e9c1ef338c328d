"""Putting the tables of an import together into one request."""

import re
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from app.formats.findings import Findings, Place, ReadingError, quoted
from app.formats.options import ImportOptions
from app.formats.report import FieldDescription, FileFormat, Reading, Report
from app.formats.sources.sheet import Sheet
from app.formats.tables import selection
from app.formats.tables.columns import FAULTY, Context, check_currencies
from app.formats.tables.headers import Hints, key_of
from app.formats.tables.names import match_names, warn_of_twins
from app.formats.tables.orders import build_orders
from app.formats.tables.records import Record, apply_defaults, join_details, read_records
from app.formats.tables.roles import cast_tables
from app.formats.tables.setups import read_setups
from app.formats.tables.shifts import read_machines
from app.formats.tables.table import Table
from app.formats.tables.timescale import find_timescale
from app.formats.tables.vocabulary import ORDER_FIELDS
from solver.contract import DEFAULT_MACHINE, InvalidRequestError, Limits, PlanRequest, parse_data
from solver.model import admit

_ITEM = re.compile(r"(orders|machines)\[(\d+)](?:\.(\w+)(?:\[(\d+)])?)?")


def assemble(
    sheets: list[Sheet],
    file_format: FileFormat,
    options: ImportOptions,
    limits: Limits,
    findings: Findings,
) -> Reading:
    """Return the request that the sheets mean, or raise `UnreadableFilesError`."""
    tables = cast_tables(sheets, options, findings)
    used = [table for table in tables if table.role != "ignored"]
    request = _Assembly(used, options, findings).request(limits)
    report = Report(
        format=file_format,
        tables=[table.report() for table in tables],
        mapping=_applied_mapping(used, options),
        fields=[
            FieldDescription(name=name, description=meaning.description)
            for name, meaning in ORDER_FIELDS.items()
        ],
        warnings=findings.warnings,
    )
    if request is None:
        raise findings.refusal(report)
    return Reading(**dict(report), request=request)


def _applied_mapping(tables: list[Table], options: ImportOptions) -> dict[str, str | None]:
    """A header that means one thing here and another there is left to be recognised again."""
    meanings: dict[str, tuple[str, set[str | None]]] = {}
    for table in tables:
        for column in table.columns if table.role in ("orders", "details") else ():
            meanings.setdefault(key_of(column.header), (column.header, set()))[1].add(column.field)
    given = set(map(key_of, options.mapping))
    return {
        header: fields.pop()
        for key, (header, fields) in meanings.items()
        if header and len(fields) == 1 and key not in given
    } | options.mapping


class _Assembly:
    def __init__(self, tables: list[Table], options: ImportOptions, findings: Findings) -> None:
        self._tables = tables
        self._findings = findings
        self._operations: dict[int, set[int]] = {}
        for table in tables:
            selection.drop_clutter(table, findings)
            if table.role == "orders":
                self._operations[id(table)] = selection.unfold_operations(table)
                selection.keep_wanted(table, options, findings)
            selection.warn_of_skipped(table, findings)
        scale = find_timescale(tables, options, findings)
        self._context = Context(options, scale, _find_zone(options.zone, findings), findings)
        self._records: list[Record] = []
        self._calendar_places: dict[int, Place] = {}

    def request(self, limits: Limits) -> PlanRequest | None:
        for table in self._with_role("orders"):
            if len(table.rows) > limits.orders:
                message = f"{len(table.rows):,} orders exceed the limit of {limits.orders:,}."
                self._findings.fault(table.place(), message)
                return None
        data = self._read()
        if self._findings.fault_count:
            return None
        try:
            request = parse_data(data, PlanRequest)
            admit(request, limits)
        except InvalidRequestError as error:
            for fault in error.errors:
                self._findings.fault(self._locate(fault.path, data), fault.message)
            return None
        return request

    def _with_role(self, role: str) -> list[Table]:
        return [table for table in self._tables if table.role == role]

    def _read(self) -> dict[str, Any]:
        context = self._context
        for table in self._with_role("orders"):
            self._records += read_records(table, self._operations[id(table)], context)
            if not table.rows and "id" not in table.fields:
                self._findings.fault(
                    table.place(), "There is no header with `id` and rows below it."
                )
            elif not table.rows:
                self._findings.warn(table.place(), "The table has no orders.")
        for table in self._with_role("details"):
            join_details(self._records, table, context)
        apply_defaults(self._records, context)
        orders = build_orders(self._records, context)
        families = [order["family"] for order in orders if "family" in order]
        warn_of_twins(families, "families", self._findings)
        changeovers = read_setups(self._with_role("setups"), orders, context)
        machines = self._machines(orders, families, changeovers.initial_family)
        check_currencies(context)
        parts = {"setups": changeovers.setups, "machines": machines, "time": self._time()}
        return {"orders": orders, **{name: part for name, part in parts.items() if part}}

    def _machines(
        self, orders: list[dict[str, Any]], families: list[str], initial_family: str | None
    ) -> list[dict[str, Any]]:
        used = [name for order in orders for name in order.get("machines", ())]
        used += filter(None, (order.get("pinned", {}).get("machine") for order in orders))
        warn_of_twins(used, "machines", self._findings)
        machines, self._calendar_places = read_machines(
            self._with_role("shifts"), used, self._context
        )
        given = (machine["initial_family"] for machine in machines if "initial_family" in machine)
        names = match_names(given, families, Place(), self._findings)
        for machine in machines:
            if family := names.get(machine.get("initial_family", ""), initial_family):
                machine["initial_family"] = family
        if len(machines) == 1:
            for order in orders:
                if order.get("machines") == {machines[0]["id"]: order.get("processing_time")}:
                    del order["machines"]
        return [] if machines == [{"id": DEFAULT_MACHINE}] else machines

    def _time(self) -> dict[str, Any]:
        context = self._context
        options, scale = context.options, context.scale
        now = context.read_option("now", "instant", options.now, Hints()) if options.now else None
        settings = {
            "unit": scale.unit,
            "zone": options.zone if scale.is_dated else None,
            "now": None if now in (None, FAULTY) else context.instant(now, Place(path="now")),
        }
        return {name: value for name, value in settings.items() if value is not None}

    def _locate(self, path: str, data: dict[str, Any]) -> Place:
        """Return where the part of the request at `path` came from."""
        if item := _ITEM.match(path):
            kind, index, field, entry = item.groups()
            if kind == "orders":
                return self._records[int(index)].place(field or "id")
            if entry:
                return self._calendar_places[id(data["machines"][int(index)][field][int(entry)])]
        return Place(path=path)


def _find_zone(name: str | None, findings: Findings) -> ZoneInfo | None:
    try:
        return ZoneInfo(name) if name else None
    except (ZoneInfoNotFoundError, ValueError, OSError):
        message = f"{quoted(name)} is not an IANA time zone, such as Europe/Berlin."
        findings.fault(Place(path="zone"), ReadingError(message, "zone"))
        return None
