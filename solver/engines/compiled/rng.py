"""Random numbers from explicit state, so that a search replays whatever thread runs it."""

import numpy as np
from numpy.typing import NDArray

from solver.engines.compiled.jit import inline

#: One word of xorshift64 state (Marsaglia, 2003). Never zero.
Rng = NDArray[np.uint64]


def new_rng(seed: int, stream: int = 0) -> Rng:
    """Return a generator that is independent of those for other seeds and streams."""
    # The padding keeps the states of two threads out of one cache line.
    words = np.random.SeedSequence([abs(seed), int(seed < 0), stream]).generate_state(16, np.uint64)
    return words | np.uint64(1)


@inline
def random_bits(rng: Rng) -> np.uint64:
    state = rng[0]
    state ^= state << np.uint64(13)
    state ^= state >> np.uint64(7)
    state ^= state << np.uint64(17)
    rng[0] = state
    return np.uint64(state)


@inline
def uniform(rng: Rng) -> float:
    """Return a number in [0, 1)."""
    return float(np.int64(random_bits(rng) >> np.uint64(11))) * 2.0**-53


@inline
def below(rng: Rng, limit: int) -> int:
    """Return a whole number in [0, limit)."""
    return int(uniform(rng) * limit)
