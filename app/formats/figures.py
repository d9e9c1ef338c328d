"""What the summaries and exports of a plan have in common."""

from typing import NamedTuple

from solver.contract import PlanResult


class Figures(NamedTuple):
    orders: int
    late: int
    lateness: float
    setups: int
    setup_time: float


def is_given(plan: PlanResult) -> bool:
    """Return whether the plan is the user's own sequence, and so no search's finding."""
    return plan.stats.algorithm == "evaluate"


def figures_of(plan: PlanResult) -> Figures:
    rows = plan.schedule
    return Figures(
        orders=len({row.order for row in rows}),
        late=sum(row.tardiness > 0 for row in rows),
        lateness=sum(row.tardiness for row in rows),
        setups=sum(row.setup_time > 0 for row in rows),
        setup_time=sum(row.setup_time for row in rows),
    )


def needs_as_text(needs: dict[str, int]) -> str | None:
    return (
        "; ".join(name if count == 1 else f"{name}: {count}" for name, count in needs.items())
        or None
    )
