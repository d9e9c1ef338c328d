"""A request for a plan, and the checks on how its parts refer to each other."""

from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    TypeAdapter,
    model_validator,
)

from solver.contract.fields import (
    MAX_ITEMS,
    FewFaults,
    FirstFault,
    Identifier,
    Instant,
    StrictModel,
    fault,
)
from solver.contract.machines import DEFAULT_MACHINE, Machine, Resource
from solver.contract.options import Options
from solver.contract.orders import Order
from solver.contract.references import check_references
from solver.contract.setups import Setups

TimeUnit = Literal["second", "minute", "hour", "day"]


def _check_web_address(text: str) -> str:
    try:
        parts = urlsplit(text)
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if not usable or not text.isprintable() or " " in text:
        raise fault("Must be an http or https address")
    return text


WebAddress = Annotated[str, Field(strict=True, max_length=2000), AfterValidator(_check_web_address)]


def _check_totals(orders: object) -> object:
    """Refuse millions of operations before each has become a model."""
    if not isinstance(orders, list):
        return orders
    with_lists = [o for o in orders if type(o) is dict and ("operations" in o or "after" in o)]
    for field in ("operations", "after"):
        lists = [order.get(field) for order in with_lists]
        if (total := sum(len(each) for each in lists if type(each) is list)) > MAX_ITEMS:
            raise fault(f"Have {total} items of `{field}` in all; the most is {MAX_ITEMS}")
    return orders


class TimeSettings(StrictModel):
    """How to read times. Instants are either all numbers or all ISO 8601."""

    unit: TimeUnit | None = Field(
        default=None, description="The unit of durations and weights. Required with dates."
    )
    zone: Annotated[str, Field(strict=True, min_length=1, max_length=64)] | None = Field(
        default=None,
        description="IANA name. Required for instants without an offset and for weekly shifts.",
        examples=["Europe/Berlin"],
    )
    now: Instant | None = Field(
        default=None,
        description="Start of the plan. Default: 0 with numbers; with dates, the earliest release "
        "if every order has one, else the time of submission.",
    )


class PlanRequest(StrictModel):
    """Orders to choose from, and the machines that could run them."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "orders": [
                        {"id": "A", "processing_time": 4, "revenue": 10, "deadline": 5},
                        {"id": "B", "processing_time": 2, "revenue": 6, "deadline": 5},
                        {"id": "C", "processing_time": 2, "revenue": 7, "deadline": 5},
                    ],
                    "setups": {"default": {"time": 1}},
                    "options": {"time_limit_seconds": 2},
                }
            ]
        }
    )

    name: Annotated[str, Field(strict=True, max_length=200)] | None = Field(
        default=None, description="A label for people, echoed in the job."
    )
    orders: Annotated[list[Order], FewFaults, BeforeValidator(_check_totals)] = Field(
        description="May be empty."
    )
    setups: Setups = Field(default_factory=Setups, description="Default: none.")
    machines: Annotated[list[Machine], FirstFault] = Field(
        default_factory=lambda: [Machine(id=DEFAULT_MACHINE)],
        min_length=1,
        description="Default: one that is always open, with the id `default`.",
    )
    resources: Annotated[list[Resource], FirstFault] = Field(
        default_factory=list, description="What work needs besides its machine."
    )
    time: TimeSettings = Field(default_factory=TimeSettings, description="Default: plain numbers.")
    options: Options = Field(default_factory=Options, description="How to search.")
    webhook_url: WebAddress | None = Field(default=None, description="Told when the job ends.")

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        check_references(self.orders, self.machines, self.resources, self.setups)
        return self

    @property
    def has_prices(self) -> bool:
        """Whether any order has a revenue or a rejection cost."""
        return any(order.revenue or order.rejection_cost for order in self.orders)


class SequenceEntry(StrictModel):
    """An operation's place in a machine's sequence."""

    order: Identifier = Field(description="The order's id.")
    operation: Identifier | None = Field(
        default=None, description="Default: the order's next operation that may run there."
    )
    start: Instant | None = Field(
        default=None, description="When processing starts. Default: as early as it can."
    )
    not_before: Instant | None = Field(
        default=None, description="In place of `start`: it starts then, or as soon after as it can."
    )
    setup_start: Instant | None = Field(
        default=None,
        description="With either: when a setup that needs resources begins. "
        "Default: as late as they allow.",
    )

    @model_validator(mode="after")
    def _has_one_start(self) -> Self:
        if self.start is not None and self.not_before is not None:
            raise fault("Does not go with `start`", "not_before")
        if self.setup_start is not None and self.start is None and self.not_before is None:
            raise fault("Needs `start` or `not_before`", "setup_start")
        return self


_ORDER_ID: TypeAdapter[str] = TypeAdapter(Identifier)


def _read_entry(value: object) -> str | SequenceEntry:
    # Left to pydantic, a bad entry would be blamed once for each member of the union.
    if isinstance(value, dict | SequenceEntry):
        return SequenceEntry.model_validate(value)
    return _ORDER_ID.validate_python(value)


#: An order's id, or an object that also names the operation or the start.
Entry = Annotated[Identifier | SequenceEntry, BeforeValidator(_read_entry)]


class EvaluationRequest(StrictModel):
    """A plan of the client's own, to be timed and scored."""

    request: PlanRequest = Field(description="The orders and machines.")
    sequences: dict[Identifier, Annotated[list[Entry], FirstFault]] = Field(
        description="For each machine id, its orders or operations in sequence.",
        examples=[{"default": ["B", "C"]}],
    )
