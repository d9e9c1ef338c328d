"""Kills the service's processes at random while jobs flow, and checks what became of each job.

It starts a service of its own on loopback. The exit status is 1 if a promise was broken.
"""

import argparse
import random
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any, Literal

import httpx
import psutil

from benchmarks.harness import START_SECONDS, Part, Service, eventually
from solver.instances.families import families

Victim = Part | Literal["everything"]

_VICTIMS: tuple[Victim, ...] = ("solving", "plans", "api", "redis", "everything")
_FINAL = ("succeeded", "failed", "canceled")
_ORDERS = 120
_TIME_LIMIT_SECONDS = 0.15


@dataclass
class Report:
    kills: Counter[str] = field(default_factory=Counter)
    outcomes: Counter[str] = field(default_factory=Counter)
    restarted: int = 0
    #: From the start of an attempt that was lost to the start of the next.
    longest_restart_seconds: float = 0.0
    #: Each broken promise, in words.
    faults: list[str] = field(default_factory=list)


class _Trial:
    def __init__(self, folder: Path, lease_seconds: float) -> None:
        flags = ("--workers", "2", "--threads", "1", "--lease-seconds", str(lease_seconds))
        self._start = partial(Service, folder, *flags)
        self.service = self._start()
        self.report = Report()
        self._earlier_events: list[dict[str, Any]] = []
        self._acknowledged: dict[int, str] = {}
        self._first_seen_ended: dict[str, dict[str, Any]] = {}

    def submit(self, numbers: range) -> None:
        """Do as a careful client does: repeat each request, under one key, until it gets a 202."""
        for number in numbers:
            request = families(_ORDERS, 10, seed=number)
            request["options"] = {"time_limit_seconds": _TIME_LIMIT_SECONDS}
            for order in request["orders"]:
                order["id"] = f"{number}/{order['id']}"
            post = partial(self._post, request, key=f"job-{number}")
            self._acknowledged[number] = eventually(post, START_SECONDS)
            time.sleep(0.05)

    def _post(self, request: Any, key: str) -> str | None:
        answer = self.service.api.post("/jobs", json=request, headers={"Idempotency-Key": key})
        assert answer.status_code in (202, 503), answer.text
        return answer.json()["id"] if answer.is_success else None

    def kill(self, victim: Victim, chance: random.Random) -> bool:
        """Strike while a job is being solved. Return False if none was."""
        delay, pick = chance.uniform(0, 2 * _TIME_LIMIT_SECONDS), chance.random()
        if not self._await_solving():
            return False
        time.sleep(delay)
        if victim == "everything":
            self.service.kill_everything()
            self._earlier_events += self.service.events
            self.service = self._start()
            return True
        processes = self.service.parts(victim)
        with suppress(psutil.NoSuchProcess, IndexError):
            processes[int(pick * len(processes))].kill()
            return True
        return False

    def _await_solving(self) -> bool:
        with suppress(TimeoutError):
            self.service.wait_for_workers()
            return bool(eventually(lambda: self.service.parts("solving"), 5))
        return False

    def watch_until_none_is(self, *statuses: str) -> None:
        """Poll, and keep each job as it was when it was first seen to have ended."""

        def settled() -> bool:
            with suppress(httpx.HTTPStatusError):
                jobs = self._listing()
                for job in jobs:
                    if job["status"] in _FINAL and job["id"] not in self._first_seen_ended:
                        self._first_seen_ended[job["id"]] = self._get(f"/jobs/{job['id']}")
                time.sleep(0.2)
                return not any(job["status"] in statuses for job in jobs)
            return False

        # A job that is stuck is named by the audit.
        with suppress(TimeoutError):
            eventually(settled, 240)

    def _get(self, path: str, **params: Any) -> Any:
        return self.service.api.get(path, params=params).raise_for_status().json()

    def _listing(self) -> list[dict[str, Any]]:
        page = self._get("/jobs", limit=1000)
        jobs: list[dict[str, Any]] = page["jobs"]
        while page["next_cursor"]:
            page = self._get("/jobs", limit=1000, cursor=page["next_cursor"])
            jobs += page["jobs"]
        return jobs

    def audit(self) -> None:
        stored = {job["id"] for job in self._listing()}
        faults = self.report.faults
        faults += [f"{each} is a duplicate" for each in stored - {*self._acknowledged.values()}]
        for number, job_id in self._acknowledged.items():
            fault = self._fault_of(number, job_id) if job_id in stored else "was lost"
            faults += [f"{job_id} {fault}"] if fault else []
        # This counter rises in the very transaction that ends a job.
        sample = 'sparrow_jobs_finished_total{{kind="plan",status="{}"}}'
        endings = sum(self.service.metric(sample.format(status)) for status in _FINAL)
        if endings != len(self._acknowledged):
            faults.append(f"{len(self._acknowledged)} jobs ended {endings:g} times")
        self._time_restarts()

    def _fault_of(self, number: int, job_id: str) -> str | None:
        job = self._get(f"/jobs/{job_id}")
        self.report.outcomes[job["status"]] += 1
        self.report.restarted += job["attempts"] > 1
        if job["status"] not in _FINAL:
            return "never ended"
        if job != self._first_seen_ended.get(job_id, job):
            return "changed after it had ended"
        if job["status"] != "succeeded":
            struck_thrice = job["error"] and job["error"]["code"] == "worker_lost"
            return None if struck_thrice and job["attempts"] >= 3 else f"ended as {job['error']}"
        planned = {row["order"] for row in job["result"]["schedule"] + job["result"]["rejected"]}
        if planned != {f"{number}/{order + 1}" for order in range(_ORDERS)}:
            return "has a plan for other orders"
        return None

    def _time_restarts(self) -> None:
        began: dict[str, datetime] = {}
        for event in self._earlier_events + self.service.events:
            if event["message"] == "job running":
                moment = datetime.fromisoformat(event["time"])
                gap = (moment - began.get(event["job_id"], moment)).total_seconds()
                self.report.longest_restart_seconds = max(self.report.longest_restart_seconds, gap)
                began[event["job_id"]] = moment


def inject_faults(folder: Path, jobs: int, kills: int, seed: int, lease_seconds: float) -> Report:
    """Send at least `jobs` jobs through `kills` kills, which are spread evenly over the parts."""
    chance = random.Random(seed)
    victims = [_VICTIMS[index % len(_VICTIMS)] for index in range(kills)]
    chance.shuffle(victims)
    trial = _Trial(folder, lease_seconds)
    batch, sent = -(-jobs // kills), 0
    try:
        with ThreadPoolExecutor(1) as client:
            while victims:
                submitting = client.submit(trial.submit, range(sent, sent + batch))
                sent += batch
                # A kill that found nothing to strike is tried again, with a further batch.
                if trial.kill(victims[-1], chance):
                    trial.report.kills[victims.pop()] += 1
                submitting.result()
                trial.watch_until_none_is("queued")
        trial.watch_until_none_is("queued", "running")
        trial.audit()
    finally:
        trial.service.stop()
    return trial.report


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=500)
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--lease-seconds", type=float, default=10)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        report = inject_faults(Path(folder), **vars(arguments))
    print(f"jobs: {report.outcomes.total()} {dict(report.outcomes)}")
    print(f"kills: {report.kills.total()} {dict(report.kills)}")
    print(f"jobs that needed another attempt: {report.restarted}")
    print(f"longest time from a lost attempt to the next: {report.longest_restart_seconds:.1f} s")
    print("\n".join(report.faults) or "None was lost, and none ended twice.")
    return int(bool(report.faults))


if __name__ == "__main__":
    sys.exit(main())
