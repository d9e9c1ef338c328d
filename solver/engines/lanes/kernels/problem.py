"""A request as arrays.

Times are whole ticks on each machine's *open clock*, which counts only the time in which that
machine is open. On that clock an order that pauses over closed time is an ordinary order, so
calendars cost the search nothing until an order is late or cannot pause. An *instant* is a count of
ticks since the start of the plan, closed time included.
"""

from typing import NamedTuple

import numpy as np

from solver.engines.compiled.arrays import NEVER, Floats, Integers, Records, record_type

#: Column 0 of the setup tables holds zeros, for "nothing follows". This one applies when both
#: orders are of one family.
SAME_FAMILY_COLUMN = 1
#: The first column that orders may name as theirs.
FIRST_ORDER_COLUMN = 2
#: The time of a forbidden changeover, after which nothing meets its deadline. Whatever sizes a
#: horizon or a price from setup times passes them through `allowed`.
FORBIDDEN = NEVER
#: The ranks of an order that the standing plan lacks, and of one that it has on another machine.
UNRANKED, ELSEWHERE = -1, -2

#: One order on one machine.
TASK = record_type(
    duration=np.int64,  # 0 where the order may not run on this machine.
    excess=np.int64,  # How much longer than on the order's fastest machine. Set by `assemble`.
    setup_release=np.int64,  # The setup begins no earlier.
    release=np.int64,  # Processing begins no earlier. A pin is a release and a deadline.
    deadline=np.int64,  # Also covers the machine's last open tick and the last window's end.
    due=np.int64,  # The latest end that is on time. NEVER where the weight is 0.
    due_instant=np.int64,  # Tardiness is elapsed time, so it is measured between instants.
    value=np.float64,  # What accepting earns over rejecting: revenue + rejection cost,
    # less what its processing costs on this machine.
    weight=np.float64,  # Cost per tick of tardiness.
    promise=np.int64,  # How many promises keeping it counts for. The same on every machine.
    own_setup=np.int64,  # Comes on top of any changeover before it.
    time_cost=np.float64,  # What a tick of its setup costs on this machine.
    # The two sides differ only in the task that stands for both ends of a sequence.
    family_in=np.int32,
    family_out=np.int32,
    setup_column=np.int32,  # Its column of the setup tables, for the setup that leads to it.
    setup_row=np.int32,  # Its row, for the setup that follows it.
    attributes=np.int32,  # Its row of `Problem.attributes`.
    rank=np.int32,  # Its place in this machine's standing sequence, or UNRANKED, or ELSEWHERE.
    first_window=np.int32,  # Its windows are windows[first_window:end_window]. None: any time.
    end_window=np.int32,
    required=np.bool_,  # Whether `promise` is above 0. Set by `assemble`.
    unbroken=np.bool_,  # Setup and processing lie in one open stretch.
    irregular=np.bool_,  # Has windows or is unbroken. Set by `assemble`.
    frozen=np.bool_,  # The search may not take it out. Only in parts of a larger plan.
)

#: One attribute of a task. Its part of a setup is looked up as the family's is.
ATTRIBUTE = record_type(value=np.int32, row=np.int32, column=np.int32)

#: A task's windows are sorted by release.
WINDOW = record_type(setup_release=np.int64, release=np.int64, deadline=np.int64)

#: An unbroken span of open time, which lasts until `end` on the open clock. Within it, an instant
#: is the open clock plus `offset`. A machine's last stretch ends at NEVER.
STRETCH = record_type(end=np.int64, offset=np.int64)


class Problem(NamedTuple):
    """Everything the methods know. They maximise the gains of accepted orders, less setup costs.

    That sum is a plan's *gain*: its profit plus the rejection costs of all orders.
    """

    #: `tasks[machine, order]`. One extra last "order" stands for both ends of the machine's
    #: sequence: its `release` is when the machine is free, and its `setup_row` and `family_out` say
    #: what it is set up for. Where it is `frozen`, nothing may be put after the last order.
    tasks: Records
    setup_time: Integers
    #: The shape of `setup_time`, or 1 by 1 where setups cost nothing.
    setup_cost: Floats
    #: `attributes[task.attributes]` holds the parts of a setup that come besides the family's.
    attributes: Records
    windows: Records
    #: Machine m has stretches[first_stretch[m]:first_stretch[m + 1]], at least one.
    stretches: Records
    first_stretch: Integers
    #: Whether `setup_cost` is a table.
    has_setup_costs: bool
    #: Whether there is more to a setup than one cell: attributes, own setups or machine costs.
    has_compound_setups: bool
    #: Whether the times of a setup's parts add up. Otherwise the longest counts.
    adds_setups: bool
    #: Whether any machine has more than one stretch, or any task is irregular.
    has_calendars: bool
    #: What breaking one promise costs: more than all other money in the problem.
    promise_value: float
    #: What a plan must gain for each order that it resequences. No part of gain or bounds.
    move_cost: float


def blank_tasks(machines: int, orders: int) -> Records:
    """Return tasks that are allowed nowhere, with no limits in time, and idle machines."""
    tasks = np.zeros((machines, orders + 1), dtype=TASK)
    for field in ("deadline", "due", "due_instant"):
        tasks[field] = NEVER
    tasks["rank"] = UNRANKED
    tasks["family_in"][:, orders] = -2
    tasks["family_out"][:, orders] = -1
    return tasks


def assemble(
    tasks: Records,
    setup_time: Integers,
    setup_cost: Floats | None = None,
    windows: Records | None = None,
    stretches: list[Records] | None = None,
    attributes: Records | None = None,
    adds_setups: bool = True,
) -> Problem:
    """Complete a problem. `stretches` has an array per machine; without it all are always open."""
    if stretches is None:
        stretches = [np.array([(NEVER, 0)], dtype=STRETCH)] * len(tasks)
    if setup_cost is None or not setup_cost.any():
        setup_cost = np.zeros((1, 1))
    if attributes is None:
        attributes = np.zeros((1, 0), dtype=ATTRIBUTE)
    has_breaks = np.array([len(each) > 1 for each in stretches])
    tasks["required"] = tasks["promise"] > 0
    tasks["unbroken"] &= has_breaks[:, None]
    tasks["irregular"] = tasks["unbroken"] | (tasks["end_window"] > tasks["first_window"])
    duration = tasks["duration"]
    fastest = np.where(duration > 0, duration, NEVER).min(axis=0)
    tasks["excess"] = np.maximum(duration - fastest, 0)
    problem = Problem(
        tasks=tasks,
        setup_time=np.ascontiguousarray(setup_time, dtype=np.int64),
        setup_cost=np.ascontiguousarray(setup_cost, dtype=np.float64),
        attributes=attributes,
        windows=np.zeros(0, dtype=WINDOW) if windows is None else windows,
        stretches=np.concatenate(stretches).view(STRETCH),
        first_stretch=np.cumsum([0, *map(len, stretches)], dtype=np.int64),
        has_setup_costs=bool(setup_cost.any()),
        has_compound_setups=bool(
            attributes.size or tasks["own_setup"].any() or tasks["time_cost"].any()
        ),
        adds_setups=adds_setups,
        has_calendars=bool(has_breaks.any() or tasks["irregular"].any()),
        promise_value=0.0,
        move_cost=0.0,
    )
    return problem._replace(promise_value=_promise_value(problem))


def with_standing(problem: Problem, standing: list[list[int]], move_cost: float) -> Problem:
    """Return the problem of replacing the plan that has the sequences `standing`."""
    tasks = problem.tasks.copy()
    for machine, sequence in enumerate(standing):
        tasks["rank"][:, sequence] = ELSEWHERE
        tasks["rank"][machine, sequence] = np.arange(len(sequence))
    problem = problem._replace(tasks=tasks, move_cost=float(move_cost))
    return problem._replace(promise_value=_promise_value(problem)) if move_cost else problem


def allowed(times: Integers) -> Integers:
    """Return setup times with 0 for those that are forbidden."""
    return times if times.max(initial=0) < FORBIDDEN else np.where(times < FORBIDDEN, times, 0)


def longest_setups(problem: Problem) -> Integers:
    """Return, by machine and order, a time that no allowed setup before it exceeds."""
    tasks, longest = problem.tasks[:, :-1], allowed(problem.setup_time).max(axis=0)
    longest = np.maximum(longest, longest[SAME_FAMILY_COLUMN])
    further = longest[problem.attributes["column"]].sum(axis=1)[tasks["attributes"]]
    total: Integers = longest[tasks["setup_column"]] + further + tasks["own_setup"]
    return total


def best_values(problem: Problem) -> Floats:
    """Return each order's value on the best machine for it, or 0 if it can run on none."""
    tasks = problem.tasks[:, :-1]
    values = np.where(tasks["duration"] > 0, tasks["value"], -np.inf).max(axis=0)
    return np.where(values > -np.inf, values, 0.0)


def stretches_of(problem: Problem, machine: int) -> Records:
    return problem.stretches[problem.first_stretch[machine] : problem.first_stretch[machine + 1]]


def _promise_value(problem: Problem) -> float:
    """Return twice the most by which two plans can differ in gain and in move costs."""
    tasks, stretches = problem.tasks[:, :-1], problem.stretches
    if not tasks["required"].any():
        return 0.0
    setups = longest_setups(problem)
    last_wait = max(
        problem.tasks["release"].max(),
        tasks["setup_release"].max(),
        stretches["end"][stretches["end"] < NEVER].max(initial=0),
        problem.windows["release"].max(initial=0),
    )
    all_work = (tasks["duration"] + setups).sum(axis=1, dtype=np.float64).max()
    latest = np.minimum(tasks["deadline"], float(last_wait) + all_work) + stretches["offset"].max()
    costs = tasks["weight"] * np.maximum(latest - tasks["due_instant"], 0)
    spread = (np.abs(tasks["value"]) + costs + tasks["time_cost"] * setups).max(axis=0).sum()
    dearest_setup = (1 + problem.attributes.shape[1]) * problem.setup_cost.max()
    spread += problem.tasks.shape[1] * (2 * dearest_setup + problem.move_cost)
    return float(2 * spread) or 1.0


def lengthened(problem: Problem, ticks: Integers | int) -> Problem:
    """Return `problem` as if setups were processing. Promised orders may end that much later."""
    tasks = problem.tasks.copy()
    orders = tasks[:, :-1]
    orders["duration"] += ticks * (orders["duration"] > 0)
    orders["deadline"] += ticks * orders["required"]
    return problem._replace(tasks=tasks)
