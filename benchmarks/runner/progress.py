"""Shows how far the runs are: a bar on a terminal, and a line now and then in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

_SECONDS_BETWEEN_LINES = 30


@contextmanager
def progress(total: int) -> Iterator[Callable[[str], None]]:
    """Yield a function to call with the name of each run that has finished."""
    console = Console(stderr=True)
    columns = BarColumn(), MofNCompleteColumn(), TimeRemainingColumn(), "{task.description}"
    # Refreshing by itself would take a thread, which does not go well with forking.
    with Progress(
        *columns,
        console=console,
        auto_refresh=False,
        transient=True,
        disable=not console.is_terminal,
        speed_estimate_period=3600,
    ) as bar:
        task = bar.add_task("", total=total)
        began = last_line = time.monotonic()

        def advance(name: str) -> None:
            nonlocal last_line
            bar.update(task, advance=1, description=name, refresh=True)
            done, now = int(bar.tasks[0].completed), time.monotonic()
            due = done == total or now - last_line >= _SECONDS_BETWEEN_LINES
            if due and not console.is_terminal:
                print(f"{done} of {total} runs after {now - began:.0f} s", file=sys.stderr)
                last_line = now

        yield advance
