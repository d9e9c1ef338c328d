"""The inputs of explanations and quotes."""

from solver.contract import Limits, Options, Order, PlanRequest, PlanResult
from solver.contract.questions import ExplanationRequest, QuestionOptions, QuoteRequest
from solver.questions.assembly import assemble
from solver.questions.changeovers import carry_over
from solver.questions.inputs import Baseline, Explanation, Quote, Replan
from solver.questions.standing import Standing, refuse
from solver.questions.variants import ruled_out

_DEFAULT_LIMITS = Limits()
#: Running work stays whatever it breaks, so its rules would only hide whether the rest holds.
_NO_RULES = {"deadline": None, "windows": None, "machines": None, "pausable": True}


def prepare_explanation(
    job_input: PlanRequest | Replan,
    plan: PlanResult,
    question: ExplanationRequest,
    limits: Limits = _DEFAULT_LIMITS,
) -> Explanation:
    """Return what `explain` needs, or raise `InvalidRequestError`."""
    standing = Standing(job_input, plan)
    if all(order.id != question.order for order in standing.request.orders):
        refuse("order", f"The plan has no order {question.order!r}. For a new one, get a quote.")
    parts = {"orders": _orders(standing, question.order), "options": _options(question.options)}
    request = assemble(standing.request, parts, {}, limits)
    return Explanation(request=request, baseline=_baseline(standing), order=question.order)


def prepare_quote(
    job_input: PlanRequest | Replan,
    plan: PlanResult,
    question: QuoteRequest,
    limits: Limits = _DEFAULT_LIMITS,
) -> Quote:
    """Return what `quote` needs, or raise `InvalidRequestError`."""
    standing, new = Standing(job_input, plan), question.order
    orders = _orders(standing, new.id)
    if any(order.id == new.id for order in orders):
        refuse("order.id", f"The plan has an order {new.id!r} already. Ask for an explanation.")
    if new.running is not None:
        refuse("order.running", "An order that is only quoted cannot be under way.")
    setups, machines = carry_over(
        standing.request, orders, [new], question.setups, {}, standing.last_run
    )
    parts = {
        "orders": [*orders, new],
        "setups": setups,
        "machines": machines,
        "options": _options(question.options),
    }
    request = assemble(standing.request, parts, {f"orders[{len(orders)}]": "order"}, limits)
    return Quote(request=request, baseline=_baseline(standing), setups=question.setups)


def _orders(standing: Standing, subject: str) -> list[Order]:
    """Return the orders such that the standing plan keeps every rule and promise."""
    orders = []
    for order in standing.own_orders(keep_frozen=True):
        if order.running:
            order = order.model_copy(update=_NO_RULES)
        elif order.promised and order.id not in standing.accepted and order.id != subject:
            order = ruled_out(order, standing.request) if order.pinned else order
            order = order.model_copy(update={"required": False})
        orders.append(order)
    return orders


def _options(given: QuestionOptions) -> Options:
    # A stored input has only the fields that were set, and the two defaults differ.
    fields = given.model_dump(exclude_unset=True)
    return Options.model_validate(fields | {"time_limit_seconds": given.time_limit_seconds})


def _baseline(standing: Standing) -> Baseline:
    plan = standing.plan
    profit = plan.objective.profit
    bound = profit if plan.stop_reason == "optimal" else plan.upper_bound
    return Baseline(schedule=standing.places(), profit=profit, upper_bound=bound)
