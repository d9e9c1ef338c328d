"""Where things are kept in Redis. These names are part of the stored format."""

#: Hash: job id -> ticket, for every job that is not final.
OPEN = "sparrow:open"
#: Sorted set of final jobs, by the time they ended.
FINISHED = "sparrow:finished"
#: Sorted set of final jobs whose webhook is still owed, by the time of the next attempt.
WEBHOOKS = "sparrow:webhooks"
#: Hash of the counters behind /metrics.
COUNTERS = "sparrow:counters"
#: Channel that carries the id of each job that has changed.
CHANGES = "sparrow:changes"


def job(job_id: str) -> str:
    """Hash with the fields `record` and `result`."""
    return f"sparrow:job:{job_id}"


def job_input(job_id: str) -> str:
    """What is to be solved. It may be large, so it is written once, apart from progress."""
    return f"sparrow:input:{job_id}"


def listing(owner: str, status_or_kind: str | None = None) -> str:
    """Sorted set of an owner's job ids, all with score 0, so that they sort by id."""
    return f"sparrow:list:{status_or_kind or 'all'}:{owner}"


def idempotency(owner: str, digest: str) -> str:
    """The id of the job that an Idempotency-Key made."""
    return f"sparrow:idempotency:{digest}:{owner}"


def lease(ticket: str) -> str:
    """Exists for as long as a live worker holds the ticket."""
    return f"sparrow:lease:{ticket}"


def workers(queue: str) -> str:
    """Sorted set of a queue's workers, by the time when each counts as gone."""
    return f"sparrow:workers:{queue}"
