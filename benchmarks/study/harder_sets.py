"""The satellite, commerce and repairman sets: all methods at equal time on one thread."""

from statistics import fmean

from matplotlib.axes import Axes

from benchmarks.report import markdown_table, number
from benchmarks.runner import Instance, Method
from benchmarks.runner.trials import Trial
from benchmarks.study.design import Design, Results, Section, add_legend, panels
from benchmarks.study.measures import means_by
from solver.instances.cesaret import HarderInstance, harder_instances

_AUTO = "`auto`"
_UNTIL_THE_TIME_LIMIT = {"sparrow": {"max_stall": 10**9, "max_generations": 10**9}}
#: Gaps up to here are plotted on a linear scale, and larger ones on a logarithmic one.
_LINEAR_UP_TO = 5.0

#: A method's gap on each instance that it ran.
_Gaps = dict[HarderInstance, float]


def trials(design: Design) -> list[Trial]:
    """Return the runs that the section needs."""
    return [
        (_runnable(instance), method)
        for instance in harder_instances(design.harder_sample)
        for method in _methods(design).values()
        if _is_run(design, instance, method)
    ]


def section(design: Design, results: Results) -> Section:
    """Tabulate the gaps by set and parameter, and say whether `auto` wins each set."""
    methods, everything = _methods(design), harder_instances(design.harder_sample)
    figure, totals, details = panels(1, 3), [], []
    seconds: dict[str, list[float]] = {name: [] for name in methods}
    set_names = dict.fromkeys(each.set_name for each in everything)
    for set_name, axes in zip(set_names, figure.axes, strict=True):
        members = [each for each in everything if each.set_name == set_name]
        gaps: dict[str, _Gaps] = {}
        for name, method in methods.items():
            run = [each for each in members if _is_run(design, each, method)]
            instances = list(map(_runnable, run))
            found = results.gaps(instances, method, methods[_AUTO])
            gaps[name] = dict(zip(run, found, strict=True))
            seconds[name] += (row.seconds for row in results.rows(instances, method))
        totals.append([set_name, len(members), *_standing(*gaps.values())])
        curves = {
            name: means_by((each.value for each in own), own.values()) for name, own in gaps.items()
        }
        for value in curves[_AUTO]:
            means = (number(curve[value]) if value in curve else "-" for curve in curves.values())
            details.append([f"{set_name}, {members[0].parameter}={value:g}", *means])
        _plot(axes, f"{set_name.capitalize()}: {members[0].parameter}", curves)
    figure.supylabel("Gap to the bound, %", fontsize="medium")
    add_legend(figure)
    taken = ", ".join(f"{name} {fmean(each):.1f} s" for name, each in seconds.items())
    by_value = markdown_table(["Instances", *methods], details)
    blocks = [
        f"Mean gap to the bound of `auto` in percent, with a limit of {design.harder_seconds:g} s. "
        f"Mean time taken: {taken}.",
        markdown_table(["Set", "Instances", *methods, "`auto` unbeaten on", "`auto` wins"], totals),
        f"<details><summary>By parameter</summary>\n\n{by_value}\n\n</details>",
    ]
    return Section(blocks, figure, "Gaps on the three harder sets")


def _standing(ours: _Gaps, *rivals: _Gaps) -> list[object]:
    """Return the mean gaps, on how many instances no rival beats ours, and whether ours wins."""
    cells, wins = [number(fmean(ours.values()))], True
    for theirs in rivals:
        our_mean, their_mean = fmean(ours[each] for each in theirs), fmean(theirs.values())
        wins &= our_mean < their_mean
        note = f" on {len(theirs)}, where {_AUTO} has {number(our_mean)}"
        cells.append(number(their_mean) + (note if len(theirs) < len(ours) else ""))
    beaten = {each for theirs in rivals for each, gap in theirs.items() if gap < ours[each]}
    return [*cells, len(ours) - len(beaten), "yes" if wins else "**no**"]


def _plot(axes: Axes, label: str, curves: dict[str, dict[float, float]]) -> None:
    for name, curve in curves.items():
        axes.plot(list(curve), list(curve.values()), marker="o", label=name.strip("`"))
    if max(gap for curve in curves.values() for gap in curve.values()) > _LINEAR_UP_TO:
        axes.set_yscale("symlog", linthresh=_LINEAR_UP_TO)
        axes.yaxis.set_major_formatter("{x:g}")
    axes.set(xlabel=label, xticks=list(curves[_AUTO]))
    axes.set_ylim(bottom=0)


def _methods(design: Design) -> dict[str, Method]:
    seconds = design.harder_seconds
    methods = {
        _AUTO: Method("auto", seconds),
        "`sparrow`": Method("sparrow", seconds, options=_UNTIL_THE_TIME_LIMIT),
        "C++ peer": Method("cpp", seconds),
        "CP-SAT": Method("cpsat", seconds),
    }
    smallest = harder_instances(1)[0]
    return {name: method for name, method in methods.items() if _is_run(design, smallest, method)}


def _is_run(design: Design, instance: HarderInstance, method: Method) -> bool:
    return method.name != "cpp" or len(instance.generate()["orders"]) <= design.peer_orders


def _runnable(instance: HarderInstance) -> Instance:
    return Instance(instance.name, instance.generate)
