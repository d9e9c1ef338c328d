"""What each kind of job is given to solve, to and from its stored form."""

from pydantic_core import from_json

from solver.contract import PlanRequest
from solver.contract.questions import Explanation, Quote, Replan
from worker.job import JobKind, JobRecord
from worker.store import Submission

JobInput = PlanRequest | Replan | Explanation | Quote


def submission_of(job_input: JobInput, parent: JobRecord | None = None) -> Submission:
    kind: JobKind = "plan"
    if isinstance(job_input, Explanation | Quote):
        kind = "quote" if isinstance(job_input, Quote) else "explanation"
    # A replan goes where its parent went. Questions are answered in seconds, and are waited for.
    webhook_url = job_input.webhook_url if isinstance(job_input, PlanRequest) else None
    if isinstance(job_input, Replan) and parent and parent.webhook:
        webhook_url = parent.webhook.url
    return Submission(
        kind=kind,
        input=dump_input(job_input),
        time_limit_seconds=job_input.options.time_limit_seconds,
        name=request_of(job_input).name,
        parent=parent.id if parent else None,
        webhook_url=webhook_url,
    )


def dump_input(job_input: JobInput) -> bytes:
    """Return JSON with only the fields that were given, so that it reads as it was sent."""
    return job_input.model_dump_json(by_alias=True, exclude_unset=True).encode()


def load_input(record: JobRecord, stored: bytes) -> JobInput:
    # With a large matrix, `model_validate_json` is slower than these two steps.
    data = from_json(stored)
    if record.kind == "quote":
        return Quote.model_validate(data)
    if record.kind == "explanation":
        return Explanation.model_validate(data)
    return (Replan if record.parent else PlanRequest).model_validate(data)


def request_of(job_input: JobInput) -> PlanRequest:
    return job_input if isinstance(job_input, PlanRequest) else job_input.request
