"""The relaxation on one grid of periods: its value at some multipliers, and steps from there."""

import math
from typing import Self

import numpy as np

from solver.engines.compiled.arrays import Floats
from solver.engines.coupled.bound.batches import Batches, best_batches
from solver.engines.coupled.bound.chains import Chains, cheapest, trace
from solver.engines.coupled.bound.multipliers import descend, new_multipliers
from solver.engines.coupled.encode import Encoding
from solver.engines.coupled.scales import Scales

#: How readily fees and opening prices move beside the price of a typical duration, and discounts.
_FEE_GEAR, _DISCOUNT_GEAR = 0.08, 0.3


class Grid:
    """Its multipliers begin at zero."""

    def __init__(
        self, encoding: Encoding, scales: Scales, chains: Chains, batches: Batches
    ) -> None:
        self._problem, self._chains, self._batches = encoding.problem, chains, batches
        amounts = [1] * encoding.machines + [each.capacity for each in encoding.shop.resources]
        ticks = np.diff(batches.edges[encoding.lane_calendars])
        self._capacity = ticks * np.array(amounts, np.float64)[:, None]
        self._capacity[:, -1] = 0
        discounts = (len(batches.groups) + 1, ticks.shape[1])
        shapes = [ticks.shape, batches.spans.shape, discounts, (encoding.machines,)]
        (_, self.point), (self._excess, self._parts) = (new_multipliers(shapes) for _ in range(2))
        self._means, self._squares = (new_multipliers(shapes)[1] for _ in range(2))
        fee = _FEE_GEAR * scales.time_value * scales.duration
        self._gears = (scales.time_value, fee, _DISCOUNT_GEAR, fee)
        #: How many steps it has taken.
        self.steps = 0
        choices = self._problem.operations["end_mode"] - self._problem.operations["first_mode"]
        cells = (chains.stages["high"] - chains.stages["low"] + 2) @ choices
        #: About what an evaluation and a step cost in the search's work.
        self.work = int(cells + batches.groups["high"].sum()) + len(self._excess) // 4 + 4_000

    def inherit(self, coarser: Self) -> None:
        """Take over the multipliers of a grid with longer periods."""
        mine, theirs = self.point, coarser.point
        middles = (np.arange(mine.prices.shape[1] - 1) + 0.5) * self._chains.period
        periods = np.minimum(middles // coarser._chains.period, theirs.prices.shape[1] - 1)
        mine.prices[:, :-1] = theirs.prices[:, periods.astype(np.int64)]
        mine.discounts[:, :-1] = theirs.discounts[:, periods.astype(np.int64)]
        mine.fees[:], mine.openings[:] = theirs.fees, theirs.openings

    def evaluate(self) -> tuple[float, float]:
        """Return the relaxation's value, and the size of the sums in it."""
        problem, point, excess = self._problem, self.point, self._parts
        if (cost := cheapest(problem, self._chains, self._batches, point)) == math.inf:
            return -math.inf, 0.0
        self._excess[:] = 0
        excess.prices[:], excess.openings[:] = -self._capacity, -1
        trace(problem, self._chains, self._batches, point, excess)
        income = float((point.prices * self._capacity).sum() + point.openings.sum())
        income += best_batches(problem, self._batches, point, excess)
        excess.prices[:, -1] = excess.discounts[-1] = 0
        return income - cost, income + abs(cost) + float(point.fees.sum())

    def step(self, length: float) -> float:
        """After `evaluate`, move the multipliers. Return the slope of the value along a step."""
        self.steps += 1
        slope = 0.0
        for gear, *parts in zip(
            self._gears, self.point, self._parts, self._means, self._squares, strict=True
        ):
            limits = (-1.0, 1.0) if parts[0] is self.point.discounts else (0.0, math.inf)
            point, excess, means, squares = (each.ravel() for each in parts)
            slope += gear * descend(
                point, excess, means, squares, self.steps, length * gear, *limits
            )
        return slope

    def tolls(self) -> Floats:
        """Return for each mode the mean price of a tick, over the time in which it could run."""
        problem, chains, machines = self._problem, self._chains, len(self.point.openings)
        operations = problem.operations
        counts = operations["end_mode"] - operations["first_mode"]
        last = self._capacity.shape[1] - 2
        low = np.minimum(operations["head"] // chains.period, last)
        high = np.maximum(np.minimum(chains.stages["latest_end"] // chains.period, last), low) + 1
        ticks = self._capacity[:machines, :-1]
        paid, spans = (
            np.pad(each.cumsum(axis=1), ((0, 0), (1, 0)))
            for each in (self.point.prices[:machines, :-1] * ticks, ticks)
        )
        machine = problem.modes["machine"]
        low, high = np.repeat(low, counts), np.repeat(high, counts)
        length = np.maximum(spans[machine, high] - spans[machine, low], 1)
        return (paid[machine, high] - paid[machine, low]) / length
