"""Backups: gzipped JSON Lines, a job on each line, whatever the make and version of Redis."""

import gzip
import zlib
from collections.abc import Iterator
from typing import IO

from pydantic import BaseModel, ValidationError

from worker import keys
from worker.connection import reporting_outages
from worker.job import StoredJob, read_record
from worker.store import JobStore

_HEADING = b'{"sparrow-oas backup":1}\n'


class BadBackupError(Exception):
    """The file is not a whole backup that this version reads."""


class _Line(BaseModel):
    """The three JSON texts of a job, as they are stored."""

    record: bytes
    input: bytes
    result: bytes | None


@reporting_outages()
def write_backup(store: JobStore, target: IO[bytes]) -> int:
    """Write every job that is stored when the call begins, and return how many were written."""
    prefix = keys.job("")
    names = {name.decode() for name in store.redis.scan_iter(f"{prefix}*", count=1000)}
    written = 0
    # An error leaves the archive unclosed, so that half a backup never reads as a whole one.
    packer = zlib.compressobj(level=1, wbits=zlib.MAX_WBITS | 16)
    target.write(packer.compress(_HEADING))
    for name in sorted(names):
        with store.redis.pipeline(transaction=False) as pipe:
            pipe.hmget(name, ["record", "result"])
            pipe.get(keys.job_input(name.removeprefix(prefix)))
            (record, result), job_input = pipe.execute()
        if record is not None and job_input is not None:
            line = _Line(record=record, input=job_input, result=result)
            target.write(packer.compress(line.model_dump_json().encode() + b"\n"))
            written += 1
    target.write(packer.flush())
    return written


def restore_backup(store: JobStore, source: IO[bytes]) -> tuple[int, int]:
    """Add the jobs that the store lacks. Return how many that were, and how many the file holds.

    The file is read twice, so that a damaged one changes nothing.
    """
    total = sum(1 for _ in _jobs_in(source))
    return sum(store.restore(job, job_input) for job, job_input in _jobs_in(source)), total


def _jobs_in(source: IO[bytes]) -> Iterator[tuple[StoredJob, bytes]]:
    source.seek(0)
    try:
        with gzip.GzipFile(fileobj=source, mode="rb") as lines:
            if lines.readline(len(_HEADING)) != _HEADING:
                raise BadBackupError("The file is no backup of this version or an earlier one.")
            for line in map(_Line.model_validate_json, lines):
                yield StoredJob(read_record(line.record), line.result), line.input
    except (gzip.BadGzipFile, zlib.error, EOFError, ValidationError):
        raise BadBackupError("The file is no backup, or is cut short or damaged.") from None
