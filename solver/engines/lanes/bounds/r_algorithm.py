"""Minimises a Lagrangian bound by Shor's r-algorithm (Shor and Zhurbenko 1971).

It is a subgradient method in a space that is dilated at each step along the difference r of the
last two subgradients. With the subgradient g, the step length h and the dilation a,

    x <- x - h B B'g / |B'g|        B <- B (I + (1 / a - 1) e e'),  e = B'r / |B'r|.

Every evaluation is a valid bound, so nothing depends on how well it converges.
"""

from collections.abc import Iterator
from typing import Protocol

import numpy as np

from solver.engines.compiled.arrays import Floats

_DILATION = 4.0
_PENALTY = 0.3
_PRECISION = 1e-6


class Relaxation(Protocol):
    """A convex function of multipliers."""

    #: No multiplier may be lower.
    lowest: Floats
    #: What the last evaluation cost.
    work: int

    def evaluate(self, multipliers: Floats) -> tuple[float, Floats]: ...


def _times(matrix: Floats, vector: Floats) -> Floats:
    # `@` would wake the BLAS library's own threads, which then spin on the search's cores.
    return np.einsum("ij,j->i", matrix, vector)


class RAlgorithm:
    """Follows the subgradient, and shrinks space across each kink that it meets.

    A step costs the square of the number of multipliers, and some five steps for each come close.
    """

    def __init__(
        self,
        relaxation: Relaxation,
        multipliers: Floats,
        reach: float,
        valley: Floats | None = None,
    ) -> None:
        """`reach` is the first step. Steps along `valley` are longer by a factor of its length."""
        self.relaxation = relaxation
        #: The lowest bound so far, and its multipliers.
        self.bound, self.best_multipliers = np.inf, multipliers
        #: The multipliers of the last evaluation.
        self.multipliers = multipliers
        #: Yields after each evaluation, and ends when the steps have died away.
        self.steps = self._steps(multipliers, reach, valley)

    def _subgradient_at(self, point: Floats) -> Floats:
        lowest = self.relaxation.lowest
        self.multipliers = np.maximum(point, lowest)
        bound, subgradient = self.relaxation.evaluate(self.multipliers)
        if bound < self.bound:
            self.bound, self.best_multipliers = bound, self.multipliers
        # A penalty leads back from below the lowest multipliers.
        return np.where(point >= lowest, subgradient, -_PENALTY)

    def _steps(self, point: Floats, reach: float, valley: Floats | None) -> Iterator[None]:
        space, least = np.eye(len(point)), reach * _PRECISION
        if valley is not None and valley.any():
            space += np.outer(valley, valley) / np.sqrt(valley @ valley)
        subgradient = self._subgradient_at(point)
        while True:
            yield
            seen = _times(space.T, subgradient)
            length = np.sqrt(seen @ seen)
            if not length * reach > least:
                return
            direction = _times(space, seen) / length
            for steps in range(1, 200):
                point = point - reach * direction
                new_subgradient = self._subgradient_at(point)
                if direction @ new_subgradient <= 0:
                    break
                yield
                reach *= 1.2 if steps % 2 == 0 else 1.0
            reach *= 0.97 if steps == 1 else 1.0
            kink = _times(space.T, new_subgradient - subgradient)
            kink /= np.sqrt(kink @ kink) or 1.0
            space -= np.outer((1 - 1 / _DILATION) * _times(space, kink), kink)
            subgradient = new_subgradient
