"""From the files on a command line to checked requests."""

import argparse
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel

from app.cli.faults import blaming
from app.cli.plan_flags import search_options
from app.settings import Settings, load_settings
from solver.contract import PlanRequest, parse_json
from solver.model import admit

M = TypeVar("M", bound=BaseModel)


def read_request(path: Path, arguments: argparse.Namespace) -> PlanRequest:
    """Return the admitted request that a file means, with the flags worked in."""
    flagged = search_options(arguments)
    request = read_json(path, PlanRequest)
    with blaming(path):
        options = request.options.model_copy(update=flagged)
        request = request.model_copy(update={"options": options})
        return admit(request, load_settings(Settings).limits)


def read_json(path: Path, model: type[M]) -> M:
    """Return a JSON file as a `model`, or raise `CommandError`."""
    with blaming(path):
        return parse_json(_source(path).read_bytes(), model)


def _source(path: Path) -> Path:
    return Path("/dev/stdin") if str(path) == "-" else path
