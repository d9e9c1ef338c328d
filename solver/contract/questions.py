"""What a planner asks of a finished plan, the jobs that it makes, and their answers."""

from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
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
from solver.contract.request import PlanRequest
from solver.contract.result import Moment, ScheduledOrder
from solver.contract.setups import Changeover

Identifiers = Annotated[list[Identifier], FirstFault]
OptionKind = Literal["asked_date", "earliest_harmless"]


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


class Placement(BaseModel):
    """Where an order stands in the plan that a job starts from."""

    order: str
    machine: str
    start: Moment
    end: Moment
    tardiness: float


def sequences_of(schedule: Iterable[Placement | ScheduledOrder]) -> dict[str, list[str]]:
    """Return a schedule's order ids by machine id."""
    sequences: dict[str, list[str]] = {}
    for row in schedule:
        sequences.setdefault(row.machine, []).append(row.order)
    return sequences


class Baseline(BaseModel):
    """What a job keeps of the plan that it starts from, so that it outlives that plan's job."""

    schedule: list[Placement] = Field(description="By machine, and in time order on each.")
    profit: float = Field(description="Less what work that is over by now has earned and cost.")
    upper_bound: float | None = Field(default=None, description="Of that plan's own search.")

    def sequences(self) -> dict[str, list[str]]:
        """Return the order ids by machine id."""
        return sequences_of(self.schedule)


class Replan(BaseModel):
    """The input of a replan. Promises, the freeze and running work are written into `request`."""

    request: PlanRequest
    baseline: Baseline
    start_from: dict[str, list[str]]
    finished: list[str] = Field(description="Orders that left the plan because they are done.")
    promised: list[str] = Field(description="Orders that are `required` only by a promise.")
    own_pins: dict[str, Pin | None] = Field(description="The true pins of frozen orders.")
    own_deadlines: dict[str, Instant | None] = Field(
        description="The true deadlines of orders that `no_new_delays` gave tighter ones."
    )
    last_run: dict[str, str] = Field(description="For each machine, the order that it last ran.")
    warnings: list[str]

    @property
    def options(self) -> Options:
        """How to search."""
        return self.request.options


class Explanation(BaseModel):
    """The input of an explanation. In `request`, only what may not be displaced is required."""

    request: PlanRequest
    baseline: Baseline
    order: str

    @property
    def options(self) -> Options:
        """How to search."""
        return self.request.options


class Quote(BaseModel):
    """The input of a quote: as for an explanation, with the new order last in `request`."""

    request: PlanRequest
    baseline: Baseline
    setups: list[NewSetup]

    @property
    def options(self) -> Options:
        """How to search."""
        return self.request.options


class Range(BaseModel):
    """Where the exact figure lies. Both ends are the same once it is proven."""

    low: float | None = Field(description="Null if no bound is known.")
    high: float | None = Field(description="Null if no bound is known.")


class Consequences(BaseModel):
    """What taking an order does to the plan."""

    displaces: list[str] = Field(default=[], description="Accepted orders that are dropped.")
    delays: list[str] = Field(default=[], description="Accepted orders that become tardier.")
    adds: list[str] = Field(default=[], description="Other rejected orders that now come in.")
    improves_plan: bool = Field(default=False, description="Whether `profit_change` is above 0.")
    proven: bool = Field(description="Whether the figures are exact, and not the best found.")
    message: str = Field(description="The answer in one sentence.")


class ExplanationResult(Consequences):
    """What it takes to accept an order. The figures are null if it does not fit."""

    order: str = Field(description="The order's id.")
    accepted: bool = Field(description="Whether the job's plan has it already.")
    fits: bool = Field(description="Whether a plan was found with it and all fixed orders.")
    machine: str | None = Field(default=None, description="Where it would run.")
    start: Moment | None = Field(default=None, description="When it would start.")
    end: Moment | None = Field(default=None, description="When it would end.")
    profit_change: float | None = Field(
        default=None, description="The profit with the order forced in, less the plan's."
    )
    profit_change_range: Range | None = Field(default=None, description="What the bounds allow.")
    break_even_revenue: float | None = Field(
        default=None, description="Its revenue less `profit_change`."
    )
    break_even_range: Range | None = Field(default=None, description="What the bounds allow.")
    earliest_end: Moment | None = Field(
        default=None,
        description="If it does not fit: when it could end without its deadline, windows and pin.",
    )
    blocked_by: list[str] = Field(
        default=[],
        description="If it does not fit: required or pinned orders that would have to go.",
    )
    change: Change | None = Field(default=None, description="The replan that accepts the order.")


class QuoteOption(Consequences):
    """One way to take a new order."""

    kind: OptionKind = Field(
        description="`asked_date`: the most profitable way to meet the asked date. "
        "`earliest_harmless`: the earliest end that drops no order and makes none tardier."
    )
    machine: str = Field(description="Where it would run.")
    start: Moment = Field(description="When it would start.")
    end: Moment = Field(description="When it would end.")
    meets_asked_date: bool = Field(description="True too if no date was asked.")
    profit_change: float = Field(description="The profit with the order, less the plan's.")
    profit_change_range: Range = Field(description="What the bounds allow.")
    break_even_revenue: float = Field(description="Its revenue less `profit_change`.")
    break_even_range: Range = Field(description="What the bounds allow.")
    change: Change = Field(description="The replan that takes this option.")


class UnavailableOption(BaseModel):
    """An option for which no plan was found."""

    kind: OptionKind = Field(description="Which option.")
    proven: bool = Field(description="Whether it is impossible, and not just unfound.")
    message: str = Field(description="The reason as a sentence.")


class QuoteResult(BaseModel):
    """The ways to take a new order. Nothing is reserved."""

    order: str = Field(description="The order's id.")
    options: list[QuoteOption] = Field(description="The asked date first.")
    unavailable: list[UnavailableOption] = Field(description="The options that are missing.")
    message: str = Field(description="The answer in one sentence.")
