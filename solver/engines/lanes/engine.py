"""The lanes engine as questions see it: a shop in, a timed solution out."""

from dataclasses import replace
from functools import partial
from math import fsum

import numpy as np

from solver.engines.interface import Outcome, Search
from solver.engines.lanes.compile import warm_up
from solver.engines.lanes.encode import Encoding, encode, references_of
from solver.engines.lanes.kernels.problem import Problem, best_values, with_standing
from solver.engines.lanes.repair.method import FEW_ORDERS, fit_in
from solver.engines.lanes.repair.pricing import Pricing
from solver.engines.lanes.run import Incumbent, Run
from solver.engines.lanes.search import search as run_search
from solver.model import Sequences, Shop, Solution
from solver.model.solution import profit_of
from solver.timing import fitting, lay_out

__all__ = ["earliest", "ends_at_once", "insert", "solve", "warm_up"]

#: The search adds and subtracts money step by step, so its sums drift by about this share.
_DRIFT = 1e-9


def solve(shop: Shop, search: Search) -> Outcome:
    """Return the best plan found."""
    encoding = encode(shop)
    best = _search(encoding, encoding.problem, search, _waiting(shop, search.start))
    return outcome_of(encoding, best)


def ends_at_once(shop: Shop) -> bool:
    """Return whether a search can be expected to end with a proof within moments."""
    return len(shop.orders) <= FEW_ORDERS


def insert(shop: Shop, order: int, search: Search) -> Outcome:
    """Return the cheapest way found to fit the owed `order` into `search.standing`."""
    return _insert(encode(shop), order, search, priced=True)


def earliest(shop: Shop, order: int, search: Search) -> Outcome:
    """Return the plan found in which the owed `order` ends first, whatever that costs."""
    return _insert(encode(shop, soonest=order), order, search, priced=False)


def _insert(encoding: Encoding, order: int, search: Search, priced: bool) -> Outcome:
    shop = encoding.shop
    pricing = Pricing(encoding.problem, _waiting(shop, search.standing) or [], order)
    if search.start is not search.standing and (start := _waiting(shop, search.start)):
        pricing.offer(start)
        pricing.settle()
    solver, options = partial(_search, encoding), shop.request.options
    best, unrelated_gain = fit_in(pricing, search, solver, options, priced)
    return replace(outcome_of(encoding, best, search.start), unrelated_gain=unrelated_gain)


def _search(
    encoding: Encoding, problem: Problem, search: Search, start: Sequences | None
) -> Incumbent:
    shop, on_progress = encoding.shop, search.on_progress
    if settled := _settled(replace(encoding, problem=problem)):
        return settled
    if (standing := _waiting(shop, search.standing)) is not None:
        problem = with_standing(problem, standing, search.move_cost)
    options = shop.request.options
    run = Run(
        deadline=search.deadline,
        time_limit=search.time_limit,
        algorithm=options.algorithm,
        seed=options.seed,
        threads=search.threads,
        max_iterations=options.max_iterations,
        sparrow=options.sparrow.model_dump(),
        start=start,
        references=references_of(shop, search.standing),
        tie_effort=search.tie_effort,
        on_progress=(lambda best: on_progress(lambda: outcome_of(encoding, best)))
        if on_progress
        else None,
        should_stop=search.should_stop,
    )
    return run_search(problem, run)


def _waiting(shop: Shop, solution: Solution | None) -> Sequences | None:
    """Return the sequences as the kernels take them: without running work."""
    if solution is None:
        return None
    sequences = solution.sequences()
    return [[each for each in lane if not shop.operations[each].running] for lane in sequences]


def outcome_of(encoding: Encoding, best: Incumbent, like: Solution | None = None) -> Outcome:
    """Return the kernels' sequences with their times, and their gains as profits."""
    shop, problem, base = encoding.shop, encoding.problem, encoding.base_profit
    solution = lay_out(shop, best.sequences, like)
    placeable = (problem.tasks["duration"] > 0).any(axis=0)
    money = np.abs(problem.tasks["value"]).max(axis=0).sum() + abs(base)
    # What the plan pays is what its orders are worth, less its gain.
    money += abs(best.gain)
    return Outcome(
        solution=solution,
        profit=best.gain + base,
        tolerance=float(_DRIFT * money + _DRIFT**1.5 * problem.promise_value),
        bound=min(best.gain_bound, fsum(np.maximum(best_values(problem), 0))) + base,
        proven_optimal=best.proven_optimal,
        proven_infeasible=best.proven_infeasible
        or bool((problem.tasks["required"][0] & ~placeable).any()),
        iterations=best.iterations,
        stop_reason=best.stop_reason,
    )


def _settled(encoding: Encoding) -> Incumbent | None:
    """Return the best plan if there is nothing to decide: all that can run is owed and pinned."""
    shop, tasks = encoding.shop, encoding.problem.tasks[:, :-1]
    allowed = tasks["duration"] > 0
    choices = allowed.sum(axis=0)
    operations = [shop.operations[number] for number in choices.nonzero()[0]]
    if choices.max(initial=0) > 1 or any(each.pin is None for each in operations):
        return None
    sequences: Sequences = [[] for _ in shop.machine_ids]
    for operation in sorted(operations, key=lambda each: each.pin or 0):
        sequences[allowed[:, operation.number].argmax()].append(operation.number)
    solution = fitting(shop, sequences)
    if _waiting(shop, solution) != sequences or not tasks["required"][allowed].all():
        return None
    missing = int(tasks["promise"][0, choices == 0].sum())
    gain = profit_of(shop, solution) - encoding.base_profit
    return Incumbent(sequences, gain, missing, gain, True, missing > 0, 0, "optimal")
