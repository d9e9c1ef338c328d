"""Imports on the command line."""

import argparse
import typing
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from app.formats.importing import import_files
from app.formats.options import TABLE_OPTIONS, ImportOptions
from app.formats.report import Reading, Upload
from solver.contract import FieldError, InvalidRequestError, Limits, load_json, parse_data


def add_import_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading tables and B2MML")
    for name, holds in (
        ("setups", "changeovers"),
        ("shifts", "shifts"),
        ("details", "prices or other columns for the orders"),
    ):
        group.add_argument(
            f"--{name}",
            type=Path,
            action="append",
            default=[],
            metavar="FILE",
            help=f"a table of {holds}",
        )
    for name, field in ImportOptions.model_fields.items():
        flag = f"--{name.replace('_', '-')}"
        if name in TABLE_OPTIONS:
            meaning = f"{field.description}; repeat it, or give a JSON object or a file with one"
            group.add_argument(
                flag, action="append", default=[], metavar="NAME=VALUE", help=meaning
            )
        else:
            choices = [
                choice
                for kind in typing.get_args(field.annotation)
                if typing.get_origin(kind) is typing.Literal
                for choice in typing.get_args(kind)
            ]
            group.add_argument(flag, choices=choices or None, help=field.description)


def import_paths(paths: Sequence[Path], arguments: argparse.Namespace, limits: Limits) -> Reading:
    """Return the one request that the files and the flags mean, or raise `InvalidRequestError`."""
    given = {name: getattr(arguments, name) for name in ImportOptions.model_fields}
    given |= {name: _read_table(name, given[name]) for name in TABLE_OPTIONS}
    uploads = [
        *(Upload(str(path), _read(path)) for path in [*paths, *arguments.details]),
        *(Upload(str(path), _read(path), "setups") for path in arguments.setups),
        *(Upload(str(path), _read(path), "shifts") for path in arguments.shifts),
    ]
    return import_files(uploads, parse_data(given, ImportOptions), limits)


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InvalidRequestError([FieldError(str(path), f"{error.strerror}.")]) from None


def _read_table(flag: str, entries: list[str]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for entry in entries:
        is_json = entry.lstrip().startswith("{")
        name, equals, value = entry.rpartition("=")
        if equals and not is_json:
            table[name] = [*table.get(name, ()), value] if flag == "only" else value
            continue
        try:
            loaded = load_json(entry if is_json else _read(Path(entry)))
            if not isinstance(loaded, dict):
                raise InvalidRequestError([FieldError(entry, "Must hold a JSON object.")])
        except InvalidRequestError as error:
            raise InvalidRequestError([FieldError(f"--{flag}", str(error))]) from None
        table |= loaded
    return table
