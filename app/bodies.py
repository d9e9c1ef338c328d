"""JSON bodies are read whatever their Content-Type, and parsed off the event loop."""

from collections.abc import Callable
from typing import TypeVar

from anyio import CapacityLimiter, to_thread
from fastapi import Request

T = TypeVar("T")

_LARGE_BYTES = 2**20


def large_body_limiter() -> CapacityLimiter:
    """Parsing holds the GIL, so taking large bodies side by side would only add up their memory."""
    return CapacityLimiter(1)


async def with_body(request: Request, handle: Callable[[bytes], T]) -> T:
    """Read the whole body, and call `handle` with it on a thread."""
    # `request.body()` would keep the bytes for as long as the client waits for its job.
    body = b"".join([chunk async for chunk in request.stream()])
    limiter = request.app.state.large_bodies if len(body) > _LARGE_BYTES else None
    return await to_thread.run_sync(handle, body, limiter=limiter)
