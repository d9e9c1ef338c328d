"""Plans again after a change, and says what that changed."""

from dataclasses import replace

from pydantic import Field

from solver.check import PlanError, check
from solver.contract import Entry, Limits, PlanResult
from solver.contract.questions import Change, ChangeDefaults, Entries, OrderList
from solver.contract.result import gap_between, has_prices, note_on
from solver.engines import warm_up
from solver.floor import State, advance, default_move_cost
from solver.floor.calm import default_time_limit
from solver.floor.state import Booking, Standing
from solver.model import Rank, Shop, Solution, Timeline
from solver.model.reading import some_of
from solver.model.solution import money_difference
from solver.questions.compare import differences
from solver.questions.control import UNATTENDED, Control
from solver.questions.evaluate import evaluated
from solver.questions.sentences import changes_sentence
from solver.questions.solve import plan, reserve
from solver.questions.stopwatch import Stopwatch
from solver.report import Reporter, read_solution
from solver.timing import fitting, place_running

#: Better a late version than one that lets customers down for want of a search.
_LEAST_SEARCH_SECONDS = 0.6
#: Enough to prove a small plan, and short enough for a planner who drags an order.
_BOUND_SECONDS = 0.3


class Replan(State):
    """The input of a replan: the state after its change."""

    start_from: Entries | None = None
    sequences: Entries | None = None
    move_cost: float = 0
    frozen_may_slip: bool = False
    stays_if_it_holds: bool = Field(default=False, description="Even if a better plan is found.")
    may_take_longer: bool = Field(default=False, description="Nobody gave its time limit.")
    note: str | None = None
    finished: list[str] = Field(default=[], description="Orders that have just left the plan.")
    assumed_finished: list[str] = Field(default=[], description="Those that nobody reported.")
    warnings: list[str] = Field(default=[], description="About the change.")


def prepare_replan(
    state: State, change: Change | OrderList, limits: Limits, defaults: ChangeDefaults | None = None
) -> Replan:
    """Return what `replan` needs, or raise `InvalidRequestError`. `defaults` are a named plan's."""
    given, move_cost = change.model_fields_set, change.move_cost
    if defaults is not None:
        silent = {"unreported", "frozen_may_slip"} - given
        change = change.model_copy(update=defaults.model_dump(include=silent))
    later, finished, assumed, edits, warnings = advance(state, change, limits)
    is_calm = False
    if defaults is not None and "move_cost" not in given:
        is_calm = defaults.move_cost is None and not (edits or _is_ahead(state, later))
        move_cost = (
            default_move_cost(later.request) if defaults.move_cost is None else defaults.move_cost
        )
    is_brief = defaults is not None and "time_limit_seconds" not in change.options.model_fields_set
    if is_brief:
        new = {order.id for order in later.request.orders} - {o.id for o in state.request.orders}
        seconds = default_time_limit(len(new), limits)
        later.request.options = change.options.model_copy(update={"time_limit_seconds": seconds})
    job = Replan(
        **dict(later),
        move_cost=move_cost,
        stays_if_it_holds=is_calm,
        may_take_longer=is_brief,
        frozen_may_slip=change.frozen_may_slip,
        note=change.note,
        finished=finished,
        assumed_finished=assumed,
        warnings=warnings,
    )
    if isinstance(change, Change):
        job.start_from = change.start_from
        if change.sequences is not None:
            job.sequences = _still_to_do(job, change.sequences)
            # Whatever is wrong with the entries is refused now, and does not fail a job.
            adopted = evaluated(shop := job.shop(), job.sequences)
            if change.keep_promises and (stale := _let_down(shop, job.standing, adopted)):
                job.start_from, job.sequences = job.sequences, None
                job.warnings.append(
                    f"The `sequences` no longer hold for {some_of(stale)}, so the plan was "
                    "searched anew. Its dates and profit may differ from those that were priced."
                )
    return job


def _let_down(shop: Shop, standing: Standing, adopted: PlanResult) -> list[str]:
    """Return the orders that `adopted` fails, unless the standing plan may fail them too."""
    placed = {(row.order, row.operation) for row in adopted.schedule}
    cut = {row.order for row in standing.schedule if (row.order, row.operation) not in placed}
    excused = (Rank.BROKEN, Rank.NEW_PIN, Rank.BEGUN)
    return [
        name
        for name in dict.fromkeys(each.order for each in adopted.violations)
        if name in cut or name not in shop.order_numbers or shop.order(name).rank not in excused
    ]


def replan(job: Replan, control: Control = UNATTENDED) -> PlanResult:
    """Return the best plan found for the changed plant, or the one to adopt, with its `changes`."""
    if job.sequences is not None:
        return _with_changes(job, _adopted(job.shop(), job.sequences, control))
    warm_up()
    watch = Stopwatch()
    shop = job.shop()
    standing = read_solution(shop, _in_place(shop, job.standing.schedule))
    if job.start_from is None:
        start = fitting(shop, standing.sequences(), keep=standing)
    else:
        start = fitting(shop, shop.numbered(job.start_from))
    kept = _if_it_holds(shop, standing) if job.stays_if_it_holds else None

    def finish(found: PlanResult) -> PlanResult:
        found = found if kept is None else _with_proofs(kept, found)
        if (kept or job.move_cost) and found.stop_reason == "optimal" and not found.proven_optimal:
            # It is the best plan for its calm, which says nothing of its profit.
            found = found.model_copy(update={"stop_reason": "no_improvement"})
        return _with_changes(job, found)

    if (on_plan := control.on_plan) is not None:
        control = replace(control, on_plan=lambda found: on_plan(finish(found)))
    if job.may_take_longer:
        needed = _LEAST_SEARCH_SECONDS + watch.elapsed() + reserve(shop, watch)
        control = replace(control, time_left=max(control.seconds(job.options), needed))
    return finish(plan(shop, control, watch, start, standing, job.move_cost))


def _adopted(shop: Shop, sequences: Entries, control: Control) -> PlanResult:
    """Return exactly that plan. If it breaks no rule, the engine adds a bound."""
    adopted = evaluated(shop, sequences)
    if not adopted.feasible:
        return adopted
    warm_up()
    seconds = min(control.seconds(shop.request.options), _BOUND_SECONDS)
    brief = Control(control.threads, should_stop=control.should_stop, time_left=seconds)
    found = plan(shop, brief, Stopwatch(), fitting(shop, shop.numbered(sequences)))
    bounded = _with_proofs(adopted, found)
    reason = "optimal" if bounded.proven_optimal else "no_improvement"
    return bounded.model_copy(update={"stats": adopted.stats, "stop_reason": reason})


def _still_to_do(job: Replan, sequences: Entries) -> Entries:
    """Work may be finished between a planner's look at the plan and the change."""
    finished, work = set(job.facts.finished), job.facts.work

    def is_done(entry: Entry) -> bool:
        name, step = (entry, None) if isinstance(entry, str) else (entry.order, entry.operation)
        known = work.get(name, {}).get(step or "")
        return name in finished or (known is not None and known.state == "done")

    return {
        name: [each for each in listed if not is_done(each)] for name, listed in sequences.items()
    }


def _in_place(shop: Shop, rows: list[Booking]) -> list[Booking]:
    """Return the rows less those of work that is running out of its turn, or somewhere else."""
    running = {
        (shop.orders[each.order].source.id, each.name): machine
        for machine, each in zip(shop.machine_ids, shop.running, strict=True)
        if each
    }
    kept: list[Booking] = []
    for row in rows:
        is_first = not kept or kept[-1].machine != row.machine
        machine = running.get((row.order, row.operation))
        if row.order in shop.order_numbers and machine in (None, row.machine if is_first else None):
            kept.append(row)
    return kept


def _is_ahead(before: State, after: State) -> bool:
    """Return whether work has been finished sooner than planned, which leaves time to fill."""
    timeline, left = Timeline.of(after.request), {row.key for row in after.standing.schedule}
    over = (row for row in before.standing.schedule if row.key not in left)
    return any(timeline.instant(row.end) > 0 for row in over)


def _if_it_holds(shop: Shop, standing: Solution) -> PlanResult | None:
    """Return the standing plan if it can go on at its own times, and nothing new is owed."""
    lanes = [list(lane) for lane in standing.machines]
    for machine, lane in enumerate(lanes):
        if running := place_running(shop, machine):
            if not lane or (lane[0].operation, lane[0].end) != (running.operation, running.end):
                return None
            lane[0] = running
    solution = Solution(lanes)
    planned = {each.order for each in solution}
    let_down = (Rank.OPTIONAL, Rank.BROKEN, Rank.NEW_PIN)
    if any(order.number not in planned and order.rank not in let_down for order in shop.orders):
        return None
    try:
        breaches = check(shop, solution, lenient=True)
    except PlanError:
        return None
    # A planner's own plan may be late, but it must be possible to run it.
    if any(each.kind in ("precedence", "resource") for each in breaches):
        return None
    is_own = any(shop.orders[each.placement.order].rank != Rank.BEGUN for each in breaches)
    return Reporter(shop, evaluated=is_own).report(solution, breaches)


def _with_proofs(standing: PlanResult, found: PlanResult) -> PlanResult:
    """Return the standing plan, with what a search has shown about it."""
    stats = found.stats.model_copy(update={"algorithm": standing.stats.algorithm})
    kept = standing.model_copy(update={"stats": stats, "stop_reason": found.stop_reason})
    kept.proven_infeasible = found.proven_infeasible and not kept.feasible
    profit, bound = kept.objective.profit, found.upper_bound
    if kept.feasible and bound is not None:
        kept.proven_optimal = (
            found.proven_optimal and money_difference(bound, profit, kept.objective.revenue) <= 0
        )
        kept.upper_bound = profit if kept.proven_optimal else max(bound, profit)
        kept.gap = gap_between(kept.upper_bound, profit)
        kept.gap_note = note_on(kept.gap)
    return kept


def _with_changes(job: Replan, found: PlanResult) -> PlanResult:
    changes = differences(job.standing, Standing.of(found), found, job.finished)
    changes.assumed_finished = job.assumed_finished
    priced = has_prices(found) or job.standing.profit > 0
    changes.message = changes_sentence(changes, found.violations, priced)
    warnings = [*found.warnings, *job.warnings, *_advice(job, found)]
    return found.model_copy(update={"changes": changes, "warnings": warnings})


def _advice(job: Replan, found: PlanResult) -> list[str]:
    worth = {order.id: order.revenue + order.rejection_cost for order in job.request.orders}
    total = sum(abs(each) for each in worth.values())
    advice = {
        "Frozen orders are held up: {}. With `frozen_may_slip` they would start later instead of "
        "being left out.": [
            row.order
            for row in found.rejected
            if row.frozen and job.sequences is None and not job.frozen_may_slip
        ],
        "To keep its promises, the plan makes a changeover that costs more than all orders earn, "
        "before {}. Only `forbidden` rules a changeover out.": [
            row.order for row in found.schedule if row.setup_cost > total > 0
        ],
    }
    return [text.format(some_of(names)) for text, names in advice.items() if names]
