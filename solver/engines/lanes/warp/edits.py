"""A change to one sequence, and what it does to the score.

Cost is nearly convex in a delay, so its slope gives an estimate in constant time that is seldom too
low. Only the few edits that pass with that estimate are followed order by order.
"""

import numpy as np

from solver.engines.compiled.arrays import Record, record_type
from solver.engines.compiled.jit import inline, subroutine
from solver.engines.lanes.kernels.problem import Problem
from solver.engines.lanes.kernels.schedule import OUTSIDE
from solver.engines.lanes.warp.layout import Layout, step

#: Positions `first:stop` of a machine give way to three strings: the `head`, which is `head_size`
#: orders from that position of the row `source`; the positions `kept:kept_stop` of the machine
#: itself; and the `tail`, which is like the head.
EDIT = record_type(
    machine=np.int64,
    first=np.int64,
    stop=np.int64,
    head_source=np.int64,
    head=np.int64,
    head_size=np.int64,
    kept=np.int64,
    kept_stop=np.int64,
    tail_source=np.int64,
    tail=np.int64,
    tail_size=np.int64,
    turned=np.int64,  # Whether the head is read backwards.
    visited=np.int64,  # Positions, for the count of work.
)
#: Longer strings that stay on their machine are estimated, not followed.
_SHORT = 2


@inline
def _string(edit: Record, part: int) -> tuple[int, int, int]:
    if part == 0:
        return edit.head_source, edit.head, edit.head + edit.head_size
    if part == 1:
        return edit.machine, edit.kept, edit.kept_stop
    return edit.tail_source, edit.tail, edit.tail + edit.tail_size


@inline
def effect(problem: Problem, layout: Layout, edit: Record, exactly: bool, floor: float) -> float:
    """Return the change in score. It need not be exact if it is below `floor`."""
    machine, prices = edit.machine, layout.prices[0]
    tasks, stops = problem.tasks[np.uint64(machine)], layout.stops[np.uint64(machine)]
    before, length = stops[np.uint64(edit.first - 1)], layout.routes[np.uint64(machine)].length
    previous, time, score = tasks[np.uint64(before.order)], before.end, before.score
    for part in range(3):
        source, first, stop = _string(edit, part)
        turned = edit.turned and part == 0
        for index in range(first, stop):
            position = first + stop - 1 - index if turned else index
            old = layout.stops[np.uint64(source), np.uint64(position)]
            task = tasks[np.uint64(old.order)]
            time, earned = step(problem, prices, machine, previous, task, time)
            previous, score = task, score + earned
            edit.visited += 1
            if earned == -np.inf:
                return earned
            if not (exactly or turned) and source == machine and stop - position > _SHORT:
                last, delay = stops[np.uint64(stop - 1)], time - old.end
                if old.reach < stop:
                    cost, delay = max(delay * old.slope, -old.relief), 0
                else:
                    cost = max(delay * (old.slope - last.slope), last.relief - old.relief)
                score += last.score - old.score - cost
                previous, time = tasks[np.uint64(last.order)], last.end + delay
                break
    for position in range(edit.stop, length + 1):
        old = stops[np.uint64(position)]
        task = tasks[np.uint64(old.order)]
        time, earned = step(problem, prices, machine, previous, task, time)
        previous, score = task, score + earned
        edit.visited += 1
        delay = time - old.end
        if delay == 0:
            return score - old.score
        rest = max(delay * old.slope, -old.relief)
        rest += prices.warp * max(delay - old.room, 0)
        if not exactly or score - old.score - rest < floor:
            return score - old.score - rest
    return score - stops[np.uint64(length)].score


@subroutine
def write_out(layout: Layout, edit: Record, at: int) -> int:
    """Put the edited sequence, from `first` on, into `spare[at:]`. Returns where it ends."""
    stops = layout.stops[edit.machine]
    for position in range(edit.first, edit.stop):
        layout.places[stops[position].order].machine = OUTSIDE
    for part in range(3):
        source, first, stop = _string(edit, part)
        for index in range(first, stop):
            position = first + stop - 1 - index if edit.turned and part == 0 else index
            layout.spare[at] = layout.stops[source, position].order
            at += 1
    for position in range(edit.stop, layout.routes[edit.machine].length + 1):
        layout.spare[at] = stops[position].order
        at += 1
    return at


@inline
def read_in(layout: Layout, edit: Record, at: int, stop: int) -> None:
    """Complete the edit from `spare[at:stop]`. The sequence is stale until `refresh`."""
    for index in range(at, stop):
        layout.stops[edit.machine, edit.first + index - at].order = layout.spare[index]
    layout.routes[edit.machine].length = edit.first - 1 + stop - at
