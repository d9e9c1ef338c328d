"""`auto` after 0.5 s beside the C++ peer and CP-SAT after 10 s, at n=100, on one thread each."""

from collections.abc import Sequence
from pathlib import Path
from statistics import fmean

from benchmarks.report import at_least, number, print_findings, print_table
from benchmarks.runner import (
    Method,
    Runner,
    add_data_arguments,
    add_peer_argument,
    cesaret_instances,
    make_parser,
    percent_short,
)
from benchmarks.targets.common import add_seconds, mean_gap
from benchmarks.targets.plot import curve_of_runs, curve_of_traces, plot_profit_against_time

_NAMES = {
    "auto": "auto",
    "cpp": "C++ peer",
    "cpsat": "CP-SAT",
    "ruin_recreate": "Plain ruin and recreate",
}
#: `auto` divides its time by its limit, so each point of its curve is a run of its own.
_SHARES_OF_THE_LIMIT = (0.1, 0.4, 1, 2, 4)


def main(argv: Sequence[str] | None = None) -> None:
    """Run what is missing, print the tables and draw the plot."""
    parser = make_parser(__doc__)
    add_data_arguments(parser, sample=1)
    add_peer_argument(parser)
    add_seconds(parser, "--seconds", 0.5, "auto")
    add_seconds(parser, "--peer-seconds", 10, "the C++ peer and CP-SAT")
    parser.add_argument("--plot", type=Path, help="default: profit-against-time.svg in --out")
    arguments = parser.parse_args(argv)
    instances = cesaret_instances(arguments.data, [100], arguments.sample)
    ours = [Method("auto", round(share * arguments.seconds, 6)) for share in _SHARES_OF_THE_LIMIT]
    anytime = [Method("cpp", arguments.peer_seconds), Method("cpsat", arguments.peer_seconds)]
    methods = [*ours, *anytime, Method("ruin_recreate", arguments.seconds)]
    runs = Runner.from_arguments(arguments).compare(instances, *methods)
    best = [max(row.profit for row in rows) for rows in zip(*runs, strict=True)]

    print_table(
        f"Side by side on {len(instances)} instances of 100 orders, one thread each",
        ("Method", "Limit, s", "Mean time, s", "Mean profit", "Gap, %", "Short of the best, %"),
        (
            (
                _NAMES[method.name],
                f"{method.seconds:g}",
                number(fmean(row.seconds for row in rows)),
                number(fmean(row.profit for row in rows)),
                number(mean_gap(instances, rows)),
                number(fmean(map(percent_short, (row.profit for row in rows), best))),
            )
            for method, rows in zip(methods, runs, strict=True)
        ),
    )
    our_gap = mean_gap(instances, runs[_SHARES_OF_THE_LIMIT.index(1)])
    *_, peer_rows, cpsat_rows, baseline_rows = runs
    what = f"Points of gap by which auto's {arguments.seconds:g} s lead the C++ peer"
    print_findings("Target", [at_least(what, 0, mean_gap(instances, peer_rows) - our_gap)])

    curves = {
        _NAMES["auto"]: curve_of_runs(runs[: len(ours)], best),
        _NAMES["cpp"]: curve_of_traces(peer_rows, best),
        _NAMES["cpsat"]: curve_of_traces(cpsat_rows, best),
        _NAMES["ruin_recreate"]: curve_of_runs([baseline_rows], best),
    }
    path = arguments.plot or arguments.out / "profit-against-time.svg"
    plot_profit_against_time(curves, path)
    print(f"![Profit against time]({path})")


if __name__ == "__main__":
    main()
