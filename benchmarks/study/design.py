"""What the parts of the study share: its size, the finished runs, and the form of an answer."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure

from benchmarks.runner import Instance, Method, PublicInstance, Row, percent_short


@dataclass(frozen=True)
class Design:
    """How much the study runs."""

    data: Path
    public: list[PublicInstance]
    #: Gives the bounds on the public instances.
    auto: Method
    #: Instances in each cell at n=100 for the parameter sets. Smaller sizes get more.
    set_sample: int
    harder_sample: int
    harder_seconds: float
    #: The C++ peer gets the harder instances with at most so many orders. 0 without it.
    peer_orders: int

    @property
    def sizes(self) -> list[int]:
        """The sizes of the public instances."""
        return sorted({instance.orders for instance in self.public})

    def of_size(self, size: int) -> list[PublicInstance]:
        """Return the public instances with so many orders."""
        return [instance for instance in self.public if instance.orders == size]


class Results:
    """Finished runs, by instance and method."""

    def __init__(self, rows: Iterable[Row]) -> None:
        self._rows = {(row.instance, row.method, row.settings): row for row in rows}

    def rows(self, instances: Sequence[Instance], method: Method) -> list[Row]:
        """Return the method's row for each instance."""
        settings = method.settings
        return [self._rows[instance.name, method.name, settings] for instance in instances]

    def gaps(self, instances: Sequence[Instance], method: Method, prover: Method) -> list[float]:
        """Return by how many percent each of the method's plans is below the bound of `prover`."""
        gaps = []
        for row, proof in zip(
            self.rows(instances, method), self.rows(instances, prover), strict=True
        ):
            assert proof.bound is not None, "these instances have no required orders"
            # Rounding must not rank one optimal plan above another.
            gaps.append(round(percent_short(row.profit, proof.bound), 6))
        return gaps


class Section(NamedTuple):
    """A part's findings: paragraphs and tables in Markdown, and a plot."""

    blocks: list[str]
    figure: Figure
    caption: str


def panels(rows: int, columns: int) -> Figure:
    """Return a figure whose `axes` form a grid."""
    figure = Figure(figsize=(10, 0.3 + 2.7 * rows), layout="constrained")
    for axes in figure.subplots(rows, columns, squeeze=False).flat:
        axes.grid(alpha=0.3)
    return figure


def add_legend(figure: Figure) -> None:
    """Put the first panel's labels above all panels."""
    handles, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper center", ncols=len(labels), frameon=False)
