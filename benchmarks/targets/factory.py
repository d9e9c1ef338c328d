"""`auto` on a factory's month, beside CP-SAT and beside planning by earliest due date."""

from collections.abc import Sequence

from benchmarks.report import print_findings, reported
from benchmarks.runner import Method, Runner, make_parser, percent_short
from benchmarks.targets.common import (
    add_auto,
    add_seconds,
    add_seeds,
    matches,
    memory_kept,
    setting,
)
from benchmarks.targets.generated import factory


def main(argv: Sequence[str] | None = None) -> None:
    """Run what is missing, and print the table."""
    parser = make_parser(__doc__)
    add_auto(parser)
    add_seconds(parser, "--peer-seconds", 60, "CP-SAT, on as many threads")
    add_seeds(parser)
    parser.add_argument("--sizes", type=int, nargs="+", default=(50, 200, 1_000))
    arguments = parser.parse_args(argv)
    runs = Runner.from_arguments(arguments).compare(
        [instance for size in arguments.sizes for instance in factory(size, arguments.sample)],
        Method("cpsat", arguments.peer_seconds, arguments.threads),
        Method("auto", arguments.seconds, arguments.threads),
        Method("edd"),
    )
    findings = []
    for cpsat, ours, edd in zip(*runs, strict=True):
        findings += [
            matches(f"{ours.instance}: profit against CP-SAT", ours, cpsat),
            reported("Gain over earliest due date", -percent_short(ours.profit, edd.profit), "%"),
            reported("Own gap", ours.own_gap, "%"),
            memory_kept("Peak memory", [ours]),
        ]
    limits = setting(arguments.seconds, arguments.threads)
    print_findings(f"A factory's month: {limits}; CP-SAT {arguments.peer_seconds:g} s", findings)


if __name__ == "__main__":
    main()
