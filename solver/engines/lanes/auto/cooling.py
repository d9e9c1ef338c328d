"""How far an annealing cycle has come.

Cycles are measured in work, which replays exactly, and grow. Only the last one, which takes all
that is left, follows the clock or the iteration limit.
"""

import math
import time

from solver.engines.lanes.auto.shared import SharedState
from solver.engines.lanes.run import Run

#: The temperatures at a cycle's start and end, as shares of what a losing step typically loses.
HOT, COLD = 0.4, 0.035
#: A run that may end early heeds the clock only in this last share of its time limit.
_FINAL_STRETCH = 0.3


class Cycles:
    """The cycles of one activity."""

    def __init__(
        self,
        run: Run,
        shared: SharedState,
        first_length: float,
        growth: float,
        longest: float = math.inf,
        may_end_early: bool = True,
    ) -> None:
        self._run, self._shared, self._growth, self._longest = run, shared, growth, longest
        self._heed_clock_from = -math.inf
        if may_end_early or run.max_iterations is not None:
            self._heed_clock_from = run.deadline - _FINAL_STRETCH * min(run.time_limit, 1e12)
        self._full = self.length = self.expected_length = first_length / growth
        self.number = -1
        self._began_at, self._steps_before = time.monotonic(), shared.steps
        self._work = 0.0
        self._by_steps = False
        #: If the cycle follows the clock: since when, and how far it had come by then.
        self._by_clock: tuple[float, float] | None = None

    def begin(self, share: float = 1.0) -> None:
        """Start the next cycle, with that share of its full length."""
        now, steps, run = time.monotonic(), self._shared.steps, self._run
        self.number += 1
        self._full = min(self._full * self._growth, self._longest)
        self.length = self.expected_length = share * self._full
        # This cycle is the last if the one after it would not fit.
        following = share * min(self._full * self._growth, self._longest)
        needed = (self.length + following) / self._work if self._work else 0.0
        steps_needed, seconds = needed * (steps - self._steps_before), now - self._began_at
        self._by_steps = steps + steps_needed > (run.max_iterations or math.inf)
        self._by_clock = None
        if now >= self._heed_clock_from and now + needed * seconds > run.deadline:
            self._by_clock = (now, 0.0)
            self.expected_length = max(self._work * (run.deadline - now) / max(seconds, 1e-9), 1)
        self._began_at, self._steps_before, self._work = now, steps, 0.0

    def add(self, work: float) -> None:
        self._work += work

    def progress(self) -> float:
        """Return a number from 0 at the cycle's start to 1 at its end."""
        now, run = time.monotonic(), self._run
        done = self._work / self.length
        if self._by_steps and run.max_iterations is not None:
            done = self._shared.steps - self._steps_before
            done /= max(run.max_iterations - self._steps_before, 1)
        too_slow = done * (run.deadline - self._began_at) < now - self._began_at
        if self._by_clock is None and now >= self._heed_clock_from and done > 0.02 and too_slow:
            self._by_clock = (now, done)
        if self._by_clock is None:
            return done
        since, before = self._by_clock
        return before + (1 - before) * (now - since) / max(run.deadline - since, 1e-9)
