"""The benchmark files of Cesaret, Oğuz and Salman (2012).

Six rows of order data are followed by the setup matrix. The first and last columns are dummy
orders, and the matrix's first row holds the initial setups.
"""

import math
import re

from solver.contract import FieldError, InvalidRequestError, PlanRequest, parse_data

_ROW_FIELDS = ("release", "processing_time", "due", "deadline", "revenue", "tardiness_weight")
#: The dummy order that starts each row of order data.
_FIRST_VALUE = re.compile(r'\s*"?0(?:\.0+|,0+(?=[";\t ]))?"?\s*[,;\t ]')
_MOST_TITLES = 10


def looks_like_cesaret(text: str) -> bool:
    """Whether the text has rows that start with 0, and no header above them."""
    lines = [line for line in text[:1_000_000].splitlines() if line.strip(" \t,;")]
    start = _first_data_line(lines[:_MOST_TITLES])
    data = lines[start : start + 3]
    return (
        len(data) == 3
        and all(map(_FIRST_VALUE.match, data))
        and all(_count_values(title) < _count_values(data[0]) for title in lines[:start])
    )


def _first_data_line(lines: list[str]) -> int:
    return next((index for index, line in enumerate(lines) if _FIRST_VALUE.match(line)), 0)


def _count_values(line: str) -> int:
    return len(line.strip(",; \t").split(_separator_of(line)))


def _separator_of(line: str) -> str | None:
    return next((mark for mark in ";\t," if mark in line), None)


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
    lines = text.removeprefix("\ufeff").splitlines()
    start = _first_data_line(lines)
    separator = _separator_of(lines[start]) if lines else None
    rows: list[list[float]] = []
    for number, line in enumerate(lines[start:], start=start + 1):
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
