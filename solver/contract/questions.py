"""What a planner asks of a finished plan."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    ConfigDict,
    Field,
    SerializerFunctionWrapHandler,
    model_serializer,
    model_validator,
)

from solver.contract.fields import (
    Attributes,
    Cost,
    Duration,
    FewFaults,
    FirstFault,
    Flag,
    Identifier,
    Instant,
    Meta,
    Money,
    Needs,
    PositiveDuration,
    Quantity,
    QuantityDone,
    StrictModel,
    Units,
    fault,
)
from solver.contract.machines import WeeklyShift
from solver.contract.options import Options, Seconds
from solver.contract.orders import Interval, Operation, Order, Pin, Predecessor
from solver.contract.request import Entry
from solver.contract.setups import Changeover, MachineSetups

Identifiers = Annotated[list[Identifier], FirstFault]
Intervals = Annotated[list[Interval], FirstFault]
Entries = dict[Identifier, Annotated[list[Entry], FirstFault]]
Note = Annotated[str, Field(strict=True, max_length=2000)]
ProgressState = Literal["not_started", "running", "paused", "done"]
Unreported = Literal["as_planned", "unchanged"]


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
    operation: Identifier | None = Field(
        default=None, description="If given, the fields are those of this operation."
    )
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
    windows: Intervals | None = None
    machines: dict[Identifier, PositiveDuration] | None = None
    pausable: Flag | None = None
    pinned: Pin | None = None
    operations: Annotated[list[Operation], FirstFault] | None = None
    after: Annotated[list[Predecessor], FirstFault] | None = None
    needs: Needs | None = None
    setup_time: Duration | None = None
    attributes: Attributes | None = None
    earliness_weight: Cost | None = None
    quantity: Quantity | None = None
    done_before: QuantityDone | None = None
    wait_after: Duration | None = Field(default=None, description="Only with `operation`.")


class CalendarUpdate(SparseModel):
    """An `id` and the fields that change. A list replaces the old one, and a new id adds one."""

    id: Identifier
    shifts: Intervals | None = None
    weekly_shifts: Annotated[list[WeeklyShift], FirstFault] | None = None
    downtime: Intervals | None = None


class MachineUpdate(CalendarUpdate):
    """A machine's `id` and the fields that change. A new id adds a machine."""

    initial_family: Identifier | None = Field(
        default=None, description="What it is set up for now."
    )
    initial_attributes: Attributes | None = None
    initial_setups: Annotated[list[Duration], FirstFault] | None = None
    available_from: Instant | None = None
    setups: MachineSetups | None = None
    cost_per_time: Cost | None = None


class ResourceUpdate(CalendarUpdate):
    """A resource's `id` and the fields that change. A new id adds a resource."""

    capacity: Units | None = None


class Progress(StrictModel):
    """How far an order, or one of its operations, really is."""

    order: Identifier = Field(description="Any order, also a rejected one.")
    operation: Identifier | None = Field(
        default=None, description="May be left out to say that the whole order is done."
    )
    state: ProgressState | None = Field(
        default=None, description="Default: what `remaining`, `done_quantity` or the times say."
    )
    machine: Identifier | None = Field(default=None, description="Default: where it was planned.")
    started: Instant | None = Field(default=None, description="When processing began.")
    ended: Instant | None = Field(default=None, description="When it was finished, or paused.")
    remaining: Duration | None = Field(
        default=None, description="Processing time left at `now`; 0 if it is finished."
    )
    setup_remaining: Duration | None = Field(
        default=None,
        description="Setup time left before it, for example to repeat one after a breakdown. "
        "Default: as planned.",
    )
    done_quantity: Annotated[float, Field(strict=True, allow_inf_nan=False, ge=0)] | None = Field(
        default=None, description="Good pieces so far, including the order's `done_before`."
    )


class Downtime(Interval):
    """A span in which a machine is closed."""

    machine: Identifier | None = Field(default=None, description="Default: every machine.")


class NewSetup(Changeover):
    """A new or changed setup: between order ids under a matrix, otherwise between families."""

    from_: Identifier | None = Field(
        alias="from",
        description="What comes before, or `*` for any. Under a matrix, null is a machine's start.",
    )
    to: Identifier = Field(description="What comes after, or `*` for any.")
    attribute: Identifier | None = Field(
        default=None, description="If given, the rule is between two values of this attribute."
    )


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
        default=[], description="What the floor reports. It is taken as true."
    )
    unreported: Unreported = Field(
        default="as_planned",
        description="`as_planned`: the rest went as planned, as far as there was time for it. "
        "`unchanged`: nothing has started or finished unless it is reported.",
    )
    machines: Annotated[list[MachineUpdate], FewFaults] = Field(
        default=[], description="Machines that changed, or are new."
    )
    resources: Annotated[list[ResourceUpdate], FewFaults] = Field(
        default=[], description="Resources that changed, or are new."
    )
    downtime: Annotated[list[Downtime], FewFaults] = Field(
        default=[],
        description="Added to the machines' own. It replaces a begun span of the same start, and "
        "withdraws that if it ends there too.",
    )
    release_promises: Identifiers = Field(
        default=[], description="Orders that may now be dropped, even if required or frozen."
    )
    accept: Identifiers = Field(
        default=[], description="Rejected or added orders to promise, whatever they earn."
    )
    setups: Annotated[list[NewSetup], FirstFault] = Field(
        default=[], description="New or changed setups. Added orders need them under a matrix."
    )
    no_new_delays: Flag = Field(
        default=False, description="No promised order may become tardier than it is."
    )
    start_from: Entries | None = Field(
        default=None, description="Each machine's orders, to search from. Default: the old plan."
    )
    sequences: Entries | None = Field(
        default=None, description="Each machine's orders, to adopt exactly and without a search."
    )
    keep_promises: Flag = Field(
        default=False,
        description="If `sequences` would break a promise that the plan keeps, or a new one, the "
        "search begins from them instead. An answer's `change` has it, as the plan may move on.",
    )
    move_cost: Cost = Field(
        default=0,
        description="What a plan must gain for each order that it takes to another machine or out "
        "of its sequence. It steers the search, and is no part of the profit.",
    )
    note: Note | None = Field(default=None, description="Text for the history.")
    options: Options = Field(default_factory=Options, description="How to search.")

    @model_validator(mode="after")
    def _searches_or_adopts(self) -> Self:
        if self.sequences is not None and self.start_from is not None:
            raise fault("Does not go with `sequences`, which need no search", "start_from")
        return self


class OrderList(SparseModel):
    """All open orders, as the ERP has them. The plan's orders are brought in line with them."""

    orders: Annotated[list[Order], FewFaults] = Field(description="Those not listed are removed.")
    confirm: Flag = Field(default=False, description="Needed to remove over half of the orders.")
    now: Instant | None = Field(default=None, description="As in a change.")
    progress: Annotated[list[Progress], FewFaults] = Field(
        default=[], description="As in a change."
    )
    unreported: Unreported = Field(default="as_planned", description="As in a change.")
    frozen_may_slip: Flag = Field(default=False, description="As in a change.")
    setups: Annotated[list[NewSetup], FirstFault] = Field(default=[], description="As in a change.")
    move_cost: Cost = Field(default=0, description="As in a change.")
    note: Note | None = Field(default=None, description="Text for the history.")
    options: Options = Field(default_factory=Options, description="How to search.")


class ChangeDefaults(StrictModel):
    """What a named plan's changes mean where they are silent."""

    unreported: Unreported = Field(default="as_planned", description="As in a change.")
    frozen_may_slip: Flag = Field(default=False, description="As in a change.")
    move_cost: Cost | None = Field(
        default=None,
        description="Default: a share of the mean revenue, and a plan that still holds stays.",
    )


class QuestionOptions(Options):
    """How long to think about an explanation or a quote."""

    time_limit_seconds: Seconds = Field(default=1.5, description="Wall time for the whole answer.")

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
