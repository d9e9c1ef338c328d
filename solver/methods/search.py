"""The one entry to the methods."""

from solver.kernels.problem import Problem
from solver.methods.auto.method import run_auto
from solver.methods.bounds.limits import limits_of
from solver.methods.bounds.time_prices import TimePrices
from solver.methods.outcome import Outcome, Run
from solver.methods.sparrow.method import run_sparrow


def search(problem: Problem, run: Run) -> Outcome:
    """Return the best plan that `run` allows. The problem has at least one order."""
    limits = limits_of(problem)
    relaxation = TimePrices(problem, limits)
    bound = min(relaxation.evaluate(each)[0] for each in (relaxation.lowest, relaxation.uniform()))
    if run.algorithm == "sparrow":
        return run_sparrow(problem, run, bound)
    return run_auto(problem, run, limits, bound)
