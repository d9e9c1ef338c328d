"""Machines and resources, and their calendars."""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from solver.contract.fields import (
    Attributes,
    Cost,
    Duration,
    FirstFault,
    Identifier,
    Instant,
    StrictModel,
    Units,
    fault,
)
from solver.contract.orders import Interval
from solver.contract.setups import MachineSetups

DEFAULT_MACHINE = "default"

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]

_TIME_OF_DAY = r"^(([01]?[0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9])?|24:00(:00)?)$"


def _check_time_of_day(text: str) -> str:
    if not re.fullmatch(_TIME_OF_DAY, text):
        raise fault("Must be a time of day from 00:00 to 24:00, such as 08:30")
    return text


TimeOfDay = Annotated[
    str,
    Field(strict=True, json_schema_extra={"pattern": _TIME_OF_DAY}),
    AfterValidator(_check_time_of_day),
]


class WeeklyShift(StrictModel):
    """A shift that repeats every week, on the wall clock of `time.zone`."""

    days: list[Weekday] = Field(
        min_length=1, max_length=7, fail_fast=True, description="The days on which it starts."
    )
    from_: TimeOfDay = Field(alias="from", description="When it starts.", examples=["08:00"])
    to: TimeOfDay = Field(
        description="When it ends: the next day, if at or before `from`.", examples=["16:00"]
    )


# A base model would put these fields first. Stored idempotency keys hold digests of requests, which
# depend on the order of a machine's fields.
Shifts = Annotated[
    list[Interval], FirstFault, Field(description="Single spans in which it is open.")
]
WeeklyShifts = Annotated[
    list[WeeklyShift],
    Field(max_length=100, fail_fast=True, description="Needs dates and `time.zone`."),
]
ClosedSpans = Annotated[
    list[Interval], FirstFault, Field(description="Spans in which it is closed, shift or not.")
]


class Machine(StrictModel):
    """Runs one order at a time. It is open in its shifts (always, if it has none) less downtime."""

    id: Identifier = Field(description="Unique among the machines.", examples=["line-1"])
    initial_family: Identifier | None = Field(
        default=None, description="What it is set up for when the plan starts."
    )
    initial_setups: Annotated[list[Duration], FirstFault] | None = Field(
        default=None, description="Replaces `setups.initial` on this machine."
    )
    available_from: Instant | None = Field(default=None, description="It does nothing before then.")
    shifts: Shifts = Field(default_factory=list)
    weekly_shifts: WeeklyShifts = Field(default_factory=list)
    downtime: ClosedSpans = Field(default_factory=list)
    setups: MachineSetups | None = Field(default=None, description="Tried before the request's.")
    initial_attributes: Attributes | None = Field(
        default=None, description="The attributes that it is set up for when the plan starts."
    )
    cost_per_time: Cost = Field(
        default=0, description="Money for each unit of setup and processing time on it."
    )


class Resource(StrictModel):
    """Moulds, fixtures or people that work needs besides its machine. Open as a machine is."""

    id: Identifier = Field(description="Unique among the resources.", examples=["setter"])
    capacity: Units = Field(default=1, description="How many there are.")
    shifts: Shifts = Field(default_factory=list)
    weekly_shifts: WeeklyShifts = Field(default_factory=list)
    downtime: ClosedSpans = Field(default_factory=list)
