"""Setups and lateness among plans of equal profit, and what finding them adds to an easy proof."""

import itertools
import random
from argparse import ArgumentParser
from collections.abc import Sequence

from ortools.sat.python import cp_model

import solver
from benchmarks.report import Finding, at_most, print_findings, reported
from benchmarks.runner.arguments import positive
from benchmarks.targets.common import add_seconds, add_seeds
from solver.instances.draws import Document

_FAMILIES = 20
_MINUTES = (20, 180)


def setup_times(draw: random.Random) -> dict[tuple[int, int], int]:
    """Return times that no detour undercuts, so that one batch of each family is best."""
    families = range(_FAMILIES)
    times = {pair: draw.randint(15, 120) for pair in itertools.permutations(families, 2)}
    for via, before, after in itertools.permutations(families, 3):
        times[before, after] = min(times[before, after], times[before, via] + times[via, after])
    return times


def least_setup_time(times: dict[tuple[int, int], int], machines: int) -> int:
    """Return the length of the shortest paths through all families, one for each machine."""
    model = cp_model.CpModel()
    ends = [arc for family in range(_FAMILIES) for arc in ((-1, family), (family, -1))]
    used = {arc: model.new_bool_var("") for arc in (*times, *ends)}
    model.add_multiple_circuit([(a + 1, b + 1, taken) for (a, b), taken in used.items()])
    model.add(sum(used[-1, family] for family in range(_FAMILIES)) <= machines)
    model.minimize(sum(time * used[arc] for arc, time in times.items()))
    peer = cp_model.CpSolver()
    peer.parameters.num_workers = 1
    if peer.solve(model) != cp_model.OPTIMAL:
        raise RuntimeError("CP-SAT did not prove the least setup time")
    return round(peer.objective_value)


def roomy(orders: int, machines: int, seed: int) -> tuple[Document, int]:
    """Return orders that all fit, however they are sequenced, and their least setup time."""
    draw = random.Random(seed)
    times = setup_times(draw)
    horizon = orders * (_MINUTES[1] + max(times.values()))
    request = {
        "orders": [
            {
                "id": number,
                "processing_time": draw.randint(*_MINUTES),
                "revenue": draw.randint(100, 900),
                "family": number if number < _FAMILIES else draw.randrange(_FAMILIES),
                "deadline": draw.randint(horizon, 2 * horizon),
            }
            for number in range(orders)
        ],
        "machines": [{"id": number} for number in range(machines)],
        "setups": {"rules": [{"from": a, "to": b, "time": t} for (a, b), t in times.items()]},
    }
    return request, least_setup_time(times, machines)


def with_free_dates(request: Document, seed: int) -> tuple[Document, int]:
    """Add due dates that a hidden plan keeps, which makes each family in four batches.

    Also returns the setup time of that plan, which need not be the least.
    """
    draw = random.Random(seed)
    times = {(rule["from"], rule["to"]): rule["time"] for rule in request["setups"]["rules"]}
    orders = [dict(order) for order in request["orders"]]
    hidden = sorted(orders, key=lambda order: (draw.randrange(4), order["family"]))
    time = setups = 0
    for before, order in zip([hidden[0], *hidden], hidden, strict=False):
        setups += (setup := times.get((before["family"], order["family"]), 0))
        time += setup + order["processing_time"]
        order["due"] = time + draw.randint(0, len(orders) * _MINUTES[0])
    return request | {"orders": orders}, setups


def with_a_setter(request: Document) -> Document:
    """Make every setup need a crew that is never short, which calls for the coupled engine."""
    setters = [{"id": "setter", "capacity": len(request["machines"])}]
    return request | {"resources": setters, "setups": request["setups"] | {"needs": ["setter"]}}


def _findings(name: str, request: Document, setups: int, seconds: float) -> list[Finding]:
    plan = solver.solve(request | {"options": {"time_limit_seconds": seconds, "threads": 1}})
    excess = 100 * (sum(row.setup_time for row in plan.schedule) / setups - 1)
    findings = [at_most(f"{name}: setup time above the reference", 10, excess, "%", 1)]
    if "due" in request["orders"][0]:
        findings.append(
            at_most("Late orders", 0, sum(r.tardiness > 0 for r in plan.schedule), "", 0)
        )
    return [*findings, reported("Whole solve, with its proof", plan.stats.solve_seconds, " s")]


def main(argv: Sequence[str] | None = None) -> None:
    """Run the requests, and print the table."""
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--orders", type=positive, default=350, help="default: 350")
    add_seconds(parser, "--seconds", 2, "auto")
    add_seeds(parser)
    arguments = parser.parse_args(argv)
    findings = []
    for seed in range(arguments.sample):
        one = roomy(arguments.orders, 1, seed)
        cases = {
            "One machine": one,
            "Three machines": roomy(arguments.orders, 3, seed),
            "Free due dates": with_free_dates(one[0], seed),
        }
        cases |= {
            f"{name}, coupled": (with_a_setter(r), least) for name, (r, least) in cases.items()
        }
        for name, (request, setups) in cases.items():
            findings += _findings(f"{name}, seed {seed}", request, setups, arguments.seconds)
    print_findings(f"{arguments.orders:,} roomy orders in {_FAMILIES} families", findings)


if __name__ == "__main__":
    main()
