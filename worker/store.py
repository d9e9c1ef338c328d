"""Jobs in Redis. Every change is one transaction over the record, its indexes and its ticket."""

import hashlib
import logging
from collections.abc import Callable
from dataclasses import dataclass
from typing import cast, get_args

from redis import Redis
from redis.client import Pipeline

from worker import keys, metrics
from worker.connection import connect, reporting_outages, transact, watch
from worker.job import (
    JobKind,
    JobRecord,
    JobStatus,
    StoredJob,
    WebhookDelivery,
    new_job_id,
    now,
    read_record,
)
from worker.queue import Queues

log = logging.getLogger(__name__)

# More submissions than this are never in flight at once.
_RACE_MARGIN = 100

# A script, since a Redis at its memory limit may refuse MULTI, and erasing is how room is made.
_ERASE = """
if redis.call('DEL', KEYS[1]) == 0 then return 0 end
redis.call('DEL', KEYS[2], KEYS[3])
redis.call('HDEL', KEYS[4], ARGV[1])
for index = 5, #KEYS do redis.call('ZREM', KEYS[index], ARGV[1]) end
redis.call('PUBLISH', ARGV[2], ARGV[1])
return 1
"""


class IdempotencyConflictError(Exception):
    """The key has already been used for a different submission."""


class TooManyJobsError(Exception):
    """The owner has as many jobs queued as are allowed."""


@dataclass(frozen=True)
class Idempotency:
    """A client's Idempotency-Key, and a digest of what was sent with it."""

    key: str
    fingerprint: str

    @property
    def digest(self) -> str:
        return hashlib.sha256(self.key.encode()).hexdigest()


@dataclass(frozen=True)
class Submission:
    """What a new job is made from."""

    kind: JobKind
    input: bytes
    time_limit_seconds: float
    name: str | None = None
    parent: str | None = None
    webhook_url: str | None = None


#: Mutates the record and adds commands to the transaction. Returns False to change nothing.
Edit = Callable[[Pipeline, JobRecord], bool]


class JobStore:
    """The jobs of all owners. Any method may raise `StoreUnavailableError`."""

    def __init__(self, redis: Redis) -> None:
        self.redis = redis
        self.queues = Queues(redis)

    @classmethod
    def from_url(cls, url: str) -> "JobStore":
        return cls(connect(url))

    @reporting_outages()
    def submit(
        self,
        owner: str,
        submission: Submission,
        *,
        max_queued: int,
        idempotency: Idempotency | None = None,
    ) -> StoredJob:
        """Store and queue a new job, or return the one that the idempotency key already made."""
        created_at = now()
        job_id = new_job_id(created_at)
        queued = keys.listing(owner, "queued")

        def create(pipe: Pipeline) -> StoredJob:
            if committed := self.get(job_id):
                return committed
            if idempotency is not None:
                watch(pipe, keys.idempotency(owner, idempotency.digest))
                if earlier := self.find_repeat(owner, idempotency):
                    return earlier
            # Watching the count makes submissions collide, so it is watched only where it matters.
            if self.redis.zcard(queued) + _RACE_MARGIN >= max_queued:
                watch(pipe, queued)
                if pipe.zcard(queued) >= max_queued:
                    if idempotency and (earlier := self.find_repeat(owner, idempotency)):
                        return earlier
                    raise TooManyJobsError
            record = JobRecord(
                id=job_id,
                kind=submission.kind,
                name=submission.name,
                parent=submission.parent,
                created_at=created_at,
                owner=owner,
                time_limit_seconds=submission.time_limit_seconds,
            )
            if submission.webhook_url is not None:
                record.webhook = WebhookDelivery(url=submission.webhook_url)
            pipe.multi()
            if idempotency is not None:
                record.idempotency_digest = idempotency.digest
                record.fingerprint = idempotency.fingerprint
            metrics.count(pipe, "submitted", record.kind)
            self._add(pipe, record, submission.input)
            return StoredJob(record)

        job = transact(self.redis, create)
        if job.record.id == job_id:
            log.info("job queued", extra={"job_id": job_id, "kind": submission.kind})
        return job

    @reporting_outages()
    def restore(self, job: StoredJob, job_input: bytes) -> bool:
        """Put back a job from a backup, unless it is there. One that had not ended is queued."""

        def create(pipe: Pipeline) -> bool:
            watch(pipe, keys.job(job.record.id))
            if pipe.exists(keys.job(job.record.id)):
                return False
            record = job.record.model_copy()
            if digest := record.idempotency_digest:
                watch(pipe, keys.idempotency(record.owner, digest))
                if pipe.exists(keys.idempotency(record.owner, digest)):
                    record.idempotency_digest = None  # The key has made another job since.
            pipe.multi()
            if job.result is not None:
                pipe.hset(keys.job(record.id), "result", job.result)
            self._add(pipe, record, job_input)
            return True

        return transact(self.redis, create)

    @reporting_outages()
    def find_repeat(self, owner: str, idempotency: Idempotency) -> StoredJob | None:
        """Return the job that this key has made, if it was for the same submission."""
        job_id = cast(bytes | None, self.redis.get(keys.idempotency(owner, idempotency.digest)))
        job = self.get(job_id.decode()) if job_id else None
        if job is not None and job.record.fingerprint != idempotency.fingerprint:
            raise IdempotencyConflictError
        return job

    @reporting_outages()
    def get(self, job_id: str) -> StoredJob | None:
        fields = self.redis.hmget(keys.job(job_id), ["record", "result"])
        record, result = cast(list[bytes | None], fields)
        return StoredJob(read_record(record), result) if record else None

    @reporting_outages()
    def get_record(self, job_id: str) -> JobRecord | None:
        record = cast(bytes | None, self.redis.hget(keys.job(job_id), "record"))
        return read_record(record) if record else None

    @reporting_outages()
    def get_input(self, job_id: str) -> bytes | None:
        return cast(bytes | None, self.redis.get(keys.job_input(job_id)))

    @reporting_outages()
    def page(
        self,
        owner: str,
        *,
        status: JobStatus | None = None,
        kind: JobKind | None = None,
        before: str | None = None,
        limit: int,
    ) -> tuple[list[JobRecord], str | None]:
        """Return an owner's jobs, newest first, and the id to go on from if there are more."""
        listing = keys.listing(owner, status or kind)
        records: list[JobRecord] = []
        while len(records) <= limit:
            newest = f"({before}" if before else "+"
            job_ids = cast(
                list[bytes], self.redis.zrevrangebylex(listing, newest, "-", 0, limit + 1)
            )
            if not job_ids:
                return records, None
            with self.redis.pipeline(transaction=False) as pipe:
                for job_id in job_ids:
                    pipe.hget(keys.job(job_id.decode()), "record")
                found = [read_record(stored) for stored in pipe.execute() if stored]
            # The status is checked again, since a job may have moved on between the two reads.
            records += [r for r in found if status in (None, r.status) and kind in (None, r.kind)]
            before = job_ids[-1].decode()
        return records[:limit], records[limit - 1].id

    @reporting_outages()
    def erase(self, record: JobRecord) -> None:
        """Remove every trace of a job. A worker that is running it notices, and stops."""
        names = [
            keys.job(record.id),
            keys.job_input(record.id),
            keys.idempotency(record.owner, record.idempotency_digest or ""),
            keys.OPEN,
            keys.FINISHED,
            keys.WEBHOOKS,
            *(keys.listing(record.owner, by) for by in (None, record.kind, *get_args(JobStatus))),
        ]
        with self.redis.pipeline(transaction=False) as pipe:
            pipe.eval(_ERASE, len(names), *names, record.id, keys.CHANGES)
            self.queues.withdraw(pipe, record)
            if pipe.execute()[0]:
                log.info("job erased", extra={"job_id": record.id})

    @reporting_outages()
    def update(self, job_id: str, edit: Edit, *, visible: bool = True) -> JobRecord | None:
        """Apply `edit` atomically, repeating it if the job changed meanwhile.

        Return the new record, or None if the job is gone or `edit` declined. A change that is
        `visible` to clients raises the revision and wakes those who wait.
        """
        was: JobStatus | None = None

        def change(pipe: Pipeline) -> JobRecord | None:
            nonlocal was
            watch(pipe, keys.job(job_id))
            stored = cast(bytes | None, pipe.hget(keys.job(job_id), "record"))
            if stored is None:
                return None
            record = read_record(stored)
            was = record.status
            pipe.multi()
            if not edit(pipe, record):
                return None
            _write(pipe, record, was, visible=visible)
            return record

        record = transact(self.redis, change)
        if record is not None and record.status != was:
            details = {"job_id": job_id, "kind": record.kind, "attempts": record.attempts}
            log.info(f"job {record.status}", extra=details)
        return record

    def _add(self, pipe: Pipeline, record: JobRecord, job_input: bytes) -> None:
        pipe.set(keys.job_input(record.id), job_input)
        pipe.zadd(keys.listing(record.owner), {record.id: 0})
        pipe.zadd(keys.listing(record.owner, record.kind), {record.id: 0})
        if record.idempotency_digest is not None:
            pipe.set(keys.idempotency(record.owner, record.idempotency_digest), record.id)
        if record.webhook is not None and record.webhook.next_attempt_at is not None:
            pipe.zadd(keys.WEBHOOKS, {record.id: record.webhook.next_attempt_at.timestamp()})
        if not record.is_final:
            record.status = "queued"
            self.queues.issue(pipe, record)
        _write(pipe, record, was=None, visible=not record.is_final)


def _write(pipe: Pipeline, record: JobRecord, was: JobStatus | None, visible: bool = True) -> None:
    record.revision += visible
    pipe.hset(keys.job(record.id), "record", record.model_dump_json())
    if record.ticket is None:
        pipe.hdel(keys.OPEN, record.id)
    else:
        pipe.hset(keys.OPEN, record.id, record.ticket)
    if record.status != was:
        if was is not None:
            pipe.zrem(keys.listing(record.owner, was), record.id)
        pipe.zadd(keys.listing(record.owner, record.status), {record.id: 0})
        if record.finished_at is not None:
            pipe.zadd(keys.FINISHED, {record.id: record.finished_at.timestamp()})
    if visible:
        pipe.publish(keys.CHANGES, record.id)
