"""The setup between two operations: a table for the family, and one for each attribute."""

from solver.engines.compiled.arrays import Record
from solver.engines.compiled.jit import inline
from solver.engines.coupled.kernels.problem import NONE, Setups


@inline
def changeover(setups: Setups, before: int, mode: Record) -> tuple[int, float, int, bool]:
    """Return the time, cost and crew from the kind `before` to `mode`, and if that is forbidden."""
    time, cost, crew, forbidden = 0, 0.0, 0, False
    for dimension in range(setups.dimensions):
        old, new = setups.traits[before + dimension], setups.traits[mode.kind + dimension]
        cell = old.row + (0 if old.value == new.value else new.column)
        entry = setups.entries[setups.table[mode.table + cell]]
        time = time + entry.time if setups.adds else max(time, entry.time)
        cost += entry.cost
        forbidden = forbidden or entry.forbidden
        its = mode.crew if entry.crew == NONE else entry.crew
        crew = setups.table[setups.unions + crew * setups.basic_crews + its] if crew else its
    return time, cost, crew, forbidden
