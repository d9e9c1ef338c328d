"""Why an order was rejected: what it costs to accept it, or what stands in its way."""

from solver.contract import Limits, Moment
from solver.contract.answers import ExplanationResult, Range, Step
from solver.contract.bulk import collector_paused
from solver.contract.errors import refuse
from solver.contract.questions import Change, ExplanationRequest
from solver.floor import State
from solver.floor.assembly import assemble
from solver.floor.state import Booking
from solver.model import FOREVER, Rank, Shop
from solver.questions.control import UNATTENDED, Control
from solver.questions.inquiry import Inquiry, Trial, search_options
from solver.questions.sentences import explanation_sentence, misfit_sentence


class Explanation(State):
    """The input of an explanation."""

    order: str


def prepare_explanation(state: State, question: ExplanationRequest, limits: Limits) -> Explanation:
    """Return what `explain` needs, or raise `InvalidRequestError`."""
    if all(order.id != question.order for order in state.request.orders):
        refuse("order", f"The plan has no order {question.order!r}. For a new one, get a quote.")
    parts = {"options": search_options(question.options)}
    request = assemble(state.request, parts, {}, state.facts, limits).request
    return Explanation(**dict(state) | {"request": request}, order=question.order)


@collector_paused()
def explain(job: Explanation, control: Control = UNATTENDED) -> ExplanationResult:
    """Return what forcing the order into the job's plan does."""
    if rows := [row for row in job.standing.schedule if row.order == job.order]:
        answer = _accepted(job.shop(), rows)
    else:
        inquiry = Inquiry(job, job.order, control)
        shop = inquiry.shop
        # An order that does not fit needs time for one more search.
        is_clear = not inquiry.alone(shop).obstacle and sum(bool(o.rank) for o in shop.orders) == 1
        forced = inquiry.best(shop, 1 if is_clear else 0.7)
        if not forced.route:
            return _misfit(inquiry, forced)
        figures = inquiry.figures(forced, forced.proven)
        change = Change(
            accept=[job.order],
            release_promises=figures["displaces"],
            sequences=forced.sequences(),
            keep_promises=True,
        )
        answer = ExplanationResult(
            order=job.order,
            accepted=False,
            fits=True,
            change=change,
            warnings=inquiry.warnings,
            **figures,
        )
    answer.message = explanation_sentence(answer, job.request.has_prices)
    return answer


def _accepted(shop: Shop, rows: list[Booking]) -> ExplanationResult:
    rows.sort(key=lambda row: shop.timeline.instant(row.end))
    last = shop.operations[shop.order(rows[0].order).operations[-1]]
    return ExplanationResult(
        order=rows[0].order,
        machine=rows[-1].machine,
        start=rows[0].start,
        end=shop.timeline.moment(shop.timeline.instant(rows[-1].end) + last.wait_after),
        operations=[Step.model_validate(row, from_attributes=True) for row in rows],
        warnings=shop.warnings,
        accepted=True,
        fits=True,
        profit_change=0,
        profit_change_range=Range(low=0, high=0),
        proven=True,
        message="",
    )


def _misfit(inquiry: Inquiry, forced: Trial) -> ExplanationResult:
    shop = inquiry.shop
    # The order outranks all that is fixed, so what stands in its way is what the plan left out.
    kept = {row.order for row in forced.outcome.solution}
    in_the_way = [o.source.id for o in shop.orders if o.rank and o.number not in kept]
    answer = ExplanationResult(
        order=inquiry.order.source.id,
        accepted=False,
        fits=False,
        earliest_end=_earliest_end(inquiry),
        blocked_by=in_the_way if inquiry.order.number in kept else [],
        proven=forced.proven,
        warnings=inquiry.warnings,
        message="",
    )
    answer.message = misfit_sentence(answer, inquiry.alone(shop))
    return answer


def _earliest_end(inquiry: Inquiry) -> Moment | None:
    shop, order = inquiry.shop, inquiry.order
    unbound = shop.amended(
        [order._replace(deadline=FOREVER, windows=[], rank=Rank.PROMISED)],
        [shop.operations[each]._replace(pin=None, pin_machine=None) for each in order.operations],
    )
    first = inquiry.earliest(unbound, 1)
    return shop.timeline.moment(first.end) if first.route else None
