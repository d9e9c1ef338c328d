"""The kinds of array that kernels work in."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Records = NDArray[Any]
#: One element of `Records`.
Record = Any
Integers = NDArray[np.int64]
Floats = NDArray[np.float64]

#: Later than every real time, and small enough that a few of them can be added up.
NEVER = 1 << 60


def record_type(**fields: type | np.dtype[Any]) -> np.dtype[Any]:
    """Return a record dtype whose fields are attributes, also when kernels run uncompiled."""
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))
