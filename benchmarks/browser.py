"""The machine's own Chromium, for benchmarks and tests to drive."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager

from playwright.sync_api import Browser, sync_playwright

# Left to itself, Chromium calls its maker's servers at every start.
_QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]


@contextmanager
def chromium() -> Iterator[Browser]:
    """Run the `chromium` on PATH without a screen. Meanwhile this thread cannot use asyncio."""
    program = shutil.which("chromium")
    if program is None:
        raise RuntimeError("There is no `chromium` on PATH. scripts/test installs one.")
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=program, args=_QUIET) as browser,
    ):
        yield browser
