"""Time cut into periods, and what each operation and each group needs in them."""

import numpy as np

from solver.engines.compiled.arrays import NEVER, Integers, Records
from solver.engines.coupled.bound.batches import SPAN, STEP, Batches
from solver.engines.coupled.bound.chains import CELL, STAGE, Chains
from solver.engines.coupled.bound.grouping import Grouping
from solver.engines.coupled.encode import Encoding
from solver.engines.coupled.hours import clocks_at
from solver.engines.coupled.kernels.problem import NONE, Problem

#: Periods begin at this share of a typical duration, unless that makes too many cells or prices.
_PERIOD_SHARE = 0.8
_MOST_CELLS, _MOST_PRICES = 300_000, 200_000
#: Up to so many cells there is a period for each instant that matters, which can prove optima.
_FEW_CELLS = 20_000
#: Past so many pairs of a group and a period, changeovers are left out.
_MOST_STEPS = 1_000_000
#: The time in which a mode can end is cut into so many parts, unless that makes too many spans.
_PARTS, _MOST_SPANS = 6, 150_000


class Periods:
    """The grids on which a plant can be priced. Time is priced until a while after `busy_until`."""

    def __init__(
        self, encoding: Encoding, grouping: Grouping, duration: float, busy_until: int
    ) -> None:
        problem, grain = encoding.problem, encoding.grain
        operations, stages = problem.operations, _stages(problem)
        self._encoding, self._stages = encoding, stages
        self._possible = possible = problem.orders["possible"][operations["order"]]
        dates = np.where(
            operations["earliness_weight"] > 0, operations["due"], operations["soonest"]
        )
        horizon = max(dates[possible].max(initial=0), 1.3 * busy_until) + 2 * duration
        self._horizon = horizon = max(
            min(horizon, stages["latest_end"][possible].max(initial=0)), 1
        )
        spans = (np.minimum(stages["latest_end"], horizon) - operations["head"])[possible]
        choices = (operations["end_mode"] - operations["first_mode"])[possible]
        area = float(np.maximum(spans, 0) @ choices.astype(float))
        rows = len(encoding.lane_calendars) + len(problem.calendars)
        least = max(area / _MOST_CELLS, horizon * rows / _MOST_PRICES)
        period = max(min(_PERIOD_SHARE * duration, area / _FEW_CELLS), least)
        if horizon * len(grouping.groups) > _MOST_STEPS * max(period, grain):
            grouping = Grouping(grouping.groups[:0], grouping.members[:0], grouping.owners[:0])
        self._grouping, least = grouping, max(least, horizon * len(grouping.groups) / _MOST_STEPS)
        #: The lengths of a period, from coarse to fine.
        self.lengths = [max(round(period / grain), 1) * grain]
        while (half := self.lengths[-1] // grain // 2 * grain) >= max(least, grain):
            self.lengths.append(half)

    def grid(self, period: int) -> tuple[Chains, Batches]:
        """Return the chains and the batches for periods of that length."""
        encoding, stages = self._encoding, self._stages.copy()
        problem, last = encoding.problem, int(self._horizon // period) + 1
        for name, ends in (("low", problem.operations["soonest"]), ("high", stages["latest_end"])):
            stages[name] = np.minimum((ends + stages["lag"]) // period, last) * self._possible
        stages["high"] = np.maximum(stages["high"], stages["low"])
        sizes = stages["high"] - stages["low"] + 1
        stages["offset"] = np.cumsum(sizes) - sizes
        chains = Chains(
            stages=stages,
            cells=np.zeros(sizes.sum(), CELL),
            sequence=encoding.sequence,
            sums=np.zeros((4, last + 1)),
            period=period,
            grain=encoding.grain,
        )
        return chains, self._batches(period, last)

    def _batches(self, period: int, last: int) -> Batches:
        def period_of(instants: Integers) -> Integers:
            return np.clip(instants // period, 0, last)

        problem, (groups, members, owners) = self._encoding.problem, self._grouping
        groups, its, stages = groups.copy(), problem.operations[owners], self._stages[owners]
        low = period_of(its["soonest"] - 1)
        high = np.maximum(period_of(stages["latest_end"]), low)
        parts = _PARTS if len(members) else 0
        while parts > 1 and len(problem.modes) * parts * (parts + 1) // 2 > _MOST_SPANS:
            parts -= 1
        cuts = low + (high + 1 - low) * np.arange(parts + 1)[:, None] // max(parts, 1)
        firsts, ends = (cuts[each] for each in np.triu_indices(parts + 1, 1))
        latest = np.minimum(np.where(ends > last, NEVER, ends * period), stages["latest_end"])
        latest = np.minimum(latest - problem.modes["duration"][members], stages["latest_start"])
        spans = np.zeros((len(problem.modes), len(firsts)), SPAN)
        spans["first"][members], spans["last"][members] = firsts.T, ends.T - 1
        spans["late"][members] = np.maximum(period_of(latest - its["own_setup"]), firsts).T

        begins = np.minimum(period_of(np.where(its["own_setup"] > 0, 0, its["head"])), low)
        # A crew may change over long before the work can start, when its time is cheap.
        groups["low"] = np.minimum.reduceat(begins, groups["first_member"]) * (groups["crew"] == 0)
        groups["high"] = np.maximum.reduceat(high, groups["first_member"])
        group_of = np.full(len(problem.modes), NONE)
        sizes = groups["end_member"] - groups["first_member"]
        group_of[members] = np.repeat(np.arange(len(groups)), sizes)
        return Batches(
            groups=groups,
            members=members,
            group_of=group_of,
            spans=spans,
            ends=np.zeros(len(problem.modes), np.int64),
            steps=np.zeros(last + 1, STEP),
            edges=_edges(problem, np.arange(last + 1) * period),
            calendars=self._encoding.lane_calendars,
        )


def _stages(problem: Problem) -> Records:
    operations, orders = problem.operations, problem.orders
    stages, owner = np.zeros(len(operations), STAGE), operations["order"]
    latest = np.minimum(operations["deadline"], orders["deadline"][owner] - operations["tail"])
    free = operations["lenient"] | (latest > NEVER // 2)
    stages["latest_end"] = np.where(free, NEVER, latest)
    # Only a crew's hours can keep running work from going on at once.
    fixed = operations["running"] & (not problem.crews["hours"].any())
    fixed |= (operations["pin"] != NONE) & ~operations["lenient"]
    stages["latest_start"] = np.where(fixed, operations["head"], NEVER)
    stages["feeds"] = NONE
    onward = np.arange(len(problem.links) // 2, len(problem.links))
    source = np.repeat(
        np.arange(len(operations)), operations["end_successor"] - operations["first_successor"]
    )
    target = orders[owner[problem.links["operation"][onward]]]
    # Of an order's successors, the one that has to end first keeps the link.
    dates = np.minimum(target["deadline"], operations["due"][target["end_operation"] - 1])
    usable = np.flatnonzero(target["possible"])
    usable = usable[np.lexsort((dates[usable], source[usable]))]
    sources, first = np.unique(source[usable], return_index=True)
    kept = problem.links[onward[usable[first]]]
    stages["feeds"][sources], stages["lag"][sources] = kept["operation"], kept["lag"]
    return stages


def _edges(problem: Problem, instants: Integers) -> Integers:
    edges = np.full((len(problem.calendars), len(instants) + 1), 2 * NEVER)
    for calendar, clocks in enumerate(edges):
        clocks[:-1] = clocks_at(problem, calendar, instants)
    return edges
