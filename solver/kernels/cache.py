"""Where compiled kernels are kept between runs."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, Self

import numba

_COMPILED_PACKAGES = ("kernels", "methods")


@cache
def cache_directory() -> Path:
    """Return a writable directory that is named after the sources of all kernels.

    numba notices edits only in a kernel's own file, and would go on running the old code of a
    callee in another one.
    """
    solver = Path(__file__).parent.parent
    digest = hashlib.sha256(numba.__version__.encode())
    for package in _COMPILED_PACKAGES:
        for source in sorted((solver / package).rglob("*.py")):
            digest.update(source.read_bytes())
    for root in _candidate_roots():
        directory = root / digest.hexdigest()[:16]
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            # The cache holds machine code, so a folder that someone else made is not trusted.
            if root.stat().st_uid not in (0, os.getuid()):
                continue
            directory.mkdir(exist_ok=True)
            tempfile.TemporaryFile(dir=directory).close()
        except OSError:
            continue
        return directory
    return Path(tempfile.mkdtemp(prefix="sparrow-oas-"))


def _candidate_roots() -> list[Path]:
    chosen = os.environ.get("SPARROW_CACHE_DIR")
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return [
        *([Path(chosen)] if chosen else []),
        Path(user_cache) / "sparrow-oas",
        Path(tempfile.gettempdir()) / f"sparrow-oas-{os.getuid()}",
    ]


class KernelLocator:
    """Tells numba where a kernel is cached, whatever folder the sources are installed in."""

    def __init__(self, function: Callable[..., Any], source: str) -> None:
        self._py_file = source  # numba reads this name when it warns about a kernel.
        self._line = function.__code__.co_firstlineno
        self._path = cache_directory() / Path(source).parent.name

    @classmethod
    def from_function(cls, function: Callable[..., Any], source: str) -> Self:
        return cls(function, source)

    def ensure_cache_path(self) -> None:
        self._path.mkdir(parents=True, exist_ok=True)

    def get_cache_path(self) -> str:
        return str(self._path)

    def get_source_stamp(self) -> str:
        return cache_directory().name

    def get_disambiguator(self) -> str:
        return str(self._line)
