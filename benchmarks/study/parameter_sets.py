"""The five parameter sets: is the hybrid better than ALNS or BRKGA alone?"""

from operator import attrgetter
from statistics import fmean

from matplotlib.figure import Figure

from benchmarks.report import markdown_table, number
from benchmarks.runner import Method, PublicInstance
from benchmarks.runner.trials import Trial
from benchmarks.study.design import Design, Results, Section, add_legend, panels
from benchmarks.study.measures import means_by, paired_difference
from benchmarks.targets.sparrow import AS_PUBLISHED

_ALNS, _FEW, _DEFAULT, _MANY, _BRKGA = (
    "1: ALNS alone",
    "2: 10 plans",
    "3: 20 plans",
    "4: 50 plans",
    "5: BRKGA alone",
)
#: Population, stall limit per order, and generation limit.
_SETS = {
    _ALNS: (1, 200, 1_000_000),
    _FEW: (10, 20, 100_000),
    _DEFAULT: (20, 10, 50_000),
    _MANY: (50, 4, 20_000),
    _BRKGA: (1_000, 1, 2_000),
}


def trials(design: Design) -> list[Trial]:
    """Return the runs that the section needs."""
    return [
        (instance, method)
        for size in design.sizes
        for instance in _sample(design, size)
        for method in (design.auto, *(_method(name, size) for name in _SETS))
    ]


def section(design: Design, results: Results) -> Section:
    """Compare the sets by size, and test the paper's conclusions on them."""
    gaps = {
        (name, size): results.gaps(_sample(design, size), _method(name, size), design.auto)
        for name in _SETS
        for size in design.sizes
    }

    def cell(name: str, size: int) -> str:
        rows = results.rows(_sample(design, size), _method(name, size))
        seconds = fmean(row.cpu_seconds for row in rows)
        return f"{number(fmean(gaps[name, size]))} ({number(seconds)} s)"

    def claim(text: str, better: str, worse: str, size: int) -> list[object]:
        lead, margin = paired_difference(gaps[worse, size], gaps[better, size])
        verdict = "undecided" if abs(lead) <= margin else "yes" if lead > 0 else "**no**"
        return [text, size, f"{lead:+z.2f} ± {margin:.2f}", verdict]

    claims = [
        claim(f"The hybrid (set 3) beats {text} alone", _DEFAULT, alone, size)
        for text, alone in (("ALNS", _ALNS), ("BRKGA", _BRKGA))
        for size in design.sizes
    ]
    claims.append(claim("On small instances, set 4 beats set 2", _MANY, _FEW, design.sizes[0]))
    claims.append(claim("On large instances, set 2 beats set 4", _FEW, _MANY, design.sizes[-1]))
    header = [f"n={size}, {len(_sample(design, size))} instances" for size in design.sizes]
    blocks = [
        "Mean gap to the bound in percent, and CPU time:",
        markdown_table(
            ["Set", *header],
            ([name, *(cell(name, size) for size in design.sizes)] for name in _SETS),
        ),
        markdown_table(["The paper concludes", "n", "Lead in points", "Holds"], claims),
    ]
    return Section(blocks, _plot(design, gaps), "The gaps of the five sets by size, τ and R")


def _sample(design: Design, size: int) -> list[PublicInstance]:
    per_cell = design.set_sample * 100 // size
    return [instance for instance in design.of_size(size) if instance.number <= per_cell]


def _method(name: str, size: int) -> Method:
    if name == _DEFAULT:
        return AS_PUBLISHED
    population, stall_per_order, generations = _SETS[name]
    parameters = {
        "population": population,
        "max_stall": stall_per_order * size,
        "max_generations": generations,
        "use_alns": name != _BRKGA,
    }
    return Method("sparrow", AS_PUBLISHED.seconds, options={"sparrow": parameters})


def _plot(design: Design, gaps: dict[tuple[str, int], list[float]]) -> Figure:
    figure, smallest = panels(1, 3), design.sizes[0]
    by_size, by_tau, by_range = figure.axes
    for name in _SETS:
        means = [fmean(gaps[name, size]) for size in design.sizes]
        by_size.plot(design.sizes, means, marker="o", label=name)
        for axes, factor in ((by_tau, "tau"), (by_range, "due_range")):
            levels = map(attrgetter(factor), _sample(design, smallest))
            points = means_by(levels, gaps[name, smallest])
            axes.plot(list(points), list(points.values()), marker="o")
            axes.set_xticks(list(points))
    by_size.set(xlabel="Orders", ylabel="Gap to the bound, %", xticks=design.sizes)
    by_tau.set(xlabel=f"τ, at n={smallest}")
    by_range.set(xlabel=f"R, at n={smallest}")
    add_legend(figure)
    return figure
