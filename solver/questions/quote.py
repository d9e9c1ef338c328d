"""Whether a new order can be taken, by when, and at what lowest price."""

from typing import Any

from solver.contract import Limits
from solver.contract.answers import OptionKind, QuoteOption, QuoteResult, UnavailableOption
from solver.contract.bulk import collector_paused
from solver.contract.errors import refuse
from solver.contract.questions import Change, NewSetup, QuoteRequest
from solver.floor import State, with_enquiry
from solver.floor.commitments import harmless_end
from solver.model import FOREVER, Rank
from solver.model.solution import order_end
from solver.questions.control import UNATTENDED, Control
from solver.questions.inquiry import Inquiry, Trial, search_options
from solver.questions.sentences import (
    harmful_sentence,
    option_sentence,
    quote_sentence,
    unavailable_sentence,
)

#: The share of the time that is left for each of the harmless date's two searches. Where they end
#: by themselves, a larger share costs nothing and outlasts a busy machine.
_HARMLESS_SHARE, _PROOF_SHARE = 0.15, 0.5


class Quote(State):
    """The input of a quote, with the new order last in `request`."""

    setups: list[NewSetup]


def prepare_quote(state: State, question: QuoteRequest, limits: Limits) -> Quote:
    """Return what `quote` needs, or raise `InvalidRequestError`."""
    old, new = state.request, question.order
    if any(order.id == new.id for order in old.orders):
        refuse("order.id", f"The plan has an order {new.id!r} already. Ask for an explanation.")
    if any(step.running is not None for step in new.steps):
        refuse("order.running", "An order that is only quoted cannot be under way.")
    later = with_enquiry(state, new, question.setups, search_options(question.options), limits)
    return Quote(**dict(later), setups=question.setups)


@collector_paused()
def quote(job: Quote, control: Control = UNATTENDED) -> QuoteResult:
    """Return the ways to add the request's last order to the job's plan."""
    name = job.request.orders[-1].id
    inquiry = Inquiry(job, name, control)
    # The asked date comes last, since its bound can use whatever time is left.
    harmless = _earliest_harmless(job, inquiry)
    answers = [_by_asked_date(job, inquiry), harmless]
    options = [answer for answer in answers if isinstance(answer, QuoteOption)]
    unavailable = [answer for answer in answers if isinstance(answer, UnavailableOption)]
    message = quote_sentence(name, options, unavailable, job.request.has_prices)
    return QuoteResult(
        order=name,
        options=options,
        unavailable=unavailable,
        message=message,
        warnings=inquiry.warnings,
    )


def _by_asked_date(job: Quote, inquiry: Inquiry) -> QuoteOption | UnavailableOption:
    order, timeline, asked = inquiry.order, inquiry.shop.timeline, _asked_date(inquiry)
    found = inquiry.best(inquiry.shop.amended([order._replace(deadline=asked)]), 1)
    if found.route:
        given = order.source
        terms = {"deadline": given.due if given.deadline is None else given.deadline}
        return _option("asked_date", job, inquiry, found, found.proven, terms)
    date = timeline.moment(asked) if asked < FOREVER and timeline.can_state(asked) else None
    message = unavailable_sentence(order.source.id, date, found.proven, inquiry.alone(found.shop))
    return UnavailableOption(kind="asked_date", proven=found.proven, message=message)


def _earliest_harmless(job: Quote, inquiry: Inquiry) -> QuoteOption | UnavailableOption:
    shop = inquiry.shop
    ends = {row.order: end for row in inquiry.standing if (end := order_end(shop, row)) is not None}
    protected = [
        order._replace(
            rank=max(order.rank, Rank.PROMISED), deadline=harmless_end(shop, order, ends[number])
        )
        for number, order in enumerate(shop.orders)
        if number in ends
    ]
    undated = inquiry.order._replace(due=FOREVER, deadline=FOREVER, rank=Rank.PROMISED)
    shop = shop.amended([*protected, undated])
    share = _PROOF_SHARE if inquiry.is_small else _HARMLESS_SHARE
    first = inquiry.earliest(shop, share)
    if not first.route:
        message = harmful_sentence(undated.source.id, first.proven)
        return UnavailableOption(kind="earliest_harmless", proven=first.proven, message=message)
    found, proven = first, False
    if not inquiry.is_hurried:
        by_then = shop.amended([undated._replace(deadline=first.end)])
        if (cheapest := inquiry.best(by_then, share, first.outcome.solution)).route:
            found, proven = cheapest, first.proven and cheapest.proven
    terms = {"due": None, "tardiness_weight": 0, "deadline": shop.timeline.moment(first.end)}
    return _option("earliest_harmless", job, inquiry, found, proven, terms)


def _option(
    kind: OptionKind,
    job: Quote,
    inquiry: Inquiry,
    found: Trial,
    proven: bool,
    terms: dict[str, Any],
) -> QuoteOption:
    """`terms` are the fields with which the order is added if the option is taken."""
    given, figures = inquiry.order.source, inquiry.figures(found, proven)
    change = Change(
        add=[given.model_copy(update=terms)],
        setups=job.setups,
        accept=[given.id],
        release_promises=figures["displaces"],
        no_new_delays=kind == "earliest_harmless",
        sequences=found.sequences(),
        keep_promises=True,
    )
    on_time = found.end <= _asked_date(inquiry)
    option = QuoteOption(kind=kind, meets_asked_date=on_time, change=change, **figures)
    option.message = option_sentence(given.id, option, job.request.has_prices)
    return option


def _asked_date(inquiry: Inquiry) -> int:
    order = inquiry.order
    return order.due if order.source.deadline is None else order.deadline
