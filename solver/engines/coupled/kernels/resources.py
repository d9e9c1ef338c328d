"""Bookings of resources in a frontier.

A slot says that an amount is taken until some instant, and slots are sorted with the latest first.
Nothing goes back into an earlier gap. That loses no plan, since the list can take any order.
"""

from solver.engines.compiled.arrays import Integers, Record
from solver.engines.compiled.jit import subroutine
from solver.engines.coupled.kernels.problem import NONE
from solver.engines.coupled.kernels.state import AMOUNT, FREE, LAST, SLOT_WORDS


@subroutine
def blocking_slot(frontier: Integers, need: Record, amount: int) -> int:
    """Return the slot that must end before `amount` is free, or NONE."""
    spare = need.capacity - amount
    for slot in range(need.offset, need.offset + need.slots * SLOT_WORDS, SLOT_WORDS):
        spare -= frontier[slot + AMOUNT]
        if spare < 0:
            return slot
    return NONE


@subroutine
def take(frontier: Integers, need: Record, operation: int, start: int, end: int) -> None:
    """Book `need` from `start` to `end`, out of what has been idle for the shortest time."""
    wanted = need.amount
    kept = need.offset
    stop = need.offset + need.slots * SLOT_WORDS
    for slot in range(need.offset, stop, SLOT_WORDS):
        amount = frontier[slot + AMOUNT]
        if frontier[slot + FREE] <= start:
            given = min(amount, wanted)
            amount, wanted = amount - given, wanted - given
        frontier[slot + AMOUNT] = 0
        if amount:
            frontier[kept + FREE] = frontier[slot + FREE]
            frontier[kept + LAST] = frontier[slot + LAST]
            frontier[kept + AMOUNT] = amount
            kept += SLOT_WORDS
    if kept == stop:
        # No slot is left, so the earliest is taken to last as long as the one before it.
        kept -= SLOT_WORDS
        frontier[kept - SLOT_WORDS + AMOUNT] += frontier[kept + AMOUNT]
    while kept > need.offset and frontier[kept - SLOT_WORDS + FREE] < end:
        for word in range(kept, kept + SLOT_WORDS):
            frontier[word] = frontier[word - SLOT_WORDS]
        kept -= SLOT_WORDS
    frontier[kept + FREE], frontier[kept + LAST] = end, operation
    frontier[kept + AMOUNT] = need.amount
