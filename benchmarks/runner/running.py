"""Does the runs that the output folder lacks, each in a process of its own, as a worker would."""

import multiprocessing
import sys
import traceback
from argparse import Namespace
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Self

from benchmarks.runner.measuring import code_of, measure, prepare
from benchmarks.runner.progress import progress
from benchmarks.runner.rows import Key, Row, append_row, read_rows
from benchmarks.runner.trials import Instance, Method, Trial


@dataclass(frozen=True)
class Runner:
    """Keeps its rows in `folder`, and takes from there whatever was run before."""

    folder: Path
    #: How many threads may search at once. A run with more than that has the machine to itself.
    jobs: int = 1
    peer_program: Path | None = None
    #: Whether to repeat runs that were made with other solver code, or on a busy machine.
    redo_stale: bool = False

    @classmethod
    def from_arguments(cls, arguments: Namespace) -> Self:
        """Return the runner that the flags of `make_parser` ask for."""
        peer = getattr(arguments, "peer", None)
        return cls(arguments.out, arguments.jobs, peer, arguments.redo_stale)

    def compare(self, instances: Sequence[Instance], *methods: Method) -> list[list[Row]]:
        """Return for each method its rows, in the order of `instances`."""
        rows = self.run((instance, method) for instance in instances for method in methods)
        return [rows[index :: len(methods)] for index in range(len(methods))]

    def run(self, trials: Iterable[Trial]) -> list[Row]:
        """Return a row for each trial. If any fails, exit once the others are done and kept."""
        trials = list(trials)
        known = {row.key: row for row in read_rows(self.folder)}
        wanted = {_key(trial): trial for trial in trials}
        redo = {key for key, row in known.items() if self.redo_stale and _is_stale(row)}
        missing = [trial for key, trial in wanted.items() if key not in known or key in redo]
        failures = []
        for (instance, method), outcome in self._outcomes(missing):
            if isinstance(outcome, Row):
                append_row(self.folder, outcome)
                known[outcome.key] = outcome
            else:
                failures.append(f"{method.name} on {instance.name}")
                print(f"{failures[-1]} failed:\n{outcome}", file=sys.stderr)
        if failures:
            raise SystemExit(f"{len(failures)} runs failed, the first of them {failures[0]}.")
        _note_stale([known[key] for key in wanted])
        return [known[_key(trial)] for trial in trials]

    def _outcomes(self, trials: list[Trial]) -> Iterator[tuple[Trial, Row | str]]:
        if not trials:
            return
        names = {method.name for _, method in trials}
        if "cpp" in names and self.peer_program is None:
            raise SystemExit("The C++ peer needs --peer, the path of its program.")
        for name in sorted(names):
            prepare(name)
        waiting = deque(trials)
        running: dict[Connection, tuple[Trial, BaseProcess]] = {}
        try:
            with progress(len(trials)) as advance:
                while waiting or running:
                    busy = sum(method.threads for (_, method), _ in running.values())
                    if waiting and (not running or busy + waiting[0][1].threads <= self.jobs):
                        trial = waiting.popleft()
                        pipe, process = self._start(trial)
                        running[pipe] = trial, process
                        continue
                    ready = wait(list(running))
                    for pipe in [pipe for pipe in running if pipe in ready]:
                        trial, process = running.pop(pipe)
                        yield trial, _collect(pipe, process)
                        advance(f"{trial[1].name} on {trial[0].name}")
        finally:
            for _, process in running.values():
                process.kill()
                process.join()

    def _start(self, trial: Trial) -> tuple[Connection, BaseProcess]:
        context = multiprocessing.get_context("fork")
        ours, theirs = context.Pipe(duplex=False)
        process = context.Process(target=_work, args=(trial, self.peer_program, theirs))
        process.start()
        theirs.close()
        return ours, process


def _key(trial: Trial) -> Key:
    instance, method = trial
    return instance.name, instance.digest, method.name, method.settings


def _is_stale(row: Row) -> bool:
    return row.code != code_of(row.method) or row.was_starved


def _note_stale(rows: list[Row]) -> None:
    counts = {
        "come from other solver code": sum(row.code != code_of(row.method) for row in rows),
        "were slowed by other work on the machine": sum(row.was_starved for row in rows),
    }
    for what, count in counts.items():
        if count:
            print(f"{count} of {len(rows)} runs {what}; see --redo-stale.", file=sys.stderr)


def _work(trial: Trial, peer_program: Path | None, pipe: Connection) -> None:
    try:
        pipe.send(measure(*trial, peer_program))
    except Exception:
        pipe.send(traceback.format_exc())
    except KeyboardInterrupt:
        return


def _collect(pipe: Connection, process: BaseProcess) -> Row | str:
    with pipe:
        try:
            outcome: Row | str | None = pipe.recv()
        except EOFError:
            outcome = None
    process.join()
    return outcome or f"Its process ended with code {process.exitcode}."
