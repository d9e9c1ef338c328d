"""Finding a sheet's header, and telling from it what the table holds."""

import re
from collections.abc import Sequence

from app.formats.options import ImportOptions
from app.formats.report import Role
from app.formats.sources.sheet import Cell, Row, Sheet
from app.formats.tables.headers import is_only_hints, key_of, recognise
from app.formats.tables.mapping import HeaderMapping
from app.formats.tables.names import loosely
from app.formats.tables.table import Column, Table
from app.formats.values.numbers import is_number
from app.formats.values.words import folded

_ROLES: tuple[Role, ...] = ("orders", "setups", "shifts")
_SEARCHED_ROWS = 50
_SEARCHED_CELLS = 300
_WORK = {"processing_time", "unit_processing_time"}
_MONEY = {"revenue", "unit_revenue"}
_NAMES: dict[Role, str] = {
    "setups": r"set.?up|change.?over|\brust",
    "shifts": r"shift|schicht|calendar|downtime|holiday|maintenance",
}


def count_known_headers(cells: Sequence[Cell]) -> int:
    texts = [cell.strip() for cell in cells[:_SEARCHED_CELLS] if isinstance(cell, str)]
    return max(sum(recognise(text, role) is not None for text in texts) for role in _ROLES)


def lay_out(sheet: Sheet, mapping: HeaderMapping, options: ImportOptions) -> Table:
    """Return the sheet as a table, whose columns have no meanings yet."""
    forced = "orders" if options.sheet and is_named(sheet, options.sheet) else sheet.role
    rows = sheet.rows[: 1 if sheet.is_markup else _SEARCHED_ROWS]
    found = [
        (len(fields), -index, role)
        for index, row in enumerate(rows)
        for role, fields in _roles_of(row, mapping, forced).items()
    ]
    # The first of equals wins, so that the order of `_roles_of` counts.
    size, index, role = max(found, key=lambda each: each[:2], default=(0, 0, None))
    if forced in (None, "setups") and size < 3:
        for top in range(len(rows)):
            if (side := _side_of_grid(sheet, top)) is not None:
                grid = _table(sheet, "setups", top, is_grid=True)
                grid.columns.sort(key=lambda column: column.index != side)
                return grid
    if role is not None and (size > 1 or forced is None):
        return _table(sheet, role, -index)
    widths = [len(row.filled()) for row in rows]
    widest = next(index for index, width in enumerate(widths) if width >= 0.7 * max(widths))
    return _table(sheet, forced or _role_by_name(sheet) or "ignored", widest)


def is_named(sheet: Sheet, name: str) -> bool:
    return key_of(name) == key_of(sheet.name or sheet.file)


def caption(table: Table) -> str:
    """Return what the table is called: its sheet or file, and the rows above it."""
    titles = (str(cell) for row in table.titles[:5] for cell in row.filled()[:3])
    return " ".join([_name_of(table.sheet), *titles])[:500]


def _name_of(sheet: Sheet) -> str:
    return sheet.name or re.sub(r".*[/\\]|\.\w+$", "", sheet.file)


def _role_by_name(sheet: Sheet) -> Role | None:
    name = folded(_name_of(sheet))
    return next((role for role, words in _NAMES.items() if re.search(words, name)), None)


def _roles_of(row: Row, mapping: HeaderMapping, forced: Role | None) -> dict[Role, set[str]]:
    """Return the roles that this row could head, the likeliest first, with their fields."""
    texts = [cell for cell in row.cells[:_SEARCHED_CELLS] if isinstance(cell, str)]
    fields = {role: mapping.fields_among(texts, role) for role in _ROLES}
    if forced:
        return {forced: fields[forced]}
    orders, setups, shifts = fields.values()
    is_timed = {"start", "end"} <= shifts
    fits: dict[Role, object] = {
        "shifts": (is_timed and "days" in shifts)
        or (
            not orders & (_MONEY | _WORK | {"due", "deadline", "quantity"})
            and not ({"from", "to"} <= setups and setups & {"time", "cost"})
            and (is_timed or {"date", "kind"} <= shifts or "initial_family" in shifts)
        ),
        "setups": {"from", "to"} <= setups and setups & {"time", "cost"} and not orders & _MONEY,
        "orders": len(orders) > 1,
    }
    return next(({role: fields[role]} for role, fit in fits.items() if fit), {})


def _side_of_grid(sheet: Sheet, index: int) -> int | None:
    """Return the column that repeats the names of this row, if the row heads a grid."""
    across = {loosely(str(cell)) for cell in sheet.rows[index].filled()}
    below = sheet.rows[index + 1 : index + 3 + 2 * len(across)]
    if len(across) < 2 or not below:
        return None
    middle = below[len(below) // 2].cells
    first = next(at for at, cell in enumerate(middle) if cell is not None)
    last = max(at for at, cell in enumerate(middle) if cell is not None)
    # Figures on the right may well equal the numbers of orders.
    for side in [first] if is_number(middle[last]) else [first, last]:
        down = {loosely(str(row.at(side))) for row in below}
        shared = len(across & down - {loosely(str(sheet.rows[index].at(side)))})
        if shared > max(len(across) - 1, len(down) - 2, 2) / 2:
            return side
    return None


def _table(sheet: Sheet, role: Role, index: int, is_grid: bool = False) -> Table:
    header, rows = sheet.rows[index], sheet.rows[index + 1 :]
    names = [" ".join(str(cell).split()) if cell is not None else "" for cell in header.cells]
    if rows and _holds_units(rows[0]):
        units = rows.pop(0)
        names = [
            f"{name} ({units.at(at)})" if units.at(at) else name for at, name in enumerate(names)
        ]
    used = {
        at for row in rows[:_SEARCHED_ROWS] for at, cell in enumerate(row.cells) if cell is not None
    }
    columns = [Column(at, name) for at, name in enumerate(names) if name or at in used]
    return Table(sheet, role, header, sheet.rows[:index], rows, columns, is_grid)


def _holds_units(row: Row) -> bool:
    """Whether it is a second line of the header, with `min` and `EUR` under their columns."""
    texts = [str(cell) for cell in row.filled()]
    has_digits = any(letter.isdigit() for text in texts for letter in text)
    return not has_digits and row.at(0) is None and all(map(is_only_hints, texts))
