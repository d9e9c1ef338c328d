"""What time and money are typically worth in a shop, and the annealing's settings in those terms.

The settings were tuned by two-level factorial experiments on job shops, moulding shops and public
flexible job shops.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.engines.compiled.arrays import NEVER, Record
from solver.engines.coupled.encode import Encoding


class _Style(NamedTuple):
    """Sums are shares of a typical decision, and prices are those for a typical duration."""

    hot: float
    cold: float
    #: The share of the toll that processing pays, and the price of ending later.
    work_share: float
    end_price: float
    #: The rest are as in `CONTROL`.
    critical_bias: float
    patience: int
    reroute_share: float
    relocate_share: float
    noise: float
    waiting_weight: float


#: Where the choice of orders decides the profit, and where only their lateness and costs do.
_SELECTING = _Style(0.12, 0.011, 1.0, 0.0006, 0.0, 30, 0.15, 0.25, 0.7, 0.25)
_SEQUENCING = _Style(0.3, 0.05, 0.1, 0.002, 0.5, 1, 0.02, 0.68, 1.5, 0.02)
_SETUP_SHARE, _HOPE, _LEAST_PENALTY = 0.75, 0.35, 0.8
#: On cliffs, a search from nothing begins so many times as hot, and moves get so much more hope.
_CLIFF_HEAT, _CLIFF_HOPE = 5, 3
#: Slacks are renewed no more often than once in this share of the plan's length.
_LEAST_PATIENCE, _MOST_PATIENCE = 1 / 400, 30
#: While ties are broken, a typical duration on a machine weighs this share of a typical decision.
_TIE_SHARE = 1e-7
#: Each goal among equal plans weighs so many times the next.
_TIE_STEP = 30
#: Sums of money that differ by less than this share of all the money involved are equal.
_DRIFT = 1e-11
#: Up to so many operations, no move is given up early, and machine time pays no toll.
TINY = 20
#: A cooling begins with this share of the move cost, since a good change often takes a detour.
_FIRST_MOVE_SHARE = 0.3


class Scales:
    """Nothing here depends on the units of time and money."""

    def __init__(self, encoding: Encoding, move_cost: float) -> None:
        problem, self._encoding, self.move_cost = encoding.problem, encoding, move_cost
        orders, operations, modes = problem.orders, problem.operations, problem.modes
        #: A typical duration, in ticks.
        self.duration = duration = max(_mean(modes["duration"]), 1.0)
        optional = orders[orders["possible"] & (orders["backing"] == 0) & (orders["value"] > 0)]
        weights = np.maximum(operations["tardiness_weight"], operations["earliness_weight"])
        costs = problem.setups.entries["cost"]
        shift = _mean(weights[weights > 0]) * duration + _mean(costs[costs > 0])
        shift += _mean(modes["cost_per_tick"]) * duration / 4
        value = _mean(optional["value"])
        choice = value * min(4 * len(optional) / max(orders["possible"].sum(), 1), 1)
        #: What a typical decision is worth.
        self.money = float(max(choice, shift) or 1)
        #: What a tick on a machine earns, on average over the optional orders.
        self.density = value / _mean(optional["value"] / optional["density"]) if value else 0.0
        self.time_value = min(self.density, 4 * self.money / duration) or self.money / duration
        self.is_tiny = len(operations) <= TINY
        self._style = _SELECTING if choice > shift or self.is_tiny else _SEQUENCING
        # A setup that misses its crew's shift delays all that follows, and no order can give way.
        self._has_cliffs = bool(problem.crews["hours"].any()) and self._style is _SEQUENCING
        modes["toll"] = self.time_value / 2
        # A promise outweighs what one order can gain or cost others, so no move trades it away.
        span = operations["soonest"][operations["soonest"] < NEVER].max(initial=0)
        span += duration * len(operations) / encoding.machines
        dearest = np.abs(orders["value"]).max(initial=0) + costs.max() + self.money + move_cost
        self._promise_price = 4 * dearest + span * weights.sum() / 4
        self.turnover = float(np.abs(orders["value"]).sum() + self.money * len(operations))
        self.tolerance = _DRIFT * self.turnover
        #: A plan this close to the bound meets it.
        self.proof_tolerance = 10 * self.tolerance

    def prepare(self, control: Record) -> None:
        """Set what stays the same during a search."""
        encoding, style = self._encoding, self._style
        control.scale, control.grain = int(self.duration), encoding.divisor
        control.machines, control.tolerance = encoding.machines, self.tolerance
        control.move_cost, control.promise_price = self.move_cost, self._promise_price
        control.time_value, control.move_price = self.time_value, self.move_cost
        control.hope = math.inf if self.is_tiny else _HOPE * self.money
        control.hope *= _CLIFF_HOPE if self._has_cliffs else 1
        control.least_penalty = control.penalty = _LEAST_PENALTY * self.money / self.duration
        control.most_penalty = 1e4 * self._promise_price / encoding.divisor
        control.critical_bias, control.noise = style.critical_bias, style.noise * (1 + self.is_tiny)
        control.reroute_share, control.relocate_share = style.reroute_share, style.relocate_share
        control.waiting_weight = style.waiting_weight
        patience = min(len(encoding.problem.operations) * _LEAST_PATIENCE, _MOST_PATIENCE)
        control.patience = 1 if self.is_tiny else max(style.patience, int(patience))

    def cool(self, control: Record, progress: float, heat: float = 1.0) -> None:
        """Set temperature and prices. From a `progress` of 1 to 2, only ties are left to break."""
        control.move_price = self.move_cost * min(
            _FIRST_MOVE_SHARE + (1 - _FIRST_MOVE_SHARE) * progress, 1
        )
        if progress >= 1:
            tiny = _TIE_SHARE * self.money / self.duration
            control.temperature = tiny * self.duration * max(2 - progress, 0) ** 3 / 3
            control.change_price = tiny * _TIE_STEP**2 * self.duration
            control.late_price, control.busy_price = tiny * _TIE_STEP, tiny
            # One move may shift every end. In the last descent, all of them buy no machine time.
            shifted = len(self._encoding.problem.operations) if progress >= 2 else 1
            control.end_price = tiny / _TIE_STEP / max(shifted, 1)
            control.setup_share = control.work_share = 0.0
            return
        style = self._style
        hot = style.hot * heat * (_CLIFF_HEAT if self._has_cliffs and heat >= 1 else 1)
        cold = min(style.cold, hot / (8 if self.move_cost else 4))
        control.temperature = self.money * hot * (cold / hot) ** progress
        fade = 0 if self.is_tiny else min(heat, 1) * (1 - progress)
        control.setup_share, control.work_share = _SETUP_SHARE * fade, style.work_share * fade
        control.end_price = style.end_price * self.money / self.duration * fade
        control.change_price = control.late_price = control.busy_price = 0.0


def _mean(values: NDArray[Any]) -> float:
    return float(values.mean()) if len(values) else 0.0
