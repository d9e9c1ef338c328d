"""Reads jobs for an event loop, with one trip to Redis for all who ask at the same time."""

import asyncio
from typing import Any

from worker import keys
from worker.connection import reporting_outages
from worker.job import StoredJob, read_record

_Fields = list[bytes | None]


class JobReader:
    """A read that is under way is never joined, so every caller sees what was written before."""

    def __init__(self, redis: Any) -> None:
        self._redis = redis
        self._wanted: set[str] = set()
        self._next_trip: asyncio.Task[dict[str, _Fields]] | None = None

    async def get(self, job_id: str) -> StoredJob | None:
        self._wanted.add(job_id)
        if self._next_trip is None:
            self._next_trip = asyncio.create_task(self._fetch())
        # One caller's cancellation must not reach the others.
        record, result = (await asyncio.shield(self._next_trip))[job_id]
        return StoredJob(read_record(record), result) if record else None

    async def _fetch(self) -> dict[str, _Fields]:
        job_ids = list(self._wanted)
        self._wanted, self._next_trip = set(), None
        with reporting_outages():
            async with self._redis.pipeline(transaction=False) as pipe:
                for job_id in job_ids:
                    pipe.hmget(keys.job(job_id), ["record", "result"])
                return dict(zip(job_ids, await pipe.execute(), strict=True))
