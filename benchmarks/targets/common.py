"""Figures and flags that several targets have."""

from argparse import ArgumentParser
from collections.abc import Sequence
from statistics import fmean

from benchmarks.report import Finding, at_most, number
from benchmarks.runner import PublicInstance, Row, percent_short
from benchmarks.runner.arguments import positive

#: The sizes for which the literature reports gaps.
SIZES = (25, 50, 100)


def add_sizes(parser: ArgumentParser) -> None:
    """Add `--sizes`."""
    parser.add_argument(
        "--sizes", type=int, nargs="+", choices=SIZES, default=SIZES, help="default: all three"
    )


def add_seconds(parser: ArgumentParser, flag: str, default: float, whose: str) -> None:
    """Add a time limit. The targets are set for its default."""
    parser.add_argument(
        flag, type=float, default=default, help=f"time limit of {whose} (default: {default:g})"
    )


def add_auto(parser: ArgumentParser, seconds: float = 10, threads: int = 1) -> None:
    """Add `--seconds` and `--threads` for `auto`."""
    add_seconds(parser, "--seconds", seconds, "auto")
    parser.add_argument(
        "--threads", type=positive, default=threads, help=f"of auto (default: {threads})"
    )


def add_seeds(parser: ArgumentParser) -> None:
    """Add `--sample` for generated instances."""
    parser.add_argument(
        "--sample", type=positive, default=1, help="instances of each kind (default: 1)"
    )


def setting(seconds: float, threads: int) -> str:
    """Return a run's limits in words."""
    return f"{seconds:g} s, {threads} thread{'s' * (threads > 1)}"


def mean_gap(instances: Sequence[PublicInstance], rows: Sequence[Row]) -> float:
    """Return the literature's measure: mean percent to `cesaret_bound`."""
    return fmean(each.gap(row.profit) for each, row in zip(instances, rows, strict=True))


def time_kept(what: str, seconds: float, rows: Sequence[Row]) -> Finding:
    """A solve may overrun its limit by 5% and 0.2 s."""
    return at_most(what, round(1.05 * seconds + 0.2, 2), max(row.seconds for row in rows), " s")


def memory_kept(what: str, rows: Sequence[Row]) -> Finding:
    """A worker stays under 1 GB."""
    return at_most(what, 1000, max(row.peak_megabytes for row in rows), " MB", digits=0)


def matches(what: str, ours: Row, theirs: Row) -> Finding:
    """Our profit is at least theirs."""
    lead = -percent_short(ours.profit, theirs.profit)
    measured = f"{number(ours.profit)} ({lead:+z.2f}%)"
    return Finding(what, f"≥ {number(theirs.profit)}", measured, lead > -1e-9)
