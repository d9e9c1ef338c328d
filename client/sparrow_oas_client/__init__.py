"""A typed client for the sparrow-oas order acceptance and scheduling service."""

from sparrow_oas_client._client import Client
from sparrow_oas_client._documents import (
    Explanation,
    FieldError,
    Job,
    JobSummary,
    Plan,
    Problem,
    Quote,
    QuoteOption,
    RejectedOrder,
    ScheduledOrder,
    Status,
    Violation,
)
from sparrow_oas_client._errors import (
    AccessDeniedError,
    ConflictError,
    InvalidRequestError,
    JobError,
    JobFailedError,
    NotFoundError,
    ProblemError,
    SparrowError,
    UnavailableError,
    UnreachableError,
    WaitTimeoutError,
)
from sparrow_oas_client._events import Event

__all__ = [
    "AccessDeniedError",
    "Client",
    "ConflictError",
    "Event",
    "Explanation",
    "FieldError",
    "InvalidRequestError",
    "Job",
    "JobError",
    "JobFailedError",
    "JobSummary",
    "NotFoundError",
    "Plan",
    "Problem",
    "ProblemError",
    "Quote",
    "QuoteOption",
    "RejectedOrder",
    "ScheduledOrder",
    "SparrowError",
    "Status",
    "UnavailableError",
    "UnreachableError",
    "Violation",
    "WaitTimeoutError",
]
