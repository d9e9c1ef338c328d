"""The gaps of `auto` on the public instances, and how much of that it proves."""

from collections.abc import Iterator, Sequence
from statistics import fmean

from benchmarks.report import Finding, at_least, at_most, print_findings, reported
from benchmarks.runner import (
    Method,
    PublicInstance,
    Row,
    Runner,
    add_data_arguments,
    cesaret_instances,
    make_parser,
)
from benchmarks.targets.common import add_auto, add_seconds, add_sizes, mean_gap, setting, time_kept

_SHORT_GAP = {25: 3.43, 50: 4.15, 100: 3.00}
_SHORT_OWN_GAP = 0.25
_LONG_GAP = {25: 3.41, 50: 4.06, 100: 2.73}
_OWN_GAP = {25: 0.05, 50: 0.15, 100: 0.30}
_PROVEN = {25: 95, 50: 65, 100: 60}
#: `best_known` is given to five decimals, and was summed in another order.
_NOISE = 1e-3


def main(argv: Sequence[str] | None = None) -> None:
    """Run what is missing, and print the tables."""
    parser = make_parser(__doc__)
    add_data_arguments(parser)
    add_sizes(parser)
    add_seconds(parser, "--short-seconds", 1, "the short run, on one thread")
    add_auto(parser, threads=2)
    parser.add_argument("--only", choices=("short", "long"), help="one of the two runs")
    arguments = parser.parse_args(argv)
    runner = Runner.from_arguments(arguments)
    parts = {
        "short": (Method("auto", arguments.short_seconds), _short_findings),
        "long": (Method("auto", arguments.seconds, arguments.threads), _long_findings),
    }
    for part in [arguments.only] if arguments.only else parts:
        method, judge = parts[part]
        findings: list[Finding] = []
        for size in arguments.sizes:
            instances = cesaret_instances(arguments.data, [size], arguments.sample)
            (rows,) = runner.compare(instances, method)
            findings += judge(size, instances, rows)
            findings += _against_best_known(size, instances, rows)
            findings.append(reported(f"n={size}: mean time", fmean(r.seconds for r in rows), " s"))
            findings.append(time_kept(f"n={size}: longest solve", method.seconds, rows))
        limits = setting(method.seconds, method.threads)
        print_findings(f"auto, {limits}, {arguments.sample} of 10 instances a cell", findings)


def _short_findings(size: int, instances: list[PublicInstance], rows: list[Row]) -> list[Finding]:
    return [
        at_most(f"n={size}: gap", _SHORT_GAP[size], mean_gap(instances, rows), "%"),
        at_most(f"n={size}: own gap", _SHORT_OWN_GAP, fmean(row.own_gap for row in rows), "%"),
        reported(f"n={size}: proven", 100 * fmean(row.proven for row in rows), "%", 1),
    ]


def _long_findings(size: int, instances: list[PublicInstance], rows: list[Row]) -> list[Finding]:
    return [
        at_most(f"n={size}: gap", _LONG_GAP[size], mean_gap(instances, rows), "%"),
        at_most(f"n={size}: own gap", _OWN_GAP[size], fmean(row.own_gap for row in rows), "%"),
        at_least(f"n={size}: proven", _PROVEN[size], 100 * fmean(r.proven for r in rows), "%", 1),
    ]


def _against_best_known(
    size: int, instances: list[PublicInstance], rows: list[Row]
) -> Iterator[Finding]:
    """Unlike the gap, the shortfall can be compared between samples."""
    pairs = [(i, r) for i, r in zip(instances, rows, strict=True) if "best_known" in i.reference]
    if pairs:
        short = fmean(instance.short_of("best_known", row.profit) for instance, row in pairs)
        yield reported(f"n={size}: short of the best known", short, "%", 3)
        wrong = sum(
            row.bound is None or row.bound < instance.reference["best_known"] - _NOISE
            for instance, row in pairs
        )
        yield at_most(f"n={size}: bounds below a known plan", 0, wrong, digits=0)


if __name__ == "__main__":
    main()
