"""`auto` after 10 s beside a minute of plain ruin and recreate, at 100 to 1,000 orders."""

from collections.abc import Sequence

from benchmarks.report import print_findings
from benchmarks.runner import Method, Runner, make_parser
from benchmarks.targets.common import add_auto, add_seconds, add_seeds, matches, setting
from benchmarks.targets.generated import with_matrix


def main(argv: Sequence[str] | None = None) -> None:
    """Run what is missing, and print the table."""
    parser = make_parser(__doc__)
    add_auto(parser)
    add_seconds(parser, "--peer-seconds", 60, "ruin and recreate, on one thread")
    add_seeds(parser)
    parser.add_argument("--sizes", type=int, nargs="+", default=(100, 300, 1_000))
    arguments = parser.parse_args(argv)
    instances = [
        instance
        for size in arguments.sizes
        for revenue_tie in (0, 1)
        for instance in with_matrix(size, arguments.sample, revenue_tie)
    ]
    theirs, ours = Runner.from_arguments(arguments).compare(
        instances,
        Method("ruin_recreate", arguments.peer_seconds),
        Method("auto", arguments.seconds, arguments.threads),
    )
    limits = setting(arguments.seconds, arguments.threads)
    print_findings(
        f"Profit of auto ({limits}) against {arguments.peer_seconds:g} s of ruin and recreate",
        (matches(row.instance, row, rival) for row, rival in zip(ours, theirs, strict=True)),
    )


if __name__ == "__main__":
    main()
