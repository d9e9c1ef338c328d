"""`sparrow` and `auto` by tau and R, beside the figures that the paper prints."""

import csv
from pathlib import Path
from statistics import fmean

from matplotlib.figure import Figure

from benchmarks.report import markdown_table, number
from benchmarks.study import correlations
from benchmarks.study.design import Design, Results, Section, add_legend, panels
from benchmarks.study.measures import means_by
from benchmarks.targets.common import mean_gap, setting
from benchmarks.targets.sparrow import AS_PUBLISHED

_PAPER_FILE = "paper-gaps.csv"
_PAPER_COLUMNS = {"abc": "ABC", "hssga": "HSSGA", "eagls": "EA/G-LS", "sparrow_mean": "Sparrow"}

#: Size, tau and R.
_Cell = tuple[int, float, float]
#: For each cell, each method's mean gap.
_Gaps = dict[_Cell, dict[str, float]]

trials = correlations.trials


def section(design: Design, results: Results) -> Section:
    """Tabulate the literature's gap for each cell."""
    printed, gaps = _printed_gaps(design.data), _Gaps()
    for cell in dict.fromkeys((each.orders, each.tau, each.due_range) for each in design.public):
        instances = [
            each for each in design.public if (each.orders, each.tau, each.due_range) == cell
        ]
        gaps[cell] = printed.get(cell, {}) | {
            f"`{method.name}`": mean_gap(instances, results.rows(instances, method))
            for method in (AS_PUBLISHED, design.auto)
        }
    names = [
        name for name in next(iter(gaps.values())) if all(name in row for row in gaps.values())
    ]
    sample = max(instance.number for instance in design.public)
    blocks = [
        f"Mean gap to the bound of Cesaret et al. in percent, over {sample} of the 10 instances of "
        f"each cell; the published figures are over all 10. `sparrow` stops by the paper's rules, "
        f"and `auto` has {setting(design.auto.seconds, design.auto.threads)}."
    ]
    if not printed:
        blocks.append(f"The data folder has no {_PAPER_FILE}, so no published figures are shown.")
    means = [
        [size, *(number(fmean(gaps[c][name] for c in gaps if c[0] == size)) for name in names)]
        for size in design.sizes
    ]
    blocks.append(markdown_table(["n", *names], means))
    for size in design.sizes:
        lines = [
            [tau, due_range, *(number(row[name]) for name in names)]
            for (orders, tau, due_range), row in gaps.items()
            if orders == size
        ]
        table = markdown_table(["τ", "R", *names], lines)
        blocks.append(f"<details><summary>n={size} by τ and R</summary>\n\n{table}\n\n</details>")
    return Section(blocks, _plot(design.sizes, gaps, names), "Each method's gap above that of auto")


def _printed_gaps(data: Path) -> _Gaps:
    for path in data.rglob(_PAPER_FILE):
        with path.open(encoding="utf-8-sig", newline="") as file:
            return {
                (int(row["n"]), float(row["tau"]), float(row["R"])): {
                    name: float(row[column]) for column, name in _PAPER_COLUMNS.items()
                }
                for row in csv.DictReader(file)
            }
    return {}


def _plot(sizes: list[int], gaps: _Gaps, names: list[str]) -> Figure:
    """The bound's own slack dwarfs the differences, so the plot takes the gap of `auto` off."""
    figure = panels(2, len(sizes))
    for column, size in enumerate(sizes):
        cells = [cell for cell in gaps if cell[0] == size]
        for row, factor in enumerate(("τ", "R")):
            axes = figure.axes[row * len(sizes) + column]
            for name in names[:-1]:
                excess = (gaps[cell][name] - gaps[cell]["`auto`"] for cell in cells)
                points = means_by((cell[1 + row] for cell in cells), excess)
                label = "Our sparrow" if name == "`sparrow`" else f"{name}, published"
                axes.plot(list(points), list(points.values()), marker="o", label=label)
                axes.set(xlabel=f"{factor}, at n={size}", xticks=list(points))
    figure.supylabel("Points of gap above auto", fontsize="medium")
    add_legend(figure)
    return figure
