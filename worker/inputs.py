"""What each kind of job is given to solve, to and from its stored form."""

import re
from math import isqrt
from typing import Any

import numpy as np
from pydantic_core import from_json

from solver.contract import PlanRequest
from solver.contract.bulk import collector_paused
from solver.questions.inputs import Explanation, Quote, Replan
from worker.job import JobKind, JobRecord
from worker.store import Submission

JobInput = PlanRequest | Replan | Explanation | Quote

# As `dump_input` writes it. An order's `meta` may have these keys too, but is far shorter.
_LARGE_MATRIX = re.compile(rb'"setups":\{"matrix":(\[\[[^"]{100000,}]])')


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


@collector_paused()
def load_input(record: JobRecord, stored: bytes) -> JobInput:
    data = _parse(stored)
    if record.kind == "quote":
        return Quote.model_validate(data)
    if record.kind == "explanation":
        return Explanation.model_validate(data)
    return (Replan if record.parent else PlanRequest).model_validate(data)


def _parse(stored: bytes) -> Any:
    """A large matrix goes straight into an array: an object for each cell is slow and big."""
    matrix = _LARGE_MATRIX.search(stored)
    if matrix is None:
        return from_json(stored)
    data = from_json(b"%bnull%b" % (stored[: matrix.start(1)], stored[matrix.end(1) :]))
    numbers = matrix[1].translate(None, b"[]")
    are_whole = b"." not in numbers and b"e" not in numbers
    cells = np.fromstring(numbers, np.int64 if are_whole else np.float64, sep=",")
    data.get("request", data)["setups"]["matrix"] = cells.reshape(isqrt(len(cells)), -1)
    return data


def request_of(job_input: JobInput) -> PlanRequest:
    return job_input if isinstance(job_input, PlanRequest) else job_input.request
