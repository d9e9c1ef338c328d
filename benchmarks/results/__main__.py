"""Keeps the table of our best plan and bound for each public instance."""

from argparse import ArgumentParser, Namespace
from collections.abc import Mapping, Sequence
from itertools import groupby
from pathlib import Path
from statistics import fmean

from benchmarks.report import number, print_table
from benchmarks.results.merging import merge
from benchmarks.results.table import Entry, read_table, write_table
from benchmarks.results.verifying import faults
from benchmarks.runner import (
    Method,
    PublicInstance,
    Runner,
    cesaret_instances,
    percent_short,
    read_rows,
)
from benchmarks.runner.arguments import add_data_folder, add_runner_arguments
from benchmarks.targets.common import add_auto

TABLE = Path(__file__).parents[2] / "results" / "cesaret.csv"


def main(argv: Sequence[str] | None = None) -> None:
    """Run one of the three commands, and sum the table up."""
    arguments = _parser().parse_args(argv)
    instances = cesaret_instances(arguments.data)
    if arguments.command == "verify" and not arguments.table.is_file():
        raise SystemExit(f"There is no table {arguments.table}.")
    entries = read_table(arguments.table) if arguments.table.is_file() else {}
    if arguments.command == "verify":
        if found := list(faults(entries, instances)):
            raise SystemExit("\n".join([*found, f"Faults in all: {len(found)}."]))
        print(f"All {len(entries):,} plans keep every rule and earn what the table says.\n")
    else:
        step = _merge_folders if arguments.command == "merge" else _solve_open
        before, entries = entries, step(arguments, entries, instances)
        write_table(arguments.table, entries)
        changed = sum(entry != before.get(name) for name, entry in entries.items())
        print(f"{changed:,} of {len(entries):,} rows are new or have changed.\n")
    _summarise(entries, instances)


def _parser() -> ArgumentParser:
    parser = ArgumentParser(prog="python -m benchmarks.results", description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    verify = commands.add_parser("verify", help="check every row against the data")
    merging = commands.add_parser("merge", help="take better plans and bounds from folders of runs")
    solve = commands.add_parser("solve", help="run auto where nothing is proven yet, and merge")
    for command in (verify, merging, solve):
        add_data_folder(command)
        command.add_argument("--table", type=Path, default=TABLE, help="default: the project's")
    merging.add_argument("runs", type=Path, nargs="+", help="the --out folders of benchmarks")
    add_runner_arguments(solve)
    add_auto(solve)
    solve.add_argument("--sizes", type=int, nargs="+", help="default: all")
    solve.add_argument("--seed", type=int, default=0)
    return parser


def _merge_folders(
    arguments: Namespace, entries: Mapping[str, Entry], instances: list[PublicInstance]
) -> dict[str, Entry]:
    for folder in arguments.runs:
        if not any(folder.glob("*.jsonl")):
            raise SystemExit(f"{folder} holds no runs.")
    return merge(entries, (row for each in arguments.runs for row in read_rows(each)), instances)


def _solve_open(
    arguments: Namespace, entries: Mapping[str, Entry], instances: list[PublicInstance]
) -> dict[str, Entry]:
    proven = {name for name, entry in entries.items() if entry.proven_optimal}
    chosen = cesaret_instances(arguments.data, arguments.sizes)
    method = Method("auto", arguments.seconds, arguments.threads, arguments.seed)
    trials = ((instance, method) for instance in chosen if instance.name not in proven)
    return merge(entries, Runner.from_arguments(arguments).run(trials), instances)


def _summarise(entries: Mapping[str, Entry], instances: list[PublicInstance]) -> None:
    table = []
    listed = (instance for instance in instances if instance.name in entries)
    for size, group in groupby(listed, key=lambda instance: instance.orders):
        pairs = [(instance, entries[instance.name]) for instance in group]
        own_gap = fmean(percent_short(entry.profit, entry.upper_bound) for _, entry in pairs)
        gaps = [i.gap(entry.profit) for i, entry in pairs if "cesaret_bound" in i.reference]
        proven = sum(entry.proven_optimal for _, entry in pairs)
        gap = number(fmean(gaps)) if gaps else ""
        table.append([size, len(pairs), proven, number(own_gap, 3), gap])
    header = "Orders", "Instances", "Proven", "Gap to our bound, %", "Gap to Cesaret's, %"
    print_table("The table by size", header, table)


if __name__ == "__main__":
    main()
