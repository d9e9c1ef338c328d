"""Turns settings into flags, and what is wrong with them into a message."""

import argparse
import sys
from collections.abc import Callable

from app.settings import flag_of
from worker.settings import SettingsError, StoreSettings

Command = Callable[[argparse.Namespace], int]


def add_settings(parser: argparse.ArgumentParser, model: type[StoreSettings]) -> None:
    parser.epilog = "Each flag is also a variable: --redis-url is SPARROW_REDIS_URL, and so on."
    for name, field in model.model_fields.items():
        shown = isinstance(field.default, int | float | str) and field.default != ""
        meaning = f"{field.description} (default: {field.default})" if shown else field.description
        parser.add_argument(flag_of(name), metavar=name.split("_")[-1].upper(), help=meaning)


def reporting_faults(command: Command) -> Command:
    def run(arguments: argparse.Namespace) -> int:
        try:
            return command(arguments)
        except SettingsError as error:
            print(f"sparrow-oas: {error}", file=sys.stderr)
            return 2

    return run
