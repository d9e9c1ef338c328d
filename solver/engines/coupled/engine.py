"""The coupled engine as questions see it: a shop in, a timed solution out."""

import math
import threading
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from solver.contract import PlanRequest
from solver.engines.compiled.warming import compiling
from solver.engines.coupled.direct import fill_free_time, insert_for_a_price
from solver.engines.coupled.encode import encode
from solver.engines.coupled.inserting import fit_in, keep_promises, unrelated_gain
from solver.engines.coupled.kernels.state import ROW
from solver.engines.coupled.method import anneal_until_stopped
from solver.engines.coupled.outcomes import Outcomes
from solver.engines.coupled.rollouts import MIDDLING, Dispatcher, roll_out
from solver.engines.coupled.rounds import Rounds
from solver.engines.coupled.scales import TINY, Scales
from solver.engines.coupled.starts import adopted, dispatched, repaired
from solver.engines.coupled.team import Team
from solver.engines.coupled.walker import Walker
from solver.engines.interface import Outcome, Search
from solver.model import Shop, build_shop

__all__ = ["earliest", "ends_at_once", "insert", "solve", "warm_up"]

#: The first temperature, as a share of that for a search from nothing.
_HEAT_TO_RESUME, _HEAT_TO_REPLAN, _HEAT_WITH_MOVE_COST = 0.3, 0.2, 0.4
#: Up to so many operations, fitting an order in is followed by a search of the whole plan.
_FEW_OPERATIONS = 60
#: With more operations, a bound that says anything takes longer than an insertion has.
_WORTH_BOUNDING = 3_000
#: An insertion leaves this share of its search for finding what could be gained without it.
_SHARE_WITHOUT = 0.25
#: Direct insertions take at most this share of the time for fitting an order in.
_SHARE_DIRECT = 0.5

_ready = threading.Event()


def solve(shop: Shop, search: Search) -> Outcome:
    """Return the best plan found."""
    with Rounds(search, shop.request.options.max_iterations) as rounds:
        team = Team(encode(shop, search.standing), search, rounds)
        outcomes, walker, heat = Outcomes(team, search), team.walkers[0], 1.0
        if search.start:
            team.offer(retimed := adopted(walker, search.start))
            outcomes.move_up(retimed)
            heat = _HEAT_TO_RESUME
        if search.standing:
            team.offer(adopted(walker, search.standing))
            heat = _HEAT_WITH_MOVE_COST if search.move_cost else _HEAT_TO_REPLAN
        if heat < 1:
            keep_promises(team)
        if heat == 1 or not search.move_cost or not team.keeps_all or not len(team.best.rows):
            before = team.best
            _dispatch(team, outcomes.report)
            heat = heat if team.best is before or search.move_cost else 1.0
        if search.move_cost:
            fill_free_time(team)
        outcomes.report()
        team.relax()
        if not (search.move_cost or team.scales.is_tiny):
            roll_out(team, outcomes.report)
        return outcomes.final(anneal_until_stopped(team, heat, outcomes.report))


def ends_at_once(shop: Shop) -> bool:
    """Return whether a search can be expected to end within moments."""
    return len(shop.operations) <= TINY


def insert(shop: Shop, order: int, search: Search) -> Outcome:
    """Return the best plan found near `search.start`, which lacks the owed `order`."""
    return _insert(shop, order, search, soonest=False)


def earliest(shop: Shop, order: int, search: Search) -> Outcome:
    """Return the plan found in which the owed `order` ends first, whatever that costs."""
    return _insert(shop, order, search, soonest=True)


def _insert(shop: Shop, order: int, search: Search, soonest: bool) -> Outcome:
    with Rounds(search, shop.request.options.max_iterations) as rounds:
        team = Team(encode(shop, search.standing, order if soonest else None), search, rounds)
        outcomes, walker = Outcomes(team, search), team.walkers[0]
        team.offer(adopted(walker, search.start) if search.start else next(dispatched(walker)))
        if len(shop.operations) <= _WORTH_BOUNDING:
            team.relax()
        is_small = len(shop.operations) <= _FEW_OPERATIONS
        rounds.share = 1 if soonest else 1 - _SHARE_WITHOUT
        until = rounds.share / 4 if is_small else rounds.share
        direct = insert_for_a_price(team, order, until * _SHARE_DIRECT)
        fit_in(team, order, until, direct)
        if not team.keeps_all:
            _dispatch(team, lambda: None)
        reason = rounds.stop_reason() or "no_improvement"
        if is_small or not team.keeps_all:
            reason = anneal_until_stopped(team, _HEAT_TO_RESUME, lambda: None)
        outcome = outcomes.final("optimal" if team.proven else reason)
        if soonest or search.standing is None:
            return outcome
        rounds.share = 1
        return replace(outcome, unrelated_gain=unrelated_gain(team, order, search.standing, direct))


def _dispatch(team: Team, report: Callable[[], None]) -> None:
    for plan in dispatched(team.walkers[0]):
        team.offer(plan)
        report()
        if team.rounds.stop_reason() in ("stopped", "time_limit"):
            break


def warm_up(announce: Callable[[str], None] | None = None, backwards: bool = False) -> None:
    """Make every kernel ready. `announce` is told if that takes compiling."""
    if _ready.is_set():
        return
    order = {"processing_time": 2, "revenue": 1, "deadline": 3, "needs": ["tool"]}
    request = {
        "orders": [{"id": name, **order} for name in "ab"],
        "resources": [{"id": "tool"}],
        "options": {"max_iterations": 50},
    }
    with compiling("coupled", announce):
        shop = build_shop(PlanRequest.model_validate(request))
        search = Search(math.inf, math.inf, move_cost=1)
        solve(shop, search)
        # Together the two orders overbook the tool, which calls for a repair.
        both = np.zeros(2, ROW)
        both["operation"] = both["mode"] = 0, 1
        encoding = encode(shop)
        repaired(Walker(encoding, Scales(encoding, 0), 0, 0), both)
        with Rounds(search, 1) as rounds:
            team = Team(encoding, search, rounds)
            Dispatcher(team).plan(MIDDLING, team.best, 0)
    _ready.set()
