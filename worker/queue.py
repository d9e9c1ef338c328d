"""The rq queues. An entry, called a ticket here, holds nothing but a job's id."""

import secrets

from redis import Redis
from redis.client import Pipeline
from rq import Queue
from rq.job import Job
from rq.serializers import JSONSerializer

from worker.job import QUEUE_NAMES, JobRecord, QueueName

#: Named by a string, so that the API can enqueue it without importing the solver.
TASK = "worker.tasks.run_job"

_GRACE_SECONDS = 120


def open_queue(redis: Redis, name: QueueName) -> Queue:
    return Queue(f"sparrow-{name}", connection=redis, serializer=JSONSerializer)


def job_id_of(ticket: str) -> str:
    return ticket.rpartition("-")[0]


class Queues:
    """Issues and withdraws tickets, inside the transaction that changes the job's record."""

    def __init__(self, redis: Redis) -> None:
        self._redis = redis
        self._queues = {name: open_queue(redis, name) for name in QUEUE_NAMES}

    def issue(self, pipe: Pipeline, record: JobRecord, *, at_front: bool = False) -> None:
        """Queue the job under a new ticket, which replaces the one in `record`."""
        self.withdraw(pipe, record)
        record.ticket = f"{record.id}-{secrets.token_hex(4)}"
        self._queues[record.queue].enqueue_call(
            TASK,
            args=(record.id, record.ticket),
            job_id=record.ticket,
            timeout=round(1.5 * record.time_limit_seconds) + _GRACE_SECONDS,
            result_ttl=0,
            failure_ttl=60,
            at_front=at_front,
            pipeline=pipe,
        )

    def withdraw(self, pipe: Pipeline, record: JobRecord) -> None:
        """Remove a ticket that no worker has begun. rq clears those that were begun."""
        if record.ticket is not None and record.status == "queued":
            queue = self._queues[record.queue]
            pipe.lrem(queue.key, 1, record.ticket)
            pipe.lrem(queue.intermediate_queue_key, 1, record.ticket)
            pipe.delete(Job.redis_job_namespace_prefix + record.ticket)

    def lists(self) -> list[str]:
        """Return the Redis keys of the lists in which tickets wait."""
        return [queue.key for queue in self._queues.values()]

    def depths(self) -> dict[QueueName, int]:
        return {name: self._redis.llen(queue.key) for name, queue in self._queues.items()}
