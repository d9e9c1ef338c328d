"""Dispatching machine by machine: the one that is free first takes the best of its queue.

The rule is apparent tardiness cost with setups (Lee, Bhaskaran and Pinedo, 1997). In place of the
setup it counts all the time until the work really starts, so it sees a wait for a crew or a tool.
"""

import math
from typing import NamedTuple

import numpy as np

from solver.engines.compiled.arrays import NEVER, Integers, Record, Records, record_type
from solver.engines.compiled.jit import kernel, subroutine
from solver.engines.compiled.rng import uniform
from solver.engines.coupled.kernels.changeovers import changeover
from solver.engines.coupled.kernels.dispatch import is_given_up
from solver.engines.coupled.kernels.plans import advance
from solver.engines.coupled.kernels.problem import NONE, Problem
from solver.engines.coupled.kernels.state import FREE, KIND, LAST, MACHINE_WORDS, State

#: A machine looks at so many of the most urgent in its queue.
REACH = 160
_LAST_RESORT = 1e6
#: The work of timing an entry, where that of looking at one is 1.
_TIMING = 6

#: What each of these adds to an operation's score, or takes from it.
RULE = record_type(
    #: A tick of slack, and one of lateness.
    slack=np.float64,
    lateness=np.float64,
    #: The logarithms of its weight for a tick of work, and of the urgent work in its campaign.
    weight=np.float64,
    company=np.float64,
    #: A tick until it starts, and one that it takes longer than on its fastest machine.
    wait=np.float64,
    slowness=np.float64,
    #: Beginning another campaign, and taking a tool from a machine that is using it.
    change=np.float64,
    theft=np.float64,
    #: The most that chance adds to a campaign.
    noise=np.float64,
)
#: An operation. It should end by `aim`. `waiting` counts predecessors, and is < 0 if it is out.
JOB = record_type(
    aim=np.int64,
    shortest=np.int64,
    weight=np.float64,
    campaign=np.int32,
    waiting=np.int32,
    window=np.int32,
)
#: A machine. It chooses again at `wakes`. Its queue is a range of entries, the most urgent last.
LANE = record_type(wakes=np.int64, first=np.int32, end=np.int32)
ENTRY = record_type(score=np.float64, setup=np.int64, operation=np.int32, mode=np.int32)
#: Operations that are set up much alike. Under the current `stamp`, `score` is still a sum.
CAMPAIGN = record_type(stamp=np.int64, score=np.float64)


class Queues(NamedTuple):
    """The work that each machine could take next."""

    jobs: Records
    lanes: Records
    entries: Records
    campaigns: Records
    #: The operations, from the last aim to the first.
    turns: Integers
    has_pins: bool


@kernel
def serve(problem: Problem, state: State, queues: Queues, rule: Record, kept: int) -> int:
    """After `clear`, append the waiting jobs to the `kept` rows of `state.trial`. Return the count.

    The queues begin empty. An order that is given up leaves rows to be dropped.
    """
    control, jobs, lanes = state.control[0], queues.jobs, queues.lanes
    for row in state.trial[:kept]:
        _book(problem, state, queues, row, False)
    for number in queues.turns:
        if not jobs[number].waiting:
            _enqueue(problem, queues, number, 0)
    count = kept
    while True:
        machine, now = NONE, 2 * NEVER
        for each in range(len(lanes)):
            # One that has just ended its work goes before one that has waited for its tool.
            free = state.frontier[each * MACHINE_WORDS + FREE]
            turn = 2 * free if free >= lanes[each].wakes else 2 * lanes[each].wakes + 1
            if turn < now and lanes[each].end > lanes[each].first:
                machine, now = each, turn
        if machine == NONE:
            return count
        now //= 2
        row = state.trial[count]
        row.machine, row.hold, row.detached, row.slot = machine, 0, False, NONE
        chosen = _choose(problem, state, queues, rule, row, now)
        if chosen == NONE:
            continue
        _time(problem, state, queues, row, _or_pinned(problem, state, queues, row, chosen))
        if is_given_up(problem, row):
            jobs[row.operation].waiting = NONE
        elif now < row.setup_start < NEVER:
            # Booked now, it would keep its crew and tools from all that could use them sooner.
            lanes[machine].wakes = row.setup_start
        else:
            _book(problem, state, queues, row, True)
            count += 1
        control.work += len(lanes) // 8


@subroutine
def _choose(
    problem: Problem, state: State, queues: Queues, rule: Record, row: Record, now: int
) -> int:
    """Return the best entry of the row's machine, or NONE. Those that are out leave the queue."""
    control, lane, entries = state.control[0], queues.lanes[row.machine], queues.entries
    jobs = queues.jobs
    first = end = max(lane.first, lane.end - REACH)
    for index in range(first, lane.end):
        if not jobs[entries[index].operation].waiting:
            entries[end] = entries[index]
            end += 1
    lane.end = end
    control.work += end - first + 1
    last = state.frontier[row.machine * MACHINE_WORDS + LAST]
    kind = state.frontier[row.machine * MACHINE_WORDS + KIND]
    current, stamp = NONE if last == NONE else jobs[last].campaign, control.work
    for entry in entries[first:end]:
        job, mode = jobs[entry.operation], problem.modes[entry.mode]
        slack = job.aim - now - mode.duration
        haste = -slack * (rule.slack if slack > 0 else rule.lateness)
        campaign = queues.campaigns[job.campaign]
        if campaign.stamp != stamp:
            campaign.stamp, campaign.score = stamp, 0.0
        campaign.score += 1 / (1 + min(haste, 0.0) ** 2)
        entry.setup = changeover(problem.setups, kind, mode)[0]
        entry.score = haste + rule.weight * job.weight - rule.wait * entry.setup
        entry.score -= rule.slowness * (mode.duration - job.shortest)
        if entry.setup and job.campaign != current:
            entry.score -= rule.change
    best, most = NONE, -math.inf
    for index in range(end - 1, first - 1, -1):
        entry = entries[index]
        job = jobs[entry.operation]
        campaign = queues.campaigns[job.campaign]
        if campaign.stamp:
            luck = rule.noise * uniform(state.rng)
            campaign.stamp, campaign.score = 0, rule.company * math.log(campaign.score) + luck
        score = entry.score + campaign.score
        # Its real start can only lower the score, so most need no timing.
        if score <= most:
            continue
        _time(problem, state, queues, row, index)
        score -= rule.wait * max(row.start - now - entry.setup, 0)
        if entry.setup and job.campaign != current and row.cause != NONE:
            score -= rule.theft * (jobs[row.cause].campaign == job.campaign)
        # One that breaks a rule here may fit later, as after another family.
        score -= _LAST_RESORT * (row.excess > 0 and row.end <= job.aim)
        if score > most:
            best, most = index, score
    return best


@subroutine
def _or_pinned(problem: Problem, state: State, queues: Queues, row: Record, chosen: int) -> int:
    """Return the machine's first pinned entry, unless the chosen one leaves it time."""
    lane, pinned, pin = queues.lanes[row.machine], NONE, NEVER
    for index in range(max(lane.first, lane.end - REACH), lane.end if queues.has_pins else 0):
        number = queues.entries[index].operation
        if not queues.jobs[number].waiting and NONE < problem.operations[number].pin < pin:
            pinned, pin = index, problem.operations[number].pin
    if pinned == NONE:
        return chosen
    _time(problem, state, queues, row, chosen)
    entry = queues.entries[pinned]
    setup = changeover(problem.setups, row.kind, problem.modes[entry.mode])[0]
    fits = row.end + setup + problem.operations[entry.operation].own_setup <= pin
    return chosen if fits else pinned


@subroutine
def _time(problem: Problem, state: State, queues: Queues, row: Record, entry: int) -> None:
    """Time an entry in `row`, in the first of its order's windows that it fits."""
    row.operation, row.mode = queues.entries[entry].operation, queues.entries[entry].mode
    operation = problem.operations[row.operation]
    order = problem.orders[operation.order]
    first, end = order.first_window, max(order.end_window, 1)
    if not operation.is_first:
        first = queues.jobs[row.operation - 1].window
        end = first + 1
    for window in range(first, end):
        row.window = window
        advance(problem, state.marks, state.frontier, state.control[0], row)
        if row.end + operation.tail <= problem.windows[window].end:
            break
    state.marks[row.operation].stamp = 0
    state.control[0].work += _TIMING


@subroutine
def _book(problem: Problem, state: State, queues: Queues, row: Record, enqueues: bool) -> None:
    row.slot = 0
    advance(problem, state.marks, state.frontier, state.control[0], row)
    operation, job = problem.operations[row.operation], queues.jobs[row.operation]
    job.waiting, job.window = NONE, row.window
    for link in problem.links[operation.first_successor : operation.end_successor]:
        queues.jobs[link.operation].waiting -= 1
        if enqueues and not queues.jobs[link.operation].waiting:
            _enqueue(problem, queues, link.operation, row.end)


@subroutine
def _enqueue(problem: Problem, queues: Queues, number: int, ready: int) -> None:
    operation, entries, aim = problem.operations[number], queues.entries, queues.jobs[number].aim
    for mode in range(operation.first_mode, operation.end_mode):
        lane = queues.lanes[problem.modes[mode].machine]
        lane.wakes = min(lane.wakes, ready) if lane.end > lane.first else ready
        place = lane.end
        while place > lane.first and queues.jobs[entries[place - 1].operation].aim < aim:
            entries[place] = entries[place - 1]
            place -= 1
        entries[place].operation, entries[place].mode = number, mode
        lane.end += 1
