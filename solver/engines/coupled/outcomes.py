"""The team's best plan as an outcome, or the plan that it was given if that is as good."""

import time
from bisect import bisect_left
from functools import partial

import numpy as np

from solver.contract import StopReason
from solver.contract.bulk import collector_paused
from solver.engines.compiled.arrays import Record, Records
from solver.engines.coupled.kernels.plans import is_better
from solver.engines.coupled.kernels.state import TALLY
from solver.engines.coupled.promises import promises_kept
from solver.engines.coupled.team import Team
from solver.engines.coupled.walker import Plan
from solver.engines.interface import Outcome, Search
from solver.model import Placement, Shop, Solution, TimedOperation
from solver.model.solution import profit_of
from solver.timing import placed

_REPORT_SECONDS = 0.25


class Outcomes:
    """Reports progress, and makes the answer."""

    def __init__(self, team: Team, search: Search) -> None:
        self._team, self._search = team, search
        self._reported: tuple[Plan, float] | None = None
        self._report_at = 0.0
        self._given = None if search.start is None else self._tally_of(search.start)
        self._moved_up: Plan | None = None

    def move_up(self, retimed: Plan) -> None:
        """Let the given plan, timed anew, take its place if that makes use of time that is free."""
        if is_better(self._team.walkers[0].control, retimed.tally, self._given):
            self._moved_up, self._given = retimed, retimed.tally

    def report(self) -> None:
        """Tell the caller if the plan or the bound has got better, unless that is too soon."""
        team, on_progress, old = self._team, self._search.on_progress, self._reported
        if on_progress is None or time.monotonic() < self._report_at:
            return
        if old is None or old[0] is not team.best or old[1] != team.bound:
            self._reported = (team.best, team.bound)
            self._report_at = time.monotonic() + _REPORT_SECONDS
            on_progress(partial(self._outcome, *self._reported, False, None))

    def final(self, reason: StopReason) -> Outcome:
        """Return the answer."""
        team = self._team
        return self._outcome(team.best, team.bound, team.meets_bound, reason)

    def _outcome(
        self, plan: Plan, bound: float, proven: bool, reason: StopReason | None
    ) -> Outcome:
        team, start, given = self._team, self._search.start, self._given
        shop, base = team.encoding.shop, team.encoding.base_profit
        if start is None or given is None or self._improves(plan.tally, given):
            solution, money = _solution_of(shop, plan.rows, start), plan.tally.money
        elif self._moved_up:
            solution, money = _solution_of(shop, self._moved_up.rows, start), given.money
        else:
            solution, money = start, given.money
        owed = np.array([bool(order.rank) for order in shop.orders], np.bool_)
        hopeless = (owed & ~team.problem.orders["possible"]).any() or (
            team.relaxation and team.relaxation.hopeless
        )
        return Outcome(
            solution=solution,
            profit=float(base - money),
            tolerance=10 * team.scales.proof_tolerance + 1e-9 * abs(money) + 1e-12 * abs(base),
            bound=base + bound,
            proven_optimal=proven and bool(bound + money <= team.scales.proof_tolerance),
            proven_infeasible=bool(hopeless),
            iterations=team.rounds.iterations,
            stop_reason=reason,
        )

    def _improves(self, found: Record, given: Record) -> bool:
        tally = np.array([found], TALLY)[0]
        if self._search.standing is not None:
            # A planner has seen these times, so a search that only breaks ties does not move them.
            tally.late, tally.busy, tally.ends = given.late, given.busy, given.ends
        return is_better(self._team.walkers[0].control, tally, given)

    def _tally_of(self, solution: Solution) -> Record:
        """Return the sums for a plan at its own times, which the rows need not reproduce."""
        encoding, tally = self._team.encoding, np.zeros(1, TALLY)[0]
        columns = [(p.operation, p.end, p.setup + p.duration) for p in solution]
        number, end, busy = np.array(columns, np.int64).reshape(-1, 3).T
        its = encoding.problem.operations[number]
        tally.promise = promises_kept(encoding.shop, encoding.problem.operations, solution)
        late = np.maximum(end - its["due"], 0)
        tally.late, tally.busy, tally.ends = (each.sum(dtype=float) for each in (late, busy, end))
        tally.money = encoding.base_profit - profit_of(encoding.shop, solution)
        if encoding.soonest is not None:
            tally.money = its["tardiness_weight"] @ late
        tally.moved = _resequenced(encoding.problem.operations, solution)
        tally.changed = tally.moved + its["novelty"].sum()
        return tally


def _resequenced(operations: Records, solution: Solution) -> int:
    """Return how many operations left their machine or a longest common subsequence on it."""
    moved = 0
    for machine, placements in enumerate(solution.machines):
        its = operations[[each.operation for each in placements]]
        piles: list[int] = []
        for rank in its["rank"][its["home"] == machine].tolist():
            pile = bisect_left(piles, rank)
            piles[pile : pile + 1] = [rank]
        moved += int((its["home"] >= 0).sum()) - len(piles)
    return moved


@collector_paused()
def _solution_of(shop: Shop, rows: Records, like: Solution | None) -> Solution:
    """Return the placements of `rows`. Those that `like` has already are not made again."""
    known = {
        each.operation: (before and shop.operations[before.operation], each)
        for lane in (like.machines if like else ())
        for before, each in zip([None, *lane], lane, strict=False)
    }
    machines: list[list[Placement]] = [[] for _ in shop.machine_ids]
    previous: list[TimedOperation | None] = [None] * len(machines)
    columns = (rows[name].tolist() for name in ("operation", "machine", "setup_start", "start"))
    for number, machine, setup_start, start in zip(*columns, strict=True):
        operation = shop.operations[number]
        before, old = known.get(number, (None, None))
        if (
            old is None
            or before is not previous[machine]
            or (old.machine, old.setup_start, old.start) != (machine, setup_start, start)
        ):
            old = placed(shop, machine, previous[machine], operation, start, setup_start)
        machines[machine].append(old)
        previous[machine] = operation
    return Solution(machines)
