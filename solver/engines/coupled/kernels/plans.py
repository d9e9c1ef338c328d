"""Passes over a whole plan: timing it, summing it up, and dropping what breaks a rule."""

from solver.engines.compiled.arrays import NEVER, Integers, Record, Records
from solver.engines.compiled.jit import inline, kernel, subroutine
from solver.engines.coupled.kernels.problem import NONE, Problem
from solver.engines.coupled.kernels.state import ABSENT, EARLIER, LATER, State
from solver.engines.coupled.kernels.timing import book, place


@inline
def count_in(problem: Problem, tally: Record, row: Record, sign: float) -> None:
    """Add `row` to `tally`, or with a `sign` of -1 take it out."""
    operation = problem.operations[row.operation]
    kept = operation.promise // 2 if row.off_hours else operation.promise
    kept -= row.off_pin * operation.pin_promise + row.off_dates * operation.date_promise
    tally.promise += int(sign) * kept
    tally.money += sign * row.money
    tally.moved += int(sign) * int(row.counted)
    tally.changed += int(sign) * (int(row.counted) + operation.novelty)
    tally.late += sign * max(row.end - operation.due, 0)
    tally.busy += sign * (row.setup + problem.modes[row.mode].duration)
    tally.ends += sign * row.end
    tally.broken += int(sign) * int(row.excess > 0)


@kernel
def is_better(control: Record, one: Record, other: Record) -> bool:
    """Return whether the tally `one` ranks strictly before `other`."""
    if one.broken != other.broken:
        return one.broken < other.broken
    if one.promise != other.promise:
        return one.promise > other.promise
    saving = other.money - one.money + control.move_cost * (other.moved - one.moved)
    if abs(saving) > control.tolerance:
        return saving > 0
    if one.changed != other.changed:
        return one.changed < other.changed
    if one.late != other.late:
        return one.late < other.late
    if one.busy != other.busy:
        return one.busy < other.busy
    return one.ends < other.ends


@kernel
def sort_rows(rows: Records, first: int, end: int, count: int) -> tuple[int, int]:
    """Sort `rows`, of which only a range is out of order. Return the range that has changed.

    `rows[count]` is used as a spare.
    """
    index, low = max(first, 1), first
    while index < count:
        place = index
        row = rows[count]
        if rows[index - 1].key > rows[index].key:
            rows[count] = rows[index]
            while place > 0 and rows[place - 1].key > row.key:
                before = rows[place - 1]
                # A setup that runs ahead of its predecessors keeps its turn with the resources.
                if before.key > before.setup_start and before.setup_start < row.setup_start:
                    break
                rows[place] = before
                place -= 1
            rows[place] = row
            low = min(low, place)
        if place == index and index >= end:
            break
        index += 1
    return low, index


@subroutine
def advance(
    problem: Problem, marks: Records, frontier: Integers, control: Record, row: Record
) -> None:
    """Time `row`, and book it if its `slot` is not NONE, outside the search's inner loop."""
    place(problem, marks, frontier, control, row)
    if row.slot != NONE:
        book(problem, frontier, row)


@inline
def rewind(problem: Problem, state: State, first: int) -> None:
    """Make the frontier that of the rows before `first`, from the nearest checkpoint."""
    control, frontier = state.control[0], state.frontier
    words, stride = len(frontier), control.stride
    checkpoint = min(first // stride, control.valid - 1)
    for word in range(words):
        frontier[word] = state.checkpoints[checkpoint * words + word]
    for position in range(checkpoint * stride, first):
        book(problem, frontier, state.rows[position])
        if position + 1 == control.valid * stride:
            for word in range(words):
                state.checkpoints[control.valid * words + word] = frontier[word]
            control.valid += 1
    control.work += first - checkpoint * stride


@kernel
def clear(state: State, empty: Integers) -> None:
    """Begin a pass with no operation placed."""
    state.control[0].stamp += 1
    for word in range(len(empty)):
        state.frontier[word] = empty[word]
    for mark in state.marks:
        mark.position, mark.limit = ABSENT, NEVER


@kernel
def time_rows(problem: Problem, state: State, rows: Records, tally: Record) -> None:
    """Time `rows`, going on from the state's frontier, and add them to `tally`."""
    for row in rows:
        row.slot = 0
        advance(problem, state.marks, state.frontier, state.control[0], row)
        count_in(problem, tally, row, 1.0)


@kernel
def cut_out(problem: Problem, state: State, plan: Records, first: int, end: int) -> None:
    """After `clear`, tell the marks and the frontier what lies around `plan[first:end]`."""
    marks, control = state.marks, state.control[0]
    for index in range(first):
        row = plan[index]
        book(problem, state.frontier, row)
        mark = marks[row.operation]
        mark.position, mark.end, mark.key, mark.moved = EARLIER, row.end, row.key, row.moved
    control.opens = max(plan[first - 1].key, 0) if first else 0
    control.horizon = plan[end].key if end < len(plan) else NEVER
    for mark in marks:
        mark.limit = control.horizon
    for index in range(end, len(plan)):
        operation = problem.operations[plan[index].operation]
        marks[plan[index].operation].position = LATER
        marks[plan[index].operation].latest_start = plan[index].start
        for link in problem.links[operation.first_predecessor : operation.end_predecessor]:
            mark = marks[link.operation]
            mark.limit = min(mark.limit, control.horizon - link.lag)
    for index in range(first, end):
        mark = marks[plan[index].operation]
        mark.limit = max(mark.limit, plan[index].end)
    for word in range(len(state.frontier)):
        state.checkpoints[word] = state.frontier[word]
