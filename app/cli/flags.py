"""Turns settings into flags."""

import argparse

from app.settings import flag_of
from worker.settings import StoreSettings


def add_settings(parser: argparse.ArgumentParser, model: type[StoreSettings]) -> None:
    parser.epilog = "Each flag is also a variable: --redis-url is SPARROW_REDIS_URL, and so on."
    for name, field in model.model_fields.items():
        shown = isinstance(field.default, int | float | str) and field.default != ""
        meaning = f"{field.description} (default: {field.default})" if shown else field.description
        parser.add_argument(flag_of(name), metavar=name.split("_")[-1].upper(), help=meaning)
