"""Whether a new order can be taken, by when, and at what lowest price."""

from solver.contract import Order
from solver.contract.answers import OptionKind, QuoteOption, QuoteResult, UnavailableOption
from solver.contract.questions import Change
from solver.model import FOREVER
from solver.planning.control import Control
from solver.planning.inquiry import Effort, Finding, Inquiry
from solver.questions.inputs import Quote
from solver.questions.promises import harmless_deadline
from solver.questions.sentences import (
    harmful_sentence,
    option_sentence,
    quote_sentence,
    unavailable_sentence,
)
from solver.questions.variants import with_each_order

_UNATTENDED = Control()


def quote(job: Quote, control: Control = _UNATTENDED) -> QuoteResult:
    """Return the ways to add the request's last order to the job's plan."""
    name = job.request.orders[-1].id
    inquiry = Inquiry(job.request, job.baseline, name, control)
    # The asked date comes last, since its bound can use whatever time is left.
    harmless = _earliest_harmless(job, inquiry)
    answers = [_by_asked_date(job, inquiry), harmless]
    options = [answer for answer in answers if isinstance(answer, QuoteOption)]
    unavailable = [answer for answer in answers if isinstance(answer, UnavailableOption)]
    message = quote_sentence(name, options, unavailable)
    return QuoteResult(order=name, options=options, unavailable=unavailable, message=message)


def _by_asked_date(job: Quote, inquiry: Inquiry) -> QuoteOption | UnavailableOption:
    order, timeline = inquiry.order.source, inquiry.shop.timeline
    deadline = order.due if order.deadline is None else order.deadline
    found = inquiry.best(inquiry.variant(deadline=deadline), Effort(5, 1, 0.7))
    if found.row is not None:
        return _option("asked_date", job, inquiry, found, found.proven)
    asked = _asked_date(inquiry)
    date = timeline.moment(asked) if asked < FOREVER and timeline.can_state(asked) else None
    obstacle = inquiry.obstacle(found.plan.shop)
    message = unavailable_sentence(order.id, date, found.proven, obstacle)
    return UnavailableOption(kind="asked_date", proven=found.proven, message=message)


def _earliest_harmless(job: Quote, inquiry: Inquiry) -> QuoteOption | UnavailableOption:
    shop = inquiry.shop
    ends = {row.order: row.end for row in job.baseline.schedule}

    def protected(order: Order) -> dict[str, object]:
        if order.id not in ends:
            return {}
        deadline = harmless_deadline(shop, shop.orders_by_id[order.id], ends[order.id])
        return {"required": True, "deadline": order.deadline if deadline is None else deadline}

    request = with_each_order(job.request, protected)
    undated = inquiry.variant(request, due=None, tardiness_weight=0, deadline=None)
    first = inquiry.earliest(undated, Effort(1, 0.2))
    if first.row is None:
        message = harmful_sentence(inquiry.order.source.id, first.proven)
        return UnavailableOption(kind="earliest_harmless", proven=first.proven, message=message)
    by_then = inquiry.variant(undated, deadline=shop.timeline.moment(first.row.end))
    # Room that the search has made for other orders is no part of this one's price.
    effort = Effort(2, 0.3, 0, may_add=False)
    found = inquiry.best(by_then, effort, first.plan.named_sequences())
    return _option("earliest_harmless", job, inquiry, found, first.proven and found.proven)


def _option(
    kind: OptionKind, job: Quote, inquiry: Inquiry, found: Finding, proven: bool
) -> QuoteOption:
    assert found.row is not None
    given, figures = inquiry.order.source, inquiry.figures(found, proven)
    change = Change(
        add=[found.row.order.source.model_copy(update={"required": given.required})],
        setups=job.setups,
        accept=[given.id],
        release_promises=figures["displaces"],
        no_new_delays=kind == "earliest_harmless",
        start_from=found.plan.named_sequences(),
    )
    on_time = found.row.end <= _asked_date(inquiry)
    option = QuoteOption(kind=kind, meets_asked_date=on_time, change=change, **figures)
    option.message = option_sentence(given.id, option)
    return option


def _asked_date(inquiry: Inquiry) -> int:
    order = inquiry.order
    return order.due if order.source.deadline is None else order.deadline
