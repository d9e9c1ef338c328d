"""Which properties of an instance go with a larger gap for Sparrow."""

from statistics import fmean

from matplotlib.figure import Figure

from benchmarks.report import markdown_table
from benchmarks.runner import PublicInstance
from benchmarks.runner.trials import Trial
from benchmarks.study.design import Design, Results, Section, add_legend, panels
from benchmarks.study.measures import rank_correlation
from benchmarks.targets.sparrow import AS_PUBLISHED
from solver.instances.properties import inspect_request

#: How the gap moves as a property grows, according to the paper. It calls all others weak.
_PLOTTED = {
    "conflict_ratio_mean": 1,
    "window_length_mean": 1,
    "congestion_ratio": 1,
    "process_window_ratio": -1,
    "setup_window_ratio": -1,
    "processing_revenue_correlation": 1,
}
_DIRECTIONS = _PLOTTED | {"tau": -1, "R": -1}
_WORDS = {1: "harder", 0: "weak", -1: "easier"}
#: A rank correlation below this counts as weak. For 250 instances it is three standard errors.
_WEAK = 0.2

#: For each property, its value on each instance.
_Columns = dict[str, list[float]]


def trials(design: Design) -> list[Trial]:
    """Return the runs that the section needs."""
    return [(each, method) for each in design.public for method in (AS_PUBLISHED, design.auto)]


def section(design: Design, results: Results) -> Section:
    """Correlate each property with the gap, size by size, beside what the paper found."""
    sizes = design.sizes
    columns = {size: _properties(design.of_size(size)) for size in sizes}
    gaps = {size: results.gaps(design.of_size(size), AS_PUBLISHED, design.auto) for size in sizes}
    proofs = [results.rows(design.of_size(size), design.auto) for size in sizes]
    tightness: list[list[object]] = [
        ["Instances", *map(len, proofs)],
        ["Sparrow's gap to the bound, %", *(f"{fmean(gaps[size]):z.2f}" for size in sizes)],
        ["That of `auto`, %", *(f"{fmean(r.own_gap for r in rows):z.2f}" for rows in proofs)],
        [
            "Bound proven exact, %",
            *(f"{100 * fmean(r.proven for r in rows):.0f}" for rows in proofs),
        ],
    ]
    lines = []
    for name in dict.fromkeys([*_DIRECTIONS, *columns[sizes[0]]]):
        expected = _DIRECTIONS.get(name, 0)
        found = {size: rank_correlation(columns[size][name], gaps[size]) for size in sizes}
        figures = (f"{value:+z.2f}" for value in found.values())
        lines.append([f"`{name}`", _WORDS[expected], *figures, _verdict(expected, found)])
    header = [f"n={size}" for size in sizes]
    blocks = [
        markdown_table(["", *header], tightness),
        f"Rank correlation with Sparrow's gap. Below {_WEAK} either way counts as weak.",
        markdown_table(["Property", "In the paper, more is", *header, "Holds"], lines),
    ]
    return Section(blocks, _plot(columns, gaps), "Sparrow's gap against six properties")


def _properties(instances: list[PublicInstance]) -> _Columns:
    rows = [
        inspect_request(instance.request()).properties.model_dump()
        | {"tau": instance.tau, "R": instance.due_range}
        for instance in instances
    ]
    return {name: [row[name] for row in rows] for name in rows[0]}


def _verdict(expected: int, found: dict[int, float]) -> str:
    directions = {size: (value >= _WEAK) - (value <= -_WEAK) for size, value in found.items()}
    holding = [str(size) for size, direction in directions.items() if direction == expected]
    if len(holding) == len(found):
        return "yes"
    verdict = f"at n={', '.join(holding)}" if holding else "**no**"
    opposite = [str(size) for size, way in directions.items() if way * expected < 0]
    return verdict + (f"; **reversed** at n={', '.join(opposite)}" if opposite else "")


def _plot(columns: dict[int, _Columns], gaps: dict[int, list[float]]) -> Figure:
    figure = panels(2, 3)
    for axes, name in zip(figure.axes, _PLOTTED, strict=True):
        for size, properties in columns.items():
            axes.scatter(properties[name], gaps[size], s=7, alpha=0.6, lw=0, label=f"n={size}")
        axes.set(xlabel=name.replace("_", " ").capitalize())
    figure.supylabel("Gap to the bound, %", fontsize="medium")
    add_legend(figure)
    return figure
