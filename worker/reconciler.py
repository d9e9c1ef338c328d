"""Repairs what rq drops, and erases jobs that have been kept long enough."""

import logging
import time
from datetime import timedelta

from worker.connection import StoreUnavailableError
from worker.job import UnknownFormatError, now
from worker.store import JobStore

log = logging.getLogger(__name__)

INTERVAL_SECONDS = 1.0

# A live worker renews its lease every second. Waiting for a few of those keeps a job from being
# taken away in the instant after its dequeueing, or after an outage in which the lease lapsed.
_PATIENCE_SECONDS = 3.0
_ERASED_PER_PASS = 500


class Reconciler:
    """Any number of these may run at once: the store lets only one of them repair a job."""

    def __init__(self, store: JobStore, retention: timedelta | None = None) -> None:
        self._store = store
        self._retention = retention
        self._missing_since: dict[str, float] = {}
        self._last_pass = -INTERVAL_SECONDS

    def run_if_due(self) -> None:
        if time.monotonic() - self._last_pass < INTERVAL_SECONDS:
            return
        self._last_pass = time.monotonic()
        try:
            # Erasing comes first, since it works on a full Redis, and makes room.
            self._erase_expired()
            self._requeue_unattended()
        except StoreUnavailableError:
            self._missing_since.clear()

    def _requeue_unattended(self) -> None:
        unattended = self._store.unattended()
        moment = time.monotonic()
        self._missing_since = {
            ticket: self._missing_since.get(ticket, moment) for ticket in unattended
        }
        # The newest goes to the front first, which leaves the oldest ahead of it.
        for ticket in sorted(unattended, reverse=True):
            if moment - self._missing_since[ticket] < _PATIENCE_SECONDS:
                continue
            try:
                if self._store.requeue(unattended[ticket], ticket):
                    log.warning("job had no worker", extra={"job_id": unattended[ticket]})
            except UnknownFormatError:
                continue  # A process of the version that wrote it will repair it.

    def _erase_expired(self) -> None:
        if self._retention is None:
            return
        for job_id in self._store.finished_before(now() - self._retention, _ERASED_PER_PASS):
            try:
                if record := self._store.get_record(job_id):
                    self._store.erase(record)
            except UnknownFormatError:
                continue
