"""Sets of orders as bits."""

from typing import Any

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import overload


def lowest_bit(word: np.uint64) -> int:
    """Return the index of the lowest bit that is set."""
    return (int(word) & -int(word)).bit_length() - 1


def _compiled_lowest_bit(word: Any) -> Any:
    return lambda word: np.int64(trailing_zeros(word))


overload(lowest_bit, inline="always", strict=False)(_compiled_lowest_bit)
