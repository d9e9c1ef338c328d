"""One machine's work in few batches, and on time: a sequence built from its end."""

import numpy as np

from solver.engines.compiled.arrays import Floats, Integers

#: The end is guessed anew so many times, from the changeovers that the last guess led to.
_GUESSES = 8
#: Every changeover counts as longer by this share of the mean, lest a short one be made for little.
_RELUCTANCE = 0.3


def batched_backwards(kinds: Integers, work: Integers, due: Integers, setups: Floats) -> Integers:
    """Return the turns with the least lateness found, and then the least changeover time."""
    found, end = [], float(work.sum())
    for _ in range(_GUESSES):
        turns = _from_end(kinds, work, due, setups, end)
        ends = np.cumsum(work[turns] + np.append(0, setups[kinds[turns[:-1]], kinds[turns[1:]]]))
        found.append((np.maximum(ends - due[turns], 0).sum(), ends[-1], turns))
        if ends[-1] == end:
            break
        end = ends[-1]
    return min(found, key=lambda each: each[:2])[2]


def _from_end(
    kinds: Integers, work: Integers, due: Integers, setups: Floats, end: float
) -> Integers:
    """Each time, take the kind with the most work that may end so late, for its changeover."""
    waiting, turns = np.argsort(due, kind="stable").tolist(), list[int]()
    free: list[list[int]] = [[] for _ in setups]
    loads, kind = np.zeros(len(setups)), 0
    lengths = setups + _RELUCTANCE * setups.mean() + 1
    while len(turns) < len(kinds):
        while waiting and (due[waiting[-1]] >= end or len(waiting) + len(turns) == len(kinds)):
            row = waiting.pop()
            free[kinds[row]].append(row)
            loads[kinds[row]] += work[row] + 1
        if not (turns and free[kind]):
            following, kind = kind, int(np.argmax(loads / lengths[:, kind] if turns else loads))
            end -= setups[kind, following] if turns else 0
        turns.append(row := free[kind].pop(0))
        loads[kind] -= work[row] + 1
        end -= work[row]
    return np.array(turns[::-1])
