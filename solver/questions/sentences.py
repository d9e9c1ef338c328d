"""Each answer as one sentence that a planner could read out.

Where nothing is `priced`, the profit is only the cost with a minus sign, so they speak of cost.
"""

from collections.abc import Sequence
from datetime import datetime

from solver.contract import Changes, Moment, Violation
from solver.contract.answers import ExplanationResult, QuoteOption, UnavailableOption
from solver.report.prospects import Prospect

_NAMES_SHOWN = 4


def changes_sentence(
    changes: Changes, violations: Sequence[Violation], priced: bool, subject: str = "The new plan"
) -> str:
    """Say what a replan did."""
    effects = [
        *_each("adds {}", changes.added),
        *_each("drops {}", changes.dropped),
        *_each("moves {}", changes.moved),
        *_each("makes {} late", changes.made_late),
    ]
    measure = "profit" if priced else "cost"
    profit = f"{measure} stays the same"
    if changes.profit_change:
        direction = "rises" if (changes.profit_change > 0) == priced else "falls"
        profit = f"{measure} {direction} by {_money(abs(changes.profit_change))}"
    broken = list(dict.fromkeys(violation.order for violation in violations))
    warning = f", and what was promised for {_names(broken)} cannot be kept" if broken else ""
    return f"{subject} {_clauses(effects) or 'moves nothing'}; {profit}{warning}."


def margin_sentence(difference: float, margin: float | None) -> str:
    """Say whether more search alone might make up a difference in profit."""
    if not difference:
        return ""
    if margin is None:
        return "The poorer plan has no bound, so it is not known what more search would give."
    if abs(difference) <= margin:
        return f"More search alone might give as much: up to {_money(margin)}."
    return "More search alone would not give that."


def explanation_sentence(answer: ExplanationResult, priced: bool) -> str:
    """Say what it takes to accept an order that fits."""
    assert answer.end is not None
    if answer.accepted:
        return f"{answer.order} is in the plan already, and ends {_at(answer.end)}."
    assert answer.profit_change is not None and answer.break_even_revenue is not None
    about = "" if answer.proven else "about "
    amount = about + _money(abs(answer.profit_change))
    profit = f"leave the {'profit' if priced else 'cost'} as it is"
    if answer.profit_change > 0:
        gain = f"earns {amount} more" if priced else f"costs {amount} less"
        profit = f"give a better plan, which {gain}"
    elif answer.profit_change < 0:
        profit = f"{'lower the profit' if priced else 'raise the cost'} by {amount}"
    effects = [
        *_each("displace {}", answer.displaces),
        *_each("delay {}", answer.delays),
        *_each("let {} in", answer.adds),
        profit,
    ]
    said = f"Accepting {answer.order} would {_clauses(effects)}"
    price = _price(answer.break_even_revenue, answer.proven, priced)
    if answer.unrelated_gain:
        price = f"a replan without it would gain {about}{_money(answer.unrelated_gain)}, so {price}"
    return f"{said}; {price}." if priced or answer.unrelated_gain else f"{said}."


def misfit_sentence(answer: ExplanationResult, alone: Prospect) -> str:
    """Say what would have to change."""
    remedies = _each("{} gave way", answer.blocked_by)
    if answer.earliest_end is not None:
        remedies.append(f"it were allowed to end {_at(answer.earliest_end)}")
    remedy = " or if ".join(remedies) or "the machines had more open time for it"
    return f"{_no_room(answer.order, answer.proven, alone)}; it would fit if {remedy}."


def option_sentence(order: str, option: QuoteOption, priced: bool) -> str:
    """Say when, with what consequences and from what price an order can be done."""
    harmless = "" if option.displaces or option.delays else " without harming any accepted order"
    price = _price(option.break_even_revenue, option.proven, priced)
    return f"{order} can be finished {_at(option.end)}{harmless}{_which(option)}; {price}."


def unavailable_sentence(order: str, asked: Moment | None, proven: bool, alone: Prospect) -> str:
    """Say why an order cannot be done by the date `asked`, or at all."""
    by = "" if asked is None else f" by {_when(asked)}"
    return f"{_no_room(order, proven, alone, by)}."


def harmful_sentence(order: str, proven: bool) -> str:
    """Say that an order cannot be done without harm."""
    subject = "There is no way" if proven else "No way was found"
    return f"{subject} to fit {order} in without dropping or delaying an accepted order."


def quote_sentence(
    order: str,
    options: Sequence[QuoteOption],
    unavailable: Sequence[UnavailableOption],
    priced: bool,
) -> str:
    """Sum a quote up: the asked date, and the harmless one where that adds something."""
    by_kind = {option.kind: option for option in options}
    asked, harmless = by_kind.get("asked_date"), by_kind.get("earliest_harmless")
    first = asked.message if asked else unavailable[0].message
    if harmless is None or (asked and not (asked.displaces or asked.delays)):
        return first
    price = _price(harmless.break_even_revenue, harmless.proven, priced)
    return (
        f"{first.removesuffix('.')}; without harming any accepted order, {order} can be finished "
        f"{_at(harmless.end)}{_which(harmless)}, and then {price}."
    )


def _which(option: QuoteOption) -> str:
    effects = [
        *_each("displaces {}", option.displaces),
        *_each("delays {}", option.delays),
        *_each("lets {} in", option.adds),
    ]
    return f", which {_clauses(effects)}" if effects else ""


def _no_room(order: str, proven: bool, alone: Prospect, by: str = "") -> str:
    if alone.obstacle and not alone.needs_bridge:
        return f"{order} cannot be done{by}, because {alone.obstacle}"
    subject = f"{order} cannot be done" if proven else f"No way was found to do {order}"
    if alone.obstacle:
        return f"{subject}{by}, and {alone.obstacle}"
    return f"{subject}{by} beside the work that is fixed"


def _price(break_even: float, proven: bool, priced: bool) -> str:
    amount = f"{'' if proven else 'about '}{_money(break_even)}"
    return f"it breaks even at a revenue of {amount}" if priced else f"it adds {amount} to the cost"


def _each(template: str, ids: Sequence[str]) -> list[str]:
    return [template.format(_names(ids))] if ids else []


def _names(ids: Sequence[str]) -> str:
    if len(ids) > _NAMES_SHOWN:
        return f"{len(ids):,} orders"
    return " and ".join(filter(None, (", ".join(ids[:-1]), ids[-1])))


def _clauses(clauses: Sequence[str]) -> str:
    if len(clauses) < 2:
        return "".join(clauses)
    comma = "," if len(clauses) > 2 or " and " in clauses[0] else ""
    return f"{', '.join(clauses[:-1])}{comma} and {clauses[-1]}"


def _money(amount: float) -> str:
    if abs(amount) < 1:
        return f"{amount:.3g}"
    return f"{amount:,.2f}".removesuffix(".00")


def _at(moment: Moment) -> str:
    return f"{'on' if isinstance(moment, str) else 'at'} {_when(moment)}"


def _when(moment: Moment) -> str:
    if not isinstance(moment, str):
        return str(moment)
    instant = datetime.fromisoformat(moment)
    clock = f"{instant:%H:%M:%S}".removesuffix(":00")
    return f"{instant:%A} {instant.day} {instant:%B %Y} at {clock}"
