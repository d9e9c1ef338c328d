"""The first plan, the time limit and the memory of `auto` at the largest sizes."""

from collections.abc import Sequence

from benchmarks.report import at_most, print_findings, reported
from benchmarks.runner import Method, Runner, make_parser
from benchmarks.targets.common import add_auto, add_seeds, memory_kept, setting, time_kept
from benchmarks.targets.generated import in_families, with_matrix


def main(argv: Sequence[str] | None = None) -> None:
    """Run what is missing, and print the table."""
    parser = make_parser(__doc__)
    add_auto(parser, threads=2)
    add_seeds(parser)
    arguments = parser.parse_args(argv)
    instances = [*with_matrix(2_000, arguments.sample), *in_families(20_000, arguments.sample)]
    method = Method("auto", arguments.seconds, arguments.threads, watched=True)
    (rows,) = Runner.from_arguments(arguments).compare(instances, method)
    findings = []
    for row in rows:
        # An empty plan can be had at once, and does not count.
        seconds, profit = next((point for point in row.trace if point[1] > 0), row.trace[-1])
        findings += [
            at_most(f"{row.instance}: first plan", 2, seconds, " s"),
            reported("Its profit, of the last plan's", 100 * profit / row.profit, "%", 1),
            time_kept("Whole solve", method.seconds, [row]),
            memory_kept("Peak memory", [row]),
            reported("Own gap", row.own_gap, "%"),
        ]
    print_findings(f"The largest sizes, {setting(method.seconds, method.threads)}", findings)


if __name__ == "__main__":
    main()
