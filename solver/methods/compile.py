"""Compiles or loads every kernel before the clock starts."""

import fcntl
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np
from numba.core import event

from solver.contract import SparrowParameters
from solver.kernels.cache import cache_directory
from solver.kernels.problem import FIRST_ORDER_COLUMN, Problem, assemble, blank_tasks
from solver.methods.bounds.limits import limits_of
from solver.methods.bounds.paths import Paths
from solver.methods.outcome import Run
from solver.methods.search import search

_COMPILING = "Compiling the solver for this machine. This happens once, and takes about a minute."


class _Announcer(event.Listener):  # type: ignore[misc]
    def __init__(self, announce: Callable[[str], None]) -> None:
        self._announce: Callable[[str], None] | None = announce

    def on_start(self, _: Any) -> None:
        announce, self._announce = self._announce, None
        if announce:
            announce(_COMPILING)

    def on_end(self, _: Any) -> None:
        """Required of a listener."""


def warm_up(announce: Callable[[str], None] | None = None) -> None:
    """Make every kernel ready. `announce` is told if that takes compiling."""
    with event.install_listener("numba:compile", _Announcer(announce or (lambda _: None))):
        _run_every_kernel()


@cache
def _run_every_kernel() -> None:
    with _one_at_a_time():
        problem = _small_problem()
        search(problem, Run(math.inf, max_iterations=100))
        search(
            problem,
            Run(math.inf, "sparrow", max_iterations=1, sparrow=SparrowParameters().model_dump()),
        )
        limits = limits_of(problem)
        Paths(problem, limits, 1).evaluate(limits.forfeit)


@contextmanager
def _one_at_a_time() -> Iterator[None]:
    """Let processes that start together share one compilation."""
    with (cache_directory() / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def _small_problem() -> Problem:
    """Return orders of which not all fit, so that no method ends before it has begun."""
    orders = 5
    tasks = blank_tasks(1, orders)
    its = tasks[0, :orders]
    its["duration"], its["deadline"], its["value"] = 2, 7, np.arange(1, orders + 1)
    its["family_in"] = its["family_out"] = np.arange(orders)
    its["setup_column"] = FIRST_ORDER_COLUMN
    return assemble(tasks, np.array([[0, 0, 1]]))
