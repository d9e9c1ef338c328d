"""The flags that the benchmark commands share."""

import os
from argparse import ArgumentParser, ArgumentTypeError
from pathlib import Path


def make_parser(description: str | None) -> ArgumentParser:
    """Return a parser with the runner's flags."""
    parser = ArgumentParser(description=description)
    add_runner_arguments(parser)
    return parser


def add_runner_arguments(parser: ArgumentParser) -> None:
    """Add the flags that `Runner.from_arguments` reads."""
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("benchmark-runs"),
        help="folder for rows, plans and plots; runs found there are not repeated "
        "(default: %(default)s)",
    )
    parser.add_argument(
        "--jobs", type=positive, default=1, help="one-thread runs side by side (default: 1)"
    )
    parser.add_argument(
        "--redo-stale",
        action="store_true",
        help="repeat runs that were made with other solver code, or on a busy machine",
    )


def add_data_arguments(parser: ArgumentParser, sample: int = 10) -> None:
    """Add the data folder, and `--sample` for its Cesaret instances."""
    add_data_folder(parser)
    parser.add_argument(
        "--sample",
        type=positive,
        default=sample,
        help="how many of the ten instances of each size, tau and R to run (default: %(default)s)",
    )


def add_data_folder(parser: ArgumentParser) -> None:
    """Add the folder of public instances."""
    parser.add_argument("data", type=Path, help="the folder with cesaret/, public/ and the others")


def add_peer_argument(parser: ArgumentParser) -> None:
    """Add `--peer`."""
    parser.add_argument(
        "--peer",
        type=_program,
        help="the order_acceptance_and_scheduling example of fontanf/localsearchsolver, built",
    )


def positive(text: str) -> int:
    """Read a count."""
    if not text.isdecimal() or int(text) < 1:
        raise ArgumentTypeError(f"{text!r} is not a whole number from 1")
    return int(text)


def _program(text: str) -> Path:
    path = Path(text).resolve()
    if not (path.is_file() and os.access(path, os.X_OK)):
        raise ArgumentTypeError(f"{text} is not a program")
    return path
