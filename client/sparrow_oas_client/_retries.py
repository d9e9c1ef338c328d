"""Sending a request again until it is answered."""

import random
import time

import httpx

from sparrow_oas_client._errors import SparrowError, UnavailableError, UnreachableError, refusal

_FIRST_PAUSE_SECONDS = 0.25
_LONGEST_PAUSE_SECONDS = 10.0


class Backoff:
    """Pauses that double, for as long as one outage may last."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._give_up_at: float | None = None
        self._pause = _FIRST_PAUSE_SECONDS

    @property
    def has_paused(self) -> bool:
        return self._give_up_at is not None

    def pause_or_raise(self, error: SparrowError, at_least: float = 0.0) -> None:
        """Sleep before the next try, or raise `error` if there is no time for one."""
        if self._give_up_at is None:
            self._give_up_at = time.monotonic() + self._seconds
        left = self._give_up_at - time.monotonic()
        if left <= at_least:
            raise error
        # The random part keeps clients from all returning at the same moment.
        time.sleep(min(left, max(at_least, self._pause * random.uniform(0.5, 1.0))))
        self._pause = min(2 * self._pause, _LONGEST_PAUSE_SECONDS)


def send(
    http: httpx.Client, request: httpx.Request, backoff: Backoff, *, stream: bool = False
) -> httpx.Response:
    """Return the successful response to a request that does no harm if it arrives twice."""
    while True:
        try:
            response = http.send(request, stream=stream)
            if response.is_success:
                return response
            response.read()
        except (httpx.UnsupportedProtocol, httpx.LocalProtocolError):
            # The address or the key is malformed, and waiting will not mend it.
            raise
        except httpx.TransportError as cause:
            backoff.pause_or_raise(unreachable(request, cause))
            continue
        error = refusal(response)
        if not isinstance(error, UnavailableError):
            raise error
        retry_after = response.headers.get("Retry-After", "")
        backoff.pause_or_raise(error, float(retry_after) if retry_after.isdecimal() else 0.0)


def unreachable(request: httpx.Request, cause: Exception | None) -> UnreachableError:
    reason = repr(cause) if cause else "the answer ended early"
    error = UnreachableError(
        f"{request.method} {request.url}: {reason}", request.headers.get("Idempotency-Key")
    )
    error.__cause__ = cause
    return error
