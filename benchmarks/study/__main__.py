"""Repeat the study in section 4 of He et al., and write its tables and plots."""

from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Sequence
from pathlib import Path

from benchmarks.runner import (
    Method,
    Runner,
    add_data_arguments,
    add_peer_argument,
    cesaret_instances,
    make_parser,
)
from benchmarks.runner.arguments import positive
from benchmarks.study import correlations, harder_sets, parameter_sets, published
from benchmarks.study.design import Design, Results
from benchmarks.study.page import fill_page
from benchmarks.targets.common import add_auto, add_seconds, add_sizes

_PARTS = {
    "parameter-sets": parameter_sets,
    "correlations": correlations,
    "published": published,
    "harder-sets": harder_sets,
}


def main(argv: Sequence[str] | None = None) -> None:
    """Run what is missing, print the tables, and fill in the page."""
    arguments = _parser().parse_args(argv)
    design = Design(
        data=arguments.data,
        public=cesaret_instances(arguments.data, arguments.sizes, arguments.sample),
        auto=Method("auto", arguments.seconds, arguments.threads),
        set_sample=arguments.set_sample,
        harder_sample=arguments.harder_sample,
        harder_seconds=arguments.harder_seconds,
        peer_orders=arguments.peer_orders if arguments.peer else 0,
    )
    runner = Runner.from_arguments(arguments)
    trials = [trial for name in arguments.parts for trial in _PARTS[name].trials(design)]
    if arguments.run_only:
        runner.run(trial for trial in trials if trial[1].name in arguments.run_only)
        return
    results = Results(runner.run(trials))
    sections = {name: _PARTS[name].section(design, results) for name in arguments.parts}
    page = arguments.page or arguments.out / "study.md"
    fill_page(page, sections)
    for name, section in sections.items():
        print(f"### {name}", *section.blocks, sep="\n\n", end="\n\n")
    print(f"Tables and plots: {page}")


def _parser() -> ArgumentParser:
    parser = make_parser(__doc__)
    add_data_arguments(parser)
    add_peer_argument(parser)
    add_sizes(parser)
    add_auto(parser, threads=2)
    parser.add_argument(
        "--set-sample",
        type=positive,
        default=1,
        help="instances a cell for the parameter sets at n=100; twice as many at n=50, and four "
        "times at n=25 (default: %(default)s)",
    )
    parser.add_argument(
        "--harder-sample",
        type=positive,
        default=2,
        help="how many of the ten harder instances of each kind to run (default: %(default)s)",
    )
    add_seconds(parser, "--harder-seconds", 5, "every method on the harder sets")
    parser.add_argument(
        "--peer-orders",
        type=positive,
        default=200,
        help="the most orders that the C++ peer gets; its first plan takes over a minute on the "
        "largest instances (default: %(default)s)",
    )
    parser.add_argument("--parts", nargs="+", choices=_PARTS, default=_PARTS, help="default: all")
    parser.add_argument(
        "--run-only",
        nargs="+",
        choices=("auto", "sparrow", "cpp", "cpsat"),
        help="do only the runs of these methods, and write no tables",
    )
    parser.add_argument(
        "--page", type=_markdown_file, help="the Markdown page to fill in (default: OUT/study.md)"
    )
    return parser


def _markdown_file(text: str) -> Path:
    if not text.endswith(".md"):
        raise ArgumentTypeError(f"{text} does not end in .md")
    return Path(text)


if __name__ == "__main__":
    main()
