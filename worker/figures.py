"""What lists and histories show of a plan, so that they need not read its result."""

from typing import Any

from pydantic import BaseModel, ValidationError

from worker.job import JobRecord


class _Money(BaseModel):
    profit: float
    revenue: float


class _Row(BaseModel):
    order: str
    tardiness: float


class Figures(BaseModel):
    """The part of a result that is needed. Reading only this takes a fraction of the time."""

    objective: _Money
    feasible: bool
    violations: list[Any] = []
    schedule: list[_Row]
    changes: dict[str, Any] | None = None

    @classmethod
    def of(cls, result: bytes | None) -> "Figures | None":
        """Return None for what is no plan, such as the answer to a question."""
        try:
            return cls.model_validate_json(result or b"")
        except ValidationError:
            return None

    def write_to(self, record: JobRecord) -> None:
        record.profit, record.revenue = self.objective.profit, self.objective.revenue
        record.feasible, record.violations = self.feasible, len(self.violations)
        record.late = len({row.order for row in self.schedule if row.tardiness > 0})
        if self.changes is not None:
            record.changes_message = self.changes["message"]
            record.profit_change = self.changes["profit_change"]
