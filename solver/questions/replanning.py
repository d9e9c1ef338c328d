"""The input of a replan: the old request, moved on to the present and changed."""

from math import fsum

from solver.contract import Instant, Limits, Order, PlanRequest, PlanResult
from solver.contract.questions import Change
from solver.model import TimeError, Timeline, build_shop
from solver.model.reading import some_of
from solver.questions.assembly import assemble
from solver.questions.changeovers import carry_over
from solver.questions.editing import check_names, updated, with_downtime
from solver.questions.inputs import Baseline, Replan, sequences_of
from solver.questions.progress import ShopFloor, shop_floor
from solver.questions.promises import Promises
from solver.questions.standing import Standing, lay_out, refuse

_DEFAULT_LIMITS = Limits()


def prepare_replan(
    job_input: PlanRequest | Replan,
    plan: PlanResult,
    change: Change,
    limits: Limits = _DEFAULT_LIMITS,
) -> Replan:
    """Return what `replan` needs, or raise `InvalidRequestError`."""
    standing = Standing(job_input, plan)
    shop = build_shop(standing.request)
    check_names(change, shop.orders_by_id, shop.machine_ids)
    now = 0 if change.now is None else _ticks(shop.timeline, change.now, "now")
    if now < 0:
        refuse("now", f"Lies before the start of the old plan, {plan.start}.")
    placements = lay_out(shop, sequences_of(plan.schedule))
    floor = shop_floor(shop, placements, now, change.progress, set(change.remove))
    request = _changed_request(standing, floor, change, limits)

    frozen = standing.frozen
    if "freeze_until" in change.model_fields_set:
        given = change.freeze_until
        until = now if given is None else _ticks(shop.timeline, given, "freeze_until")
        begun = (row for sequence in placements for row in sequence if row.setup_start < until)
        frozen = {row.order.source.id for row in begun} if until > now else set()
    baseline = _baseline(standing, floor)
    promises = Promises(request, baseline, change, standing.promised, frozen)
    return Replan(
        request=promises.request(),
        baseline=baseline,
        start_from=baseline.sequences() if change.start_from is None else change.start_from,
        finished=floor.finished,
        promised=promises.promised,
        own_pins=promises.own_pins,
        own_deadlines=promises.own_deadlines,
        last_run=standing.last_run | floor.last_run,
        warnings=[*floor.warnings, *_idle_updates(floor, change), *promises.warnings],
    )


def _ticks(timeline: Timeline, instant: Instant, path: str) -> int:
    try:
        ticks = timeline.instant(instant, "up")
    except TimeError as error:
        refuse(path, f"{error}.")
    if ticks >= timeline.last_tick:
        refuse(path, "Lies beyond the horizon.")
    return ticks


def _changed_request(
    standing: Standing, floor: ShopFloor, change: Change, limits: Limits
) -> PlanRequest:
    old = standing.request
    gone = {*floor.finished, *change.remove}
    updates = {update.id: (update, f"update[{at}]") for at, update in enumerate(change.update)}
    origins: dict[str, str] = {}
    kept: list[Order] = []
    for order in standing.own_orders():
        if order.id in gone:
            continue
        if order.id in updates:
            origins[f"orders[{len(kept)}]"] = updates[order.id][1]
            order = updated(order, *updates[order.id])
        if (running := floor.running.get(order.id)) != order.running:
            order = order.model_copy(update={"running": running})
        kept.append(order)
    origins |= {f"orders[{len(kept) + at}]": f"add[{at}]" for at in range(len(change.add))}
    setups, machines = carry_over(
        old, kept, change.add, change.setups, floor.last_run, standing.last_run
    )
    parts = {
        "orders": [*kept, *change.add],
        "setups": setups,
        "machines": with_downtime(machines, change.downtime, origins),
        "time": old.time if change.now is None else old.time.model_copy(update={"now": change.now}),
        "options": change.options,
    }
    return assemble(old, parts, origins, limits)


def _baseline(standing: Standing, floor: ShopFloor) -> Baseline:
    finished = set(floor.finished)
    settled = []
    for row in standing.plan.schedule:
        if row.order in finished:
            settled.append(row.revenue - row.tardiness_penalty - row.setup_cost)
        elif row.order in floor.running:
            settled.append(-row.setup_cost)
    profit = standing.plan.objective.profit - fsum(settled)
    return Baseline(schedule=standing.places(without=finished), profit=profit)


def _idle_updates(floor: ShopFloor, change: Change) -> list[str]:
    finished = set(floor.finished)
    named = [*(update.id for update in change.update), *change.remove]
    reported = {report.order for report in change.progress}
    doubts = {
        "Changes to finished orders have no effect": [name for name in named if name in finished],
        "For running orders, only `progress` changes the time that is left": [
            update.id
            for update in change.update
            if update.id in floor.running
            and update.id not in reported
            and update.model_fields_set & {"processing_time", "machines"}
        ],
    }
    return [f"{doubt}: {some_of(names)}." for doubt, names in doubts.items() if names]
