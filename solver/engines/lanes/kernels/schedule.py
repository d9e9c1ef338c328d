"""A plan under construction: each machine's sequence, its times and its slacks."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver.engines.compiled.arrays import NEVER, Integers, Records, record_type
from solver.engines.compiled.jit import inline, kernel
from solver.engines.lanes.kernels.problem import Problem
from solver.engines.lanes.kernels.resequencing import count_resequenced, new_piles
from solver.engines.lanes.kernels.timing import changeover, finish_time, gain_at, room_before_jump

#: The machine of an order that is not in the plan.
OUTSIDE = -1

#: One position of a sequence. A *delay* is how much later its order would start.
SLOT = record_type(
    order=np.int64,
    start=np.int64,
    end=np.int64,
    setup=np.int64,
    setup_cost=np.float64,
    gain=np.float64,  # The order's own, setup cost aside.
    latest_start=np.int64,  # Start + time slack: any later, this order or a later one cannot fit.
    due_slack=np.int64,  # Up to this delay, the cost is exactly `late_weight` per tick.
    late_weight=np.float64,  # The weights of the late orders that any delay reaches at once.
)

#: One machine's sequence as a whole.
LANE = record_type(
    length=np.int64,
    gain=np.float64,
    required=np.int64,  # The promises that its orders count for.
    frozen=np.int64,
    resequenced=np.int64,  # Counted only where there is a move cost, and not by `retime`.
    overhead=np.int64,  # Setups, and running slower than on another machine.
    idle=np.int64,
    widest_gap=np.int64,  # The most time that can be opened up between two neighbours.
    # The last delay that was followed through the sequence, and what it costs at least.
    walked_position=np.int64,
    walked_end=np.int64,
    walked_cost=np.float64,
    walked_exactly=np.bool_,
    work=np.int64,  # Positions visited. A clock that, unlike the real one, replays exactly.
)


class Schedule(NamedTuple):
    """Orders stand at `slots[machine, 1 : length + 1]`, between slots for the two ends."""

    slots: Records
    lanes: Records
    machine_of: Integers


def new_schedule(
    problem: Problem, sequences: Sequence[list[int] | Integers] | None = None
) -> Schedule:
    """Return a timed schedule of `sequences`, less the orders that do not fit in them."""
    machines, width = problem.tasks.shape
    schedule = Schedule(
        slots=np.zeros((machines, width + 1), dtype=SLOT),
        lanes=np.zeros(machines, dtype=LANE),
        machine_of=np.full(width - 1, OUTSIDE, dtype=np.int64),
    )
    for machine in range(machines):
        set_sequence(problem, schedule, machine, sequences[machine] if sequences else [])
    return schedule


def set_sequence(
    problem: Problem, schedule: Schedule, machine: int, orders: list[int] | Integers
) -> None:
    """Replace a machine's sequence. No other machine may hold one of `orders` afterwards."""
    former = sequence_of(schedule, machine)
    schedule.machine_of[former[schedule.machine_of[former] == machine]] = OUTSIDE
    schedule.machine_of[orders] = machine
    schedule.slots["order"][machine, 1 : len(orders) + 1] = orders
    schedule.lanes["length"][machine] = len(orders)
    retime(problem, schedule, machine)
    if problem.move_cost:
        tasks, length = problem.tasks[machine], int(schedule.lanes["length"][machine])
        count = count_resequenced(tasks, schedule.slots[machine], length, new_piles(length + 1))
        schedule.lanes["resequenced"][machine] = count


def sequence_of(schedule: Schedule, machine: int) -> Integers:
    """Return a copy of a machine's sequence."""
    return schedule.slots["order"][machine, 1 : schedule.lanes["length"][machine] + 1].copy()


def planned_slots(schedule: Schedule) -> Records:
    """Return a copy of the slots that hold orders, machine after machine."""
    positions = np.arange(schedule.slots.shape[1])
    return schedule.slots[(positions > 0) & (positions <= schedule.lanes["length"][:, None])]


def sequences_of(schedule: Schedule) -> list[list[int]]:
    return [sequence_of(schedule, machine).tolist() for machine in range(len(schedule.lanes))]


@kernel
def retime(problem: Problem, schedule: Schedule, machine: int) -> None:
    """Start everything on `machine` as early as it can, and bring its slacks up to date.

    Orders marked OUTSIDE leave the sequence. So do those that no longer fit, which can follow even
    from a removal, since setups need not obey the triangle inequality.
    """
    tasks, slots, lane = problem.tasks[machine], schedule.slots[machine], schedule.lanes[machine]
    ends = len(tasks) - 1
    previous = tasks[ends]
    free_at = previous.release
    slots[0].order, slots[0].end = ends, free_at
    length = required = frozen = overhead = idle = 0
    total = 0.0
    for position in range(1, lane.length + 1):
        order = slots[np.uint64(position)].order
        if schedule.machine_of[np.uint64(order)] != machine:
            continue
        task = tasks[np.uint64(order)]
        setup, cost = changeover(problem, previous, task)
        end = finish_time(problem, machine, task, free_at, setup)
        if end > task.deadline or task.duration == 0:
            schedule.machine_of[order] = OUTSIDE
            continue
        length += 1
        slot = slots[np.uint64(length)]
        slot.order, slot.start, slot.end = order, end - task.duration, end
        slot.setup, slot.setup_cost = setup, cost
        slot.gain = gain_at(problem, machine, task, end)
        total += slot.gain - cost
        required += task.promise
        frozen += task.frozen
        overhead += setup + task.excess
        idle += slot.start - setup - free_at
        previous, free_at = task, end
    lane.length, lane.gain, lane.required, lane.frozen = length, total, required, frozen
    lane.overhead, lane.idle, lane.walked_position = overhead, idle, 0
    lane.work += 2 * length + 4
    last = slots[length + 1]
    last.order, last.start, last.end = ends, free_at, free_at
    last.setup, last.setup_cost, last.gain = 0, 0.0, 0.0
    last.latest_start, last.due_slack, last.late_weight = NEVER, NEVER, 0.0
    _update_slacks(problem, schedule, machine)


@inline
def _update_slacks(problem: Problem, schedule: Schedule, machine: int) -> None:
    tasks, slots, lane = problem.tasks[machine], schedule.slots[machine], schedule.lanes[machine]
    latest_end, due_slack, late_weight = NEVER, NEVER, 0.0
    widest = 0
    for position in range(lane.length, 0, -1):
        slot = slots[np.uint64(position)]
        task = tasks[np.uint64(slot.order)]
        if slot.end >= task.due:
            late_weight += task.weight
        else:
            due_slack = min(due_slack, task.due - slot.end)
        if problem.has_calendars and (task.irregular or slot.end >= task.due):
            due_slack = min(due_slack, room_before_jump(problem, machine, task, slot.end))
        slot.latest_start = min(latest_end, task.deadline) - task.duration
        slot.due_slack, slot.late_weight = due_slack, late_weight
        free_at = slots[np.uint64(position - 1)].end
        widest = max(widest, slot.latest_start - free_at)
        latest_end = slot.latest_start - slot.setup
        wait = slot.start - slot.setup - free_at
        if wait > 0:
            due_slack = wait if late_weight > 0 else min(wait + due_slack, NEVER)
            late_weight = 0.0
    lane.widest_gap = widest


@inline
def place(schedule: Schedule, machine: int, position: int, order: int) -> None:
    """Put `order` before the one at `position`. The times are stale until `retime`."""
    slots, lane = schedule.slots[machine], schedule.lanes[machine]
    for moved in range(lane.length, position - 1, -1):
        slots[np.uint64(moved + 1)].order = slots[np.uint64(moved)].order
    slots[position].order = order
    lane.length += 1
    schedule.machine_of[order] = machine


@kernel
def insert(problem: Problem, schedule: Schedule, machine: int, position: int, order: int) -> None:
    """Do as `place` and `retime` do, but quicker, where every order is known to fit afterwards."""
    tasks, slots, lane = problem.tasks[machine], schedule.slots[machine], schedule.lanes[machine]
    for moved in range(lane.length + 1, position - 1, -1):
        slots[np.uint64(moved + 1)] = slots[np.uint64(moved)]
    schedule.machine_of[order] = machine
    lane.length += 1
    lane.work += 2 * lane.length - position
    task, new, following = tasks[order], slots[position], slots[position + 1]
    last_end = slots[lane.length + 1].end
    setup_before, gain = following.setup, lane.gain + following.setup_cost
    new.order, new.gain = order, 0.0
    new.setup, new.setup_cost = changeover(problem, tasks[slots[position - 1].order], task)
    if position < lane.length:
        following.setup, following.setup_cost = changeover(problem, task, tasks[following.order])
    gain -= new.setup_cost + following.setup_cost
    free_at = slots[position - 1].end
    for later in range(position, lane.length + 1):
        slot = slots[np.uint64(later)]
        its = tasks[np.uint64(slot.order)]
        free_at = finish_time(problem, machine, its, free_at, slot.setup)
        if free_at == slot.end and later > position:
            break
        earned = gain_at(problem, machine, its, free_at)
        gain += earned - slot.gain
        slot.start, slot.end, slot.gain = free_at - its.duration, free_at, earned
    added_setup = new.setup + following.setup - setup_before
    last = slots[lane.length + 1]
    last.start = last.end = slots[lane.length].end
    lane.gain, lane.walked_position = gain, 0
    lane.required += task.promise
    lane.overhead += added_setup + task.excess
    lane.idle += last.end - last_end - added_setup - task.duration
    _update_slacks(problem, schedule, machine)


@inline
def position_at(schedule: Schedule, machine: int, time: int) -> int:
    """Return the position of the first order that ends at `time` or later, or else length + 1."""
    low, high = 1, schedule.lanes[machine].length + 1
    while low < high:
        middle = (low + high) >> 1
        if schedule.slots[machine, np.uint64(middle)].end < time:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def copy_lane(source: Schedule, target: Schedule, machine: int) -> None:
    """Give `target` one sequence of `source`. Leaves `machine_of` and the work count alone."""
    work = target.lanes[machine].work
    target.lanes[machine] = source.lanes[machine]
    target.lanes[machine].work = work
    slots, copies = source.slots[machine], target.slots[machine]
    for position in range(source.lanes[machine].length + 2):
        copies[np.uint64(position)] = slots[np.uint64(position)]


@kernel
def copy_schedule(source: Schedule, target: Schedule) -> None:
    """Make `target` the same plan as `source`."""
    for machine in range(len(source.lanes)):
        copy_lane(source, target, machine)
    for order in range(len(source.machine_of)):
        target.machine_of[order] = source.machine_of[order]
