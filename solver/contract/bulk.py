"""Makes building a few hundred thousand small objects quick."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def collector_paused() -> Iterator[None]:
    """Hold off the cycle collector, which would scan the growing pile again and again.

    Requests and plans have no cycles. Where threads overlap, the one that paused it resumes it.
    """
    was_running = gc.isenabled()
    if was_running:
        gc.disable()
    try:
        yield
    finally:
        if was_running:
            gc.enable()
