"""A dispatching rule that minds setups and urgency. It gives CP-SAT its first plan."""

import numpy as np

from benchmarks.peers.lines import START, Integers, Line, Plan

#: How far off a due date still feels urgent, in mean processing times.
_LOOK_AHEADS = (3, 10, 30, 100, np.inf)
#: How many times its length a setup or a wait counts.
_WASTE_FACTORS = (1, 3)


def best_dispatch(lines: list[Line], order_count: int) -> Plan:
    """Return the best plan of the rule's variants."""
    plans = (
        _dispatch(lines, order_count, look_ahead, waste_factor)
        for look_ahead in _LOOK_AHEADS
        for waste_factor in _WASTE_FACTORS
    )
    return max(plans, key=lambda plan: total_gain(lines, plan))


def ends_of(line: Line, tasks: list[int]) -> Integers:
    """Return when each task of a sequence ends."""
    ends = [0]
    for previous, task in zip([START, *tasks], tasks, strict=False):
        ends.append(line.end(previous, ends[-1], task))
    return np.array(ends[1:], dtype=np.int64)


def total_gain(lines: list[Line], plan: Plan) -> float:
    """Return what the plan earns over rejecting everything."""
    return sum(
        float(line.gain([START, *tasks[:-1]], tasks, ends_of(line, tasks)).sum())
        for line, tasks in zip(lines, plan, strict=True)
        if tasks
    )


def _dispatch(lines: list[Line], order_count: int, look_ahead: float, waste_factor: float) -> Plan:
    """The machine that is least far through its horizon takes the task that earns fastest."""
    plan: Plan = [[] for _ in lines]
    taken = np.zeros(order_count, dtype=bool)
    free_at = {machine: 0 for machine, line in enumerate(lines) if len(line.order)}
    horizons = [line.deadline.max(initial=1) for line in lines]
    while free_at:
        machine = min(free_at, key=lambda each: free_at[each] / horizons[each])
        line, now = lines[machine], free_at[machine]
        previous = plan[machine][-1] if plan[machine] else START
        tasks = np.flatnonzero(~taken[line.order] & (line.deadline > now))
        end = line.end(previous, now, tasks)
        gain = np.where(end <= line.deadline[tasks], line.gain(previous, tasks, end), 0)
        if not (gain > 0).any():
            del free_at[machine]
            continue
        duration = line.duration[tasks]
        rate = gain / (duration + waste_factor * (end - now - duration))
        leisure = np.maximum(line.due[tasks] - end, 0) / (look_ahead * line.duration.mean())
        chosen = np.argmax(rate / (1 + leisure))
        plan[machine].append(int(tasks[chosen]))
        taken[line.order[tasks[chosen]]] = True
        free_at[machine] = int(end[chosen])
    return plan
