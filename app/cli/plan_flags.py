"""The flags that the commands which solve without a server have in common."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any, get_args

from app.cli.faults import CommandError
from solver.contract import InvalidRequestError, Options, parse_data

#: For each field of `Options` that has a flag: the flag, and how argparse reads it.
_SEARCH_FLAGS: dict[str, tuple[str, dict[str, Any]]] = {
    "time_limit_seconds": (
        "--time-limit",
        {"type": float, "metavar": "SECONDS", "help": "wall time for solving"},
    ),
    "algorithm": (
        "--algorithm",
        {
            "choices": get_args(Options.model_fields["algorithm"].annotation),
            "help": "auto is the strongest; sparrow is the published method",
        },
    ),
    "seed": ("--seed", {"type": int, "metavar": "N", "help": "fixes the random choices"}),
    "threads": ("--threads", {"type": int, "metavar": "N", "help": "default: one for each CPU"}),
    "max_iterations": (
        "--max-iterations",
        {"type": int, "metavar": "N", "help": "stop after so many, which makes a run repeatable"},
    ),
}


def add_search_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("searching", "These override the request's own options.")
    for name, (flag, reading) in _SEARCH_FLAGS.items():
        group.add_argument(flag, dest=name, **reading)


def search_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the fields of `Options` that flags have set, or raise `CommandError`."""
    given = {name: getattr(arguments, name, None) for name in _SEARCH_FLAGS}
    options = {name: value for name, value in given.items() if value is not None}
    try:
        parse_data(options, Options)
    except InvalidRequestError as error:
        faults = (f"{_SEARCH_FLAGS[fault.path][0]}: {fault.message}" for fault in error.errors)
        raise CommandError("\n".join(faults)) from None
    return options


def add_order_questions(
    new_parser: Callable[[str, str], argparse.ArgumentParser],
) -> list[argparse.ArgumentParser]:
    """Return the parsers of `explain` and `quote`, each made of its name and its summary."""
    explain = new_parser("explain", "say what it would cost to accept a rejected order")
    explain.add_argument("order", metavar="ORDER", help="the order's id")
    quote = new_parser("quote", "find a date and the lowest price for a new order")
    quote.add_argument(
        "order", type=Path, metavar="ORDER", help='a JSON file: the order, or {"order": ...}'
    )
    return [explain, quote]


def add_output_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print each result as one line of JSON")
    group.add_argument(
        "-o",
        "--output",
        action="append",
        default=[],
        type=Path,
        metavar="FILE",
        help="also write the plan to a .csv, .xlsx, .xml (B2MML), .html (chart) or .json file; "
        "may be repeated; {name} stands for the input's name",
    )
