"""What a planner asks of a finished plan."""

from typing import Annotated, Any, Self

from pydantic import (
    ConfigDict,
    Field,
    SerializerFunctionWrapHandler,
    model_serializer,
    model_validator,
)

from solver.contract.fields import (
    Cost,
    Duration,
    FewFaults,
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
from solver.contract.options import Options
from solver.contract.orders import Interval, Order, Pin
from solver.contract.setups import Changeover

Identifiers = Annotated[list[Identifier], FirstFault]


class SparseModel(StrictModel):
    """Is written without the fields that were not given, since null and absent can differ."""

    @model_serializer(mode="wrap")
    def _given_fields(self, write: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        # A return annotation would replace the model's own JSON schema.
        fields: dict[str, Any] = write(self)
        return {name: value for name, value in fields.items() if name in self.model_fields_set}


class OrderUpdate(SparseModel):
    """An order's `id` and the fields that change. Null clears a field that is optional."""

    id: Identifier = Field(description="The order to change.")
    processing_time: PositiveDuration | None = None
    revenue: Money | None = None
    release: Instant | None = None
    due: Instant | None = None
    deadline: Instant | None = None
    tardiness_weight: Cost | None = None
    family: Identifier | None = None
    rejection_cost: Money | None = None
    required: Flag | None = None
    meta: Meta | None = None
    windows: Annotated[list[Interval], FirstFault] | None = None
    machines: dict[Identifier, PositiveDuration] | None = None
    pausable: Flag | None = None
    pinned: Pin | None = None


class Progress(StrictModel):
    """How far an order really is."""

    order: Identifier = Field(description="An order of the plan's schedule.")
    remaining: Duration = Field(description="Processing time left at `now`; 0 if it is finished.")
    setup_remaining: Duration | None = Field(
        default=None,
        description="Setup time left before it, for example to repeat one after a breakdown. "
        "Default: as planned.",
    )


class Downtime(Interval):
    """A span in which a machine is closed."""

    machine: Identifier | None = Field(default=None, description="Default: every machine.")


class NewSetup(Changeover):
    """A setup of a new order: between order ids under a matrix, otherwise between families."""

    from_: Identifier | None = Field(
        alias="from",
        description="What comes before, or `*` for any. Under a matrix, null is a machine's start.",
    )
    to: Identifier = Field(description="What comes after, or `*` for any.")


class Change(SparseModel):
    """What has happened, and what is wanted, since a plan was made."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "now": 2,
                    "freeze_until": 4,
                    "add": [{"id": "rush", "processing_time": 1, "revenue": 20, "deadline": 7}],
                }
            ]
        }
    )

    now: Instant | None = Field(default=None, description="Default: the start of the old plan.")
    freeze_until: Instant | None = Field(
        default=None,
        description="Orders whose setup or processing begins before then do not move. "
        "Default: what was frozen stays so.",
    )
    frozen_may_slip: Flag = Field(
        default=False,
        description="Frozen orders that a breakdown or an overrun holds up start as soon as they "
        "can, in their sequence. Otherwise they are left out, as violations.",
    )
    add: Annotated[list[Order], FewFaults] = Field(default=[], description="New orders.")
    update: Annotated[list[OrderUpdate], FewFaults] = Field(
        default=[], description="Orders that changed."
    )
    remove: Identifiers = Field(default=[], description="Orders that were cancelled.")
    progress: Annotated[list[Progress], FewFaults] = Field(
        default=[], description="Work that is not named went as planned."
    )
    downtime: Annotated[list[Downtime], FewFaults] = Field(
        default=[], description="Added to the machines' own."
    )
    release_promises: Identifiers = Field(
        default=[], description="Orders that may now be dropped, even if required or frozen."
    )
    accept: Identifiers = Field(
        default=[], description="Rejected or added orders to promise, whatever they earn."
    )
    setups: Annotated[list[NewSetup], FirstFault] = Field(
        default=[], description="Setups of the added orders. Required under `setups.matrix`."
    )
    no_new_delays: Flag = Field(
        default=False, description="No promised order may become tardier than it is."
    )
    start_from: dict[Identifier, Identifiers] | None = Field(
        default=None, description="Each machine's orders, to search from. Default: the old plan."
    )
    options: Options = Field(default_factory=Options, description="How to search.")


class QuestionOptions(Options):
    """How long to think about an explanation or a quote."""

    time_limit_seconds: float = Field(
        default=1.5,
        strict=True,
        allow_inf_nan=False,
        gt=0,
        le=10**9,
        description="Wall time for the whole answer.",
    )

    @model_validator(mode="after")
    def _starts_from_the_plan(self) -> Self:
        if self.algorithm != "auto":
            raise fault("Explanations and quotes need `auto`, which gives proofs", "algorithm")
        if self.initial_sequence is not None:
            raise fault("Explanations and quotes start from the job's plan", "initial_sequence")
        return self


class ExplanationRequest(StrictModel):
    """Why is this order not in the plan?"""

    order: Identifier = Field(description="The order's id.", examples=["A"])
    options: QuestionOptions = Field(default_factory=QuestionOptions, description="How to search.")


class QuoteRequest(StrictModel):
    """Can this new order be taken, by when, and at what price?"""

    order: Order = Field(
        description="The asked date is its `deadline`, else its `due`.",
        examples=[{"id": "new", "processing_time": 2, "revenue": 9, "deadline": 4}],
    )
    setups: Annotated[list[NewSetup], FirstFault] = Field(
        default=[], description="The order's setups. Required under `setups.matrix`."
    )
    options: QuestionOptions = Field(default_factory=QuestionOptions, description="How to search.")
