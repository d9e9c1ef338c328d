"""An order, as a client describes it."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from solver.contract.fields import (
    Cost,
    Duration,
    FirstFault,
    Flag,
    Identifier,
    Instant,
    Meta,
    Money,
    PositiveDuration,
    StrictModel,
    fault,
)


class Interval(StrictModel):
    """A span of time that includes its start and excludes its end."""

    start: Instant = Field(description="The first instant inside.")
    end: Instant = Field(description="The first instant after it.")


class Pin(StrictModel):
    """A fixed place in the plan."""

    start: Instant = Field(description="Processing starts exactly then; the setup comes before.")
    machine: Identifier | None = Field(default=None, description="Default: any that is allowed.")


class Running(StrictModel):
    """Work that is under way when the plan starts."""

    machine: Identifier | None = Field(
        default=None, description="Where it runs. May be left out if there is one machine."
    )
    remaining: PositiveDuration = Field(description="Processing time that is left at `time.now`.")
    setup_remaining: Duration = Field(default=0, description="Setup time that is left before it.")
    started: Instant | None = Field(
        default=None, description="When processing began. The plan gives it as the row's `start`."
    )

    @model_validator(mode="after")
    def _setup_precedes_processing(self) -> Self:
        if self.started is not None and self.setup_remaining:
            raise fault("Must be 0 once processing has `started`", "setup_remaining")
        return self


class Order(StrictModel):
    """A piece of work that may be accepted or rejected."""

    id: Identifier = Field(description="Unique, and echoed exactly.", examples=["WH/MO/00012"])
    processing_time: PositiveDuration = Field(description="Machine time it takes.", examples=[2])
    revenue: Money = Field(description="Earned if accepted. May be 0 or negative.", examples=[10])
    release: Instant | None = Field(
        default=None, description="Earliest start. Default: the start of the plan."
    )
    due: Instant | None = Field(
        default=None, description="Ending later costs `tardiness_weight` per unit of elapsed time."
    )
    deadline: Instant | None = Field(
        default=None, description="Latest end. One that cannot be met rejects the order."
    )
    tardiness_weight: Cost = Field(default=0, description="Cost per unit of time after `due`.")
    family: Identifier | None = Field(
        default=None, description="What setup rules refer to. Default: the order's `id`."
    )
    rejection_cost: Money = Field(default=0, description="Paid if rejected.")
    required: Flag = Field(default=False, description="Must be accepted, whatever it earns.")
    meta: Meta | None = Field(default=None, description="A small object, echoed in the plan.")
    windows: Annotated[list[Interval], FirstFault, Field(min_length=1)] | None = Field(
        default=None, description="The order runs inside one of these."
    )
    machines: Annotated[dict[Identifier, PositiveDuration], Field(min_length=1)] | None = Field(
        default=None, description="Where it may run, with its time on each. Default: anywhere."
    )
    pausable: Flag = Field(
        default=True, description="If false, setup and processing lie in one open stretch."
    )
    pinned: Pin | None = Field(default=None, description="Accepted, at exactly this start.")
    running: Running | None = Field(
        default=None,
        description="Already under way: it stands first on its machine, even if it breaks a rule.",
    )

    @property
    def family_name(self) -> str:
        """The family that setup rules see."""
        return self.id if self.family is None else self.family

    @property
    def promised(self) -> bool:
        """Whether a feasible plan has to contain the order."""
        return self.required or self.pinned is not None or self.running is not None
