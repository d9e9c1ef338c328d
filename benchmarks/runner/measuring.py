"""Does one run, in the calling process, and has the checker score its plan."""

import hashlib
import os
import resource
import sys
import time
from functools import cache
from importlib import import_module
from pathlib import Path

import solver
from benchmarks.peers.answer import Answer, Sequences, Trace
from benchmarks.runner.rows import Row
from benchmarks.runner.trials import Instance, Method
from solver.check import PlanError
from solver.contract import Options, PlanRequest, PlanResult
from solver.model import build_shop
from solver.questions.control import Control
from solver.questions.evaluate import evaluate

_SOURCES = {"auto": ("engines",), "sparrow": ("engines/lanes/kernels", "engines/lanes/sparrow")}
_RSS_UNITS_PER_MEGABYTE = 1e6 if sys.platform == "darwin" else 1e6 / 1024

# Methods are imported when they are asked for: OR-Tools is optional, and numba is slow to load.


def prepare(name: str) -> None:
    """Load and compile what the method needs, so that no run pays for it."""
    if name in _SOURCES:
        # Now, so that it describes what was loaded even if the files change during the runs.
        code_of(name)
        import_module("solver.questions.solve")
        import_module("solver.engines").warm_up()
    elif name == "ruin_recreate":
        import_module("benchmarks.peers.ruin_recreate").warm_up()


@cache
def code_of(name: str) -> str:
    """Return a hash of the sources of one of our algorithms, or "" for a peer."""
    if name not in _SOURCES:
        return ""
    root = Path(solver.__file__).parent
    sources = sorted(path for part in _SOURCES[name] for path in (root / part).rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


def measure(instance: Instance, method: Method, peer_program: Path | None) -> Row:
    """Return the run's row. Raises `PlanError` if its plan breaks a rule or beats its bound."""
    request = instance.request()
    if method.name == "cpsat":
        # Not in `prepare`, where it would count towards the memory of every other method.
        import_module("benchmarks.peers.cpsat")
    began, cpu_before = time.monotonic(), _cpu_seconds()
    answer = _ask_us(request, method) if method.is_ours else _ask(request, method, peer_program)
    seconds, cpu_seconds = time.monotonic() - began, _cpu_seconds() - cpu_before
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / _RSS_UNITS_PER_MEGABYTE
    scored = evaluate(request, answer.sequences)
    profit = scored.objective.profit
    if scored.violations:
        raise PlanError(scored.violations[0].message)
    if answer.bound is not None and profit > answer.bound + 1e-6 * max(1, abs(profit)):
        raise PlanError(f"The profit {profit} exceeds the bound {answer.bound}.")
    return Row(
        instance=instance.name,
        digest=instance.digest,
        method=method.name,
        settings=method.settings,
        code=code_of(method.name),
        profit=profit,
        bound=answer.bound,
        proven=answer.proven,
        seconds=seconds,
        cpu_seconds=cpu_seconds,
        iterations=answer.iterations,
        stop_reason=answer.stop_reason,
        peak_megabytes=round(peak, 1),
        trace=answer.trace,
        sequences=answer.sequences,
    )


def _cpu_seconds() -> float:
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def _ask_us(request: PlanRequest, method: Method) -> Answer:
    from solver.questions.solve import solve

    began = time.monotonic()
    trace: Trace = []

    def note(plan: PlanResult) -> None:
        trace.append((time.monotonic() - began, plan.objective.profit))

    options = Options(
        algorithm="auto" if method.name == "auto" else "sparrow",
        time_limit_seconds=method.seconds,
        threads=method.threads,
        seed=method.seed,
        **method.options,
    )
    control = Control(on_plan=note if method.watched else None)
    result = solve(request.model_copy(update={"options": options}), control)
    note(result)
    sequences: Sequences = {}
    for row in result.schedule:
        sequences.setdefault(row.machine, []).append(row.order)
    return Answer(
        sequences,
        bound=result.upper_bound,
        proven=result.proven_optimal,
        iterations=result.stats.iterations,
        stop_reason=result.stop_reason,
        trace=trace,
    )


def _ask(request: PlanRequest, method: Method, peer_program: Path | None) -> Answer:
    shop = build_shop(request)
    match method.name:
        case "cpp":
            from benchmarks.peers.cpp import run_program

            assert peer_program is not None
            return run_program(peer_program, shop, method.seconds)
        case "cpsat":
            from benchmarks.peers.cpsat import solve_with_cpsat

            return solve_with_cpsat(shop, method.seconds, method.threads, method.seed)
        case "pyvrp":
            from benchmarks.peers.routing import collect_prizes

            return collect_prizes(request, method.seconds, method.seed)
        case "ruin_recreate":
            from benchmarks.peers.ruin_recreate import ruin_and_recreate

            return ruin_and_recreate(shop, method.seconds, method.seed)
        case _:
            from benchmarks.peers.edd import earliest_due_date

            return earliest_due_date(shop)
