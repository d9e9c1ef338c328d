"""What an import takes, and what it tells about how the files were read."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from pydantic import BaseModel, Field

from solver.contract import FieldError, InvalidRequestError, PlanRequest

FileFormat = Literal["json", "cesaret", "tables", "b2mml"]
Role = Literal["orders", "details", "setups", "shifts", "ignored"]


@dataclass(frozen=True)
class Upload:
    """A file. Without a `role`, what a table holds is told from its headers."""

    name: str
    data: bytes
    role: Literal["orders", "setups", "shifts"] | None = None


class ImportFault(BaseModel):
    """One thing that keeps the files from being read."""

    path: str = Field(description="The place in words, like `orders.csv, row 4, column C (Due)`.")
    message: str
    file: str | None = None
    sheet: str | None = None
    row: int | None = Field(default=None, description="From 1. In B2MML, the line.")
    column: str | None = Field(default=None, description="Its letters, as in a spreadsheet.")
    field: str | None = Field(default=None, description="The field that was being read.")
    option: str | None = Field(default=None, description="The option that settles it.")
    choices: list[str] | None = Field(default=None, description="Values for that option.")


class ColumnReport(BaseModel):
    """How a column was read."""

    column: str = Field(description="Its letters, as in a spreadsheet.")
    header: str
    field: str | None = Field(description="Null if it was ignored.")
    read_as: str = Field(description="In words, like `dates, day first`.")
    samples: list[Any] = Field(description="Its first cells.")
    values: list[Any] = Field(description="What those cells were read as.")


class SkippedRow(BaseModel):
    """A row that has content but gave no order, changeover or shift."""

    row: int
    reason: str


class TableReport(BaseModel):
    """How a text file or a sheet was read."""

    file: str
    sheet: str | None
    role: Role = Field(description="`details` adds columns to the orders of another table.")
    encoding: str | None
    separator: str | None
    header_row: int | None
    rows: int = Field(description="How many rows were read.")
    skipped_rows: list[SkippedRow] = Field(description="At most the first 1,000.")
    columns: list[ColumnReport]


class FieldDescription(BaseModel):
    """Something that a column of orders can mean."""

    name: str
    description: str


class Report(BaseModel):
    """How the files were read."""

    format: FileFormat | None = Field(description="Null if no file could be opened.")
    tables: list[TableReport]
    mapping: dict[str, str | None] = Field(description="As it was applied. It can be sent again.")
    fields: list[FieldDescription] = Field(description="What `mapping` can name.")
    warnings: list[str] = Field(description="What was assumed or left out.")

    @classmethod
    def without_tables(cls, file_format: FileFormat | None) -> "Report":
        return cls(format=file_format, tables=[], mapping={}, fields=[], warnings=[])


class Reading(Report):
    """The request that the files mean, and how they were read."""

    request: PlanRequest = Field(description="Ready for `POST /jobs`.")


class UnreadableFilesError(InvalidRequestError):
    """The files make no request. `report` tells how far they were understood."""

    def __init__(self, faults: Sequence[ImportFault], error_count: int, report: Report) -> None:
        super().__init__([FieldError(fault.path, fault.message) for fault in faults])
        self.faults = list(faults)
        self.error_count = error_count
        self.report = report

    def __str__(self) -> str:
        lines = [str(FieldError(fault.path, fault.message)) for fault in self.faults]
        if (unlisted := self.error_count - len(lines)) > 0:
            lines.append(f"... and {unlisted:,} more.")
        return "\n".join(lines)
