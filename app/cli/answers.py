"""Explanations and quotes as text for people."""

from app.cli.printing import amount, clock, print_table, say
from solver.contract.answers import ExplanationResult, QuoteOption, QuoteResult

_TITLES = {"asked_date": "By the asked date", "earliest_harmless": "Earliest without harm"}


def print_answer(answer: ExplanationResult | QuoteResult, priced: bool = True) -> None:
    """Print the figures, and last the answer in one sentence."""
    if isinstance(answer, QuoteResult):
        for option in answer.options:
            print_table((_TITLES[option.kind], ""), _figures(option, priced), "<<")
        for missing in answer.unavailable:
            print_table((_TITLES[missing.kind],), [(missing.message,)], "<")
    elif answer.fits and not answer.accepted:
        print_table((f"With {answer.order}", ""), _figures(answer, priced), "<<")
    say((f"Warning: {warning}" for warning in answer.warnings), "yellow")
    say([answer.message], "bold")


def _figures(answer: ExplanationResult | QuoteOption, priced: bool) -> list[tuple[str, str]]:
    assert answer.profit_change is not None and answer.break_even_revenue is not None
    certainty = "proven" if answer.proven else "estimate"
    span = answer.break_even_range
    if not answer.proven and span and span.low is not None and span.high is not None:
        certainty += f", between {amount(span.low)} and {amount(span.high)}"
    assert answer.start is not None and answer.end is not None
    when = clock([answer.start, answer.end])
    price = f"{amount(answer.break_even_revenue)} ({certainty})"
    rows = {
        "Runs": f"{when(answer.start)} to {when(answer.end)} on {answer.machine}",
        "Profit change": amount(answer.profit_change) if priced else "",
        "Break-even revenue" if priced else "Added cost": price,
        "Displaces": ", ".join(answer.displaces),
        "Delays": ", ".join(answer.delays),
        "Also lets in": ", ".join(answer.adds),
    }
    return [(label, text) for label, text in rows.items() if text]
