"""OR-Tools' CP-SAT on a circuit for each machine, with a hint and, if it is large, fewer arcs."""

import time
from collections import defaultdict

from ortools.sat.python import cp_model

from benchmarks.peers.answer import Answer, Trace
from benchmarks.peers.arcs import possible_arcs, promising_arcs
from benchmarks.peers.circuit import Circuit
from benchmarks.peers.dispatch import best_dispatch, total_gain
from benchmarks.peers.lines import name_plan, read_lines, rejection_costs
from solver.model import Shop

#: Up to this many arcs the model is exact, and so its bound and its proofs count.
_MOST_EXACT_ARCS = 1_000
_CHEAPEST_ARCS_PER_TASK = 4


def solve_with_cpsat(shop: Shop, seconds: float, threads: int, seed: int) -> Answer:
    """Return the best plan after `seconds`, which include the hint and building the model."""
    began = time.monotonic()
    lines, unavoidable = read_lines(shop), rejection_costs(shop)
    plan = best_dispatch(lines, len(shop.orders))
    recorder = _Recorder(began, total_gain(lines, plan) - unavoidable)
    arcs = [possible_arcs(line) for line in lines]
    exact = sum(int(each.sum()) for each in arcs) <= _MOST_EXACT_ARCS
    if not exact:
        arcs = [
            promising_arcs(line, tasks, _CHEAPEST_ARCS_PER_TASK)
            for line, tasks in zip(lines, plan, strict=True)
        ]
    model = cp_model.CpModel()
    circuits = [Circuit(model, *each) for each in zip(lines, arcs, plan, strict=True)]
    choices = defaultdict(list)
    for line, circuit in zip(lines, circuits, strict=True):
        for order, accepted in zip(line.order, circuit.accepted, strict=True):
            choices[order].append(accepted)
    for machines in choices.values():
        model.add_at_most_one(machines)
    model.maximize(sum(circuit.gain for circuit in circuits) - unavoidable)

    solver = _solver(max(began + seconds - time.monotonic(), 0), threads, seed, exact)
    status = solver.solve(model, recorder)
    if status == cp_model.UNKNOWN:
        return Answer(name_plan(shop, lines, plan), trace=recorder.trace)
    if status not in (cp_model.FEASIBLE, cp_model.OPTIMAL):
        raise RuntimeError(f"CP-SAT answered {solver.status_name(status)}. {model.validate()}")
    found = [circuit.sequence(solver) for circuit in circuits]
    plan = max(found, plan, key=lambda each: total_gain(lines, each))
    return Answer(
        name_plan(shop, lines, plan),
        bound=solver.best_objective_bound if exact else None,
        proven=exact and status == cp_model.OPTIMAL,
        trace=recorder.trace,
    )


def _solver(seconds: float, threads: int, seed: int, exact: bool) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.max_time_in_seconds = seconds
    parameters.random_seed = seed
    parameters.num_workers = threads
    # Without this, one worker would run a single tree search and no neighbourhood search.
    parameters.interleave_search = threads == 1
    if not exact:
        # Proofs are out of reach, so all the time goes to improving the hint.
        parameters.use_lns_only = True
        parameters.cp_model_probing_level = 0
        parameters.symmetry_level = 0
        parameters.max_presolve_iterations = 1
    return solver


class _Recorder(cp_model.CpSolverSolutionCallback):
    def __init__(self, began: float, hinted_profit: float) -> None:
        super().__init__()
        self._began = began
        self.trace: Trace = [(time.monotonic() - began, hinted_profit)]

    def on_solution_callback(self) -> None:
        if self.objective_value > self.trace[-1][1]:
            self.trace.append((time.monotonic() - self._began, self.objective_value))
