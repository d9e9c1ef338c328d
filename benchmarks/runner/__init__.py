"""Runs methods on instances, scores their plans with the checker, and never repeats a run."""

from benchmarks.runner.arguments import add_data_arguments, add_peer_argument, make_parser
from benchmarks.runner.datasets import (
    PublicInstance,
    cesaret_instances,
    masclib_instances,
    percent_short,
)
from benchmarks.runner.rows import Row, read_rows
from benchmarks.runner.running import Runner
from benchmarks.runner.trials import Instance, Method

__all__ = [
    "Instance",
    "Method",
    "PublicInstance",
    "Row",
    "Runner",
    "add_data_arguments",
    "add_peer_argument",
    "cesaret_instances",
    "make_parser",
    "masclib_instances",
    "percent_short",
    "read_rows",
]
