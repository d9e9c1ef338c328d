"""Cuts a small problem out of a plan: what a few machines do around one moment."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from benchmarks.peers.dispatch import ends_of
from benchmarks.peers.lines import START, Integers, Line, Plan

_MOST_MACHINES = 2


@dataclass(frozen=True)
class Window:
    """Some neighbours on a machine, and other tasks that could take their place."""

    machine: int
    #: The positions of the machine's sequence that it replaces.
    positions: slice
    #: For each task of `line`, its number on the whole machine.
    tasks: Integers
    #: Begins when the position before the window ends, and is set up for that.
    line: Line
    #: What runs there now.
    sequence: list[int]
    #: Whether the last of `sequence` must stay last, to keep the rest of the plan as it is.
    anchored: bool


def cut_windows(
    lines: list[Line], plan: Plan, length: int, offers: int, random: np.random.Generator
) -> list[Window]:
    """Free `length` neighbours in all, and offer each machine up to `offers` other orders."""
    machines = _choose_machines(lines, random)
    length //= len(machines)
    moment = random.random() * lines[machines[0]].deadline.max()
    taken = np.zeros(1 + max(line.order.max(initial=0) for line in lines), dtype=bool)
    for line, sequence in zip(lines, plan, strict=True):
        taken[line.order[sequence]] = True
    spans = {}
    for machine in machines:
        ends = ends_of(lines[machine], plan[machine])
        first = max(0, int(np.searchsorted(ends, moment)) - length // 2)
        taken[lines[machine].order[plan[machine][first : first + length]]] = False
        spans[machine] = first, ends
    windows = []
    for machine, (first, ends) in spans.items():
        line, positions = lines[machine], slice(first, first + length + 1)
        inside = plan[machine][positions]
        anchored = len(inside) > length
        previous, free_at = (plan[machine][first - 1], ends[first - 1]) if first else (START, 0)
        until = ends[first + length] if anchored else line.deadline.max()
        others = _offers(line, [previous, *inside], free_at, until, taken, random)[:offers]
        tasks = np.array([*inside, *others], dtype=np.int64)
        part = _part(line, tasks, previous, free_at, until)
        windows.append(Window(machine, positions, tasks, part, list(range(len(inside))), anchored))
    return windows


def _choose_machines(lines: list[Line], random: np.random.Generator) -> list[int]:
    usable = [machine for machine, line in enumerate(lines) if len(line.order)]
    return [int(each) for each in random.permutation(usable)[: random.integers(_MOST_MACHINES) + 1]]


def _offers(
    line: Line,
    neighbours: list[int],
    free_at: int,
    until: int,
    taken: NDArray[np.bool_],
    random: np.random.Generator,
) -> Integers:
    """Return the free tasks that fit between the two times, roughly the best earners first."""
    end = np.maximum(line.release, free_at) + line.duration
    fits = ~taken[line.order] & (end <= np.minimum(line.deadline, until))
    tasks = np.setdiff1d(np.flatnonzero(fits), neighbours)
    length = line.duration[tasks] + line.setup[np.ix_(np.array(neighbours), tasks)].min(axis=0)
    rate = line.gain(START, tasks, end[tasks]) / length
    return tasks[np.argsort(-rate * random.uniform(1, 3, len(tasks)))]


def _part(line: Line, tasks: Integers, previous: int, free_at: int, until: int) -> Line:
    cells = np.ix_(np.append(tasks, previous), tasks)
    deadline = np.minimum(line.deadline[tasks], until)
    return replace(
        line,
        order=line.order[tasks],
        release=np.maximum(line.release[tasks] - free_at, 0),
        duration=line.duration[tasks],
        due=np.minimum(line.due[tasks], deadline) - free_at,
        deadline=deadline - free_at,
        value=line.value[tasks],
        weight=line.weight[tasks],
        setup=line.setup[cells],
        setup_cost=line.setup_cost[cells],
        breaks=line.breaks - free_at,
        late_through=line.late_through[tasks],
    )
