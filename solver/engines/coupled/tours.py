"""A short path through a few batches: or-opt, with random kicks."""

import numpy as np

from solver.engines.compiled.arrays import Floats, Integers


def short_path(lengths: Floats, kicks: int, random: np.random.Generator) -> Integers:
    """Return the nodes from 1 on, in the order of a short path that begins at node 0."""
    count = len(lengths)
    # One more node ends the path, at no cost.
    lengths = np.pad(lengths, (0, 1))
    best = _descended(lengths, np.arange(count + 1))
    for _ in range(kicks if count > 4 else 0):
        a, b, c, d = np.sort(random.choice(count, 4, replace=False)) + 1
        kicked = np.concatenate([best[:a], best[c:d], best[b:c], best[a:b], best[d:]])
        found = _descended(lengths, kicked)
        if lengths[found[:-1], found[1:]].sum() <= lengths[best[:-1], best[1:]].sum():
            best = found
    return best[1:-1]


def _descended(lengths: Floats, path: Integers) -> Integers:
    """Exchange two neighbouring stretches of the path, for as long as that shortens it."""
    cut = np.arange(len(path) - 1)
    in_turn = (cut[:, None, None] < cut[:, None]) & (cut[:, None] < cut)
    while True:
        # What is saved if the node before one cut is followed by the node after another.
        links = lengths[path[:-1, None], path[1:]]
        saved = links.diagonal()[:, None] - links
        gains = (saved[:, :, None] + saved + saved.T[:, None, :]) * in_turn
        if gains.max() <= 1e-9 * links.max():
            return path
        a, b, c = np.add(np.unravel_index(gains.argmax(), gains.shape), 1)
        path = np.concatenate([path[:a], path[b:c], path[a:b], path[c:]])
