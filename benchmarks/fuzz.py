"""Seeded requests and replans of 5 to 60 orders with all features, through the public functions.

Each seed is a request and two replans in a row. No case may fail, be refused by the checker, or
claim a bound or a proof that a rival's plan contradicts. Iterations end every search, so a seed
that is printed can be run again with `--first SEED --count 3`.
"""

import math
import random
import time
from argparse import ArgumentParser
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import solver
from benchmarks.report import at_most, print_findings, reported
from benchmarks.runner.arguments import positive
from solver.check import check
from solver.contract import InvalidRequestError, Limits, PlanRequest, PlanResult, parse_data
from solver.contract.questions import Change
from solver.engines import Search, engine_for, warm_up
from solver.engines.compiled.arrays import NEVER
from solver.engines.compiled.rng import new_rng
from solver.engines.lanes.encode import encode
from solver.engines.lanes.kernels.schedule import new_schedule, sequences_of
from solver.engines.lanes.local.anneal import anneal
from solver.engines.lanes.local.calibration import calibrate
from solver.engines.lanes.local.state import new_plans, new_scratch
from solver.instances.draws import Document
from solver.model import Shop, Solution, build_shop
from solver.model.solution import profit_of
from solver.questions.replan import prepare_replan
from solver.questions.verifying import REFUSAL
from solver.timing import lay_out
from tests.busy_weeks import busy_change, busy_plant, busy_week

_CASES_PER_SEED = 3
_ORDERS, _ITERATIONS = (5, 60), (20, 600)
#: One seed in so many has routings, predecessors, resources and earliness too.
_COUPLED_EVERY = 5
#: One in so many of the others searches long enough to reach melts and the later bounds.
_LONG_EVERY, _LONG_ITERATIONS = 40, (3_000, 20_000)
#: The rival anneals at these shares of the mean revenue, with so many steps for each order at each.
_RIVAL_HEAT, _RIVAL_STEPS = (0.3, 0.1, 0.02), 8
_NOISE = 1e-6
_FAULTS = ("failed", "refused by the checker", "false claim")


def _rival_plan(shop: Shop, seed: int) -> Solution:
    """Return another plan. For independent machines, it comes from a search that has no bound."""
    if shop.coupled:
        shop.request.options.seed += 1
        return engine_for(shop).solve(shop, Search(math.inf, 600, tie_effort=0)).solution
    problem = encode(shop).problem
    start, rng = new_schedule(problem), new_rng(seed)
    plans, scratch = new_plans(start), new_scratch(problem, calibrate(problem, start, _NOISE))
    for heat in _RIVAL_HEAT:
        temperature = heat * float(np.abs(problem.tasks["value"]).mean())
        anneal(problem, plans, scratch, temperature, NEVER, _RIVAL_STEPS * len(shop.orders), rng)
    return lay_out(shop, sequences_of(plans.best))


def _verdicts(shop: Shop, plan: PlanResult, seed: int) -> list[str]:
    if REFUSAL in plan.warnings:
        return ["refused by the checker"]
    verdicts = ["proven"] * plan.proven_optimal + ["infeasible"] * (not plan.feasible)
    if not shop.orders:
        return verdicts
    rival = _rival_plan(shop, seed)
    kept = {row.order for row in rival}
    if check(shop, rival) or any(each.rank and each.number not in kept for each in shop.orders):
        return verdicts
    bound = math.inf if plan.upper_bound is None else plan.upper_bound
    is_false = plan.proven_infeasible or profit_of(shop, rival) > bound + _NOISE
    return [*verdicts, "held against a rival", *["false claim"] * is_false]


def _cases(seed: int) -> Iterator[list[str]]:
    draw = random.Random(seed)

    def between(low: int, high: int) -> int:
        return int(low * ((high + 1) / low) ** draw.random())

    def options() -> Document:
        is_long = seed % _LONG_EVERY == 1
        iterations = between(*(_LONG_ITERATIONS if is_long else _ITERATIONS))
        return {"max_iterations": iterations, "time_limit_seconds": 600, "threads": 1}

    generate = busy_week if seed % _COUPLED_EVERY else busy_plant
    request = generate(seed, between(*_ORDERS)) | {"options": options()}  # type: ignore[no-untyped-call]
    plan = solver.solve(request)
    yield _verdicts(build_shop(parse_data(request, PlanRequest)), plan, seed)
    for step in range(1, _CASES_PER_SEED):
        while True:
            change = busy_change(draw, plan, f"new{step}") | {"options": options()}  # type: ignore[no-untyped-call]
            try:
                job = prepare_replan(plan.state(), parse_data(change, Change), Limits())
                break
            except InvalidRequestError:
                yield ["invalid change"]
        plan = solver.replan(plan, change)
        yield _verdicts(job.shop(), plan, seed)


def judge(seed: int) -> Counter[str]:
    """Return how often each verdict applies to the cases of one seed, and print its faults."""
    counts: Counter[str] = Counter()
    try:
        for verdicts in _cases(seed):
            counts.update(verdicts if "invalid change" in verdicts else ["cases", *verdicts])
    except Exception as error:
        print(f"Seed {seed}: {error!r:.300}", flush=True)
        counts.update(["cases", "failed"])
    for fault in _FAULTS[1:]:
        if counts[fault]:
            print(f"Seed {seed}: {fault}", flush=True)
    return counts


def main(argv: Sequence[str] | None = None) -> int:
    """Run the cases and print the table. Returns 1 if any had a fault."""
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=positive, default=100_000, help="default: 100000")
    parser.add_argument("--first", type=int, default=0, help="the first seed (default: 0)")
    parser.add_argument("--jobs", type=positive, default=1, help="processes (default: 1)")
    arguments = parser.parse_args(argv)
    seeds = range(arguments.first, arguments.first - (-arguments.count // _CASES_PER_SEED))
    warm_up()
    began = time.monotonic()
    with ProcessPoolExecutor(arguments.jobs) as pool:
        counts = sum(pool.map(judge, seeds, chunksize=10), Counter[str]())
    others = ("held against a rival", "proven", "infeasible", "invalid change")
    findings = [at_most(fault.capitalize(), 0, counts[fault], digits=0) for fault in _FAULTS]
    findings += [reported(name.capitalize(), counts[name], digits=0) for name in others]
    findings.append(reported("Time", time.monotonic() - began, " s", 0))
    print_findings(f"{counts['cases']:,} requests and replans", findings)
    return int(any(counts[fault] for fault in _FAULTS))


if __name__ == "__main__":
    raise SystemExit(main())
