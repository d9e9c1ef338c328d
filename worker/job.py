"""A job as clients see it, and the record that is stored for it."""

import secrets
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

#: Raise it whenever an older version would misread a new record, and keep reading the old ones.
FORMAT_VERSION = 2

JobKind = Literal["plan", "explanation", "quote"]
JobStatus = Literal["queued", "running", "succeeded", "failed", "canceled"]
FinalStatus = Literal["succeeded", "failed", "canceled"]
QueueName = Literal["plans", "questions"]
QUEUE_NAMES: tuple[QueueName, ...] = ("plans", "questions")


class Fault(BaseModel):
    """One thing that is wrong with the input."""

    path: str = Field(description="Like `orders[3].due`; empty for the body as a whole.")
    message: str


class JobError(BaseModel):
    """Why a job failed."""

    code: str = Field(
        description="Stable: `worker_lost`, `timed_out` or `internal_error`; for a change of a "
        "named plan also `invalid_request` or `confirmation_needed`."
    )
    message: str
    errors: list[Fault] = Field(
        default=[], exclude_if=lambda faults: not faults, description="Only for bad input."
    )


class WebhookDelivery(BaseModel):
    """How far the job's webhook has got."""

    model_config = ConfigDict(json_schema_serialization_defaults_required=True)

    url: str
    status: Literal["pending", "delivered", "failed"] = "pending"
    attempts: int = 0
    last_attempt_at: datetime | None = None
    next_attempt_at: datetime | None = Field(default=None, description="Null until the job ends.")
    last_error: str | None = None


class JobSummary(BaseModel):
    """A job without its result."""

    model_config = ConfigDict(json_schema_serialization_defaults_required=True)

    id: str
    kind: JobKind
    status: JobStatus = "queued"
    name: str | None = None
    parent: str | None = Field(None, description="The job that was replanned or asked about.")
    plan: str | None = Field(None, description="The named plan that it belongs to or asks about.")
    version: int | None = Field(None, description="Set if it is or was a version of that plan.")
    note: str | None = Field(None, description="The change's.")
    created_at: datetime
    started_at: datetime | None = Field(None, description="When the first attempt began.")
    attempt_started_at: datetime | None = Field(None, description="When the last one began.")
    earlier_seconds: float = Field(0.0, description="Search time of the attempts before that.")
    finished_at: datetime | None = None
    attempts: int = Field(0, description="How often a worker has started it.")
    revision: int = Field(0, description="Rises with every change, a better plan included.")
    error: JobError | None = None
    warnings: list[str] = Field([], description="Options that were lowered to what is allowed.")
    webhook: WebhookDelivery | None = None
    profit: float | None = Field(None, description="Of a finished plan, as are the next six.")
    revenue: float | None = None
    late: int | None = Field(None, description="How many orders end after their `due`.")
    feasible: bool | None = None
    violations: int | None = Field(None, description="How many promises or rules it breaks.")
    profit_change: float | None = Field(None, description="From its `changes`.")
    changes_message: str | None = Field(None, description="From its `changes`.")

    @property
    def is_final(self) -> bool:
        return self.status not in ("queued", "running")


class JobRecord(JobSummary):
    """The truth about a job. rq's entries only say which job to look at next."""

    # A newer version's additions survive when an older worker rewrites the record.
    model_config = ConfigDict(extra="allow")

    format: int = FORMAT_VERSION
    #: The format in which the job's input was written. An input is never rewritten.
    input_format: int = FORMAT_VERSION
    owner: str
    time_limit_seconds: float
    #: The id of the job's current entry in rq. Each enqueueing gets a new one, and an attempt's
    #: writes count only while its ticket is this one, so it is also the fencing token.
    ticket: str | None = None
    #: Queued, but without a ticket until `Queues.issue` is called for it.
    held: bool = False
    #: It neither expires nor can be erased.
    kept: bool = False
    #: The ids of the named plans whose current version it is.
    current_of: list[str] = []
    #: The id of the named plan in whose line of changes it was put.
    change_of: str | None = None
    is_sync: bool = False
    #: The token of the request that adopted it. Its webhook is owed from `adopted_at` on.
    adopted_by: str | None = None
    adopted_at: datetime | None = None
    #: A plan that is as quick as a question goes with those, so that no long solve holds it up.
    express: bool = False
    #: The bytes that count as taken for its result until it has ended.
    result_room: int = 0
    lost_attempts: int = 0
    spent_seconds: float = 0.0
    stop_requested: bool = False
    idempotency_digest: str | None = None
    fingerprint: str | None = None

    @property
    def queue(self) -> QueueName:
        return "plans" if self.kind == "plan" and not self.express else "questions"


class UnknownFormatError(Exception):
    """The record was written by a newer version, and this one would misread it."""


class _Stamp(BaseModel):
    format: int


def read_record(stored: bytes | str) -> JobRecord:
    """Parse a stored record of any format up to this version's."""
    found = _Stamp.model_validate_json(stored).format
    if found > FORMAT_VERSION:
        raise UnknownFormatError(
            f"The job is stored in format {found}, but this version reads formats up to "
            f"{FORMAT_VERSION}. Upgrade sparrow-oas."
        )
    record = JobRecord.model_validate_json(stored)
    if found == 1:
        record.format, record.input_format = FORMAT_VERSION, 1
    return record


_PUBLIC_FIELDS = set(JobSummary.model_fields)


@dataclass(frozen=True)
class StoredJob:
    """A record, and its result as the JSON that the worker wrote."""

    record: JobRecord
    result: bytes | None = None

    def document(self) -> bytes:
        """Return the public job as JSON. The result is spliced in, so polling never parses it."""
        return b'%b,"result":%b}' % (self.summary[:-1], self.result or b"null")

    @cached_property
    def summary(self) -> bytes:
        return self.record.model_dump_json(include=_PUBLIC_FIELDS).encode()


def new_job_id(created_at: datetime) -> str:
    """Return an id that sorts by time, so that an id is also a place in the list of jobs."""
    return f"{round(created_at.timestamp() * 1e6):014x}{secrets.token_hex(9)}"


def now() -> datetime:
    return datetime.now(UTC)
