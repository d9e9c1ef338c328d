"""The benchmark files of Cesaret, Oğuz and Salman (2012).

Six rows of order data are followed by the setup matrix. The first and last columns are dummy
orders, and the matrix's first row holds the initial setups.
"""

import math
import re

from solver.contract import FieldError, InvalidRequestError, PlanRequest, parse_data

_ROW_FIELDS = ("release", "processing_time", "due", "deadline", "revenue", "tardiness_weight")
_NUMBER_ROW = re.compile(r'"?0[-+\d.,;"\seE]*')


def looks_like_cesaret(text: str) -> bool:
    """Whether the text begins, as no table with a header does, with rows of numbers from 0."""
    lines = [line.strip() for line in text[:100_000].splitlines() if line.strip(" \t,;")]
    return len(lines) > 2 and all(_NUMBER_ROW.fullmatch(line) for line in lines[:1])


def read_cesaret(text: str) -> PlanRequest:
    """Return the instance as a request. Its orders are named by their columns, "1" to "n"."""
    rows = _read_rows(text)
    width = len(rows[0]) if rows else 0
    if width < 2 or len(rows) != len(_ROW_FIELDS) + width:
        raise _refusal(
            "",
            f"A Cesaret file with {width} columns has {len(_ROW_FIELDS) + width} rows (six of "
            f"order data, then the setup matrix), but this one has {len(rows)}.",
        )
    fields = dict(zip(_ROW_FIELDS, rows, strict=False))
    initial, *matrix = (row[1:-1] for row in rows[len(_ROW_FIELDS) : -1])
    orders = [
        {"id": str(column), **{name: row[column] for name, row in fields.items()}}
        for column in range(1, width - 1)
    ]
    setups = {"matrix": matrix, "initial": initial}
    return parse_data({"orders": orders, "setups": setups}, PlanRequest)


def _read_rows(text: str) -> list[list[float]]:
    separator = next((mark for mark in ";\t," if mark in text), None)
    rows: list[list[float]] = []
    for number, line in enumerate(text.removeprefix("\ufeff").splitlines(), start=1):
        if not (line := line.strip().rstrip(",; \t")):
            continue
        cells = line.split(separator)
        if rows and len(cells) != len(rows[0]):
            message = f"The row has {len(cells)} values, but the first has {len(rows[0])}."
            raise _refusal(f"row {number}", message)
        rows.append([_read_number(cell, number, index) for index, cell in enumerate(cells)])
    return rows


def _read_number(cell: str, row: int, index: int) -> float:
    try:
        value = float(cell.strip().strip('"').replace(",", "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise _refusal(f"row {row}, value {index + 1}", f"{cell[:40]!r} is not a number.")
    return int(value) if value.is_integer() else value


def _refusal(path: str, message: str) -> InvalidRequestError:
    return InvalidRequestError([FieldError(path, message)])
