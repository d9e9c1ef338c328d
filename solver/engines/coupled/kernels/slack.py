"""How late each operation could run at no cost: the backward pass of the critical path method.

It reads elapsed time and knows only resources of one unit, so it guides moves and decides nothing.
"""

from solver.engines.compiled.arrays import NEVER
from solver.engines.compiled.jit import subroutine
from solver.engines.coupled.kernels.problem import NONE, Problem
from solver.engines.coupled.kernels.state import ABSENT, FREE, LAST, MACHINE_WORDS, State


@subroutine
def find_slacks(problem: Problem, state: State) -> None:
    """Renew the latest times in the marks. The frontier is used as scratch."""
    control, marks, wanted = state.control[0], state.marks, state.frontier
    for word in range(len(wanted)):
        wanted[word] = NEVER
    for position in range(control.count - 1, -1, -1):
        row = state.rows[position]
        operation, mark = problem.operations[row.operation], marks[row.operation]
        latest = min(operation.deadline, problem.windows[row.window].end, mark.limit)
        if operation.pin != NONE:
            latest = min(latest, row.end)
        urgency, limiter = control.least_penalty, NONE
        if operation.tardiness_weight > 0 and max(operation.due, row.end) < latest:
            latest, urgency = max(operation.due, row.end), operation.tardiness_weight
        if mark.pull > 0 and max(mark.aim, row.end) < latest:
            latest, urgency = max(mark.aim, row.end), mark.pull
        for index in range(operation.first_successor, operation.end_successor):
            link = problem.links[index]
            other = marks[link.operation]
            if other.position != ABSENT and other.latest_start - link.lag < latest:
                latest, limiter = other.latest_start - link.lag, link.operation
        lane = row.machine * MACHINE_WORDS
        if wanted[lane + FREE] < latest:
            latest, limiter = wanted[lane + FREE], wanted[lane + LAST]
        for index in range(operation.first_need, operation.end_need):
            slot = problem.needs[index].offset
            if wanted[slot + FREE] < latest:
                latest, limiter = wanted[slot + FREE], wanted[slot + LAST]
        mark.urgency = urgency if limiter == NONE else marks[limiter].urgency
        mark.latest_end = latest = max(latest, row.end)
        mark.latest_start = latest - (row.end - row.start)
        setup = row.setup_end - row.setup_start
        begin = mark.latest_start - setup
        if row.crew:
            crew = problem.crews[row.crew]
            for index in range(crew.first_need, crew.end_need):
                need = problem.needs[index]
                if need.slots == 1:
                    begin = min(begin, wanted[need.offset + FREE] - setup)
                    wanted[need.offset + FREE], wanted[need.offset + LAST] = begin, row.operation
        if not operation.before_release:
            mark.latest_start = begin
        wanted[lane + FREE], wanted[lane + LAST] = begin, row.operation
        for index in range(operation.first_need, operation.end_need):
            need = problem.needs[index]
            if need.slots == 1:
                wanted[need.offset + FREE], wanted[need.offset + LAST] = begin, row.operation
    control.stale = 0
    control.work += control.count // 2
