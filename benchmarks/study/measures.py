"""The little statistics that the study needs."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from math import inf, sqrt
from statistics import fmean, stdev

import numpy as np
from numpy.typing import NDArray

from solver.instances.properties import correlation


def means_by(keys: Iterable[float], values: Iterable[float]) -> dict[float, float]:
    """Return the mean of the values for each key, by ascending key."""
    groups = defaultdict(list)
    for key, value in zip(keys, values, strict=True):
        groups[key].append(value)
    return {key: fmean(groups[key]) for key in sorted(groups)}


def paired_difference(first: Sequence[float], second: Sequence[float]) -> tuple[float, float]:
    """Return the mean of `first` less `second`, and twice its standard error."""
    differences = [one - other for one, other in zip(first, second, strict=True)]
    count = len(differences)
    return fmean(differences), 2 * stdev(differences) / sqrt(count) if count > 1 else inf


def rank_correlation(first: Sequence[float], second: Sequence[float]) -> float:
    """Return Spearman's coefficient, or 0 if either side is constant."""
    return correlation(_ranks(first), _ranks(second)) or 0.0


def _ranks(values: Sequence[float]) -> NDArray[np.float64]:
    _, group, sizes = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray(np.cumsum(sizes) - (sizes - 1) / 2, dtype=np.float64)[group]
