"""`sparrow-oas replan`, `explain`, `quote`, `compare` and `evaluate`, on files."""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from app.cli.plan_flags import add_order_questions, add_output_flags, add_search_flags
from app.formats.flags import add_import_flags


def add_parsers(subparsers: Any) -> None:
    parser = _question(subparsers, "replan", "plan again after a change, and list what moved")
    parser.add_argument("change", type=Path, metavar="CHANGE", help="the change, as a JSON file")
    parser.add_argument(
        "--save",
        type=Path,
        metavar="FILE",
        help="keep the new plan with its promises, as the FILE of the next question",
    )
    add_output_flags(parser)

    for parser in add_order_questions(partial(_question, subparsers)):
        _add_json_flag(parser)

    parser = _question(subparsers, "compare", "say what differs between two plans")
    parser.add_argument("other", type=Path, metavar="OTHER", help="a saved replan")
    _add_json_flag(parser)

    parser = _command(subparsers, "evaluate", "score a sequence of your own, and name its faults")
    parser.add_argument("file", type=Path, metavar="FILE", help="a request, as for solve")
    given = parser.add_mutually_exclusive_group(required=True)
    given.add_argument(
        "sequences",
        nargs="?",
        type=Path,
        metavar="SEQUENCES",
        help='a JSON file: {"machine id": ["order id", ...]}',
    )
    given.add_argument(
        "--sequence", nargs="+", metavar="ORDER", help="the order ids, if there is one machine"
    )
    add_import_flags(parser)
    add_output_flags(parser)


def _command(subparsers: Any, name: str, summary: str) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = subparsers.add_parser(name, help=summary, description=summary)
    parser.set_defaults(run=_runner(name))
    return parser


def _question(subparsers: Any, name: str, summary: str) -> argparse.ArgumentParser:
    parser = _command(subparsers, name, summary)
    parser.add_argument(
        "file", type=Path, metavar="FILE", help="a request, as for solve, or a saved replan"
    )
    parser.add_argument(
        "--plan",
        type=Path,
        metavar="PLAN",
        help="the request's plan, from `solve -o PLAN.json`; default: solve the request first",
    )
    add_search_flags(parser)
    add_import_flags(parser)
    return parser


def _add_json_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the answer as one line of JSON")


def _runner(name: str) -> Callable[[argparse.Namespace], int]:
    def run(arguments: argparse.Namespace) -> int:
        # Loaded late, so that other commands and --help start quickly.
        from app.cli.asking import COMMANDS

        COMMANDS[name](arguments)
        return 0

    return run
