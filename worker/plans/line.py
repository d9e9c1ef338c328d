"""How a plan's line of versions moves on. Each function is a step of its caller's transaction.

A change is a job that is held until those before it have ended. The transaction that ends it
also makes the version and lets the next change go, so none is lost and none is applied twice.
"""

from typing import Any

from redis.client import Pipeline

from worker import keys
from worker.job import JobRecord, now
from worker.packing import pack
from worker.plans.record import HISTORY_LENGTH, Cause, PlanRecord, Version, read_plan
from worker.store import JobStore


def join(pipe: Pipeline, plan: PlanRecord, record: JobRecord) -> None:
    """Put a new job at the end of the plan's pending changes."""
    record.plan, record.change_of = plan.name, plan.id
    record.held = bool(plan.pending)
    record.parent = None if record.held else plan.job
    plan.pending.append(record.id)
    plan.write(pipe)


def settle(
    store: JobStore, pipe: Pipeline, record: JobRecord, changes: dict[str, Any] | None
) -> None:
    """Take a change that has just ended out of the line. If it succeeded, it is a version."""
    plan = read_plan(store.redis, keys.plan(record.owner, record.plan or ""), pipe)
    if plan is None or record.id not in plan.pending:
        return
    had_its_turn = plan.pending[0] == record.id
    plan.pending.remove(record.id)
    if record.status == "succeeded":
        promote(store, pipe, plan, record, "sync" if record.is_sync else "change", changes)
    elif record.status == "failed":
        plan.last_failed = record.id
    if had_its_turn:
        _release_next(store, pipe, plan)
    plan.write(pipe)


def promote(
    store: JobStore,
    pipe: Pipeline,
    plan: PlanRecord,
    record: JobRecord,
    cause: Cause,
    changes: dict[str, Any] | None,
    restored_version: int | None = None,
) -> None:
    """Make a job the plan's next version. The caller writes both records."""
    if plan.version:
        let_go(store, pipe, plan)
    plan.version, plan.job = plan.version + 1, record.id
    hold(plan, record)
    figures = record.model_dump(
        include={"note", "profit", "revenue", "late", "feasible", "violations"}
    )
    entry = Version(
        version=plan.version,
        job=record.id,
        created_at=now(),
        cause=cause,
        restored_version=restored_version,
        changes=changes,
        **figures,
    )
    pipe.zadd(keys.history(plan.id), {pack(entry.model_dump_json().encode()): plan.version})
    pipe.zremrangebyscore(keys.history(plan.id), 0, plan.version - HISTORY_LENGTH)


def hold(plan: PlanRecord, record: JobRecord) -> None:
    """Keep a job for as long as it is the plan's current version."""
    record.current_of = [*record.current_of, plan.id]
    record.kept = True
    # Several plans may begin with one job, which goes on naming the first.
    if record.version is None:
        record.plan, record.version = plan.name, plan.version


def let_go(store: JobStore, pipe: Pipeline, plan: PlanRecord, *, forget: bool = False) -> None:
    """Let the current version's job expire like any other."""

    def edit(_: Pipeline, record: JobRecord) -> bool:
        record.current_of = [each for each in record.current_of if each != plan.id]
        record.kept = bool(record.current_of)
        if forget and record.plan == plan.name:
            record.plan = record.version = None
        return True

    store.update_within(pipe, plan.job, edit, visible=forget)


def _release_next(store: JobStore, pipe: Pipeline, plan: PlanRecord) -> None:
    def issue(pipe: Pipeline, record: JobRecord) -> bool:
        record.parent = plan.job
        store.queues.issue(pipe, record)
        return True

    # An API of the release may have erased a job without a word to its plan.
    while plan.pending and store.update_within(pipe, plan.pending[0], issue) is None:
        del plan.pending[0]
