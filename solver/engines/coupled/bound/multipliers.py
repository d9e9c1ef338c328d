"""The multipliers of the relaxation, and the step that moves them."""

import math
from typing import NamedTuple

import numpy as np

from solver.engines.compiled.arrays import Floats
from solver.engines.compiled.jit import kernel

#: The weights of the newest subgradient in the running means of itself and of its square.
_DEFLECTION, _RESCALING = 0.08, 0.05


class Multipliers(NamedTuple):
    """Views of one vector. `batches` tells of all but the prices."""

    #: By machine or resource, and period: what a tick costs.
    prices: Floats
    #: By mode and span.
    fees: Floats
    #: By group and period. The last row is for modes without a group.
    discounts: Floats
    #: By machine.
    openings: Floats


def new_multipliers(shapes: list[tuple[int, ...]]) -> tuple[Floats, Multipliers]:
    """Return a vector of zeros, and its parts in these shapes."""
    ends = np.cumsum([math.prod(each) for each in shapes])
    vector = np.zeros(ends[-1])
    parts = zip(np.split(vector, ends[:-1]), shapes, strict=True)
    return vector, Multipliers(*(part.reshape(shape) for part, shape in parts))


@kernel
def descend(
    point: Floats,
    excess: Floats,
    means: Floats,
    squares: Floats,
    number: int,
    step: float,
    least: float,
    most: float,
) -> float:
    """Move each multiplier by up to about `step`, and return how fast the bound changes with that.

    Each goes by the mean of its subgradients over their root mean square (Kingma and Ba, 2015), so
    that one which is seldom in play moves as readily as the others. `number` counts from 1.
    """
    rescaling, slope = max(_RESCALING, 1 / number), 0.0
    for index in range(len(point)):
        means[index] += _DEFLECTION * (excess[index] - means[index])
        squares[index] += rescaling * (excess[index] * excess[index] - squares[index])
        size = math.sqrt(squares[index])
        moved = point[index] + step * means[index] / (size + 1e-100)
        point[index] = min(max(moved, least), most)
        slope += size if point[index] > least or means[index] > 0 else 0.0
    return slope
