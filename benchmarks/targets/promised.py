"""`auto` on what plants send: promised orders, several machines, and lines with families."""

from argparse import Namespace
from collections.abc import Sequence
from statistics import fmean

from benchmarks.report import Finding, at_most, number, print_findings, print_table, reported
from benchmarks.runner import Instance, Method, Row, Runner, make_parser, percent_short
from benchmarks.runner.arguments import add_data_folder
from benchmarks.runner.datasets import published_instances
from benchmarks.targets.common import add_auto, setting
from benchmarks.targets.generated import factory

#: By set: how many percent short its plans may be on average, and its own gap.
_TARGETS = {
    "tardiness-setups": (0.5, 25),
    "tardiness-parallel": (0.05, 5),
    "tour-windows": (0.07, 20),
    "orienteering": (0.5, None),
    "lines": (0.0, 3),
}
#: What commit 233eabd earns in 200 s on one thread. The last is the factory's month.
_LONG_RUNS = (122_950.08, 672_016.37, 961_001.89)
#: Two threads should do what one does in so many times the seconds.
_SPEED_UP = 1.7


def _instances(arguments: Namespace, name: str) -> list[tuple[Instance, float]]:
    if name != "lines":
        return published_instances(arguments.data, name)
    paths = (arguments.data / "plants" / f"lines-{size}.json.gz" for size in (200, 1_000))
    instances = [
        *(Instance(path.name.partition(".")[0], path) for path in paths),
        *factory(1_000, 1),
    ]
    return list(zip(instances, _LONG_RUNS, strict=True))


def _shortfalls(rows: Sequence[Row], references: Sequence[float]) -> list[float]:
    return [percent_short(row.profit, each) for row, each in zip(rows, references, strict=True)]


def main(argv: Sequence[str] | None = None) -> None:
    """Run what is missing, and print the tables."""
    parser = make_parser(__doc__)
    add_data_folder(parser)
    add_auto(parser, threads=2)
    parser.add_argument("--sets", nargs="+", choices=_TARGETS, default=_TARGETS, help="some sets")
    parser.add_argument("--seed", type=int, default=0, help="default: 0")
    parser.add_argument("--pyvrp", action="store_true", help="also run PyVRP on orienteering")
    parser.add_argument("--one-thread", action="store_true", help="also run one thread for longer")
    arguments = parser.parse_args(argv)
    runner, limits = Runner.from_arguments(arguments), setting(arguments.seconds, arguments.threads)
    method = Method("auto", arguments.seconds, arguments.threads, arguments.seed)
    findings: list[Finding] = []
    for name in arguments.sets:
        instances, references = zip(*_instances(arguments, name), strict=True)
        (rows,) = runner.compare(instances, method)
        shortfalls, (most_short, widest) = _shortfalls(rows, references), _TARGETS[name]
        cells = [
            [row.instance, *map(number, (row.profit, reference, short, row.own_gap))]
            for row, reference, short in zip(rows, references, shortfalls, strict=True)
        ]
        print_table(
            f"{name}, {limits}",
            ("Instance", "Profit", "Reference", "Short, %", "Own gap, %"),
            cells,
        )
        gap = fmean(row.own_gap for row in rows)
        findings += [
            at_most(f"{name}: short", most_short, fmean(shortfalls), "%"),
            at_most(f"{name}: own gap", widest, gap, "%")
            if widest
            else reported("Own gap", gap, "%"),
        ]
        if arguments.one_thread:
            seconds = _SPEED_UP * arguments.seconds
            (alone,) = runner.compare(instances, Method("auto", seconds, 1, arguments.seed))
            what = f"{name}: short, against {setting(seconds, 1)}"
            most = round(fmean(_shortfalls(alone, references)), 2)
            findings.append(at_most(what, most, round(fmean(shortfalls), 2), "%"))
        if name == "orienteering" and arguments.pyvrp:
            (theirs,) = runner.compare(instances, Method("pyvrp", arguments.seconds))
            findings.append(reported("PyVRP: short", fmean(_shortfalls(theirs, references)), "%"))
    print_findings(f"Means, {limits}", findings)


if __name__ == "__main__":
    main()
