"""`auto` on ILOG's MaScLib, beside the best known values."""

from collections.abc import Sequence

from benchmarks.report import at_least, at_most, number, print_findings, print_table
from benchmarks.runner import Method, Runner, make_parser, masclib_instances, percent_short
from benchmarks.runner.arguments import add_data_folder
from benchmarks.targets.common import add_auto, setting

#: Of the 22 values that the target counts, 19 must be matched.
_MISSES_ALLOWED = 3


def main(argv: Sequence[str] | None = None) -> None:
    """Run what is missing, and print the tables."""
    parser = make_parser(__doc__)
    add_data_folder(parser)
    add_auto(parser)
    arguments = parser.parse_args(argv)
    instances, known = zip(*masclib_instances(arguments.data), strict=True)
    method = Method("auto", arguments.seconds, arguments.threads)
    (rows,) = Runner.from_arguments(arguments).compare(instances, method)
    table, shortfalls = [], []
    for row, best in zip(rows, known, strict=True):
        beside = ["", ""]
        if best is not None:
            shortfalls.append(percent_short(row.profit, best))
            beside = [number(best, 0), number(shortfalls[-1], 3)]
        own_gap = "proven" if row.proven else number(row.own_gap)
        table.append([row.instance, number(row.profit, 0), *beside, own_gap, number(row.seconds)])
    title = f"MaScLib, {setting(method.seconds, method.threads)}"
    header = "Instance", "Profit", "Best known", "Short, %", "Own gap, %", "Seconds"
    print_table(title, header, table)
    if shortfalls:
        count, matched = len(shortfalls), sum(short < 1e-9 for short in shortfalls)
        findings = [
            at_least(f"Matched or beaten, of {count}", count - _MISSES_ALLOWED, matched, digits=0),
            at_most("Furthest short", 0.5, max(shortfalls), "%", 3),
        ]
        print_findings(f"{title}: targets", findings)


if __name__ == "__main__":
    main()
