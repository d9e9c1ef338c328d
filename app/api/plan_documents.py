"""What the routes of named plans take and answer with."""

import json
import unicodedata
from typing import Annotated, Any

from fastapi import Response
from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from app.api.submission import Job
from app.formats.options import Profile
from solver.contract import Options
from solver.contract.fields import Cost, Flag, StrictModel, fault
from solver.contract.questions import Note, SparseModel, Unreported
from solver.contract.request import WebAddress
from worker.job import JobRecord, JobSummary, StoredJob
from worker.plans.record import PlanRecord, Version

LONGEST_NAME = 100


def normalised(name: str) -> str:
    """Systems differ in whether an accent is part of its letter."""
    return unicodedata.normalize("NFC", name)


def _fit_for_an_address(name: str) -> str:
    if "/" in name or not name.strip(".") or name != name.strip() or not name.isprintable():
        raise fault("Must be printable, without `/` or spaces at its ends, and more than dots")
    return normalised(name)


PlanName = Annotated[
    str,
    Field(strict=True, min_length=1, max_length=LONGEST_NAME),
    AfterValidator(_fit_for_an_address),
]
JobReference = Annotated[str, Field(strict=True, pattern=r"^[ -~]{1,200}$")]


class PlanSettings(SparseModel):
    """What holds for each change of a named plan, unless the change says otherwise."""

    unreported: Unreported = Field(default="as_planned", description="As in a change.")
    frozen_may_slip: Flag = Field(default=False, description="As in a change.")
    move_cost: Cost | None = Field(
        default=None, description="As in a change. Null is a share of the mean revenue."
    )
    options: Options | None = Field(
        default=None,
        description="A change's own `options` overrule these, field by field. Without a time "
        "limit in either, a change gets a short one.",
    )
    webhook_url: WebAddress | None = Field(
        default=None,
        description="Told of each version, and of each change that does not become one. "
        "Default: that of the first job.",
    )
    profile: Profile | None = Field(
        default=None, description="From an import's report: how to read uploaded orders."
    )
    progress_profile: Profile | None = Field(
        default=None, description="Likewise, for uploaded progress."
    )


class NewPlan(PlanSettings):
    """A name for a finished job, which becomes version 1."""

    name: PlanName = Field(examples=["Line 1"])
    job: JobReference = Field(description="The job's id.")


class Adoption(StrictModel):
    """A scenario that is to become the next version."""

    job: JobReference = Field(description="The id of a finished replan of the current version.")
    note: Note | None = Field(default=None, description="Text for the history.")


class WayBack(StrictModel):
    """An earlier version that is to become the next one."""

    version: int = Field(strict=True, ge=1, le=10**15)
    note: Note | None = Field(default=None, description="Text for the history.")


class _Heading(BaseModel):
    model_config = ConfigDict(json_schema_serialization_defaults_required=True)

    name: str
    version: int = Field(description="Counts from 1.")
    pending: int = Field(description="How many changes wait or run.")
    etag: str = Field(description="As the `ETag` header, for `If-Match`.")


class PlanSummary(_Heading):
    """A named plan without its result."""

    job: JobSummary = Field(description="The current version.")


class NamedPlan(_Heading):
    """A plant's current plan, and the settings for its changes."""

    unreported: Unreported = "as_planned"
    frozen_may_slip: bool = False
    move_cost: float | None = None
    options: dict[str, Any] | None = None
    webhook_url: str | None = None
    profile: dict[str, Any] | None = None
    progress_profile: dict[str, Any] | None = None
    job: Job = Field(description="The current version.")


class PlanList(BaseModel):
    """Your named plans, by name."""

    plans: list[PlanSummary]


class HistoryEntry(Version):
    """One version of a named plan."""

    available: bool = Field(description="Whether its job is still there, to read or to restore.")


class History(BaseModel):
    """Versions of a named plan, oldest first."""

    versions: list[HistoryEntry]
    before: int | None = Field(description="Send it back for earlier ones. Null if there are none.")


def heading(plan: PlanRecord) -> dict[str, Any]:
    return {
        "name": plan.name,
        "version": plan.version,
        "pending": len(plan.pending),
        "etag": plan.etag,
    }


def as_version_of(plan: PlanRecord, record: JobRecord) -> JobRecord:
    """A job that several plans begin with is shown as this one's."""
    return record.model_copy(update={"plan": plan.name, "version": plan.version})


def plan_document(plan: PlanRecord, job: StoredJob) -> bytes:
    """Return a `NamedPlan` as JSON. The result is spliced in, as it is for a job."""
    defaults = {name: field.default for name, field in PlanSettings.model_fields.items()}
    head = json.dumps(heading(plan) | defaults | plan.settings, separators=(",", ":"))
    current = StoredJob(as_version_of(plan, job.record), job.result)
    return b'%b,"job":%b}' % (head[:-1].encode(), current.document())


def plan_response(plan: PlanRecord, job: StoredJob, status: int = 200) -> Response:
    return Response(plan_document(plan, job), status, cache_headers(plan), "application/json")


def cache_headers(plan: PlanRecord) -> dict[str, str]:
    return {"ETag": plan.etag, "Cache-Control": "no-cache"}
