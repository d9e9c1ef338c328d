"""How long explanations and quotes take, and how far their prices are from patient ones."""

import argparse
import random
import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from statistics import fmean
from typing import Any

import solver
from solver.contract import Limits, parse_data
from solver.contract.answers import ExplanationResult, QuoteResult
from solver.contract.questions import ExplanationRequest, QuoteRequest
from solver.instances.cesaret import cesaret
from solver.instances.factory import factory_month
from solver.instances.families import families
from solver.questions.explain import explain, prepare_explanation
from solver.questions.quote import prepare_quote, quote

Document = dict[str, Any]

_PLANS: dict[str, Callable[..., Document]] = {
    "wide": partial(cesaret, 200, 0.1, 0.1),
    "tight": partial(cesaret, 200, 0.9, 0.5),
    "families": partial(families, 200, 10),
    "factory": partial(factory_month, 200),
    **{str(size): partial(factory_month, size, 4) for size in (2_000, 5_000, 20_000)},
}
#: So short that only the direct insertion is tried.
_AT_ONCE = 1e-6
_USUAL = 1.5
#: Prices agree if they differ by at most this share of a mean revenue.
_CLOSE = 0.05


def _questions(request: Document, plan: solver.Plan, seed: int) -> Iterator[tuple[str, Document]]:
    """Ask about a displaced order, and about a new one that is like an accepted one."""
    draw = random.Random(seed - 1)
    displaced = [row.order for row in plan.rejected if row.reason == "displaced"]
    model = draw.choice(plan.schedule).order
    like = next(order for order in request["orders"] if order["id"] == model)
    setups = [{"from": "*", "to": "*", "time": 5}] if "matrix" in request["setups"] else []
    yield "explanation", {"order": draw.choice(displaced)}
    yield "quote", {"order": like | {"id": "new"}, "setups": setups}


def _ask(plan: solver.Plan, kind: str, question: Document, limit: float) -> tuple[float, float]:
    """Return the price, and the seconds of the part that a worker does."""
    question = question | {"options": {"time_limit_seconds": limit}}
    answer: Callable[[], QuoteResult | ExplanationResult]
    if kind == "quote":
        answer = partial(
            quote, prepare_quote(plan.state(), parse_data(question, QuoteRequest), Limits())
        )
    else:
        parsed = parse_data(question, ExplanationRequest)
        answer = partial(explain, prepare_explanation(plan.state(), parsed, Limits()))
    began = time.perf_counter()
    result = answer()
    seconds = time.perf_counter() - began
    price = (result.options[0] if isinstance(result, QuoteResult) else result).break_even_revenue
    assert price is not None
    return price, seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plans", nargs="+", choices=_PLANS, default=list(_PLANS))
    parser.add_argument("--patience", type=float, default=60, help="seconds for a second opinion")
    parser.add_argument("--seeds", nargs="+", type=int, default=[1], help="of plans and questions")
    arguments = parser.parse_args()
    print("Prices are in mean revenues.")
    errors = []
    for name, seed in product(arguments.plans, arguments.seeds):
        request = _PLANS[name](seed=seed)
        plan, mean = solver.solve(request), fmean(order["revenue"] for order in request["orders"])
        for kind, question in _questions(request, plan, seed):
            direct, _ = _ask(plan, kind, question, _AT_ONCE)
            usual, seconds = _ask(plan, kind, question, _USUAL)
            patient, _ = _ask(plan, kind, question, arguments.patience)
            errors.append(abs(usual - patient) / mean)
            print(
                f"{name}, seed {seed}, {kind}: direct {direct / mean:.2f}; "
                f"{usual / mean:.2f} after {seconds:.2f} s; "
                f"{patient / mean:.2f} with {arguments.patience:g} s",
                flush=True,
            )
    print(
        f"{sum(error <= _CLOSE for error in errors)} of {len(errors)} agree within {_CLOSE}. "
        f"They differ by {fmean(errors):.2f} on average, and by {max(errors):.2f} at most."
    )


if __name__ == "__main__":
    main()
