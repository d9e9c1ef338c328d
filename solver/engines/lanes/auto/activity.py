"""Something that a thread can work on, and how much of the time it deserves."""

from collections.abc import Callable, Iterator
from functools import cached_property

from solver.engines.compiled.arrays import NEVER
from solver.engines.lanes.auto.shared import Contribution, SharedState

#: An activity that has shown nothing for most of its life gets this share of its usual time.
_IDLE_SHARE = 0.25
#: A lower bound counts as a success once this share of the gap is closed.
_CLOSED = 0.1


class Activity:
    """Works in slices of a millisecond or two. It reads `shared`, and writes to `contribution`."""

    #: Whether its steps count as iterations.
    takes_steps = False
    #: Its usual time, against that of a thread's annealing.
    share = 1.0
    #: Whether it is doing work whose result can only show later.
    preparing = False

    def __init__(self, shared: SharedState) -> None:
        self.shared = shared
        self.contribution = Contribution()
        #: How many more steps it may take in this round.
        self.steps_left = NEVER
        self.finished = False
        self.longest_slice = 0
        #: The work done, inflated where it did not pay. Whoever has the least goes next.
        self.charged = 0.0
        self._work = self._work_at_success = self._unbilled = 0
        self._bound_at_success = shared.bound

    def slices(self) -> Iterator[int]:
        """Do the work, and yield the amount of each slice."""
        raise NotImplementedError

    @cached_property
    def _slices(self) -> Iterator[int]:
        return self.slices()

    def work(self, amount: int, interrupted: Callable[[], object]) -> int:
        """Do about `amount` of work, and return how much it was."""
        while self._unbilled < amount and self.steps_left > 0 and not interrupted():
            done = next(self._slices, None)
            self.finished = done is None
            self._unbilled += done or 0
            self.longest_slice = max(self.longest_slice, done or 0)
            if self.finished or self.contribution.bound <= self.shared.record + self.shared.margin:
                break
        return self._unbilled

    def report(self) -> None:
        """Between rounds: hand the contribution to the shared state, and settle the account."""
        shared, score = self.shared, self.shared.score
        shared.collect(self.contribution)
        self._work += self._unbilled
        closed = self._bound_at_success - self.contribution.bound
        if shared.score > score or closed > _CLOSED * (self._bound_at_success - score):
            self._work_at_success = self._work
            self._bound_at_success = min(self.contribution.bound, self._bound_at_success)
        if self.preparing:
            self._work_at_success = self._work
        pays = self._work < 3 * self._work_at_success
        self.charged += self._unbilled / self.share / (1 if pays else _IDLE_SHARE)
        self._unbilled = 0
