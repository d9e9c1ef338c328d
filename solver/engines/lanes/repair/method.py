"""Shares a question's time between the descent and, on small plans, the whole search."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

from solver.contract import Options
from solver.engines.compiled.arrays import NEVER
from solver.engines.interface import Search
from solver.engines.lanes.kernels.problem import Problem
from solver.engines.lanes.kernels.schedule import sequences_of
from solver.engines.lanes.repair.crossover import beats, gain_of
from solver.engines.lanes.repair.descent import Descent
from solver.engines.lanes.repair.pricing import Pricing
from solver.engines.lanes.repair.window import WHOLE
from solver.engines.lanes.run import Incumbent
from solver.engines.lanes.search import quick_bound
from solver.model import Sequences

#: Up to so many orders the search proves its plan at once, and needs no better start.
FEW_ORDERS = 12
#: The shares of the time that is left for the descent, and then for the two whole searches.
_DESCENT_SHARE, _SEARCH_SHARE, _RIVAL_SHARE = 0.85, 0.45, 0.7
#: Beyond a few orders, the standing plan's own ties are broken well enough.
_TIE_EFFORT = 0.1

#: Runs the whole search on a problem, from a plan.
Solver = Callable[[Problem, Search, Sequences], Incumbent]


def fit_in(
    pricing: Pricing, search: Search, solve: Solver, options: Options, priced: bool
) -> tuple[Incumbent, float]:
    """Return the cheapest way to take the order, and the unrelated gain that it has."""
    problem, orders = pricing.problem, len(pricing.best.machine_of)
    if orders > FEW_ORDERS:
        search = replace(search, tie_effort=_TIE_EFFORT)
    descent: Descent | None = None

    def within(share: float) -> Search:
        now = time.monotonic()
        deadline = now + share * max(search.deadline - now, 0)
        return replace(search, deadline=deadline, time_limit=share * search.time_limit)

    def descend(share: float, tireless: bool) -> None:
        nonlocal descent
        if orders > FEW_ORDERS and pricing.has_way and time.monotonic() < search.deadline:
            descent = descent or Descent(pricing, options.seed, options.max_iterations or NEVER)
            descent.run(within(share).deadline, search.should_stop or bool, tireless)

    if orders > WHOLE:
        has_time = priced and time.monotonic() < search.deadline
        bound = quick_bound(problem) if has_time else math.inf
        found = Incumbent([], math.inf, 0, bound, False, False, 0, "time_limit")
        descend(1, priced)
    else:
        descend(_DESCENT_SHARE, False)
        before = pricing.best
        found = solve(problem, within(_SEARCH_SHARE if priced else 1), sequences_of(before))
        pricing.offer(found.sequences)
        is_better = beats(pricing.best, before, pricing.lead)
        if priced and (is_better or found.proven_optimal):
            # The search has had luck, or a proof. The plan without the order gets the same chance.
            rival = replace(within(_RIVAL_SHARE), tie_effort=0)
            other = solve(pricing.problem_without, rival, sequences_of(pricing.without))
            pricing.offer(other.sequences)
            pricing.is_exact = found.proven_optimal and other.proven_optimal
        if found.proven_optimal or descent is None:
            pricing.settle()
        if priced and not pricing.is_exact:
            descend(1, not found.proven_optimal)
    if not priced:
        pricing.settle()
    plan, unrelated_gain = pricing.cheapest
    is_best = found.proven_optimal and gain_of(plan) >= found.gain - found.tolerance
    found = replace(found, sequences=sequences_of(plan), gain=gain_of(plan), proven_optimal=is_best)
    return found, unrelated_gain
