"""The kinds of move, and how often each is tried.

Which kinds pay differs from one request to the next, and with the temperature. Each gets work in
proportion to a power of its *flux*: the squares of the changes that it gets accepted, as in the
tuning of Markov chains by their jumps (Pasarica and Gelman 2010).
"""

import numpy as np

from solver.engines.compiled.arrays import Integers, Records, record_type

#: Where an order goes: next to a neighbour, near its present time, or anywhere in its window. The
#: last two go on from there to the nearest border between batches.
NEIGHBOUR, NEARBY, ANYWHERE, BORDER_NEARBY, BORDER_ANYWHERE = range(5)
#: The string that it leads, of which a linked one ends next to a neighbour too. Or it comes from
#: outside the plan, or goes there. Or all between it and its new place is turned round.
ONE, FEW, MANY, REST_OF_BATCH, BATCH, LINKED, ENTERS, LEAVES, TURNS = range(9)
#: What makes way for it: nothing, one order, a string of its own kind, one that takes as long, or
#: an order further off.
NOTHING, SINGLE, ALIKE, AS_LONG, DISTANT = range(5)

KIND = record_type(aim=np.int64, string=np.int64, back=np.int64, work=np.float64, flux=np.float64)

_ROTA = 1_024
_POWER, _MEMORY = 0.75, 0.97
#: Every kind is taken to have had this much flux in this much work, so that none dies out.
_PRIOR_FLUX, _PRIOR_WORK = 3, 6_000


def kinds_for(batched: bool, optional: bool) -> Records:
    """Return the kinds that can change something. `optional` says that orders may be left out."""
    strings = [ONE, FEW, MANY, *[REST_OF_BATCH, BATCH] * batched]
    pairs = [(string, back) for string in strings for back in (NOTHING, SINGLE, ALIKE, AS_LONG)]
    pairs.remove((ONE, ALIKE))
    aims = [NEIGHBOUR, NEARBY, ANYWHERE, *[BORDER_NEARBY, BORDER_ANYWHERE] * batched]
    kinds = [(aim, *pair) for aim in aims for pair in pairs]
    kinds += [(NEIGHBOUR, string, NOTHING) for string in (LINKED, TURNS)]
    if optional:
        aims = [aim for aim in aims if aim not in (NEARBY, BORDER_NEARBY)]
        kinds += [(aim, ENTERS, back) for aim in aims for back in (NOTHING, SINGLE, ALIKE, DISTANT)]
        kinds.append((NEIGHBOUR, LEAVES, NOTHING))
    return np.array([(*kind, 0, 0) for kind in kinds], KIND)


def next_rota(kinds: Records) -> Integers:
    """Return indices of `kinds` to draw from, and let their records fade a little."""
    rates = (kinds["flux"] + _PRIOR_FLUX) / (kinds["work"] + _PRIOR_WORK)
    kinds["flux"] *= _MEMORY
    kinds["work"] *= _MEMORY
    borders = np.cumsum(rates**_POWER)
    return np.searchsorted(borders, (np.arange(_ROTA) + 0.5) * (borders[-1] / _ROTA))
