"""The types of the service's answers. They are plain dictionaries, and may gain further keys."""

from typing import Any, Generic, Literal, NotRequired, TypedDict, TypeVar

Result = TypeVar("Result")
Kind = Literal["plan", "explanation", "quote"]
Status = Literal["queued", "running", "succeeded", "failed", "canceled"]
#: A number or ISO 8601 text, as in the request.
Moment = int | float | str


class FieldError(TypedDict):
    path: str
    message: str


class Problem(TypedDict):
    type: str
    title: str
    status: int
    code: str
    detail: str
    errors: NotRequired[list[FieldError]]


class Failure(TypedDict):
    code: str
    message: str
    errors: NotRequired[list[FieldError]]


class WebhookDelivery(TypedDict):
    url: str
    status: Literal["pending", "delivered", "failed"]
    attempts: int
    last_attempt_at: str | None
    next_attempt_at: str | None
    last_error: str | None


class JobSummary(TypedDict):
    id: str
    kind: Kind
    status: Status
    name: str | None
    parent: str | None
    plan: str | None
    version: int | None
    note: str | None
    created_at: str
    started_at: str | None
    attempt_started_at: str | None
    earlier_seconds: float
    finished_at: str | None
    attempts: int
    revision: int
    error: Failure | None
    warnings: list[str]
    webhook: WebhookDelivery | None
    profit: float | None
    revenue: float | None
    late: int | None
    feasible: bool | None
    violations: int | None
    profit_change: float | None
    changes_message: str | None


class Job(JobSummary, Generic[Result]):
    result: Result | None


class Span(TypedDict):
    start: Moment
    end: Moment


class ScheduledOrder(TypedDict):
    order: str
    machine: str
    setup_start: Moment
    start: Moment
    end: Moment
    tardiness: float
    stretches: list[Span]
    setup_stretches: list[Span]
    family: str
    processing_time: float
    setup_time: float
    revenue: float
    tardiness_penalty: float
    setup_cost: float
    due: Moment | None
    deadline: Moment | None
    required: bool
    pinned: bool
    running: bool
    meta: dict[str, Any] | None
    operation: str | None
    needs: dict[str, int]
    setup_needs: dict[str, int]
    attributes: dict[str, str]
    quantity: float | None
    earliness: float
    earliness_penalty: float
    machine_cost: float
    promised: bool
    released: bool
    frozen: bool
    paused: bool
    done_quantity: float | None


class RejectedOrder(TypedDict):
    order: str
    reason: Literal["cannot_fit", "unprofitable", "displaced"]
    message: str
    family: str
    revenue: float
    rejection_cost: float
    meta: dict[str, Any] | None
    promised: bool
    released: bool
    pinned: bool
    frozen: bool


class Violation(TypedDict):
    order: str
    kind: str
    message: str
    operation: str | None


class Objective(TypedDict):
    profit: float
    revenue: float
    tardiness_penalty: float
    setup_cost: float
    rejection_cost: float
    earliness_penalty: float
    machine_cost: float


class MachineSummary(TypedDict):
    id: str
    processing_time: float
    setup_time: float
    open_time: float
    closed: list[Span]
    closed_truncated: bool


class ResourceSummary(TypedDict):
    id: str
    capacity: int
    busy_time: float
    open_time: float
    utilization: float
    peak: int
    closed: list[Span]
    closed_truncated: bool


class Bottleneck(TypedDict):
    kind: Literal["machine", "resource"]
    id: str
    at_stake: float
    message: str


class Stats(TypedDict):
    algorithm: str
    seed: int
    threads: int
    solve_seconds: float
    iterations: int
    version: str


class Changes(TypedDict):
    added: list[str]
    dropped: list[str]
    moved: list[str]
    resequenced: list[str]
    made_late: list[str]
    finished: list[str]
    assumed_finished: list[str]
    profit_change: float
    message: str


class Plan(TypedDict):
    feasible: bool
    proven_optimal: bool
    proven_infeasible: bool
    upper_bound: float | None
    gap: float | None
    gap_note: str | None
    stop_reason: str | None
    objective: Objective
    start: Moment
    end: Moment
    schedule: list[ScheduledOrder]
    rejected: list[RejectedOrder]
    violations: list[Violation]
    warnings: list[str]
    machines: list[MachineSummary]
    resources: list[ResourceSummary]
    bottleneck: Bottleneck | None
    stats: Stats
    changes: Changes | None


class Range(TypedDict):
    low: float | None
    high: float | None


class Step(TypedDict):
    operation: str | None
    machine: str
    start: Moment
    end: Moment


class Consequences(TypedDict):
    operations: list[Step]
    displaces: list[str]
    delays: list[str]
    adds: list[str]
    improves_plan: bool
    unrelated_gain: float
    proven: bool
    message: str


class Explanation(Consequences):
    order: str
    accepted: bool
    fits: bool
    machine: str | None
    start: Moment | None
    end: Moment | None
    profit_change: float | None
    profit_change_range: Range | None
    break_even_revenue: float | None
    break_even_range: Range | None
    earliest_end: Moment | None
    blocked_by: list[str]
    change: dict[str, Any] | None
    warnings: list[str]


class QuoteOption(Consequences):
    kind: Literal["asked_date", "earliest_harmless"]
    machine: str
    start: Moment
    end: Moment
    meets_asked_date: bool
    profit_change: float
    profit_change_range: Range
    break_even_revenue: float
    break_even_range: Range
    change: dict[str, Any]


class UnavailableOption(TypedDict):
    kind: Literal["asked_date", "earliest_harmless"]
    proven: bool
    message: str


class Quote(TypedDict):
    order: str
    options: list[QuoteOption]
    unavailable: list[UnavailableOption]
    warnings: list[str]
    message: str


class Figures(TypedDict):
    profit: float
    revenue: float
    upper_bound: float | None
    accepted: int
    rejected: int
    late: int
    tardiness: float
    setup_time: float
    violations: int
    end: Moment


class Comparison(Changes):
    first: Figures
    second: Figures
    search_margin: float | None
    within_search_margin: bool | None


class Access(TypedDict):
    owner: str
    role: Literal["full", "questions", "read"]


class PlanHeading(TypedDict):
    name: str
    version: int
    pending: int
    etag: str


class PlanSummary(PlanHeading):
    job: JobSummary


class CurrentPlan(PlanHeading):
    unreported: Literal["as_planned", "unchanged"]
    frozen_may_slip: bool
    move_cost: float | None
    options: dict[str, Any] | None
    webhook_url: str | None
    profile: dict[str, Any] | None
    progress_profile: dict[str, Any] | None
    job: Job[Plan]


class Version(TypedDict):
    version: int
    job: str
    created_at: str
    cause: Literal["created", "change", "sync", "adopted", "restored"]
    restored_version: int | None
    note: str | None
    profit: float
    revenue: float
    late: int
    feasible: bool
    violations: int | None
    changes: dict[str, Any] | None
    available: bool
