"""One attempt at a job: saves its progress, and tells the solver when to stop."""

import logging
import threading
import time
from collections.abc import Callable
from types import TracebackType
from typing import Self

from pydantic import BaseModel

from worker.connection import StoreUnavailableError
from worker.job import JobRecord
from worker.lifecycle import checkpoint
from worker.store import JobStore

log = logging.getLogger(__name__)

_LOOK_SECONDS = 0.1
_SAVE_PLAN_SECONDS = 0.25
_SAVE_CLOCK_SECONDS = 1.0


class Attempt:
    """Talks to Redis on a thread of its own, so that an outage never holds up the search."""

    def __init__(
        self, store: JobStore, record: JobRecord, ticket: str, shutting_down: Callable[[], bool]
    ) -> None:
        self._store = store
        self._record = record
        self._ticket = ticket
        self._shutting_down = shutting_down
        self._began = time.monotonic()
        self._best: BaseModel | None = None
        self._unwanted = False
        self._over = threading.Event()
        self._thread = threading.Thread(target=self._keep_in_touch, daemon=True)
        #: Whether the solver was told to stop because the worker is shutting down.
        self.interrupted = False

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(
        self, kind: type[BaseException] | None, _: BaseException | None, __: TracebackType | None
    ) -> None:
        self._over.set()
        self._thread.join()

    @property
    def spent_seconds(self) -> float:
        """The solving time of this attempt and of those before it."""
        return self._record.spent_seconds + time.monotonic() - self._began

    def offer(self, plan: BaseModel) -> None:
        self._best = plan

    def should_stop(self) -> bool:
        if not self._unwanted and self._shutting_down():
            self.interrupted = True
        return self._unwanted or self.interrupted

    def _keep_in_touch(self) -> None:
        job_id = self._record.id
        saved, saved_at = None, self._began - _SAVE_PLAN_SECONDS
        while not self._over.wait(_LOOK_SECONDS):
            try:
                record = self._store.get_record(job_id)
                if record is None or record.ticket != self._ticket or record.stop_requested:
                    self._unwanted = True
                best = self._best
                pause = _SAVE_CLOCK_SECONDS if best is saved else _SAVE_PLAN_SECONDS
                if time.monotonic() - saved_at >= pause:
                    saved_at = time.monotonic()
                    result = None if best is None or best is saved else dump_result(best)
                    checkpoint(self._store, job_id, self._ticket, self.spent_seconds, result)
                    saved = best
            except StoreUnavailableError as error:
                log.debug(f"progress not saved: {error}", extra={"job_id": job_id})


def dump_result(result: BaseModel) -> bytes:
    return result.model_dump_json(by_alias=True).encode()
