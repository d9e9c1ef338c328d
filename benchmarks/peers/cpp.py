"""Runs the best-first local search of Florian Fontan's localsearchsolver, built elsewhere."""

import json
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.peers.answer import Answer, Trace
from benchmarks.peers.lines import START, Line, name_plan, read_plain_line, rejection_costs
from solver.model import Shop

#: It looks at the clock only between local searches, which are long on large instances.
_SECONDS_OF_GRACE = 60


def run_program(program: Path, shop: Shop, seconds: float) -> Answer:
    """Return the peer's plan after `seconds` on one thread. Its command line cannot set a seed."""
    line = read_plain_line(shop)
    with tempfile.TemporaryDirectory() as folder:
        instance, plan, report = (Path(folder, name) for name in ("instance", "plan", "report"))
        instance.write_text(cesaret_text(line))
        command = [program, "-i", instance, "-f", "cesaret2012", "-a", "best-first-local-search"]
        # Its own checker misreads its plans. With -e it spends no time on files while it searches.
        quietly = ["--print-checker", "0", "-v", "0", "-e"]
        subprocess.run(
            [*map(str, command), "-t", str(seconds), "-c", plan, "-o", report, *quietly],
            check=True,
            stdout=subprocess.DEVNULL,
            timeout=seconds + _SECONDS_OF_GRACE,
        )
        tasks = [int(word) for word in plan.read_text().split()]
        trace = _trace(report.read_text(), rejection_costs(shop))
    return Answer(name_plan(shop, [line], [_on_time(line, tasks)]), trace=trace)


def cesaret_text(line: Line) -> str:
    """Return the line in the format of the public files.

    The peer cuts decimals off times, which is why a line's are whole. It also holds every plan to
    the deadline of the last, dummy order.
    """
    last = int(line.deadline.max(initial=0))
    rows = [
        [0, *line.release.tolist(), 0],
        [0, *line.duration.tolist(), 0],
        [0, *line.due.tolist(), last],
        [0, *line.deadline.tolist(), last],
        [0, *line.value.tolist(), 0],
        [0, *line.weight.tolist(), 0],
        *np.pad(np.roll(line.setup, 1, axis=0), ((0, 1), (1, 1))).tolist(),
    ]
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def _on_time(line: Line, tasks: list[int]) -> list[int]:
    """The peer treats deadlines as penalties. It keeps the credit for the orders that meet them."""
    kept, previous, free_at = [], START, 0
    for task in tasks:
        end = line.end(previous, free_at, task)
        if end <= line.deadline[task]:
            kept.append(task)
            previous, free_at = task, end
    return kept


def _trace(report: str, unavoidable: float) -> Trace:
    trace = []
    for output in json.loads(report).get("IntermediaryOutputs", []):
        cost, overrun = map(float, output["Value"].split(","))
        if not overrun:
            trace.append((output["Time"], -cost - unavoidable))
    return trace
