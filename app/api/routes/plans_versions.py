"""Comparing plans, and making a version of a plan that exists: a scenario, or an old version."""

from typing import Any

from fastapi import APIRouter, Request, Response

from app.api.auth import Owner
from app.api.bodies import with_body
from app.api.dependencies import JobId, OwnedJob, Store, input_of, plan_of, succeeded_plan
from app.api.errors import ProblemError, problems
from app.api.openapi import json_body
from app.api.plan_dependencies import IfMatch, OwnedPlan, Plans
from app.api.plan_documents import Adoption, NamedPlan, WayBack, plan_response
from app.api.submission import IdempotencyKey, Submitter, request_token
from solver.contract import Changes, PlanRequest, parse_json
from solver.contract.changes import Comparison
from solver.contract.errors import refuse
from solver.contract.result import has_prices
from solver.questions.compare import compare
from solver.questions.replan import Replan
from solver.questions.sentences import changes_sentence
from worker.attempt import dump_result
from worker.inputs import dump_input, split_input
from worker.job import StoredJob
from worker.pieces import Pieces
from worker.plans.changes import state_of
from worker.plans.errors import NoSuchJobError
from worker.plans.record import PlanRecord
from worker.store import JobStore, Submission

router = APIRouter(tags=["Named plans"])

_MAKES_A_VERSION: dict[str, Any] = {
    "response_model": NamedPlan,
    "responses": problems(404, 409, 412),
}


@router.get("/jobs/{id}/compare/{other}", tags=["Questions"], responses=problems(404, 409, 503))
def compare_plans(job: OwnedJob, other: JobId, owner: Owner, store: Store) -> Comparison:
    """Get what differs from one plan to another, with the figures of both."""
    second = store.get(other)
    if second is None or second.record.owner != owner:
        raise NoSuchJobError
    return _compared(store, job, second)


@router.post("/plans/{name}/adopt", **_MAKES_A_VERSION, openapi_extra=json_body(Adoption))
async def adopt_scenario(
    request: Request, plan: OwnedPlan, plans: Plans, condition: IfMatch, key: IdempotencyKey = None
) -> Response:
    """Make a scenario, which is any replan of the current version, the next version."""

    def adopt(body: bytes) -> Response:
        asked = parse_json(body, Adoption)
        scenario = succeeded_plan(plans.jobs, asked.job, plans.owner)
        seen, current = plans.current(plan.name)

        def changes() -> dict[str, Any]:
            own = plan_of(scenario).changes if scenario.record.parent == seen.job else None
            return (own or _changes(plans.jobs, current, scenario)).model_dump()

        token = f"{seen.id} {request_token(key, asked)}"
        plans.adopt(seen, condition, scenario, changes, asked.note, token)
        return plan_response(*plans.current(plan.name))

    return await with_body(request, adopt)


@router.post("/plans/{name}/restore", **_MAKES_A_VERSION, openapi_extra=json_body(WayBack))
async def restore_version(
    submitter: Submitter, plan: OwnedPlan, plans: Plans, condition: IfMatch
) -> Response:
    """Make an earlier version the next one, with the orders, facts and promises that it had."""

    def submission(asked: WayBack) -> Submission:
        seen, current = plans.current(plan.name)
        old = _job_of_version(plans, seen, asked.version)
        result = plan_of(old)
        result.changes = _changes(plans.jobs, current, old)
        if asked.version != seen.version:
            result.warnings.append(
                f"This is version {asked.version} again. What was reported, promised or changed "
                f"after it, up to version {seen.version}, no longer counts."
            )
        return Submission(
            kind="plan",
            input=_as_replan(plans.jobs, old),
            time_limit_seconds=old.record.time_limit_seconds,
            name=old.record.name,
            parent=current.record.id,
            note=asked.note,
            webhook_url=seen.settings.get("webhook_url"),
            essential=True,
            also=plans.restoring(seen, condition, dump_result(result), asked.version),
        )

    def restore(body: bytes) -> Response:
        asked = parse_json(body, WayBack)
        submitter.queue(lambda: dump_input(asked), lambda: submission(asked), f" {plan.id}")
        return plan_response(*plans.current(plan.name))

    return await with_body(submitter.request, restore)


def _job_of_version(plans: Plans, plan: PlanRecord, version: int) -> StoredJob:
    if version > plan.version:
        refuse("version", f"The plan has only got to version {plan.version}.")
    found = [entry for entry in plans.history(plan, version + 1, 1) if entry.version == version]
    job = plans.jobs.get(found[0].job) if found else None
    if job is None:
        detail = f"The job of version {version} has expired, or has been erased."
        raise ProblemError(409, "version_expired", detail)
    return job


def _as_replan(store: JobStore, job: StoredJob) -> Pieces:
    """Return the input of a job that has a parent, and the same plan as this one."""
    return split_input(Replan(**dict(state_of(store, job))))


def _compared(store: JobStore, first: StoredJob, second: StoredJob) -> Comparison:
    results = plan_of(first), plan_of(second)
    source, other = input_of(store, first), input_of(store, second)
    assert isinstance(source, PlanRequest | Replan) and isinstance(other, PlanRequest | Replan)
    return compare(source, results[0], other, results[1])


def _changes(store: JobStore, first: StoredJob, second: StoredJob) -> Changes:
    """Return what differs, as a replan of the first would tell it."""
    changes = Changes.model_validate(_compared(store, first, second).model_dump())
    plan = plan_of(second)
    changes.message = changes_sentence(changes, plan.violations, has_prices(plan))
    return changes
