"""How a plan differs from the one that it replaces."""

from pydantic import BaseModel, Field


class Changes(BaseModel):
    """What a replan changed."""

    added: list[str] = Field(description="Orders that are in this plan and were not in the old.")
    dropped: list[str] = Field(description="Orders of the old plan that are no longer planned.")
    moved: list[str] = Field(description="Orders whose machine or time changed.")
    made_late: list[str] = Field(description="Orders that are tardier than they were.")
    finished: list[str] = Field(description="Orders that left the plan because they are done.")
    profit_change: float = Field(
        description="This plan's profit less the old plan's, finished work left out of both."
    )
    message: str = Field(description="The change in one sentence.")
