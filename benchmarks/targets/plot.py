"""Mean profit against time, as a share of the best plan that any method found."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import matplotlib
from matplotlib.figure import Figure

from benchmarks.runner import Row


class Curve(NamedTuple):
    """Seconds, and mean percent of the best profit."""

    points: list[tuple[float, float]]
    #: Whether it follows one run per instance, rather than having a run for each point.
    traced: bool


def curve_of_runs(runs: Sequence[Sequence[Row]], best: Sequence[float]) -> Curve:
    """Return a point at each time limit."""
    points = [(rows[0].time_limit, _share([row.profit for row in rows], best)) for rows in runs]
    return Curve(points, traced=False)


def curve_of_traces(rows: Sequence[Row], best: Sequence[float]) -> Curve:
    """Return what the runs claimed on their way, from when every instance had a plan."""
    traces = [[*row.trace, (row.seconds, row.profit)] for row in rows]
    first = max(trace[0][0] for trace in traces)
    moments = sorted({seconds for trace in traces for seconds, _ in trace if seconds >= first})
    points = [
        (moment, _share([max(p for s, p in trace if s <= moment) for trace in traces], best))
        for moment in moments
    ]
    return Curve(points, traced=True)


def plot_profit_against_time(curves: Mapping[str, Curve], path: Path) -> None:
    """Write the plot in the format that the path's suffix names."""
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    for name, curve in curves.items():
        seconds, shares = zip(*curve.points, strict=True)
        if curve.traced:
            axes.step(seconds, shares, where="post", label=name)
        else:
            axes.plot(seconds, shares, marker="o", label=name)
    axes.set(xscale="log", xlabel="Seconds on one thread", ylabel="Mean profit, % of the best")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.grid(alpha=0.3)
    figure.legend(loc="outside upper center", ncols=len(curves), frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    # Text stays text, which keeps an SVG file small.
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(path)


def _share(profits: Sequence[float], best: Sequence[float]) -> float:
    return fmean(100 * profit / top for profit, top in zip(profits, best, strict=True))
