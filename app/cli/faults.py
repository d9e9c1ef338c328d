"""What a command says when its input is at fault. `main` prints it, and exits with status 2."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from solver.contract import InvalidRequestError


class CommandError(Exception):
    """The command cannot go on. Each line of the message names one cause."""


@contextmanager
def blaming(path: Path) -> Iterator[None]:
    """Turn a bad request or a failed read or write into a `CommandError` that names the file."""
    try:
        yield
    except InvalidRequestError as error:
        raise CommandError("\n".join(f"{path}: {fault}" for fault in error.errors)) from None
    except OSError as error:
        raise CommandError(f"{error.filename or path}: {error.strerror}.") from None
