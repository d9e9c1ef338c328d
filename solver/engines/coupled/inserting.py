"""Fitting one order into a plan, by short coolings near the place where it goes."""

import math
from functools import partial
from itertools import count

import numpy as np

from solver.engines.coupled.direct import BRIEF_WORK, insert_by_chains, insert_directly
from solver.engines.coupled.scales import TINY
from solver.engines.coupled.segments import Segment, around, replaced
from solver.engines.coupled.starts import forced, repaired
from solver.engines.coupled.team import Team
from solver.engines.coupled.walker import Plan, Walker
from solver.model import Solution
from solver.model.solution import profit_of

#: The first attempts are this short, and each later one is this much longer, up to a limit.
_FIRST_STEPS, _GROWTH, _MOST_STEPS = 400, 1.15, 20_000
_STAGES = 6
_HEAT = 0.15
#: So many attempts in a row that gain nothing end the search.
_FRUITLESS_ATTEMPTS = 60
#: Of the owed orders that a plan lacks, so many are tried one by one, in this share of the search.
_OWED_AT_ONCE, _SHARE_FOR_OWED = 30, 0.25
_STEPS_TO_RETRY = 1_500
#: Chains of ejections get so many insertions for an order, and up to ten times that for few orders.
_CHAINED_INSERTIONS = 4


def fit_in(team: Team, order: int, until: float, direct: Plan | None = None) -> None:
    """Improve the best plan near `order`, until that share of the search is spent.

    Attempts take turns: one puts the order into the first plan afresh, one goes on from the best.
    """
    start, fruitless = team.best, 0
    if direct:
        team.offer(direct)
    if order in team.lacking():
        team.offer(forced(team.walkers[0], start, order))
    for attempt in count() if team.problem.orders["possible"][order] else ():
        before, steps = team.best, min(_FIRST_STEPS * _GROWTH**attempt, _MOST_STEPS)
        afresh = attempt % 2 == 0
        # The first attempts are greedy, and so find the direct insertions.
        heat = _HEAT if attempt >= 8 or not afresh else _HEAT / 100
        for found in _attempts(team, start if afresh else before, order, steps, heat, attempt):
            team.offer(found)
        team.tighten(team.walkers[0])
        fruitless = fruitless + 1 if team.best is before else 0
        over = team.rounds.stop_reason() or team.rounds.spent >= until
        if over or fruitless >= _FRUITLESS_ATTEMPTS or (team.proven and attempt):
            break


def keep_promises(team: Team) -> None:
    """Fit the owed orders that the best plan lacks into it, changing as little as may be."""
    lacking = _firmest_first(team)[:_OWED_AT_ONCE]
    for index, order in enumerate(lacking, 1):
        if team.rounds.stop_reason() or (index > 1 and team.rounds.spent > 2 * _SHARE_FOR_OWED):
            break
        if order in team.lacking():
            until, effort = _SHARE_FOR_OWED * index / len(lacking), max(10 // len(lacking), 1)
            if direct := insert_directly(team, order, until / 2, effort * BRIEF_WORK):
                team.offer(direct)
            if order in team.lacking() and team.size > TINY:
                halfway = (team.rounds.spent + until) / 2
                insert_by_chains(team, order, halfway, effort * _CHAINED_INSERTIONS)
            fit_in(team, order, until)


def retry_a_promise(team: Team) -> None:
    """Make one short attempt at an owed order that the best plan lacks."""
    for order in _firmest_first(team)[:1]:
        turn = int(team.random.integers(4))
        for found in _attempts(team, team.best, order, _STEPS_TO_RETRY, _HEAT, turn):
            team.offer(found)


def _firmest_first(team: Team) -> list[int]:
    lacking = team.random.permutation(team.lacking())
    firmness = team.problem.orders["backing"][lacking]
    return lacking[np.argsort(-firmness, kind="stable")].tolist()


def unrelated_gain(team: Team, order: int, standing: Solution, direct: Plan | None) -> float:
    """Return how much more than `standing` the best plan can be made to earn without `order`.

    A `direct` insertion needs no such gain, so the price never rises above its price.
    """
    problem, walker, rows = team.problem, team.walkers[0], team.best.rows
    own = problem.operations["order"][rows["operation"]] == order
    stands = team.encoding.base_profit - profit_of(team.encoding.shop, standing)
    most = math.inf
    if direct is not None and direct.tally.promise == team.best.tally.promise:
        for_nothing = stands - problem.orders["value"][order]
        most = max(direct.tally.money, for_nothing) - team.best.tally.money
    if not own.any() or problem.orders["begun"][order] or most <= team.scales.proof_tolerance:
        return 0.0
    problem.orders["possible"][order] = False
    best, place = repaired(walker, rows[~own]), int(own.argmax())
    for _ in range(_FRUITLESS_ATTEMPTS // 4):
        if team.rounds.stop_reason():
            break
        segment = around(problem, best, min(place, len(best.rows)), team.encoding.machines, False)
        steps = team.rounds.steps_each(min(_MOST_STEPS, 100 * team.size))
        tasks = [
            partial(_attempt, team, each, best, segment, -1, steps, _HEAT) for each in team.walkers
        ]
        for found in team.rounds.run(tasks):
            best = found if walker.prefers(found, best) else best
        team.take_count()
    gain = min(stands - best.tally.money, most)
    return float(gain) if gain > team.scales.proof_tolerance else 0.0


def _attempts(
    team: Team, plan: Plan, order: int, wanted: float, heat: float, turn: int
) -> list[Plan]:
    """Return what each thread makes of `plan`, around the order or a time at which it could run."""
    problem, rows, its = team.problem, plan.rows, team.problem.orders[order]
    steps, tasks = team.rounds.steps_each(wanted), []
    own = np.flatnonzero(rows["operation"] == its.first_operation)
    keys = np.maximum.accumulate(rows["key"])
    first, last = np.searchsorted(keys, [its.release, its.deadline]).tolist()
    for walker in team.walkers:
        place = first if turn < 2 else int(team.random.integers(first, max(first, last) + 1))
        place = int(own[0]) if len(own) else place
        # At times all that follows may give way.
        segment = around(problem, plan, place, team.encoding.machines, turn % 4 == 2)
        segment = Segment(segment.first, segment.end, np.union1d(segment.pool, [order]))
        tasks.append(partial(_attempt, team, walker, plan, segment, order, steps, heat))
    found = team.rounds.run(tasks)
    team.take_count()
    return found


def _attempt(
    team: Team, walker: Walker, plan: Plan, segment: Segment, order: int, steps: int, heat: float
) -> Plan:
    team.scales.cool(walker.control, 0, heat)
    walker.load(plan, segment.first, segment.end, segment.pool, order)
    control = walker.control
    control.penalty = 4 * control.least_penalty
    for stage in range(_STAGES):
        team.scales.cool(control, 2 if stage == _STAGES - 1 else stage / (_STAGES - 1), heat)
        team.walk(walker, (steps + stage) // _STAGES)
        # In so few steps, the penalty cannot find its level by itself.
        control.penalty = min(control.penalty * (8 if walker.broken else 1), control.most_penalty)
    best, broken, last = walker.best(), walker.broken, walker.current()
    control.penalty = control.least_penalty
    found = replaced(walker, plan, [(segment, best)])
    if broken and found.tally.promise <= plan.tally.promise:
        mended = repaired(walker, replaced(walker, plan, [(segment, last)]).rows)
        return mended if walker.prefers(mended, found) else found
    return found
