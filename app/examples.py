"""The example requests that come with the product."""

from pathlib import Path

from solver.contract import PlanRequest, parse_json

#: The smallest one, for a first try.
FIRST_EXAMPLE = "first"


def examples_folder() -> Path:
    """Return where the examples are: inside the installed package, or else in the checkout."""
    package = Path(__file__).parent
    installed = package / "bundled_examples"
    return installed if installed.is_dir() else package.parent / "examples"


def example_names() -> list[str]:
    """Return the names of the example requests, the smallest first."""
    names = (path.stem for path in examples_folder().glob("*.json"))
    return sorted(names, key=lambda name: (name != FIRST_EXAMPLE, name))


def example_path(name: str) -> Path:
    """Return the JSON file of an example, or raise `KeyError`."""
    if name not in example_names():
        raise KeyError(name)
    return examples_folder() / f"{name}.json"


def load_example(name: str) -> PlanRequest:
    """Return an example, or raise `KeyError`. Its `name` field is a title for people."""
    return parse_json(example_path(name).read_bytes(), PlanRequest)
