"""A better first plan: keep the beginning of the best one, and dispatch the rest by a varied rule.

Where a changeover can miss its crew's shift, a small move shifts all later work by a night, so the
annealing cannot rearrange campaigns. A dispatch fits all that follows to the shifts again.
"""

from collections.abc import Callable

import numpy as np

from solver.engines.compiled.arrays import Floats
from solver.engines.coupled.kernels.plans import clear
from solver.engines.coupled.kernels.problem import NONE
from solver.engines.coupled.kernels.queues import (
    CAMPAIGN,
    ENTRY,
    JOB,
    LANE,
    REACH,
    RULE,
    Queues,
    serve,
)
from solver.engines.coupled.starts import due_dates, predecessors, repaired
from solver.engines.coupled.team import Team
from solver.engines.coupled.walker import Plan

#: Shares of the search. The most is earned by gaining a typical decision for each operation.
_LEAST_SHARE, _MOST_SHARE = 0.02, 0.4
#: The dispatching's work that takes about a second, a step of annealing, and a plan's bookkeeping.
_WORK_PER_SECOND, _WORK_PER_STEP, _WORK_PER_PLAN = 60_000_000, 200, 15_000
#: The whole search must have time for so many plans. It counts as no longer than so many for each
#: operation.
_FEWEST_PLANS, _MOST_PLANS = 20, 50
#: Rules are drawn afresh up to this part of the share, and make whole plans up to that.
_DRAWING, _TUNING = 0.15, 0.55
#: The chance that a term of the best rule is varied, and by how much of its range.
_VARIED, _STEP = 0.4, 0.25
#: The dispatch begins up to this share of the plan before the point that has been reached.
_BACK = 0.35
#: At most this share of the optional orders is left out from the start.
_MOST_LEFT_OUT = 0.7
#: The range of each term of a rule. Ticks are counted in typical durations.
_RANGES = {
    "slack": (0.02, 0.5),
    "lateness": (0.003, 0.2),
    "weight": (0.1, 1.5),
    "company": (0.2, 3.0),
    "wait": (0.1, 3.0),
    "slowness": (0.2, 5.0),
    "change": (0.1, 6.0),
    "theft": (1.0, 20.0),
    "noise": (0.05, 1.5),
}
_PER_TICK = ("slack", "lateness", "wait", "slowness")
#: The genes of the first rule.
MIDDLING = np.full(len(_RANGES) + 2, 0.5)


def roll_out(team: Team, report: Callable[[], None]) -> None:
    """Seek a good rule, and then use it from ever later points of the best plan that it gave."""
    rounds, random, first = team.rounds, team.random, team.best
    allowed = rounds.seconds * _WORK_PER_SECOND
    if rounds.allowed is not None:
        allowed = rounds.allowed * _WORK_PER_STEP
    one = team.size * min(team.size, REACH) + _WORK_PER_PLAN
    allowed = min(allowed, _MOST_PLANS * team.size * one)
    if allowed < _FEWEST_PLANS * one or rounds.stop_reason() or team.meets_bound:
        return
    dispatcher, began, genes = Dispatcher(team), rounds.spent, MIDDLING
    team.offer(best := dispatcher.plan(genes, first, 0))
    while not (rounds.stop_reason() or team.meets_bound):
        progress = max(dispatcher.work / allowed, rounds.spent - began) / _share(team, first)
        if progress >= 1:
            break
        trial, kept = random.random(len(genes)), 0
        if progress > _DRAWING:
            varied = np.clip(genes + _STEP * random.normal(size=len(genes)), 0, 1)
            trial = np.where(trial < _VARIED, varied, genes)
        if progress > _TUNING:
            point = (progress - _TUNING) / (1 - _TUNING) - _BACK * random.random()
            kept = int(len(best.rows) * max(point, 0))
        plan = dispatcher.plan(trial, best, kept)
        if team.walkers[0].prefers(plan, best):
            best, genes = plan, genes if kept else trial
            team.offer(plan)
            report()


def _share(team: Team, first: Plan) -> float:
    """Return the share of the search that dispatching has earned by its gain on `first`."""
    if team.best.tally.promise > first.tally.promise:
        return _MOST_SHARE
    gain = (first.tally.money - team.best.tally.money) / (team.size * team.scales.money)
    return float(np.clip(_MOST_SHARE * gain, _LEAST_SHARE, _MOST_SHARE))


class Dispatcher:
    """Dispatches on the first walker, by rules that are given as genes between 0 and 1.

    After those for `_RANGES`, one picks the family or attribute that makes campaigns, and one the
    share of optional orders that is left out.
    """

    def __init__(self, team: Team) -> None:
        self._team, self.work = team, 0
        problem = team.problem
        orders, operations, modes = problem.orders, problem.operations, problem.modes
        self._jobs = jobs = np.zeros(len(operations), JOB)
        placeable = operations["end_mode"] > operations["first_mode"]
        firsts = operations["first_mode"][placeable]
        jobs["shortest"][placeable] = np.minimum.reduceat(modes["duration"], firsts)
        jobs["aim"] = due_dates(problem) - operations["tail"]
        pinned = operations["pin"] != NONE
        jobs["aim"][pinned] = (operations["pin"] + jobs["shortest"])[pinned]
        self._has_pins = bool(pinned.any())
        jobs["waiting"] = predecessors(problem)
        weights = operations["tardiness_weight"][orders["end_operation"] - 1]
        weights = np.where(weights > 0, weights, weights.max() or 1)[operations["order"]]
        jobs["weight"] = np.log(weights / np.maximum(jobs["shortest"], 1))
        kinds = np.zeros(len(operations), np.int64)
        kinds[placeable] = modes["kind"][firsts]
        self._campaigns = [
            np.unique(problem.setups.traits["value"][kinds + each], return_inverse=True)[1]
            for each in range(problem.setups.dimensions)
        ] or [np.arange(len(operations))]
        self._lanes = np.zeros(team.encoding.machines, LANE)
        sizes = np.bincount(modes["machine"], minlength=len(self._lanes))
        self._lanes["first"] = self._lanes["end"] = np.cumsum(sizes) - sizes
        self._entries = np.zeros(len(modes), ENTRY)
        self._turns = np.argsort(-jobs["aim"], kind="stable")

    def plan(self, genes: Floats, plan: Plan, kept: int) -> Plan:
        """Return a plan that begins with so many rows of `plan`, and at least its running work."""
        team, walker = self._team, self._team.walkers[0]
        orders, owner = team.problem.orders, team.problem.operations["order"]
        *terms, lead, choosiness = genes
        rule = np.zeros(1, RULE)[0]
        for (name, (low, high)), gene in zip(_RANGES.items(), terms, strict=True):
            rule[name] = (
                low * (high / low) ** gene / (team.scales.duration if name in _PER_TICK else 1)
            )
        wanted = orders["backing"] > 0
        optional = orders["possible"] & ~wanted & (orders["value"] > 0)
        if optional.any():
            floor = np.quantile(orders["density"][optional], _MOST_LEFT_OUT * choosiness)
            wanted |= optional & (orders["density"] >= floor)
        kept = max(kept, int((plan.rows["key"] < 0).sum()))
        wanted[owner[plan.rows["operation"][:kept]]] = True
        jobs = self._jobs.copy()
        jobs["waiting"][~wanted[owner]] = NONE
        jobs["campaign"] = self._campaigns[round(lead * (len(self._campaigns) - 1))]
        queues = Queues(
            jobs,
            self._lanes.copy(),
            self._entries,
            np.zeros(len(jobs), CAMPAIGN),
            self._turns,
            self._has_pins,
        )
        state, before = walker.state, int(walker.control.work)
        state.trial[:kept].view(np.uint8)[:] = plan.rows[:kept].view(np.uint8)
        clear(state, team.encoding.empty)
        count = serve(team.problem, state, queues, rule, kept)
        self.work += int(walker.control.work) - before + 4 * count + _WORK_PER_PLAN
        walker.control.work = before
        return repaired(walker, state.trial[:count])
