"""The neighbourhood: each move is a few rows taken out and a few put in."""

from solver.engines.compiled.jit import subroutine
from solver.engines.compiled.rng import below, uniform
from solver.engines.coupled.kernels.calendars import stretch_at
from solver.engines.coupled.kernels.edits import add_order, drop_order, lift, mode_on
from solver.engines.coupled.kernels.problem import NONE, Problem
from solver.engines.coupled.kernels.slots import start_for
from solver.engines.coupled.kernels.state import ABSENT, HOMEWARD, State

_LONGEST_BLOCK = 6
#: A partner is up to so many rows for each machine away.
_REACH = 3
#: The chance of each kind of move, where it applies and no earlier kind was drawn.
_SEND_HOME, _RETIME, _EXCHANGE, _RELOCATE_PAIR = 0.3, 0.4, 0.3, 0.03
_TO_FAMILY, _SWAP, _AS_BLOCK, _ONLY_ADD = 0.25, 0.4, 0.4, 0.18


@subroutine
def propose(problem: Problem, state: State) -> bool:
    """Draw a move around the next row in turn. Return whether there is one."""
    control, rng, rows, marks = state.control[0], state.rng, state.rows, state.marks
    movable = control.count - control.guard
    control.stamp += 1
    control.adding, control.first, control.last = 0, control.count, 0
    control.credit, control.exchanges = 0.0, False
    if movable <= 0:
        return control.absent > 0 and add_order(
            problem, state, state.pool[below(rng, control.absent)]
        )
    # Going along the list keeps the checkpoints that a move needs up to date.
    position = control.focus + 1 if control.focus + 1 < movable else 0
    if uniform(rng) < control.critical_bias:
        for _ in range(movable):
            if marks[rows[position].operation].latest_end <= rows[position].end:
                break
            position = position + 1 if position + 1 < movable else 0
    control.focus = position
    if control.favourite != NONE:
        its = problem.orders[control.favourite]
        near = marks[its.first_operation + below(rng, its.end_operation - its.first_operation)]
        if near.position == ABSENT:
            return add_order(problem, state, control.favourite)
        if 0 <= near.position < movable:
            reach = int(uniform(rng) ** 3 * 12 * control.machines)
            position = min(max(near.position + below(rng, 2 * reach + 1) - reach, 0), movable - 1)
    row = rows[position]
    operation = problem.operations[row.operation]
    order = problem.orders[operation.order]
    reach = 1 + below(rng, _REACH * control.machines + 2)
    partner = min(max(position + (reach if uniform(rng) < 0.5 else -reach), 0), movable - 1)
    draw = uniform(rng)

    if row.astray and uniform(rng) < _SEND_HOME:
        return _send_home(problem, state, position)
    if operation.earliness_weight > 0 and uniform(rng) < _RETIME:
        _retime(problem, state, position, partner)
        return True
    if draw < _EXCHANGE and (control.absent or not order.backing or row.excess):
        return _exchange(problem, state, position)
    draw = uniform(rng)
    if draw < control.reroute_share:
        # Its whole order, or a part, is routed anew. The whole may change its window.
        first, end = order.first_operation, order.end_operation
        window = row.window
        whole = uniform(rng) < 0.4
        if not whole:
            first, end = max(first, row.operation - below(rng, 3)), min(end, row.operation + 3)
            end = max(end - below(rng, 3), row.operation + 1)
        elif order.end_window > order.first_window:
            window = order.first_window + below(rng, order.end_window - order.first_window)
        for each in range(first, end):
            if 0 <= marks[each].position < movable:
                lift(state, marks[each].position).window = window
            elif window != row.window:
                return False
        return True
    draw -= control.reroute_share
    if draw < control.relocate_share:
        lift(state, position)
        return True
    if draw < control.relocate_share + _RELOCATE_PAIR:
        lift(state, position)
        if partner != position:
            lift(state, partner)
        return True

    # The others name the place: beside a partner on a machine that the operation can use.
    wants_family = problem.setups.dimensions > 0 and uniform(rng) < _TO_FAMILY
    step = 1 if partner > position else -1
    mode = NONE
    for _ in range(4 * control.machines):
        other = rows[partner]
        if partner != position:
            mode = mode_on(problem.modes, operation, other.machine)
            if mode != NONE and not (
                wants_family and problem.modes[mode].kind != problem.modes[other.mode].kind
            ):
                break
        if not 0 <= partner + step < movable:
            break
        partner, mode = partner + step, NONE
    if mode == NONE:
        # Any machine, at any place nearby.
        moved = lift(state, position)
        moved.mode = operation.first_mode + below(rng, operation.end_mode - operation.first_mode)
        moved.slot = min(max(position + below(rng, 2 * reach + 2) - reach, 0), movable)
        return moved.mode != row.mode or not position <= moved.slot <= position + 1
    other = rows[partner]
    if uniform(rng) < _SWAP and not wants_family:
        back = mode_on(problem.modes, problem.operations[other.operation], row.machine)
        moved = lift(state, position)
        moved.mode, moved.slot = mode, partner
        moved = lift(state, partner)
        if back != NONE:
            moved.mode, moved.slot = back, position
        return True
    slot = partner + below(rng, 2)
    moved = lift(state, position)
    moved.mode, moved.slot = mode, slot
    if problem.setups.dimensions > 0 and uniform(rng) < _AS_BLOCK:
        # Those of its family that follow it go along.
        kind = problem.modes[row.mode].kind
        for later in range(position + 1, movable):
            if rows[later].machine != row.machine:
                continue
            follower = problem.operations[rows[later].operation]
            mode = mode_on(problem.modes, follower, other.machine)
            if later == partner or mode == NONE or control.adding == _LONGEST_BLOCK:
                break
            if problem.modes[rows[later].mode].kind != kind:
                break
            moved = lift(state, later)
            moved.mode, moved.slot = mode, slot
    return True


@subroutine
def _send_home(problem: Problem, state: State, position: int) -> bool:
    """Put an operation back between its neighbours in the standing plan."""
    control, rows = state.control[0], state.rows
    operation = problem.operations[rows[position].operation]
    low, high = 0, control.count - control.guard
    for step in (-1, 1):
        other = position + step
        while 0 <= other < control.count:
            if rows[other].machine == operation.home and rows[other].rank != NONE:
                if rows[other].rank < operation.rank:
                    low = max(low, other + 1)
                else:
                    high = min(high, other)
                if (rows[other].rank < operation.rank) == (step < 0):
                    break
            other += step
    row = lift(state, position)
    row.mode, row.cause = mode_on(problem.modes, operation, operation.home), HOMEWARD
    row.slot, row.detached = low + below(state.rng, high - low + 1), False
    return row.mode != NONE


@subroutine
def _exchange(problem: Problem, state: State, position: int) -> bool:
    """Drop up to two orders near `position`, and add up to two that could use their time."""
    control, rng, rows = state.control[0], state.rng, state.rows
    row, draw = rows[position], uniform(rng)
    order = problem.operations[row.operation].order
    drops = 0 if draw < _ONLY_ADD else 1 if draw < 0.9 else 2
    adds = 0 if drops and uniform(rng) < 0.1 else 1 if uniform(rng) < 0.8 else 2
    for turn in range(drops):
        if turn:
            later = position + 1
            while later < control.count - 1 and rows[later].machine != row.machine:
                later += 1
            order = problem.operations[rows[min(later, control.count - 1)].operation].order
        if not drop_order(problem, state, order):
            return False
    for _ in range(adds if control.absent else 0):
        for _ in range(8):
            order = state.pool[below(rng, control.absent)]
            its = problem.orders[order]
            if not drops or (its.release < row.end and row.start < its.deadline):
                break
        if not add_order(problem, state, order):
            return False
    return control.adding > 0 or drops > 0


@subroutine
def _retime(problem: Problem, state: State, position: int, partner: int) -> None:
    """Change how long an order that costs when early waits, and at times those before it too."""
    control, rng, rows = state.control[0], state.rng, state.rows
    row, draw = rows[position], uniform(rng)
    due, calendar = problem.operations[row.operation].due, problem.modes[row.mode].calendar
    if calendar != NONE and uniform(rng) < 0.15:
        # One tick later than it could end before a break, it ends after the break.
        stretch = problem.stretches[
            stretch_at(problem.stretches, problem.calendars[calendar], row.end - 1)
        ]
        moved = lift(state, position)
        moved.mode, moved.slot = row.mode, position
        moved.hold = start_for(problem, moved, min(stretch.end, due)) + 1
        return
    if draw < 0.2:
        shift = due - row.end
    elif draw < 0.4:
        shift = min(due, state.marks[row.operation].latest_end) - row.end
    elif draw < 0.6:
        other = problem.operations[rows[partner].operation]
        shift = min(other.due if draw < 0.55 else other.deadline, other.deadline, 2 * due)
        shift = min(shift - rows[partner].end, due - row.end + control.scale)
    else:
        size = 1 + int(uniform(rng) ** 3 * 2 * control.scale / control.grain)
        shift = size * control.grain * (1 if draw < 0.8 else -1)
    machine, earlier = row.machine, position
    for _ in range(1 if uniform(rng) < 0.5 else 1 + below(rng, _LONGEST_BLOCK)):
        if problem.operations[rows[earlier].operation].earliness_weight > 0:
            moved = lift(state, earlier)
            moved.mode, moved.slot = rows[earlier].mode, earlier
            moved.hold = moved.start + shift
            if draw < 0.7:
                moved.hold = start_for(problem, moved, moved.end + shift)
        earlier -= 1
        while earlier >= 0 and rows[earlier].machine != machine:
            earlier -= 1
        if earlier < 0:
            break
