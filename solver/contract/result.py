"""A plan, as a client gets it. Instants are numbers or ISO 8601, as they were in the request."""

from typing import Any, Literal

from pydantic import BaseModel, Field

from solver.contract.changes import Changes

Moment = int | float | str
StopReason = Literal["optimal", "time_limit", "iteration_limit", "no_improvement", "stopped"]
RejectionReason = Literal["cannot_fit", "unprofitable", "displaced"]
ViolationKind = Literal[
    "required",
    "pinned",
    "deadline",
    "window",
    "machine",
    "calendar",
    "unpausable",
    "running",
    "unknown_order",
    "duplicate_order",
    "precedence",
    "resource",
    "forbidden",
]

#: Up to here, the gap shows that the plan is good. Above it, it shows nothing either way.
_WIDE_GAP = 0.03
_WIDE_GAP_NOTE = (
    "This gap tells little about the plan: the bound may lie far above the best one. "
    "To see whether a better plan exists, compare it with a longer search."
)


class Span(BaseModel):
    """A span of time that includes its start and excludes its end."""

    start: Moment = Field(description="The first instant inside.")
    end: Moment = Field(description="The first instant after it.")


class ScheduledOrder(BaseModel):
    """An accepted order, or one of its operations, and its place in the plan.

    An order's revenue, tardiness and earliness stand on its last row only, so that columns add up.
    """

    order: str = Field(description="The order's id.")
    machine: str = Field(description="The machine's id.")
    setup_start: Moment = Field(description="When the setup begins; `start` if there is none.")
    start: Moment = Field(description="When processing begins.")
    end: Moment = Field(description="When processing ends.")
    tardiness: float = Field(description="Elapsed time from `due` to `end`, or 0.")
    stretches: list[Span] = Field(description="When it is really processed, closed time left out.")
    setup_stretches: list[Span] = Field(description="When its setup really runs.")
    family: str = Field(description="Its family; its id if it has none.")
    processing_time: float = Field(description="Open time that processing takes in this plan.")
    setup_time: float = Field(description="Open time that the setup takes.")
    revenue: float = Field(description="As in the request.")
    tardiness_penalty: float = Field(description="Tardiness times the order's weight.")
    setup_cost: float = Field(description="What the setup before it costs.")
    due: Moment | None = Field(default=None, description="The instant that `due` stands for.")
    deadline: Moment | None = Field(default=None, description="Likewise for `deadline`.")
    required: bool = Field(default=False, description="As in the request.")
    pinned: bool = Field(default=False, description="Whether the request pins it.")
    running: bool = Field(default=False, description="Whether it was already under way.")
    meta: dict[str, Any] | None = Field(default=None, description="As in the request.")
    operation: str | None = Field(default=None, description="Null for an order without a routing.")
    needs: dict[str, int] = Field(
        default_factory=dict, description="Resources held from `setup_start` to `end`."
    )
    setup_needs: dict[str, int] = Field(
        default_factory=dict, description="Resources held besides, until the setup ends."
    )
    attributes: dict[str, str] = Field(default_factory=dict, description="As in the request.")
    quantity: float | None = Field(default=None, description="As in the request.")
    earliness: float = Field(default=0.0, description="Elapsed time from the order's end to `due`.")
    earliness_penalty: float = Field(default=0.0, description="Earliness times the order's weight.")
    machine_cost: float = Field(default=0.0, description="What its time on the machine costs.")
    promised: bool = Field(default=True, description="Later plans owe it, until it is released.")
    released: bool = Field(default=False, description="Its promise has been released.")
    frozen: bool = Field(
        default=False, description="It is `pinned` by a freeze, not by its own pin."
    )
    paused: bool = Field(default=False, description="It has begun, and the row is what is left.")
    done_quantity: float | None = Field(default=None, description="As last reported.")


class RejectedOrder(BaseModel):
    """An order that is not in the plan."""

    order: str = Field(description="The order's id.")
    reason: RejectionReason = Field(
        description="`cannot_fit`: not even alone. `unprofitable`: alone it earns no more than "
        "rejecting it. `displaced`: the time earns more elsewhere."
    )
    message: str = Field(description="The reason as a sentence.")
    family: str = Field(description="Its family; its id if it has none.")
    revenue: float = Field(description="As in the request.")
    rejection_cost: float = Field(description="As in the request.")
    meta: dict[str, Any] | None = Field(default=None, description="As in the request.")
    promised: bool = Field(default=False, description="It is owed, so a promise is broken.")
    released: bool = Field(default=False, description="Its promise has been released.")
    pinned: bool = Field(default=False, description="It has a pin, or is frozen.")
    frozen: bool = Field(
        default=False, description="It is `pinned` by a freeze, not by its own pin."
    )


class Violation(BaseModel):
    """A rule or a promise that the plan does not keep."""

    order: str = Field(description="The order's id.")
    kind: ViolationKind = Field(description="Which rule.")
    message: str = Field(description="The cause as a sentence.")
    operation: str | None = Field(default=None, description="The operation, if it is about one.")


class Objective(BaseModel):
    """The plan's money."""

    profit: float = Field(description="Revenue less all costs. This is maximised.")
    revenue: float = Field(description="Of the accepted orders.")
    tardiness_penalty: float = Field(description="Of the accepted orders.")
    setup_cost: float = Field(description="Of all setups.")
    rejection_cost: float = Field(description="Of the rejected orders.")
    earliness_penalty: float = Field(default=0.0, description="Of the accepted orders.")
    machine_cost: float = Field(default=0.0, description="Of all setup and processing time.")


class MachineSummary(BaseModel):
    """How a machine is used between the plan's start and its end."""

    id: str = Field(description="The machine's id.")
    processing_time: float = Field(description="Time spent on orders.")
    setup_time: float = Field(description="Time spent on setups.")
    open_time: float = Field(description="Time in which it is open.")
    closed: list[Span] = Field(description="When it is closed.")
    closed_truncated: bool = Field(description="Whether `closed` lists only the first spans.")


class ResourceSummary(BaseModel):
    """How a resource is used between the plan's start and its end."""

    id: str = Field(description="The resource's id.")
    capacity: int = Field(description="As in the request.")
    busy_time: float = Field(description="Open time in which it is held, times the amount held.")
    open_time: float = Field(description="Time in which it is open.")
    utilization: float = Field(description="`busy_time` over `capacity` times `open_time`.")
    peak: int = Field(description="The most that is held at once.")
    closed: list[Span] = Field(description="When it is closed.")
    closed_truncated: bool = Field(description="Whether `closed` lists only the first spans.")


class Bottleneck(BaseModel):
    """The machine or resource that limits the profit most."""

    kind: Literal["machine", "resource"] = Field(description="Which of the two it is.")
    id: str = Field(description="Its id.")
    at_stake: float = Field(
        description="What the displaced and the late orders that wait for it would earn besides. "
        "An estimate, which ranks machines and resources; more capacity may gain less."
    )
    message: str = Field(description="The finding as a sentence.")


class Stats(BaseModel):
    """How the plan was made."""

    algorithm: str = Field(description="`auto`, `sparrow`, or `evaluate` for a given sequence.")
    seed: int = Field(description="As in the request.")
    threads: int = Field(default=1, description="How many threads searched.")
    solve_seconds: float = Field(description="Wall time spent.")
    iterations: int = Field(description="Steps of the search.")
    version: str = Field(description="The version of sparrow-oas.")


class PlanResult(BaseModel):
    """Which orders to accept, when to run them, and how good that is."""

    feasible: bool = Field(description="Whether the plan has no violations.")
    proven_optimal: bool = Field(description="The plan is feasible and none earns more.")
    proven_infeasible: bool = Field(default=False, description="No plan keeps every promise.")
    upper_bound: float | None = Field(description="No feasible plan earns more.")
    gap: float | None = Field(description="(bound - profit) / max(|bound|, |profit|).")
    gap_note: str | None = Field(
        default=None, description=f"Says that a gap above {_WIDE_GAP:.0%} tells little."
    )
    stop_reason: StopReason | None = Field(description="Null while the search goes on.")
    objective: Objective = Field(description="The plan's money.")
    start: Moment = Field(description="The start of the plan: `time.now`.")
    end: Moment = Field(description="When the last order ends; `start` if there is none.")
    schedule: list[ScheduledOrder] = Field(description="By machine, and in time order on each.")
    rejected: list[RejectedOrder] = Field(description="In the order of the request.")
    violations: list[Violation] = Field(description="Empty if the plan is feasible.")
    warnings: list[str] = Field(description="What looked like a mistake, or was rounded.")
    machines: list[MachineSummary] = Field(description="In the order of the request.")
    resources: list[ResourceSummary] = Field(
        default_factory=list, description="In the order of the request."
    )
    bottleneck: Bottleneck | None = Field(
        default=None, description="Null if no order is displaced or late for lack of capacity."
    )
    stats: Stats = Field(description="How the plan was made.")
    changes: Changes | None = Field(default=None, description="Set by a replan.")


def gap_between(bound: float, profit: float) -> float:
    """Return a result's `gap`."""
    return (bound - profit) / max(abs(bound), abs(profit)) if bound > profit else 0.0


def note_on(gap: float | None) -> str | None:
    """Return a result's `gap_note`."""
    return _WIDE_GAP_NOTE if gap is not None and gap > _WIDE_GAP else None


def has_prices(plan: PlanResult) -> bool:
    """Return False for a plan whose orders earn nothing, so that it has only costs."""
    revenues = [row.revenue for row in plan.schedule] + [row.revenue for row in plan.rejected]
    is_paid = any(row.rejection_cost for row in plan.rejected)
    return not revenues or is_paid or any(revenues)
