"""The entry point of `sparrow-oas`."""

import argparse
import sys
from collections.abc import Sequence
from importlib.metadata import version

from app.cli import serve, worker

#: Each has `add_parsers(subparsers)`, and imports what is slow to load only when it runs.
COMMANDS = [
    serve,
    worker,
]


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="sparrow-oas", description="Decide which orders to accept, and when to run them."
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {version('sparrow-oas')}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in COMMANDS:
        command.add_parsers(subparsers)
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
