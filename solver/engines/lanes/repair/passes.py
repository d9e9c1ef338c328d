"""Runs the dynamic programme in a window."""

from solver.engines.lanes.kernels.problem import Problem
from solver.engines.lanes.kernels.schedule import OUTSIDE, Schedule, sequences_of
from solver.engines.lanes.local.calibration import calibrate
from solver.engines.lanes.repair.programme import Breadth, best_neighbour
from solver.engines.lanes.repair.reference import NONE, reference_along
from solver.engines.lanes.repair.window import Window

#: How far a label is expected to lag, in lengths of a typical order with its setup.
_DRIFT = 2
#: What a pass costs for each stage, cell and candidate, in the units of annealing.
_WORK = 55


def pass_work(stages: int, breadth: Breadth) -> int:
    return _WORK * stages * (3 * breadth.lags + breadth.optimistic_cells) * breadth.candidates


class Passes:
    """The programme, with the price of time that `plan` suggests."""

    def __init__(self, problem: Problem, plan: Schedule, order: int, move_price: float) -> None:
        state = calibrate(problem, plan, 0.0)
        durations = problem.tasks["duration"][:, :-1]
        typical = durations[durations > 0].mean() + state["mean_setup"][0]
        self._drift = int(max(_DRIFT * typical, 1.2 * durations[:, order].max()))
        self._time_price = float(state["time_price"][0])
        self._move_price = move_price
        self.work = 0

    def best_neighbour(self, window: Window, breadth: Breadth, factor: float) -> Schedule | None:
        """Return the best plan of one pass, at that multiple of the price of time."""
        problem, plan, order = window.problem, window.plan, window.order
        is_missing = plan.machine_of[order] == OUTSIDE and problem.tasks["required"][0, order]
        price = factor * self._time_price
        reference = reference_along(problem, sequences_of(plan), price, self._drift)
        wanted = order if is_missing else NONE
        found = best_neighbour(problem, reference, breadth, wanted, self._move_price)
        self.work += pass_work(len(reference.stages), breadth)
        return None if found is None else window.replaced_by(found)
