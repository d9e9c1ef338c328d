"""The engines that search for plans. Only loading one loads numba."""

import os
import subprocess
import sys
from collections.abc import Callable
from contextlib import ExitStack
from importlib import import_module
from typing import cast

from solver.engines.interface import Engine, Outcome, Search
from solver.model import Shop

__all__ = ["Engine", "Outcome", "Search", "engine_for", "warm_up"]

#: Each engine's package, and whether it supports a shop. The first that does is chosen.
_ENGINES: dict[str, Callable[[Shop], bool]] = {
    "lanes": lambda shop: not shop.coupled,
    "coupled": lambda shop: shop.coupled,
}


def engine_for(shop: Shop) -> Engine:
    """Return the engine that plans `shop`, and every amendment of it."""
    return _load(next(name for name, supports in _ENGINES.items() if supports(shop)))


def warm_up(announce: Callable[[str], None] | None = None) -> None:
    """Make every engine ready. `announce` is told if that takes compiling."""
    with ExitStack() as stack:

        def share_out(message: str) -> None:
            if announce:
                announce(message)
            if name != names[-1]:
                stack.callback(_end, _compile_apart())

        names = list(_ENGINES)
        for name in names:
            _load(name).warm_up(share_out)


def _compile_backwards() -> None:
    for name in reversed(_ENGINES):
        _load(name).warm_up(backwards=True)


def _compile_apart() -> subprocess.Popen[bytes]:
    """numba compiles on one core, so a second process fills the cache from the other end."""
    script = f"import {__name__} as engines; engines._compile_backwards()"
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    # If it fails, this process meets the same fault when it compiles for itself.
    command, nowhere = [sys.executable, "-c", script], subprocess.DEVNULL
    return subprocess.Popen(command, env=environment, stdin=nowhere, stderr=nowhere)


def _end(process: subprocess.Popen[bytes]) -> None:
    process.kill()
    process.wait()


def _load(name: str) -> Engine:
    return cast(Engine, import_module(f"{__name__}.{name}.engine"))
