"""Plans again after a change, and says what that changed."""

import time
from dataclasses import replace

from solver.check.report import Reporter
from solver.check.verification import verify_against
from solver.contract import Changes, Instant, Moment, PlanResult
from solver.contract.result import gap_between
from solver.model import Shop, build_shop
from solver.planning.control import Control
from solver.planning.freeze import solve_frozen_first
from solver.planning.least_change import change_least
from solver.planning.revision import Revision, money_difference
from solver.questions.inputs import Replan, sequences_of
from solver.questions.sentences import changes_sentence

#: What the search leaves of the time limit for undoing needless changes, and at most in seconds.
_TIDYING_SHARE = 0.15
_MOST_TIDYING = 1.0

_UNATTENDED = Control()


def replan(job: Replan, control: Control = _UNATTENDED) -> PlanResult:
    """Return the best plan found for the changed request, with its `changes`."""
    began = time.monotonic()
    shop = build_shop(job.request)
    allowed = job.options.time_limit_seconds if control.time_left is None else control.time_left
    tidying = min(_TIDYING_SHARE * allowed, _MOST_TIDYING)
    on_plan = control.on_plan
    control = replace(
        control,
        start_from=job.start_from if job.options.initial_sequence is None else None,
        on_plan=(lambda plan: on_plan(_with_changes(job, shop, plan))) if on_plan else None,
    )
    found = solve_frozen_first(job, shop, control, began + allowed - tidying)
    revision = Revision(shop, sequences_of(found.schedule), job.baseline, frozen=job.own_pins)
    upset = revision.upset
    # A search that ended early leaves its time, unless somebody is waiting for it to stop.
    now = time.monotonic()
    spare = 0 if found.stop_reason == "stopped" else began + allowed - now
    change_least(revision, now + min(max(tidying, spare), _MOST_TIDYING))
    if revision.upset < upset or not found.feasible:
        found = _restated(revision, found)
    result = _with_changes(job, shop, found)
    result.stats.solve_seconds = time.monotonic() - began
    return result


def _restated(revision: Revision, found: PlanResult) -> PlanResult:
    """Return the revision as a checked plan, with what the search knew about `found`."""
    plan = Reporter(revision.shop).report(revision.plan())
    plan.stats, plan.stop_reason, plan.warnings = found.stats, found.stop_reason, found.warnings
    plan.proven_optimal, plan.proven_infeasible = found.proven_optimal, found.proven_infeasible
    if found.upper_bound is not None:
        profit = plan.objective.profit
        bound = profit if found.proven_optimal else max(found.upper_bound, profit)
        plan.upper_bound, plan.gap = bound, gap_between(bound, profit)
    verify_against(revision.shop, plan)
    return plan


def _with_changes(job: Replan, shop: Shop, plan: PlanResult) -> PlanResult:
    old = {row.order: row for row in job.baseline.schedule}
    new = {row.order: row for row in plan.schedule}
    stayed = [(old[name], row) for name, row in new.items() if name in old]
    instant = shop.timeline.instant
    profit, old_profit = plan.objective.profit, job.baseline.profit
    changes = Changes(
        added=[name for name in new if name not in old],
        dropped=[name for name in old if name not in new],
        moved=[
            row.order
            for was, row in stayed
            if (was.machine, was.start, was.end) != (row.machine, row.start, row.end)
            # The same instant is written differently once `now` has another offset.
            and (was.machine, instant(was.start), instant(was.end))
            != (row.machine, instant(row.start), instant(row.end))
        ],
        made_late=[row.order for was, row in stayed if row.tardiness > was.tardiness],
        finished=job.finished,
        profit_change=money_difference(profit, old_profit, plan.objective.revenue),
        message="",
    )
    changes.message = changes_sentence(changes, plan.violations)
    schedule = [
        row.model_copy(update={"deadline": _deadline(shop, job.own_deadlines[row.order])})
        if row.order in job.own_deadlines
        else row
        for row in plan.schedule
    ]
    warnings = [*plan.warnings, *job.warnings]
    return plan.model_copy(update={"changes": changes, "schedule": schedule, "warnings": warnings})


def _deadline(shop: Shop, own: Instant | None) -> Moment | None:
    timeline = shop.timeline
    ticks = None if own is None else timeline.instant(own, "down", end_of_day=True)
    return None if ticks is None or not timeline.can_state(ticks) else timeline.moment(ticks)
