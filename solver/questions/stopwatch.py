"""Times the reading of a request, from which the time to check and write its plan is foretold."""

import time

#: So many seconds without the processor are taken for a pause, which will not come again.
_PAUSE_SECONDS = 0.25
#: Longer waits mean a busy machine, which is taken to slow work by at most this factor.
_MOST_SLOWDOWN = 4


class Stopwatch:
    """Starts when it is made, and is read on the same thread."""

    def __init__(self) -> None:
        #: On the clock of `time.monotonic`.
        self.began = time.monotonic()
        self._used_before = time.thread_time()

    def elapsed(self) -> float:
        """Return the wall time so far."""
        return time.monotonic() - self.began

    def effort(self) -> float:
        """Return how long the work so far would take again: on a machine as busy, but unpaused."""
        used = time.thread_time() - self._used_before
        return min(max(used, self.elapsed() - _PAUSE_SECONDS), _MOST_SLOWDOWN * used)
