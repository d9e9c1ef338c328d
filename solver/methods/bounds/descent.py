"""Finds the prices at which a relaxation's bound is lowest. Every evaluation is a valid bound."""

from collections.abc import Callable, Iterator
from typing import Protocol

import numpy as np

from solver.kernels.problem import Floats


class Relaxation(Protocol):
    """A convex function of prices."""

    #: No price may be lower.
    lowest: Floats
    #: What the last evaluation cost.
    work: int

    def evaluate(self, prices: Floats) -> tuple[float, Floats]: ...


#: The lowest bound so far and its prices, after each evaluation.
Descent = Iterator[tuple[float, Floats]]


def volume(relaxation: Relaxation, prices: Floats, target: Callable[[], float]) -> Descent:
    """Step from the best prices along an average of slopes (Barahona and Anbil, 2000).

    `target` returns the score of a known plan. The descent ends when its steps have died away.
    """
    bound, direction = relaxation.evaluate(prices)
    pace, blend, failures, checked = 0.1, 0.1, 0, bound
    for iteration in range(1, 1_000_000):
        yield bound, prices
        free = np.where(prices > relaxation.lowest, direction, np.minimum(direction, 0))
        length = free @ free
        if length < 1e-18 or pace < 1e-4:
            return
        trial = np.maximum(prices - pace * (bound - target()) / length * free, relaxation.lowest)
        value, slope = relaxation.evaluate(trial)
        change = slope - direction
        weight = np.clip(-(free @ change) / (change @ change + 1e-18), blend / 10, blend)
        direction = direction + weight * change
        if value < bound:
            if slope @ free >= 0:
                pace = min(pace * 1.1, 2.0)
            bound, prices, failures = value, trial, 0
        elif (failures := failures + 1) >= 10:
            pace, failures = pace * 0.66, 0
        if iteration % 50 == 0:
            if checked - bound < 0.05 * (bound - target()):
                blend = max(blend / 2, 1e-3)
            checked = bound


def dilation(
    relaxation: Relaxation, prices: Floats, reach: float, precision: float, alpha: float = 2.0
) -> Descent:
    """Shor's r-algorithm, which shrinks space across each kink that it meets.

    It costs the square of the number of prices per step, and converges linearly. `reach` is the
    length of the first step, and the descent ends with steps that change less than `precision`.
    """
    best, best_prices = np.inf, prices

    def slope_at(point: Floats) -> Floats:
        nonlocal best, best_prices
        # Mirroring at the lowest prices turns their limit into one more kink.
        allowed = relaxation.lowest + np.abs(point - relaxation.lowest)
        allowed = np.where(point >= relaxation.lowest, point, relaxation.lowest)
        value, slope = relaxation.evaluate(allowed)
        if value < best:
            best, best_prices = value, allowed
        return np.where(point >= relaxation.lowest, slope, np.minimum(slope, 0) - 0.3)

    space = np.eye(len(prices))
    point, slope = prices, slope_at(prices)
    while True:
        yield best, best_prices
        seen = slope @ space
        length = np.sqrt(seen @ seen)
        if length * reach < precision:
            return
        direction = space @ seen / length
        for steps in range(1, 100):
            point = point - reach * direction
            new_slope = slope_at(point)
            if direction @ new_slope <= 0:
                break
            yield best, best_prices
            if steps % 2 == 0:
                reach *= 1.2
        if steps == 1:
            reach *= 0.95
        kink = (new_slope - slope) @ space
        kink /= np.sqrt(kink @ kink) or 1.0
        space += np.outer((1 / alpha - 1) * (space @ kink), kink)
        slope = new_slope
