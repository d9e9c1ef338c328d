"""The groups whose changeovers the bound counts, and the least that each of those takes."""

from typing import NamedTuple

import numpy as np

from solver.engines.compiled.arrays import NEVER, Integers, Records, record_type
from solver.engines.compiled.jit import kernel
from solver.engines.coupled.bound.batches import GROUP
from solver.engines.coupled.encode import Encoding
from solver.engines.coupled.kernels.changeovers import changeover
from solver.engines.coupled.kernels.problem import NONE, Setups
from solver.engines.coupled.kernels.state import KIND, MACHINE_WORDS

#: Past so many pairs of kinds that share a machine, changeovers are left out.
_MOST_PAIRS = 10_000_000

#: What all changeovers to a kind from another `label` have in common. NONE is no crew yet.
_WAY_IN = record_type(label=np.int64, setup=np.int64, cost=np.float64, crew=np.int64)


class Grouping(NamedTuple):
    """Groups, their modes in turn, and the operation of each of those."""

    groups: Records
    members: Integers
    owners: Integers


def grouping_of(encoding: Encoding, time_value: float) -> Grouping:
    """Group each machine's modes by kind, or by one attribute if that counts more.

    Say that a change of mould takes an hour and one of colour ten minutes. Then the least
    changeover to a kind is ten minutes, but that to a mould is an hour.
    """
    problem, setups = encoding.problem, encoding.problem.setups
    operations, modes = problem.operations, problem.modes
    owner = np.repeat(np.arange(len(operations)), operations["end_mode"] - operations["first_mode"])
    keys = modes["machine"].astype(np.int64) << 32 | modes["kind"]
    chosen = np.flatnonzero(problem.orders["possible"][operations["order"]][owner])
    # Running work has a crew of its own, so it must not stand for the rest of its kind.
    chosen = chosen[np.lexsort((operations["running"][owner[chosen]], keys[chosen]))]
    _, firsts, kind_of = np.unique(keys[chosen], return_index=True, return_inverse=True)
    kinds = modes[chosen[firsts]]
    if not setups.dimensions or (np.bincount(kinds["machine"]) ** 2).sum() > _MOST_PAIRS:
        chosen, kind_of, kinds = chosen[:0], kind_of[:0], kinds[:0]
    machines = kinds["machine"].astype(np.int64)

    ways = np.zeros((len(kinds), 1 + setups.dimensions * (setups.dimensions > 1)), _WAY_IN)
    ways["label"][:, 0] = kinds["kind"]
    subjects = np.arange(ways.shape[1] - 1)
    ways["label"][:, 1:] = setups.traits["value"][kinds["kind"][:, None] + subjects]
    initial = encoding.empty[machines * MACHINE_WORDS + KIND]
    first_ways = np.zeros(len(kinds), _WAY_IN)
    _find_ways_in(setups, kinds, initial, ways, first_ways)
    counted = []
    for its in ways.T:
        groups, _ = _merged(machines, its)
        price = np.where(groups["setup"] < NEVER, groups["setup"] * time_value + groups["cost"], 0)
        counted.append(np.bincount(groups["machine"], price, encoding.machines))
    best = np.argmax(counted, axis=0)[machines]
    groups, group_of = _merged(machines, ways[np.arange(len(kinds)), best])

    its = groups[group_of]
    cheaper = (first_ways["setup"] < its["setup"]) | (first_ways["cost"] < its["cost"])
    cheaper |= (its["crew"] > 0) & (first_ways["crew"] != its["crew"])
    groups["opens"][group_of[cheaper]] = True
    groups["opens"][group_of[kind_of[operations["running"][owner[chosen]]]]] = True
    turns = np.argsort(group_of[kind_of], kind="stable")
    chosen, sizes = chosen[turns], np.bincount(group_of[kind_of], minlength=len(groups))
    _set_hours(encoding, groups, modes["crew_calendars"][chosen], sizes.cumsum() - sizes)
    counts = (groups["setup"] < NEVER) & ((groups["setup"] > 0) | (groups["cost"] > 0))
    groups, chosen = groups[counts], chosen[np.repeat(counts, sizes)]
    groups["end_member"] = sizes[counts].cumsum()
    groups["first_member"] = groups["end_member"] - sizes[counts]
    return Grouping(groups, chosen, owner[chosen])


@kernel
def _find_ways_in(
    setups: Setups, kinds: Records, initial: Integers, ways: Records, first_ways: Records
) -> None:
    """Fill in `ways`, and the changeovers from `initial`. `kinds` are modes, sorted by machine."""
    sibling = 0
    for index in range(len(kinds)):
        mode, first = kinds[index], first_ways[index]
        if kinds[sibling].machine != mode.machine:
            sibling = index
        first.setup, first.cost, first.crew, _ = changeover(setups, initial[index], mode)
        for way in ways[index]:
            way.setup, way.cost, way.crew = NEVER, np.inf, NONE
        for other in range(sibling, len(kinds)):
            if kinds[other].machine != mode.machine:
                break
            time, cost, crew, forbidden = changeover(setups, kinds[other].kind, mode)
            for column in range(0 if forbidden else ways.shape[1]):
                way = ways[index, column]
                if way.label != ways[other, column].label:
                    way.setup, way.cost = min(way.setup, time), min(way.cost, cost)
                    way.crew = crew if way.crew == NONE else crew * (way.crew == crew)


def _merged(machines: Integers, ways: Records) -> tuple[Records, Integers]:
    """Return a group for each label on each machine, and the group of each kind."""
    keys = machines << 32 | ways["label"] - NONE
    _, examples, group_of = np.unique(keys, return_index=True, return_inverse=True)
    groups = np.zeros(len(examples), GROUP)
    groups["machine"], groups["setup"], groups["cost"] = machines[examples], NEVER, np.inf
    np.minimum.at(groups["setup"], group_of, ways["setup"])
    np.minimum.at(groups["cost"], group_of, ways["cost"])
    np.maximum.at(groups["crew"], group_of, ways["crew"])
    differs = (ways["crew"] != NONE) & (ways["crew"] != groups["crew"][group_of])
    groups["crew"][group_of[differs]] = 0
    return groups, group_of


def _set_hours(encoding: Encoding, groups: Records, offsets: Integers, firsts: Integers) -> None:
    """Set when each group can be changed over to. `offsets` are its modes' `crew_calendars`."""
    problem = encoding.problem
    alike = np.minimum.reduceat(offsets, firsts) == np.maximum.reduceat(offsets, firsts)
    groups["crew"] *= alike | (problem.crews["hours"][groups["crew"]] == 0)
    hours = problem.crews["hours"][groups["crew"]]
    with_crew = np.maximum(problem.crew_calendars[offsets[firsts] + hours], 0)
    groups["calendar"] = np.where(hours > 0, with_crew, encoding.lane_calendars[groups["machine"]])
