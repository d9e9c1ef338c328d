"""What all generators share: their source of randomness and the form of their answer."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

#: A request as it would be posted.
Document = dict[str, Any]


def random_stream(seed: int) -> np.random.RandomState:
    """Return numpy's legacy generator, the only one whose draws are the same in every release."""
    if not 0 <= seed < 2**32:
        raise ValueError(f"seed must be from 0 to {2**32 - 1}, not {seed}")
    return np.random.RandomState(seed)


def require_between(name: str, value: float, low: float, high: float) -> None:
    """Raise a ValueError that names the parameter unless low <= value <= high."""
    if not low <= value <= high:
        raise ValueError(f"{name} must be from {low} to {high}, not {value}")


def timed_orders(
    processing: NDArray[Any],
    revenue: NDArray[Any],
    release: NDArray[Any],
    due: NDArray[Any],
    grace: NDArray[Any],
) -> list[Document]:
    """Return orders with the ids 1, 2, ... whose revenue is gone `grace` after they are due."""
    return [
        {
            "id": str(order + 1),
            "processing_time": int(processing[order]),
            "revenue": float(revenue[order]),
            "release": int(release[order]),
            "due": int(due[order]),
            "deadline": int(due[order] + grace[order]),
            "tardiness_weight": float(revenue[order] / grace[order]),
        }
        for order in range(len(processing))
    ]
