"""How close `auto` comes in 10 s to what it finds in 5 minutes, on large requests."""

from collections.abc import Sequence

from benchmarks.report import at_most, print_findings, reported
from benchmarks.runner import Method, Runner, make_parser, percent_short
from benchmarks.targets.common import add_auto, add_seconds, add_seeds, memory_kept, setting
from benchmarks.targets.generated import factory, in_families, with_matrix

#: The instances, their size, and how many percent short 10 s may be.
_KINDS = {
    "matrix": (with_matrix, 1_000, 0.5),
    "families": (in_families, 5_000, 0.5),
    "factory": (factory, 1_000, 1.0),
}


def main(argv: Sequence[str] | None = None) -> None:
    """Run what is missing, and print the table."""
    parser = make_parser(__doc__)
    add_auto(parser)
    add_seconds(parser, "--long-seconds", 300, "the long run")
    add_seeds(parser)
    parser.add_argument("--only", choices=_KINDS, nargs="+", default=_KINDS, help="some kinds")
    arguments = parser.parse_args(argv)
    instances, allowed = [], []
    for kind in arguments.only:
        generate, orders, percent = _KINDS[kind]
        instances += generate(orders, arguments.sample)
        allowed += [percent] * arguments.sample
    long, short = Runner.from_arguments(arguments).compare(
        instances,
        Method("auto", arguments.long_seconds, arguments.threads),
        Method("auto", arguments.seconds, arguments.threads),
    )
    findings = []
    for quick, patient, percent in zip(short, long, allowed, strict=True):
        shortfall = percent_short(quick.profit, patient.profit)
        findings += [
            at_most(f"{quick.instance}: short of the long run", percent, shortfall, "%"),
            memory_kept("Peak memory of both", [quick, patient]),
            reported("Own gap, short run", quick.own_gap, "%"),
            reported("Own gap, long run", patient.own_gap, "%"),
        ]
    limits = setting(arguments.seconds, arguments.threads)
    print_findings(f"{limits}, against {arguments.long_seconds:g} s", findings)


if __name__ == "__main__":
    main()
