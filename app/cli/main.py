"""The entry point of `sparrow-oas`."""

import argparse
import sys
from collections.abc import Sequence
from importlib.metadata import version

from app.discovery import members_named


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="sparrow-oas", description="Decide which orders to accept, and when to run them."
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {version('sparrow-oas')}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    # A command imports what is slow to load only when it runs.
    for add_parsers in members_named("add_parsers", "app.cli"):
        add_parsers(subparsers)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    arguments = build_parser().parse_args(argv)
    try:
        status: int = arguments.run(arguments)
    except KeyboardInterrupt:
        return 130
    return status


if __name__ == "__main__":
    sys.exit(main())
