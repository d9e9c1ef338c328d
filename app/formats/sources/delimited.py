"""CSV, with whatever separator."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import islice

from app.formats.findings import ReadingError
from app.formats.sources.sheet import MAX_COLUMNS, Cell, CellBudget, Row, clean

#: A comma is the likeliest to stand inside cells, so it loses ties.
_SEPARATORS = "\t;|,"
#: Excel's way to name the separator.
_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_SAMPLE_ROWS = 60
_SAMPLE_CHARACTERS = 200_000


def find_separator(text: str, count_headers: Callable[[Sequence[Cell]], int]) -> str:
    """Return the separator that gives the most known headers, or else the most even rows."""
    if declared := _DECLARATION.match(text):
        return declared[1]

    def merit(separator: str) -> tuple[int, int]:
        rows: list[list[str]] = []
        with suppress(csv.Error):
            rows.extend(islice(_records(text[:_SAMPLE_CHARACTERS], separator), _SAMPLE_ROWS))
        widths = Counter(len(row) for row in rows if len(row) > 1)
        headers = max((count_headers(row) for row in rows if len(row) > 1), default=0)
        return headers if headers > 1 else 0, max(widths.values(), default=0)

    return max((mark for mark in _SEPARATORS if mark in text), key=merit, default=",")


def read_rows(text: str, separator: str, budget: CellBudget) -> list[Row]:
    """Return the rows that are not empty, numbered as a spreadsheet would show them."""
    if declared := _DECLARATION.match(text):
        text = text[declared.end() :]
    budget.spend(text.count(separator), rows=0)
    # A space after a closing quote is harmless, but the strict reader refuses it.
    text = re.sub(rf'(?<=[^"]") +(?=[\r\n{re.escape(separator)}]|$)', "", text)
    rows: list[Row] = []
    number = 0
    try:
        for number, record in enumerate(_records(text, separator, strict=True), start=1):
            budget.spend(1, rows=any(record))
            if len(record) > MAX_COLUMNS:
                raise ReadingError(f"The row has more than {MAX_COLUMNS:,} cells.", row=number)
            cells: list[Cell] = [clean(cell) for cell in record]
            if any(cells):
                rows.append(Row(number, cells))
    except csv.Error as error:
        message = (
            f"A cell starts with a quote that is not closed where the cell ends, or is too long "
            f"({error}). A quote inside a quoted cell is written twice."
        )
        raise ReadingError(message, row=number + 1) from None
    return rows


def _records(text: str, separator: str, strict: bool = False) -> Iterator[list[str]]:
    # A text-mode write of CRLF on Windows doubles the CR.
    lines = io.StringIO(text.replace("\r\r\n", "\n"), newline=None)
    return csv.reader(lines, delimiter=separator, skipinitialspace=separator != " ", strict=strict)
