"""Putting orders into a plan whose other rows keep their turns, or are ejected.

In a full plant, a delay runs on for weeks and makes one order after another late. It is cheaper to
eject an order where the delay begins.
"""

import math

import numpy as np

from solver.engines.compiled.arrays import Integers, Record, Records, record_type
from solver.engines.compiled.jit import kernel, subroutine
from solver.engines.coupled.kernels.edits import drop_order
from solver.engines.coupled.kernels.plans import advance, rewind
from solver.engines.coupled.kernels.problem import NONE, Problem
from solver.engines.coupled.kernels.slack import find_slacks
from solver.engines.coupled.kernels.slots import find_slots, start_for
from solver.engines.coupled.kernels.state import LATER, State
from solver.engines.coupled.kernels.timing import book

#: When a delayed row's order is ejected: if the row breaks a rule, if the delay beyond its slack
#: costs more than the order earns, if there is any such delay, or for any delay at all.
IF_BROKEN, IF_DEAR, PAST_SLACK, IF_DELAYED = range(4)
#: When an operation that costs when early ends: as soon as it can, by the next row, or when due.
AT_ONCE, BY_NEXT, WHEN_DUE = range(3)

#: A way has one of these for each operation that goes in, with predecessors first.
STEP = record_type(
    operation=np.int32,
    window=np.int32,
    #: With a `slot` of NONE, a likely gap is chosen, and noted here.
    mode=np.int32,
    slot=np.int32,
    #: An order that goes in any case, or NONE.
    victim=np.int32,
    waits=np.int32,
    #: Only those of a way's first step count.
    ejects=np.int32,
    cost=np.float64,
)


@kernel
def try_ways(
    problem: Problem,
    state: State,
    ways: Records,
    spared: Integers,
    limit: float,
    reach: int,
    work: int,
) -> int:
    """Give ways their costs in the loaded plan, until `work` is done. Return how many have one.

    A way is given up once it costs `limit`, and delays are followed for `reach` rows. The `spared`
    orders are never ejected. The state is left with the last way's rows and removals.
    """
    control = state.control[0]
    if control.stale:
        find_slacks(problem, state)
    work += control.work
    for index in range(len(ways)):
        if control.work >= work:
            return index
        control.work += 8
        way = ways[index]
        way[0].cost = math.inf
        if _begin(problem, state, way, spared, limit):
            way[0].cost = _cost(problem, state, way[0].ejects, spared, limit, reach)
    return len(ways)


@subroutine
def _begin(problem: Problem, state: State, way: Records, spared: Integers, limit: float) -> bool:
    """Make `way` the state's move. Return whether it may be had for less than `limit`."""
    control, marks = state.control[0], state.marks
    control.stamp += 1
    control.adding, control.first, control.last, control.credit = len(way), control.count, 0, 0.0
    least = 0.0
    for index in range(len(way)):
        step, row = way[index], state.added[index]
        if step.victim != NONE and (
            spared[step.victim] or not drop_order(problem, state, step.victim)
        ):
            return False
        row.operation, row.window, row.mode = step.operation, step.window, step.mode
        row.slot, row.cause, row.hold = step.slot, NONE, 0
        marks[step.operation].added, marks[step.operation].slot = control.stamp, NONE
        least -= _worth(problem, control, row)
    if least - control.credit > limit or not find_slots(problem, state):
        return False
    for row in state.added[: control.adding]:
        for step in way:
            if step.operation == row.operation:
                step.mode, step.slot = row.mode, row.slot
                row.hold = _hold(problem, state, row, step.waits)
    return True


@subroutine
def _worth(problem: Problem, control: Record, row: Record) -> float:
    operation = problem.operations[row.operation]
    return float(operation.value + control.promise_price * operation.firmness)


@subroutine
def _hold(problem: Problem, state: State, row: Record, waits: int) -> int:
    operation = problem.operations[row.operation]
    if waits == AT_ONCE or not operation.earliness_weight:
        return 0
    end = operation.due
    for other in state.rows[row.slot : state.control[0].count if waits == BY_NEXT else 0]:
        stays = state.marks[other.operation].removed != state.control[0].stamp
        if other.machine == row.machine and stays:
            end = min(end, other.setup_start)
            break
    return start_for(problem, row, min(end, operation.deadline, problem.windows[row.window].end))


@subroutine
def _cost(
    problem: Problem, state: State, ejects: int, spared: Integers, limit: float, reach: int
) -> float:
    """Time the move until the plan is as it was, and return the change in energy."""
    control, rows, marks = state.control[0], state.rows, state.marks
    first, last, stamp, row = control.first, control.last, control.stamp, state.trial[0]
    rewind(problem, state, first)
    change = 0.0
    for added in state.added[: control.adding]:
        change -= _worth(problem, control, added)
    # A change may still be felt by rows that begin up to then, and by the next on these machines.
    disturbed, unsettled, touched = -1, 0, state.touched
    position, following = first, 0
    while change - control.credit <= limit:
        slot = state.added[following].slot if following < control.adding else LATER
        is_new = slot <= position
        if is_new:
            state.trial[0] = state.added[following]
            row.energy, row.end = -_worth(problem, control, row), NONE
            following += 1
        elif position == control.count or position - last > reach:
            break
        else:
            if position >= last and not unsettled and rows[position].key > disturbed:
                break
            state.trial[0] = rows[position]
            position += 1
        mark, operation = marks[row.operation], problem.operations[row.operation]
        end, energy, stays = row.end, row.energy, mark.removed != stamp
        control.work += 4
        if stays:
            row.slot = NONE
            advance(problem, marks, state.frontier, control, row)
            is_spared = is_new or spared[operation.order]
            if row.excess or (
                not is_spared and row.end > end and _harms(problem, mark, row, ejects)
            ):
                if is_spared or not drop_order(problem, state, operation.order):
                    return math.inf
                stays = False
            else:
                book(problem, state.frontier, row)
                change += row.energy - energy
        unsettles = not stays or row.end != end
        unsettled += int(unsettles) - int(touched[row.machine] == stamp)
        touched[row.machine] = stamp if unsettles else 0
        if unsettles:
            disturbed = max(disturbed, end, row.end)
            for link in problem.links[operation.first_successor : operation.end_successor]:
                if stays and 0 <= marks[link.operation].position < control.count:
                    disturbed = max(disturbed, marks[link.operation].key)
    return change - control.credit if change - control.credit <= limit else math.inf


@subroutine
def _harms(problem: Problem, mark: Record, row: Record, ejects: int) -> bool:
    beyond = row.end - mark.latest_end
    if ejects == IF_DEAR:
        order = problem.orders[problem.operations[row.operation].order]
        return bool(mark.urgency * beyond > order.value)
    return ejects == IF_DELAYED or (ejects == PAST_SLACK and beyond > 0)
