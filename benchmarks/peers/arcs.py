"""Which tasks CP-SAT may put directly after which. With all pairs, large models do not move."""

import numpy as np
from numpy.typing import NDArray

from benchmarks.peers.dispatch import ends_of
from benchmarks.peers.lines import START, Line

#: From task, or START, to task.
Arcs = NDArray[np.bool_]

#: How many neighbours of the first plan a task may leap over, or replace.
_LEAP = 2
#: What a step of distance in time counts, beside a step of setup.
_DISTANCE_WEIGHT = 0.02


def possible_arcs(line: Line) -> Arcs:
    """Return the arcs that some feasible plan could use."""
    tasks = np.arange(len(line.order))
    earliest_end = np.append(line.release + line.duration, 0)
    sources = np.append(tasks, START)[:, None]
    arcs: Arcs = line.end(sources, earliest_end[:, None], tasks) <= line.deadline
    arcs[tasks, tasks] = False
    return arcs


def promising_arcs(line: Line, sequence: list[int], per_task: int) -> Arcs:
    """Return the arcs of `sequence`, those that change it a little, and each task's cheapest."""
    possible = possible_arcs(line)
    arcs = np.zeros_like(possible)
    route = np.array([START, *sequence])
    for leap in range(1, _LEAP + 2):
        arcs[route[:-leap], route[leap:]] = True
    arcs[route[2:], route[1:-1]] = True
    _add_insertions(line, sequence, max(1, per_task // 2), arcs)

    middle = (line.release + line.due) / 2
    middle[sequence] = ends_of(line, sequence)
    distance = np.abs(np.append(middle, 0)[:, None] - middle)
    cost = np.where(possible, line.setup + _DISTANCE_WEIGHT * distance, np.inf)
    for axis in (0, 1):
        cheapest = np.argsort(cost, axis=axis).take(range(min(per_task, len(middle))), axis=axis)
        np.put_along_axis(arcs, cheapest, True, axis=axis)
    return arcs & possible


def _add_insertions(line: Line, sequence: list[int], places: int, arcs: Arcs) -> None:
    """Let each task into the sequence where its window allows and the added setups are shortest."""
    if not sequence:
        return
    route, successors = np.array([START, *sequence[:-1]]), np.array(sequence)
    free_at = np.append(0, ends_of(line, sequence)[:-1])
    for task in range(len(line.order)):
        end = line.end(route, free_at, task)
        added = end - free_at + line.setup[task, successors] - line.setup[route, successors]
        fits = np.flatnonzero((end <= line.deadline[task]) & (route != task) & (successors != task))
        for place in fits[np.argsort(added[fits], kind="stable")[:places]]:
            arcs[route[max(place - 1, 0) : place + 1], task] = True
            arcs[task, successors[place : place + 2]] = True
