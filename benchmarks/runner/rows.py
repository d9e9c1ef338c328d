"""The record of a run, and the files that keep it: one of JSON lines for each method."""

import json
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path

from benchmarks.peers.answer import Sequences, Trace

#: Instance, its digest, method and settings.
Key = tuple[str, str, str, str]


@dataclass(frozen=True)
class Row:
    """A finished run. Its plan broke no rule, and `profit` is the checker's."""

    instance: str
    digest: str
    method: str
    settings: str
    #: A hash of the sources of our solver, or "" for a peer.
    code: str
    profit: float
    bound: float | None
    proven: bool
    #: Wall time from the parsed request to the plan.
    seconds: float
    #: Of all threads and child processes in that time.
    cpu_seconds: float
    iterations: int
    stop_reason: str | None
    #: The most that the process held, libraries and the parsing of the request included.
    peak_megabytes: float
    trace: Trace
    sequences: Sequences

    @property
    def key(self) -> Key:
        """What makes two runs the same."""
        return self.instance, self.digest, self.method, self.settings

    @property
    def time_limit(self) -> float:
        """The seconds that it was given."""
        return float(json.loads(self.settings)["seconds"])

    @property
    def was_starved(self) -> bool:
        """Whether other work on the machine took a good part of this run's time limit."""
        ran_out = self.stop_reason in (None, "time_limit")
        return ran_out and self.cpu_seconds < 0.85 * min(self.seconds, self.time_limit) - 0.05

    @property
    def own_gap(self) -> float:
        """The result's `gap`, in percent."""
        if self.bound is None:
            raise ValueError(f"{self.method} gave no bound on {self.instance}.")
        scale = max(abs(self.bound), abs(self.profit))
        return 100 * (self.bound - self.profit) / scale if scale else 0.0


def read_rows(folder: Path) -> Iterator[Row]:
    """Yield the folder's rows, oldest first for each method."""
    for path in sorted(folder.glob("*.jsonl")):
        for line in path.read_text(encoding="utf-8").splitlines():
            try:
                fields = json.loads(line)
            except json.JSONDecodeError:
                # What an interrupted write left. That run is simply done again.
                continue
            yield Row(**fields | {"trace": [tuple(point) for point in fields["trace"]]})


def append_row(folder: Path, row: Row) -> None:
    """Add `row` in one write, so that several commands can share a folder."""
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / f"{row.method}.jsonl").open("ab", buffering=0) as file:
        # The line break comes first, to part the row from one that was cut off.
        file.write(b"\n" + json.dumps(asdict(row), separators=(",", ":")).encode())
