"""Compiling or loading kernels before any clock starts."""

import fcntl
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event

from solver.contract.bulk import collector_paused
from solver.engines.compiled.cache import cache_directory

_COMPILING = "Compiling the solver for this machine. This happens once, and takes up to a minute."
#: A process that holds the lock for longer than this is compiling, not loading.
_PATIENCE_SECONDS = 4

_announced = threading.Event()


class _Announcer(event.Listener):  # type: ignore[misc]
    def __init__(self, announce: Callable[[str], None] | None) -> None:
        self._announce = announce

    def on_start(self, _: Any) -> None:
        if self._announce and not _announced.is_set():
            _announced.set()
            self._announce(_COMPILING)

    def on_end(self, _: Any) -> None:
        """Required of a listener."""


@contextmanager
def compiling(stage: str, announce: Callable[[str], None] | None) -> Iterator[None]:
    """Let processes that start together share one compilation. `announce` is told of it once."""
    announcer = _Announcer(announce)
    with (cache_directory() / f"{stage}.lock").open("w") as lock:
        waiting = threading.Timer(_PATIENCE_SECONDS, announcer.on_start, [None])
        waiting.start()
        fcntl.flock(lock, fcntl.LOCK_EX)
        waiting.cancel()
        waiting.join()
        # The compiler makes millions of objects, and collecting among them slows it down.
        with event.install_listener("numba:compile", announcer), collector_paused():
            yield
