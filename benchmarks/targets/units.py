"""Whether `auto` does as well with all money times 1,000, or all times times 60."""

from collections.abc import Sequence
from functools import partial
from statistics import fmean

import numpy as np

from benchmarks.report import at_most, print_findings, reported
from benchmarks.runner import (
    Instance,
    Method,
    Runner,
    add_data_arguments,
    cesaret_instances,
    make_parser,
)
from benchmarks.targets.common import add_auto, mean_gap, setting
from solver.instances.draws import Document

_FACTORS = {"money x1000": (1000, 1), "times x60": (1, 60)}
#: Timed runs differ by chance, so "as well" means within this many points on average.
_TOLERANCE = 0.05


def main(argv: Sequence[str] | None = None) -> None:
    """Run what is missing, and print the table."""
    parser = make_parser(__doc__)
    add_data_arguments(parser, sample=1)
    add_auto(parser, seconds=1)
    arguments = parser.parse_args(argv)
    runner = Runner.from_arguments(arguments)
    method = Method("auto", arguments.seconds, arguments.threads)
    instances = cesaret_instances(arguments.data, [100], arguments.sample)
    (rows,) = runner.compare(instances, method)
    gap, own_gap = mean_gap(instances, rows), fmean(row.own_gap for row in rows)
    findings = [reported("As given: gap", gap, "%"), reported("As given: own gap", own_gap, "%")]
    for name, (money, time) in _FACTORS.items():
        twins = [Instance(f"{i.name} {name}", partial(rescaled, i, money, time)) for i in instances]
        (rows,) = runner.compare(twins, method)
        its_gap = fmean(i.gap(row.profit / money) for i, row in zip(instances, rows, strict=True))
        its_own_gap = fmean(row.own_gap for row in rows)
        findings += [
            at_most(f"{name}: gap", round(gap + _TOLERANCE, 2), its_gap, "%"),
            at_most(f"{name}: own gap", round(own_gap + _TOLERANCE, 2), its_own_gap, "%"),
        ]
    limits = setting(method.seconds, method.threads)
    print_findings(f"Other units, {len(instances)} instances of 100 orders, {limits}", findings)


def rescaled(instance: Instance, money: int, time: int) -> Document:
    """Return a Cesaret instance in which every plan earns `money` times as much."""
    document = instance.request().model_dump(mode="json", exclude_unset=True)
    for order in document["orders"]:
        for field in ("release", "processing_time", "due", "deadline"):
            order[field] *= time
        order["revenue"] *= money
        order["tardiness_weight"] *= money / time
    setups = document["setups"]
    document["setups"] = {name: (np.array(setups[name]) * time).tolist() for name in setups}
    return document


if __name__ == "__main__":
    main()
