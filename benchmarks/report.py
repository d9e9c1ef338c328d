"""Prints measurements as Markdown tables, each beside its target."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple


class Finding(NamedTuple):
    """A line of a table of targets. `met` is None for a figure that is only reported."""

    what: str
    target: str
    measured: str
    met: bool | None


def at_most(what: str, target: float, measured: float, unit: str = "", digits: int = 2) -> Finding:
    """Compare as printed, to `digits` decimals."""
    met = round(measured, digits) <= target
    return Finding(what, f"≤ {target:,g}{unit}", number(measured, digits) + unit, met)


def at_least(what: str, target: float, measured: float, unit: str = "", digits: int = 2) -> Finding:
    """Compare as printed, to `digits` decimals."""
    met = round(measured, digits) >= target
    return Finding(what, f"≥ {target:,g}{unit}", number(measured, digits) + unit, met)


def reported(what: str, measured: float, unit: str = "", digits: int = 2) -> Finding:
    """A figure without a target."""
    return Finding(what, "", number(measured, digits) + unit, None)


def number(value: float, digits: int = 2) -> str:
    """Write a figure. One that rounds to zero has no sign."""
    return f"{value:z,.{digits}f}"


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Return a table whose columns also line up as plain text. All but the first align right."""
    cells = [[str(cell) for cell in row] for row in (header, *rows)]
    widths = [max(3, *map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])])
    padded = ([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])] for row in cells)
    return "\n".join(f"| {' | '.join(row)} |" for row in padded)


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table under a heading."""
    print(f"### {title}\n\n{markdown_table(header, rows)}\n", flush=True)


def print_findings(title: str, findings: Iterable[Finding]) -> None:
    """Print each target beside what was measured."""
    verdicts = {True: "yes", False: "**no**", None: ""}
    rows = [(*finding[:3], verdicts[finding.met]) for finding in findings]
    print_table(title, ("", "Target", "Measured", "Met"), rows)
