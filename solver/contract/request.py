"""A request for a plan, and the checks on how its parts refer to each other."""

from collections.abc import Sequence, Sized
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, ConfigDict, Field, model_validator

from solver.contract.fields import FewFaults, FirstFault, Identifier, Instant, StrictModel, fault
from solver.contract.machines import DEFAULT_MACHINE, Machine
from solver.contract.options import Options
from solver.contract.orders import Order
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
    orders: Annotated[list[Order], FewFaults] = Field(description="May be empty.")
    setups: Setups = Field(default_factory=Setups, description="Default: none.")
    machines: Annotated[list[Machine], FirstFault] = Field(
        default_factory=lambda: [Machine(id=DEFAULT_MACHINE)],
        min_length=1,
        description="Default: one that is always open, with the id `default`.",
    )
    time: TimeSettings = Field(default_factory=TimeSettings, description="Default: plain numbers.")
    options: Options = Field(default_factory=Options, description="How to search.")
    webhook_url: WebAddress | None = Field(default=None, description="Told when the job ends.")

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        _check_unique(self.orders, "orders")
        _check_unique(self.machines, "machines")
        self._check_setup_sizes()
        self._check_machine_names()
        return self

    def _check_setup_sizes(self) -> None:
        tables: dict[tuple[str | int, ...], Sized | None] = {
            ("setups", "matrix"): self.setups.matrix,
            ("setups", "initial"): self.setups.initial,
        }
        for index, machine in enumerate(self.machines):
            place = ("machines", index, "initial_setups")
            if machine.initial_setups is not None and self.setups.by_family:
                raise fault("Goes with `setups.matrix`; with rules, use `initial_family`", *place)
            tables[place] = machine.initial_setups
        for at, table in tables.items():
            if table is not None and len(table) != len(self.orders):
                raise fault(f"Has {len(table)} entries for {len(self.orders)} orders", *at)

    def _check_machine_names(self) -> None:
        known = {machine.id for machine in self.machines}
        busy: dict[str, str] = {}
        for index, order in enumerate(self.orders):
            at = ("orders", index)
            for name in order.machines or ():
                if name not in known:
                    raise fault(f"There is no machine {name!r}", *at, "machines", name)
            if order.pinned and (pinned_to := order.pinned.machine) is not None:
                if pinned_to not in known:
                    raise fault(f"There is no machine {pinned_to!r}", *at, "pinned", "machine")
                if pinned_to not in (order.machines or known):
                    raise fault("Is not among the order's `machines`", *at, "pinned", "machine")
            if order.running:
                if order.running.machine is None and len(known) > 1:
                    raise fault("Is required with several machines", *at, "running", "machine")
                name = order.running.machine or self.machines[0].id
                if name not in known:
                    raise fault(f"There is no machine {name!r}", *at, "running", "machine")
                if busy.setdefault(name, order.id) != order.id:
                    raise fault(f"{busy[name]!r} is already running on {name!r}", *at, "running")


def _check_unique(items: Sequence[Order | Machine], field: str) -> None:
    first_use: dict[str, int] = {}
    for index, item in enumerate(items):
        if (first := first_use.setdefault(item.id, index)) != index:
            raise fault(f"Duplicate id: {field}[{first}] has it too", field, index, "id")


class EvaluationRequest(StrictModel):
    """A plan of the client's own, to be timed and scored."""

    request: PlanRequest = Field(description="The orders and machines.")
    sequences: dict[Identifier, Annotated[list[Identifier], FirstFault]] = Field(
        description="For each machine id, the ids of its orders in sequence.",
        examples=[{"default": ["B", "C"]}],
    )
