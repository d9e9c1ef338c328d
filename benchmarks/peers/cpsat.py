"""OR-Tools' CP-SAT on a circuit for each machine, hinted by a dispatching rule.

A small request is one exact model. On a large one, that model hardly improves on its hint in a
minute, even with few arcs. So CP-SAT then gets one window of the plan after another.
"""

import time
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from benchmarks.peers.answer import Answer
from benchmarks.peers.circuit import Circuit, possible_arcs
from benchmarks.peers.dispatch import best_dispatch, total_gain
from benchmarks.peers.lines import Line, Plan, name_plan, read_lines, rejection_costs
from benchmarks.peers.windows import cut_windows
from solver.model import Shop

_MOST_ARCS_IN_ONE_MODEL = 300
_SECONDS_PER_WINDOW = 0.05
#: Planned orders in the first window, and outside orders offered for each.
_FIRST_WINDOW, _OFFERS_PER_ORDER = 8, 0.6


class _Solution(NamedTuple):
    plan: Plan
    gain_bound: float | None
    proven: bool


def solve_with_cpsat(shop: Shop, seconds: float, threads: int, seed: int) -> Answer:
    """Return the best plan after `seconds`, which include the hint and building the models."""
    began = time.monotonic()
    lines, unavoidable = read_lines(shop), rejection_costs(shop)
    plan = best_dispatch(lines, len(shop.orders))
    gain = total_gain(lines, plan)
    trace = [(time.monotonic() - began, gain - unavoidable)]
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = threads
    solver.parameters.random_seed = seed

    if sum(possible_arcs(line).sum() for line in lines) <= _MOST_ARCS_IN_ONE_MODEL:
        solver.parameters.max_time_in_seconds = max(began + seconds - time.monotonic(), 0)
        plan, bound, proven = _improve(solver, lines, plan, [False] * len(lines))
        trace.append((time.monotonic() - began, total_gain(lines, plan) - unavoidable))
        bound = None if bound is None else bound - unavoidable
        return Answer(name_plan(shop, lines, plan), bound, proven, iterations=1, trace=trace)

    # On models this small, long preparations and the LP cost more time than they save.
    solver.parameters.cp_model_probing_level = 0
    solver.parameters.symmetry_level = 0
    solver.parameters.max_presolve_iterations = 1
    solver.parameters.linearization_level = 0
    random, size, iterations = np.random.default_rng(seed), float(_FIRST_WINDOW), 0
    while (left := began + seconds - time.monotonic()) > 0:
        solver.parameters.max_time_in_seconds = min(left, _SECONDS_PER_WINDOW)
        windows = cut_windows(lines, plan, round(size), round(size * _OFFERS_PER_ORDER), random)
        parts, sequences = [w.line for w in windows], [w.sequence for w in windows]
        solution = _improve(solver, parts, sequences, [w.anchored for w in windows])
        changed = [list(tasks) for tasks in plan]
        for window, sequence in zip(windows, solution.plan, strict=True):
            changed[window.machine][window.positions] = window.tasks[sequence].tolist()
        plan, iterations = changed, iterations + 1
        if (new_gain := total_gain(lines, plan)) > gain:
            gain = new_gain
            trace.append((time.monotonic() - began, gain - unavoidable))
        # Windows settle at the size at which half of them are solved to the end.
        size = min(max(size * 1.03 ** (1 if solution.proven else -1), 3), len(shop.orders))
    return Answer(name_plan(shop, lines, plan), iterations=iterations, trace=trace)


def _improve(
    solver: cp_model.CpSolver, lines: list[Line], plan: Plan, anchored: list[bool]
) -> _Solution:
    """Return CP-SAT's plan, or `plan` if it finds none as good."""
    model = cp_model.CpModel()
    circuits = [Circuit(model, *each) for each in zip(lines, plan, anchored, strict=True)]
    choices = defaultdict(list)
    for line, circuit in zip(lines, circuits, strict=True):
        for order, accepted in zip(line.order, circuit.accepted, strict=True):
            choices[order].append(accepted)
    for machines in choices.values():
        model.add_at_most_one(machines)
    model.maximize(sum(circuit.gain for circuit in circuits))
    status = solver.solve(model)
    if status == cp_model.UNKNOWN:
        return _Solution(plan, None, proven=False)
    if status not in (cp_model.FEASIBLE, cp_model.OPTIMAL):
        raise RuntimeError(f"CP-SAT answered {solver.status_name(status)}. {model.validate()}")
    found = [circuit.sequence(solver) for circuit in circuits]
    best = max(found, plan, key=lambda each: total_gain(lines, each))
    return _Solution(best, solver.best_objective_bound, proven=status == cp_model.OPTIMAL)
