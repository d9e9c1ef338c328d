"""Unsigned numbers: sets of orders as bits, and the way back to signed ones."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import overload
from numpy.typing import NDArray

from solver.engines.compiled.jit import inline

#: numba's `int` leaves an unsigned number unsigned, and mixing the two kinds gives a float.
signed = cast(Callable[[Any], int], np.int64)


@inline
def has_bit(words: NDArray[np.uint64], index: int) -> bool:
    """Return whether that bit is set."""
    place = np.uint64(index)
    return bool((words[place >> np.uint64(6)] >> (place & np.uint64(63))) & np.uint64(1))


def lowest_bit(word: np.uint64) -> int:
    """Return the index of the lowest bit that is set."""
    return (int(word) & -int(word)).bit_length() - 1


def _compiled_lowest_bit(word: Any) -> Any:
    return lambda word: np.int64(trailing_zeros(word))


overload(lowest_bit, inline="always", strict=False)(_compiled_lowest_bit)
