"""The public instances in a data folder, and the values that they are measured against."""

import csv
import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from benchmarks.runner.trials import Instance

_CESARET_NAME = re.compile(r"Dataslack_(\d+)orders_Tao(\d)R(\d)_(\d+)")


@dataclass(frozen=True)
class PublicInstance(Instance):
    """An instance of Cesaret, Oğuz and Salman (2012), named like its file."""

    orders: int
    tau: float
    due_range: float
    #: From 1 to 10 within its size, tau and R.
    number: int
    #: Its row of `reference.csv`: `cesaret_bound`, `best_known` and so on. Empty without that file.
    reference: dict[str, float]

    def short_of(self, column: str, profit: float) -> float:
        """Return by how many percent `profit` falls short of that reference value."""
        if column not in self.reference:
            raise SystemExit(f"reference.csv gives no {column} for {self.name}.")
        return percent_short(profit, self.reference[column])

    def gap(self, profit: float) -> float:
        """Return the literature's gap, in percent."""
        return self.short_of("cesaret_bound", profit)


def percent_short(profit: float, reference: float) -> float:
    """Return by how many percent `profit` is below `reference`. Negative if it is above."""
    return 100 * (reference - profit) / (abs(reference) or 1)


def cesaret_instances(
    data: Path, sizes: Collection[int] | None = None, sample: int = 10
) -> list[PublicInstance]:
    """Return the first `sample` instances of each cell, by size, tau, R and number."""
    folder = _subfolder(data, "cesaret")
    references = _references(folder)
    instances = []
    for path in folder.rglob("*.txt"):
        if match := _CESARET_NAME.fullmatch(path.stem):
            orders, tau, due_range, number = map(int, match.groups())
            if number <= sample and (sizes is None or orders in sizes):
                cell = orders, tau / 10, due_range / 10
                reference = references.get(path.stem, {})
                instances.append(PublicInstance(path.stem, path, *cell, number, reference))
    absent = sorted(set(sizes or ()) - {each.orders for each in instances})
    if absent or not instances:
        size = absent[0] if absent else 100
        raise SystemExit(f"{folder} has no files named like Dataslack_{size}orders_Tao1R1_1.txt.")
    return sorted(instances, key=lambda each: (each.orders, each.tau, each.due_range, each.number))


def masclib_instances(data: Path) -> list[tuple[Instance, float | None]]:
    """Return MaScLib's requests, each with its best known profit if `reference.csv` has one."""
    folder = _subfolder(data, "masclib")
    references = _references(folder)
    paths = sorted(folder.glob("*NCOS*.json"))
    if not paths:
        raise SystemExit(f"{folder} has no files named like NCOS_01.json.")
    return [
        (Instance(path.stem, path), references.get(path.stem, {}).get("best_known_profit"))
        for path in paths
    ]


def published_instances(data: Path, prefix: str) -> list[tuple[Instance, float]]:
    """Return the requests in `public/` whose names begin so, each with its published profit."""
    folder = _subfolder(data, "public")
    instances = [
        (Instance(name.removesuffix(".json.gz"), folder / name), row["published_profit"])
        for name, row in _references(folder).items()
        if name.startswith(prefix)
    ]
    if not instances:
        raise SystemExit(f"{folder / 'reference.csv'} names no {prefix} instance.")
    return instances


def _subfolder(data: Path, name: str) -> Path:
    """The set's own folder is as good as the one above it."""
    return data / name if (data / name).is_dir() else data


def _references(folder: Path) -> dict[str, dict[str, float]]:
    path = folder / "reference.csv"
    if not path.is_file():
        return {}
    references = {}
    with path.open(encoding="utf-8-sig", newline="") as file:
        for row in csv.DictReader(file):
            name = row.pop("instance").removesuffix(".txt")
            references[name] = {column: float(text) for column, text in row.items() if text}
    return references
