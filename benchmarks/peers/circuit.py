"""One machine in CP-SAT: a circuit through the tasks that it accepts, with their times."""

import numpy as np
from numpy.typing import NDArray
from ortools.sat.python import cp_model
from ortools.sat.python.cp_model import IntVar, LinearExpr

from benchmarks.peers.dispatch import ends_of
from benchmarks.peers.lines import START, Line


def possible_arcs(line: Line) -> NDArray[np.bool_]:
    """Return whether a task, or START, can directly precede a task in some feasible plan."""
    tasks = np.arange(len(line.order))
    earliest_end = np.append(line.release + line.duration, 0)
    sources = np.append(tasks, START)[:, None]
    arcs: NDArray[np.bool_] = line.end(sources, earliest_end[:, None], tasks) <= line.deadline
    arcs[tasks, tasks] = False
    return arcs


class Circuit:
    """Adds the machine to `model`. Every variable is hinted with its value in `sequence`.

    If `anchored`, the last of `sequence` stays last.
    """

    def __init__(
        self, model: cp_model.CpModel, line: Line, sequence: list[int], anchored: bool
    ) -> None:
        self._model, self._line = model, line
        count = len(line.order)
        self._hinted_previous = dict(zip(sequence, [START, *sequence], strict=False))
        self._hinted_end = line.release + line.duration
        self._hinted_end[sequence] = ends_of(line, sequence)
        self.accepted = [self._flag(task in self._hinted_previous) for task in range(count)]
        latest = np.maximum(line.deadline, line.release + line.duration)
        self._end = [
            self._number(line.release[t] + line.duration[t], latest[t], self._hinted_end[t])
            for t in range(count)
        ]
        #: For each task, the literal of each task (or START) that may come directly before it.
        self._after = [
            {
                previous: self._flag(self._hinted_previous.get(task) == previous)
                for previous in (START if row == count else int(row) for row in column.nonzero()[0])
            }
            for task, column in enumerate(possible_arcs(line).T)
        ]
        self._add_route(sequence, anchored)
        self._add_times()
        self.gain = LinearExpr.sum([self._gain(task) for task in range(count)])

    def sequence(self, solver: cp_model.CpSolver) -> list[int]:
        """Return the tasks of the solver's best plan."""
        following = {
            previous: task
            for task, literals in enumerate(self._after)
            for previous, literal in literals.items()
            if solver.boolean_value(literal)
        }
        tasks = [START]
        while tasks[-1] in following:
            tasks.append(following[tasks[-1]])
        return tasks[1:]

    def _add_route(self, sequence: list[int], anchored: bool) -> None:
        """Node 0 is both ends of the sequence. A node with a loop is left out."""
        unused = self._flag(not sequence)
        arcs: list[cp_model.ArcT] = [(0, 0, unused)]
        for task, accepted in enumerate(self.accepted):
            self._model.add_implication(unused, ~accepted)
            arcs.append((task + 1, task + 1, ~accepted))
            if not anchored:
                arcs.append((task + 1, 0, self._flag(sequence[-1:] == [task])))
            arcs += [(previous + 1, task + 1, arc) for previous, arc in self._after[task].items()]
        if anchored:
            arcs.append((sequence[-1] + 1, 0, True))
        self._model.add_circuit(arcs)

    def _add_times(self) -> None:
        model, line = self._model, self._line
        intervals, load = [], []
        for task, end in enumerate(self._end):
            duration, release = int(line.duration[task]), int(line.release[task])
            setups = [int(line.setup[previous, task]) for previous in self._after[task]]
            for (previous, arc), setup in zip(self._after[task].items(), setups, strict=True):
                if previous != START:
                    model.add(end >= self._end[previous] + setup + duration).only_enforce_if(arc)
                elif line.before_release:
                    model.add(end >= setup + duration).only_enforce_if(arc)
            setup_time = LinearExpr.weighted_sum(list(self._after[task].values()), setups)
            if not line.before_release:
                model.add(end >= release + setup_time + duration)
            size = duration + min(setups, default=0)
            intervals.append(
                model.new_optional_fixed_size_interval_var(
                    end - size, size, self.accepted[task], ""
                )
            )
            load.append(duration * self.accepted[task] + setup_time)
        # Both follow from the circuit, but they give propagation and the LP a view of capacity.
        model.add_no_overlap(intervals)
        model.add(LinearExpr.sum(load) <= int(line.deadline.max(initial=0)))

    def _gain(self, task: int) -> LinearExpr:
        line, arcs = self._line, self._after[task]
        costs = [float(line.setup_cost[previous, task]) for previous in arcs]
        gain = float(line.value[task]) * self.accepted[task]
        gain -= LinearExpr.weighted_sum(list(arcs.values()), costs)
        if line.weight[task]:
            gain -= float(line.weight[task]) * self._tardiness(task)
        return gain

    def _tardiness(self, task: int) -> LinearExpr:
        """Tardiness is elapsed time: open time past the due date, plus the breaks in between."""
        model, line = self._model, self._line
        end, accepted, due = self._end[task], self.accepted[task], int(line.due[task])
        hinted = self._hinted_end[task] if task in self._hinted_previous else min(due, 0)
        late = self._number(0, line.deadline[task] - due, max(hinted - due, 0))
        model.add(late >= end - due).only_enforce_if(accepted)
        parts: list[LinearExpr] = [late]
        for closes, length in zip(line.breaks, line.late_through[task], strict=True):
            if length and closes < line.deadline[task]:
                passed = self._flag(hinted > closes)
                model.add(end <= int(closes)).only_enforce_if(accepted, ~passed)
                parts.append(int(length) * passed)
        return LinearExpr.sum(parts)

    def _flag(self, hint: bool) -> IntVar:
        return self._number(0, 1, hint)

    def _number(self, low: int, high: int, hint: int) -> IntVar:
        variable = self._model.new_int_var(int(low), int(high), "")
        self._model.add_hint(variable, int(hint))
        return variable
