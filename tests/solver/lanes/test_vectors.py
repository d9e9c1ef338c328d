"""The vector operations do the same compiled as they do in numpy."""

import numpy as np

from solver.engines.compiled.vectors import WIDTH, any_above, put, repeated, vector_at, where_above
from tests.solver.lanes.problems import uncached_kernel


def mix(numbers, out, at, limit):
    one, other = vector_at(numbers, at), vector_at(numbers, np.uint64(at + WIDTH))
    put(out, 1, where_above(one, other, one & 255, other | 7))
    put(out, 1 + WIDTH, (one ^ other) - repeated(limit))
    put(out, 1 + 2 * WIDTH, where_above(limit, one, -1, other))
    return any_above(one, limit)


def test_vectors_match_numpy_at_any_offset_and_sign():
    compiled, random, answers = uncached_kernel(mix), np.random.default_rng(0), set()
    for at in range(40):
        numbers, limit = random.integers(-(2**61), 2**61, 60), int(random.integers(2**61))
        ours, theirs = np.zeros((2, 3 * WIDTH + 2), np.int64)

        answers.add(answer := compiled(numbers, ours, at, limit))

        assert answer == mix(numbers, theirs, at, limit)
        assert ours.tolist() == theirs.tolist()
    assert answers == {True, False}
