"""The table's file: a row for each instance, with the plan behind its profit."""

import csv
import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

COLUMNS = ("instance", "profit", "upper_bound", "proven_optimal", "sequence")
DECIMALS = 6
#: How far a sum of decimals may be off, through rounding alone.
TOLERANCE = 10.0**-DECIMALS


@dataclass(frozen=True)
class Entry:
    """The best that is known of one instance."""

    profit: float
    upper_bound: float
    proven_optimal: bool
    #: The accepted orders, numbered from 1.
    sequence: list[str]


def read_table(path: Path) -> dict[str, Entry]:
    """Return the entries by instance. Exits with the line's number if one cannot be read."""
    entries = {}
    with path.open(encoding="utf-8-sig", newline="") as file:
        reader = csv.reader(file)
        if tuple(next(reader, ())) != COLUMNS:
            raise SystemExit(f"{path} does not begin with the line {','.join(COLUMNS)}.")
        for cells in filter(any, reader):
            try:
                name, entry = _read_entry(cells)
                if name in entries:
                    raise ValueError(f"{name} is listed twice")
            except ValueError as error:
                raise SystemExit(f"{path}, line {reader.line_num}: {error}.") from None
            entries[name] = entry
    return entries


def write_table(path: Path, entries: Mapping[str, Entry]) -> None:
    """Replace the file in one step."""
    draft = path.with_suffix(".draft")
    with draft.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(COLUMNS)
        for name, entry in entries.items():
            figures = _decimal(entry.profit), _decimal(entry.upper_bound)
            writer.writerow([name, *figures, int(entry.proven_optimal), " ".join(entry.sequence)])
    draft.replace(path)


def _read_entry(cells: list[str]) -> tuple[str, Entry]:
    if len(cells) != len(COLUMNS):
        raise ValueError(f"there are {len(cells)} values instead of {len(COLUMNS)}")
    name, profit, bound, proven, sequence = (cell.strip() for cell in cells)
    if proven not in ("0", "1"):
        raise ValueError(f"proven_optimal is {proven!r} instead of 0 or 1")
    if not (math.isfinite(float(profit)) and math.isfinite(float(bound))):
        raise ValueError("profit and upper_bound must be finite")
    return name, Entry(float(profit), float(bound), proven == "1", sequence.split())


def _decimal(value: float) -> str:
    return f"{value:.{DECIMALS}f}".rstrip("0").rstrip(".")
