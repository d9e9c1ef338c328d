"""The files that a plan can be written as. Each writer is imported when it is first used."""

from collections.abc import Callable
from typing import NamedTuple

from app.formats.plan_csv import plan_as_csv
from solver.contract import PlanRequest, PlanResult


class Export(NamedTuple):
    write: Callable[[PlanRequest, PlanResult], bytes]
    media_type: str


def _as_workbook(request: PlanRequest, result: PlanResult) -> bytes:
    from app.formats.plan_workbook import plan_as_workbook

    return plan_as_workbook(request, result)


def _as_b2mml(request: PlanRequest, result: PlanResult) -> bytes:
    from app.formats.b2mml.writing import plan_as_b2mml

    return plan_as_b2mml(request, result)


#: By the file's suffix.
EXPORTS = {
    ".csv": Export(lambda _, result: plan_as_csv(result), "text/csv"),
    ".xlsx": Export(
        _as_workbook, "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
    ),
    ".xml": Export(_as_b2mml, "application/xml"),
}
