"""The satellite, commerce and repairman sets: all methods at equal time on one thread."""

from statistics import fmean

from benchmarks.report import markdown_table, number
from benchmarks.runner import Instance, Method
from benchmarks.runner.trials import Trial
from benchmarks.study.design import Design, Results, Section, add_legend, panels
from benchmarks.study.measures import means_by
from solver.instances.cesaret import HarderInstance, harder_instances

_UNTIL_THE_TIME_LIMIT = {"sparrow": {"max_stall": 10**9, "max_generations": 10**9}}
#: Gaps up to here are plotted on a linear scale, and larger ones on a logarithmic one.
_LINEAR_UP_TO = 1.0


def trials(design: Design) -> list[Trial]:
    """Return the runs that the section needs."""
    instances = _runnable(harder_instances(design.harder_sample))
    return [(instance, method) for instance in instances for method in _methods(design).values()]


def section(design: Design, results: Results) -> Section:
    """Tabulate the gaps by set and parameter, and say whether `auto` wins each set."""
    methods, everything = _methods(design), harder_instances(design.harder_sample)
    auto, figure = methods["`auto`"], panels(1, 3)
    totals, details = [], []
    set_names = dict.fromkeys(each.set_name for each in everything)
    for set_name, axes in zip(set_names, figure.axes, strict=True):
        members = [each for each in everything if each.set_name == set_name]
        instances, parameter = _runnable(members), members[0].parameter
        gaps = {name: results.gaps(instances, method, auto) for name, method in methods.items()}
        totals.append([set_name, len(members), *_standing(list(gaps.values()))])
        values = [each.value for each in members]
        curves = {name: means_by(values, gaps[name]) for name in methods}
        for value in dict.fromkeys(values):
            means = (number(curve[value]) for curve in curves.values())
            details.append([f"{set_name}, {parameter}={value:g}", *means])
        for name, curve in curves.items():
            axes.plot(list(curve), list(curve.values()), marker="o", label=name.strip("`"))
        axes.set_yscale("symlog", linthresh=_LINEAR_UP_TO)
        axes.yaxis.set_major_formatter("{x:g}")
        axes.set(xlabel=f"{set_name.capitalize()}: {parameter}", xticks=sorted(set(values)))
        axes.set_ylim(bottom=0)
    figure.supylabel("Gap to the bound, %", fontsize="medium")
    add_legend(figure)
    taken = (
        f"{name} {fmean(row.seconds for row in results.rows(_runnable(everything), method)):.1f} s"
        for name, method in methods.items()
    )
    by_value = markdown_table(["Instances", *methods], details)
    blocks = [
        f"Mean gap to the bound of `auto` in percent, with a limit of {design.harder_seconds:g} s. "
        f"Mean time taken: {', '.join(taken)}.",
        markdown_table(["Set", "Instances", *methods, "`auto` unbeaten on", "`auto` wins"], totals),
        f"<details><summary>By parameter</summary>\n\n{by_value}\n\n</details>",
    ]
    return Section(blocks, figure, "Gaps on the three harder sets")


def _standing(gaps: list[list[float]]) -> list[object]:
    """Return the mean gaps, on how many instances the first method is unbeaten, and if it wins."""
    means = [fmean(each) for each in gaps]
    unbeaten = sum(ours <= min(theirs) for ours, *theirs in zip(*gaps, strict=True))
    return [*map(number, means), unbeaten, "yes" if means[0] < min(means[1:]) else "**no**"]


def _methods(design: Design) -> dict[str, Method]:
    seconds = design.harder_seconds
    return {
        "`auto`": Method("auto", seconds),
        "`sparrow`": Method("sparrow", seconds, options=_UNTIL_THE_TIME_LIMIT),
        **({"C++ peer": Method("cpp", seconds)} if design.has_peer else {}),
        "CP-SAT": Method("cpsat", seconds),
    }


def _runnable(instances: list[HarderInstance]) -> list[Instance]:
    return [Instance(instance.name, instance.generate) for instance in instances]
