"""Why an order was rejected: what it costs to accept it, or what stands in its way."""

from solver.check.rules import broken_rules
from solver.contract import Moment, Order
from solver.contract.answers import ExplanationResult, Range
from solver.contract.questions import Change
from solver.planning.control import Control
from solver.planning.inquiry import Effort, Finding, Inquiry, alone
from solver.questions.inputs import BaselineRow, Explanation
from solver.questions.sentences import explanation_sentence, misfit_sentence
from solver.questions.variants import moneyless, ruled_out, with_each_order

_UNATTENDED = Control()


def explain(job: Explanation, control: Control = _UNATTENDED) -> ExplanationResult:
    """Return what forcing the order into the job's plan does."""
    inquiry = Inquiry(job.request, job.baseline, job.order, control)
    place = next((row for row in job.baseline.schedule if row.order == job.order), None)
    if place is not None:
        answer = _accepted(place)
    else:
        # An order that does not fit needs time for two more searches.
        is_clear = inquiry.obstacle(inquiry.shop) is None and not any(
            order.promised for order in job.request.orders
        )
        forced = inquiry.best(inquiry.variant(), Effort(8, 1 if is_clear else 0.6, 0.7))
        if forced.row is None:
            return _misfit(inquiry, forced)
        figures = inquiry.figures(forced, forced.proven)
        change = Change(
            accept=[job.order],
            release_promises=figures["displaces"],
            start_from=forced.plan.named_sequences(),
        )
        answer = ExplanationResult(
            order=job.order, accepted=False, fits=True, change=change, **figures
        )
    answer.message = explanation_sentence(answer)
    return answer


def _accepted(place: BaselineRow) -> ExplanationResult:
    return ExplanationResult(
        **place.model_dump(exclude={"tardiness"}),
        accepted=True,
        fits=True,
        profit_change=0,
        profit_change_range=Range(low=0, high=0),
        proven=True,
        message="",
    )


def _misfit(inquiry: Inquiry, forced: Finding) -> ExplanationResult:
    obstacle = inquiry.obstacle(inquiry.shop)
    answer = ExplanationResult(
        order=inquiry.order.source.id,
        accepted=False,
        fits=False,
        earliest_end=_earliest_end(inquiry),
        blocked_by=[] if obstacle else _blockers(inquiry),
        proven=forced.proven,
        message="",
    )
    answer.message = misfit_sentence(answer, obstacle)
    return answer


def _earliest_end(inquiry: Inquiry) -> Moment | None:
    unbound = inquiry.variant(deadline=None, windows=None, pinned=None)
    row = inquiry.earliest(unbound, Effort(2, 0.5)).row
    return None if row is None else inquiry.shop.timeline.moment(row.end)


def _blockers(inquiry: Inquiry) -> list[str]:
    """Return few required or pinned orders without which the order fits."""
    shop, subject = inquiry.shop, inquiry.order
    fixed = [order for order in shop.orders if order.source.promised and not order.running]
    names = {order.source.id for order in fixed if order is not subject}

    # Each required order earns 1, so the most profitable plan keeps the most. A pin cannot be made
    # optional, so those in the way are given up beforehand, the nearest first.
    def weighed(order: Order) -> dict[str, object]:
        if order.id in given_up:
            return dict(ruled_out(order, shop.request))
        return {"required": False, "revenue": 1} if order.id in names else {}

    spot = min(
        (row for row in alone(shop, subject.number) if not broken_rules(shop, row)),
        key=lambda row: row.end,
    )
    instant = shop.timeline.instant
    pins = sorted(
        (max(instant(row.start) - spot.end, spot.setup_start - instant(row.end)), row.order)
        for row in inquiry.baseline.schedule
        if row.order in names
        and shop.orders_by_id[row.order].pin is not None
        and row.machine == shop.machine_ids[spot.machine]
    )
    overlapping = sum(distance < 0 for distance, _ in pins)
    for count in sorted({0, overlapping, overlapping + 1, overlapping + 2, len(pins)}):
        given_up = {name for _, name in pins[:count]}
        variant = inquiry.variant(with_each_order(moneyless(shop.request), weighed))
        finding = inquiry.best(variant, Effort(2, 0.5))
        if finding.row is not None:
            kept = {row.order.source.id for row in finding.plan.placements()}
            return [order.id for order in shop.request.orders if order.id in names - kept]
    return []
