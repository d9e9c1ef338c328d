"""Sparrow's gaps on the public instances under both stopping rules, and what a thread adds."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import fmean

from benchmarks.report import Finding, at_least, at_most, print_findings, reported
from benchmarks.runner import (
    Method,
    PublicInstance,
    Runner,
    add_data_arguments,
    cesaret_instances,
    make_parser,
)
from benchmarks.targets.common import add_seconds, add_sizes, mean_gap, time_kept

#: The worst and the mean of the paper's ten runs.
_PAPERS_WORST = {25: 3.84, 50: 4.73, 100: 3.42}
_PAPERS_MEAN = {25: 3.63, 50: 4.47, 100: 3.21}
#: The time limit never cuts in.
AS_PUBLISHED = Method("sparrow", 600)
#: Ending by generations, well within 13 s, gives the same plans on any machine.
_GENERATIONS = {25: 2_000, 50: 3_000, 100: 4_000}
_NEVER = 10**9


def main(argv: Sequence[str] | None = None) -> None:
    """Run what is missing, and print the table."""
    parser = make_parser(__doc__)
    add_data_arguments(parser)
    add_sizes(parser)
    add_seconds(parser, "--seconds", 2, "the runs that compare threads")
    parser.add_argument("--only", choices=("published", "lifted", "threads"), help="one part")
    arguments = parser.parse_args(argv)
    runner = Runner.from_arguments(arguments)
    findings: list[Finding] = []
    for size in arguments.sizes:
        instances = cesaret_instances(arguments.data, [size], arguments.sample)
        if arguments.only in (None, "published"):
            findings += _as_published(runner, instances)
        if arguments.only in (None, "lifted"):
            findings += _stall_limit_lifted(runner, instances)
    if arguments.only in (None, "threads"):
        largest = cesaret_instances(arguments.data, [max(arguments.sizes)], 1)
        # With wide windows Sparrow may reach its bound and stop, so these have narrow ones.
        findings += _timed(runner, largest[len(largest) // 2 :: 3], arguments.seconds)
    print_findings(f"Sparrow on one thread, {arguments.sample} of 10 instances a cell", findings)


def _as_published(runner: Runner, instances: list[PublicInstance]) -> Iterator[Finding]:
    (rows,) = runner.compare(instances, AS_PUBLISHED)
    size, seconds = instances[0].orders, fmean(row.cpu_seconds for row in rows)
    what = f"n={size}, the paper's stopping rules"
    yield at_most(f"{what}: gap", _PAPERS_WORST[size], mean_gap(instances, rows), "%")
    if size == 100:
        yield at_most(f"{what}: mean CPU time", 4, seconds, " s")
    else:
        yield reported(f"{what}: mean CPU time", seconds, " s")


def _stall_limit_lifted(runner: Runner, instances: list[PublicInstance]) -> Iterator[Finding]:
    size = instances[0].orders
    options = {"sparrow": {"max_stall": _NEVER}, "max_iterations": _GENERATIONS[size]}
    (rows,) = runner.compare(instances, replace(AS_PUBLISHED, options=options))
    what = f"n={size}, {_GENERATIONS[size]:,} generations, no stall limit"
    yield at_most(f"{what}: gap", _PAPERS_MEAN[size], mean_gap(instances, rows), "%")
    yield at_most(f"{what}: most CPU time", 13, max(row.cpu_seconds for row in rows), " s")


def _timed(runner: Runner, instances: list[PublicInstance], seconds: float) -> Iterator[Finding]:
    endless = {"sparrow": {"max_stall": _NEVER, "max_generations": _NEVER}}
    runs = runner.compare(
        instances, *(Method("sparrow", seconds, t, options=endless) for t in (1, 2))
    )
    one, two = (sum(row.iterations / row.seconds for row in rows) for rows in runs)
    yield at_least("Iterations per second, two threads over one", 1.7, two / one)
    yield time_kept(f"Longest solve with a limit of {seconds:g} s", seconds, [*runs[0], *runs[1]])


if __name__ == "__main__":
    main()
