"""A sheet once its header is found: columns with meanings, and the rows below them."""

import dataclasses
from dataclasses import dataclass
from typing import Any

from app.formats.findings import Place
from app.formats.report import ColumnReport, Role, SkippedRow, TableReport
from app.formats.sources.sheet import Cell, Row, Sheet, column_letters
from app.formats.tables.headers import Hints
from solver.contract.errors import printable

SAMPLES = 3
_MOST_LISTED = 1_000


@dataclass
class Column:
    index: int
    header: str
    field: str | None = None
    hints: Hints = dataclasses.field(default_factory=Hints)
    read_as: str = "ignored"
    #: The first that were read.
    values: list[Any] = dataclasses.field(default_factory=list)

    @property
    def letters(self) -> str:
        return column_letters(self.index)


@dataclass
class Table:
    sheet: Sheet
    role: Role
    header: Row
    #: The rows above the header.
    titles: list[Row]
    rows: list[Row]
    columns: list[Column]
    #: Changeovers with the families down the side and across the top.
    is_grid: bool = False
    skipped: list[SkippedRow] = dataclasses.field(default_factory=list)

    def column(self, name: str) -> Column | None:
        return next((column for column in self.columns if column.field == name), None)

    @property
    def fields(self) -> set[str]:
        return {column.field for column in self.columns if column.field}

    def place(self, row: Row | None = None, column: Column | None = None) -> Place:
        sheet = self.sheet
        number = row.number if row else None
        if column is None:
            return Place(sheet.file, sheet.name, number, is_markup=sheet.is_markup)
        where = (column.letters, column.header, column.field)
        return Place(sheet.file, sheet.name, number, *where, sheet.is_markup)

    def skip(self, row: Row, reason: str) -> None:
        self.skipped.append(SkippedRow(row=row.number, reason=printable(reason)))

    def report(self) -> TableReport:
        return TableReport(
            file=self.sheet.file,
            sheet=self.sheet.name,
            role=self.role,
            encoding=self.sheet.encoding,
            separator=self.sheet.separator,
            header_row=None if self.sheet.is_markup else self.header.number,
            rows=len(self.rows),
            skipped_rows=sorted(self.skipped, key=lambda skipped: skipped.row)[:_MOST_LISTED],
            columns=[
                ColumnReport(
                    column=column.letters,
                    header=printable(column.header, 200),
                    field=column.field,
                    read_as=column.read_as,
                    samples=[_shown(row.at(column.index)) for row in self.rows[:SAMPLES]],
                    values=column.values,
                )
                for column in self.columns[:_MOST_LISTED]
            ],
        )


def _shown(cell: Cell) -> str | None:
    return None if cell is None else printable(str(cell))
