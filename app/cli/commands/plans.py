"""`sparrow-oas plans`: the named plans of a running service."""

import argparse
import os
from functools import partial
from pathlib import Path
from typing import Any

from app.cli.plan_flags import add_order_questions, add_search_flags
from app.formats.flags import add_import_flags

_DEFAULT_URL = "http://127.0.0.1:8000"


def add_parsers(subparsers: Any) -> None:
    summary = "keep a plant's current plan in a running service"
    plans = subparsers.add_parser("plans", help=summary, description=summary)
    actions = plans.add_subparsers(title="actions", metavar="ACTION", dest="action", required=True)

    _action(actions, "list", "list your named plans", named=False)

    parser = _action(actions, "create", "plan the orders of files, and give the plan a name")
    parser.add_argument("files", nargs="*", type=Path, metavar="FILE", help="all make one request")
    parser.add_argument("--job", help="a finished job to name, in place of files")
    _add_settings(parser)
    add_search_flags(parser)
    add_import_flags(parser)

    parser = _action(actions, "set", "change the plan's settings")
    _add_settings(parser)
    add_search_flags(parser)
    for flag, what in (("--profile", "orders"), ("--progress-profile", "progress")):
        parser.add_argument(flag, type=Path, metavar="FILE", help=f"how to read uploaded {what}")

    parser = _action(actions, "show", "print the current version")
    parser.add_argument(
        "--wait", type=float, default=0, metavar="SECONDS", help="for changes that are pending"
    )

    parser = _changing(actions, "change", "apply a change")
    parser.add_argument("change", type=Path, metavar="CHANGE", help="the change, as a JSON file")

    parser = _changing(actions, "sync", "bring the orders in line with the ERP's whole list")
    parser.add_argument("--confirm", action="store_true", help="even if over half are removed")
    _add_uploads(parser)
    _add_uploads(_changing(actions, "report", "report progress from tables or B2MML"))

    for parser in add_order_questions(partial(_action, actions)):
        add_search_flags(parser)

    scenario = "the job of a scenario, as --preview prints it"
    parser = _action(actions, "compare", "compare the current version with a scenario")
    parser.add_argument("job", metavar="JOB", help=scenario)
    parser = _versioning(actions, "adopt", "make a scenario the next version")
    parser.add_argument("job", metavar="JOB", help=scenario)
    parser = _versioning(actions, "restore", "make an earlier version the next one")
    parser.add_argument("version", type=int, metavar="VERSION")

    parser = _action(actions, "history", "list the last versions")
    parser.add_argument("--limit", type=int, default=50, metavar="N", help="default: 50")
    _action(actions, "follow", "print each version and each failed change as it comes")

    parser = _action(actions, "export", "write the current version, or a part of it, to a file")
    parser.add_argument("file", type=Path, metavar="FILE", help="ends in .csv, .xlsx or .xml")
    parser.add_argument("--machine", action="append", help="only this one; may be repeated")
    parser.add_argument("--until", metavar="INSTANT", help="only work that begins before then")

    _action(actions, "delete", "forget the name and its history")


def _action(actions: Any, name: str, summary: str, named: bool = True) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = actions.add_parser(name, help=summary, description=summary)
    parser.epilog = "If the service has keys, put yours in the variable SPARROW_KEY."
    if named:
        parser.add_argument("name", metavar="NAME", help="the plan's name")
    parser.add_argument(
        "--url",
        default=os.environ.get("SPARROW_URL") or _DEFAULT_URL,
        help=f"the service (default: SPARROW_URL, else {_DEFAULT_URL})",
    )
    if name not in ("export", "delete"):
        parser.add_argument("--json", action="store_true", help="print the service's answer")
    parser.set_defaults(run=_run)
    return parser


def _versioning(actions: Any, name: str, summary: str) -> argparse.ArgumentParser:
    parser = _action(actions, name, summary)
    parser.add_argument("--note", metavar="TEXT", help="for the history")
    parser.add_argument(
        "--if-version", type=int, metavar="N", help="only if nothing has come since this version"
    )
    parser.add_argument(
        "--idempotency-key", metavar="KEY", help="with the same key, a second run does no more"
    )
    return parser


def _changing(actions: Any, name: str, summary: str) -> argparse.ArgumentParser:
    parser = _versioning(actions, name, summary)
    parser.add_argument("--preview", action="store_true", help="only make a scenario of it")
    parser.add_argument("--no-wait", action="store_true", help="end once the service has stored it")
    add_search_flags(parser)
    return parser


def _add_uploads(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
    add_import_flags(parser)


def _add_settings(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--unreported", choices=("as_planned", "unchanged"), help="work that nobody reports"
    )
    parser.add_argument(
        "--frozen-may-slip",
        action=argparse.BooleanOptionalAction,
        help="frozen work that is held up starts later, and is not left out",
    )
    parser.add_argument(
        "--move-cost", type=float, metavar="MONEY", help="what moving an order must gain"
    )
    parser.add_argument("--webhook-url", metavar="URL", help="is told of each version")


def _run(arguments: argparse.Namespace) -> int:
    # Loaded late, so that other commands and --help start quickly.
    from app.cli.named_plans import run

    run(arguments)
    return 0
