"""Giving each column its meaning: by the user's mapping, or else by its header."""

import difflib
import re
from collections.abc import Iterable

from app.formats.findings import Findings, Place, ReadingError, listed, quoted
from app.formats.report import Role
from app.formats.tables.headers import Hints, Recognition, hints_of, key_of, recognise
from app.formats.tables.table import Column, Table
from app.formats.tables.vocabulary import (
    DOUBTFUL_HEADERS,
    FIELDS_OF,
    ODOO_HEADERS,
    ODOO_SIGNS,
    ORDER_FIELDS,
)

_MAPPED, _DIALECT = -2, -1
_ODOO = {key_of(header): field for header, field in ODOO_HEADERS.items()}
_ODOO_SIGNS = set(map(key_of, ODOO_SIGNS))
_ROLES: tuple[Role, ...] = ("orders", "setups", "shifts")


class HeaderMapping:
    def __init__(self, given: dict[str, str | None], findings: Findings) -> None:
        self._findings = findings
        self._given = {key_of(header): meaning or None for header, meaning in given.items()}
        self._unused = {key_of(header): header for header in given}
        for header, meaning in given.items():
            if meaning and not any(recognise(meaning, role) for role in _ROLES):
                message = (
                    f"{quoted(meaning)} is not a field. `mapping` leads from a header to one of "
                    f"these: {', '.join(ORDER_FIELDS)}."
                )
                findings.fault(Place(path=f"mapping of {header}"), ReadingError(message, "mapping"))

    def fields_among(self, headers: Iterable[str], role: Role) -> set[str]:
        found = (
            recognise(self._given.get(key_of(header)) or "", role) or recognise(header, role)
            for header in headers
        )
        return {each.field for each in found if each}

    def apply(self, table: Table) -> None:
        """Set the field and the hints of each column."""
        keys = {key_of(column.header) for column in table.columns}
        is_odoo = FIELDS_OF[table.role] is ORDER_FIELDS and bool(
            keys & _ODOO_SIGNS and not keys & {"due", "duedate", "processingtime"}
        )
        claims: dict[str, list[tuple[int, Column]]] = {}
        for column in table.columns:
            if found := self._meaning(table, column, is_odoo):
                claims.setdefault(found.field, []).append((found.rank, column))
        for field, rivals in claims.items():
            rivals.sort(key=lambda rival: rival[0])
            best_rank, best = rivals[0]
            for rank, column in rivals:
                if column is best or field == "meta":
                    column.field = field
                    continue
                column.read_as = f"ignored: column {best.letters} gives `{field}`"
                if rank == best_rank:
                    message = (
                        f"Column {best.letters} means `{field}` too. Remove one, or give "
                        f'`mapping` the entry "column {column.letters}": null.'
                    )
                    self._findings.fault(
                        table.place(None, column), ReadingError(message, "mapping")
                    )
        _promote_lone_times(table)

    def warn_of_unused(self) -> None:
        if self._unused:
            names = listed(self._unused.values())
            self._findings.warn(Place(), f"`mapping` names headers that no table has: {names}.")

    def _meaning(self, table: Table, column: Column, is_odoo: bool) -> Recognition | None:
        key = key_of(column.header)
        column.hints = hints_of(column.header)
        for name in (key_of(f"column {column.letters}"), key):
            if name not in self._given:
                continue
            meaning = self._given[name]
            is_of_orders = FIELDS_OF[table.role] is ORDER_FIELDS
            if meaning is None and is_of_orders:
                self._unused.pop(name, None)
                return None
            applies = name == key or table.role == "orders"
            if meaning and applies and (found := recognise(meaning, table.role)):
                self._unused.pop(name, None)
                column.hints = _overlaid(column.hints, hints_of(meaning))
                return Recognition(found.field, _MAPPED)
        if is_odoo and key in _ODOO:
            if key == "deadline":
                message = (
                    "It was read as `due`, since Odoo's deadline may be missed. See `mapping`."
                )
                self._findings.warn(table.place(None, column), message)
            return Recognition(_ODOO[key], _DIALECT)
        return recognise(column.header, table.role)

    def warn_of_near_misses(self, table: Table) -> None:
        """A misspelt `dedline` must not pass for a column that does not matter."""
        missing = {key_of(name): name for name in FIELDS_OF[table.role] if name not in table.fields}
        for column in table.columns[:300]:
            if column.read_as != "ignored" or column.field or key_of(column.header) in self._given:
                continue
            stem = re.sub(r"[(\[].*", "", column.header)
            close = difflib.get_close_matches(key_of(stem)[:50], missing, n=1, cutoff=0.85)
            known = recognise(stem, table.role)
            field = missing[close[0]] if close else known and known.field
            field = field or DOUBTFUL_HEADERS.get(key_of(stem))
            if field in missing.values():
                message = f"The column was ignored. If it means `{field}`, say so in `mapping`."
                self._findings.warn(table.place(None, column), message)


def _overlaid(below: Hints, above: Hints) -> Hints:
    said = {
        name: value for name, value in above._asdict().items() if value != getattr(Hints(), name)
    }
    return below._replace(**said)


def _promote_lone_times(table: Table) -> None:
    """Without a date beside it, `Release time` is the release itself."""
    for field in ("release", "due", "deadline"):
        if (column := table.column(f"{field}_time")) and field not in table.fields:
            column.field = field
