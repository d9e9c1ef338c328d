"""What the code for calendars costs the plain problem, in iterations per second.

Each instance runs as it is, and again with a break after its last deadline. The break changes no
plan, but sends the search down the general path. The plain problem only skips that code, so what it
loses to it is less than the difference between the two.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from benchmarks.report import at_most, print_findings, reported
from benchmarks.runner import Instance, Method, Runner, make_parser, percent_short
from benchmarks.runner.arguments import positive
from benchmarks.targets.common import add_seconds
from benchmarks.targets.generated import with_matrix
from solver.instances.draws import Document


def main(argv: Sequence[str] | None = None) -> None:
    """Run what is missing, and print the table."""
    parser = make_parser(__doc__)
    add_seconds(parser, "--seconds", 2, "each run")
    parser.add_argument("--sample", type=positive, default=4, help="instances (default: 4)")
    parser.add_argument("--orders", type=positive, default=200, help="default: 200")
    arguments = parser.parse_args(argv)
    # The two forms take turns, so that a drift in the machine's speed affects both alike.
    instances = [
        form
        for plain in with_matrix(arguments.orders, arguments.sample)
        for form in (plain, Instance(f"{plain.name}, general", partial(with_idle_break, plain)))
    ]
    auto = Method("auto", arguments.seconds)
    sparrow = replace(auto, name="sparrow", options={"sparrow": {"max_stall": 10**9}})
    findings = []
    for rows in Runner.from_arguments(arguments).compare(instances, auto, sparrow):
        plain, general = (
            sum(row.iterations for row in form) / sum(row.cpu_seconds for row in form)
            for form in (rows[::2], rows[1::2])
        )
        name = rows[0].method
        findings += [
            reported(f"{name}: plain path", plain, "/s", 0),
            reported(f"{name}: general path", general, "/s", 0),
            at_most(f"{name}: lost on the general path", 5, percent_short(general, plain), "%", 1),
        ]
    print_findings(f"Iterations per second of CPU at {arguments.orders} orders", findings)


def with_idle_break(instance: Instance) -> Document:
    """Return the instance on a machine that closes for a moment once all deadlines have passed."""
    document = instance.request().model_dump(mode="json", exclude_unset=True)
    last = max(order["deadline"] for order in document["orders"])
    downtime = [{"start": last + 1, "end": last + 2}]
    return document | {"machines": [{"id": "default", "downtime": downtime}]}


if __name__ == "__main__":
    main()
