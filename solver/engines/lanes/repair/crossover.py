"""Takes the good parts of one plan over into another.

This is partition crossover (Whitley, Hains and Howe 2009), except that parts of a schedule may
delay each other, so that each is tried in turn.
"""

import numpy as np

from solver.engines.compiled.arrays import Integers
from solver.engines.lanes.kernels.problem import Problem
from solver.engines.lanes.kernels.schedule import Schedule, new_schedule, sequence_of
from solver.engines.lanes.ties.differences import Difference, differences


def gain_of(plan: Schedule) -> float:
    return float(plan.lanes["gain"].sum())


def promises_of(plan: Schedule) -> int:
    return int(plan.lanes["required"].sum())


def beats(plan: Schedule, other: Schedule, lead: float) -> bool:
    """Return whether `plan` keeps more promises, or as many and gains more than `lead` besides."""
    return (promises_of(plan), gain_of(plan)) > (promises_of(other), gain_of(other) + lead)


def differences_between(old: Schedule, new: Schedule) -> list[Difference]:
    """Return the independent parts in which two plans differ, quickly if they are much alike."""
    olds, news = [], []
    for machine in range(len(old.lanes)):
        one, other = sequence_of(old, machine), sequence_of(new, machine)
        # The last of the common first orders stays, since a gap names the order before it.
        first = max(_common_start(one, other) - 1, 0)
        common_end = _common_start(one[:first:-1], other[:first:-1])
        olds.append(one[first : len(one) - common_end].tolist())
        news.append(other[first : len(other) - common_end].tolist())
    return differences(olds, news)


def _common_start(one: Integers, other: Integers) -> int:
    length = min(len(one), len(other))
    return int(np.append(one[:length] != other[:length], True).argmax())


def reverted(problem: Problem, plan: Schedule, difference: Difference) -> Schedule | None:
    """Return `plan` with the difference undone, or None unless all its orders then fit."""
    lanes = [sequence_of(plan, machine) for machine in range(len(plan.lanes))]
    for machine, after, old, new in difference:
        lane = lanes[machine]
        first = 0 if after is None else int((lane == after).argmax()) + 1
        middle = np.array(old, np.int64)
        lanes[machine] = np.concatenate([lane[:first], middle, lane[first + len(new) :]])
    child = new_schedule(problem, lanes)
    return child if child.lanes["length"].sum() == sum(map(len, lanes)) else None


def crossed(problem: Problem, plan: Schedule, donor: Schedule, lead: float) -> Schedule:
    """Return `plan`, made like `donor` wherever that is better."""
    for difference in differences_between(donor, plan):
        child = reverted(problem, plan, difference)
        if child and beats(child, plan, lead):
            plan = child
    return plan
