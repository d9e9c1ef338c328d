"""A command for each of the solver's targets: `python -m benchmarks.targets.NAME --help`."""
