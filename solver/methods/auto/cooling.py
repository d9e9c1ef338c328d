"""How far an annealing cycle has come.

Cycles are measured in work, which replays exactly, and grow. Only the last one, which takes all
that is left, follows the clock or the iteration limit.
"""

import math
import time

from solver.methods.auto.board import Board
from solver.methods.outcome import Run

#: Work between two looks at the clock. A unit of work takes a few nanoseconds.
SLICE = 400_000
#: The temperatures at a cycle's start and end, as shares of what a losing step typically loses.
HOT, COLD = 0.4, 0.035


class Cycles:
    """The cycles of one activity."""

    def __init__(
        self, run: Run, board: Board, first_length: float, growth: float, longest: float = math.inf
    ) -> None:
        self._longest = longest
        self._run, self._board, self._growth = run, board, growth
        self.length = self.expected_length = first_length / growth
        self.number = -1
        self._began = (time.monotonic(), board.steps)
        self._work = 0.0
        self._by_clock = self._by_steps = False

    def begin(self) -> None:
        """Start the next cycle."""
        now, steps = time.monotonic(), self._board.steps
        self.number += 1
        self.length = min(self.length * self._growth, self._longest)
        # This cycle is the last if the one after it would not fit.
        following = min(self.length * self._growth, self._longest)
        needed = (self.length + following) / self._work if self._work else 0.0
        self._by_clock = now + needed * (now - self._began[0]) > self._run.deadline
        limit = self._run.max_iterations
        self._by_steps = limit is not None and steps + needed * (steps - self._began[1]) > limit
        self.expected_length = self.length
        if self._by_clock and not self._by_steps:
            pace = self._work / max(now - self._began[0], 1e-9)
            self.expected_length = max(pace * (self._run.deadline - now), 1.0)
        self._began, self._work = (now, steps), 0.0

    def add(self, work: float) -> None:
        self._work += work

    @property
    def progress(self) -> float:
        """From 0 at the cycle's start to 1 at its end."""
        (began, steps), limit = self._began, self._run.max_iterations
        if self._by_steps and limit is not None:
            return (self._board.steps - steps) / max(limit - steps, 1)
        if self._by_clock:
            return (time.monotonic() - began) / max(self._run.deadline - began, 1e-9)
        return self._work / self.length
