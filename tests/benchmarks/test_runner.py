import os
import time
from dataclasses import replace
from functools import partial

import pytest

from benchmarks.peers import edd
from benchmarks.peers.answer import Answer
from benchmarks.runner import Instance, Method, Runner, cesaret_instances, read_rows
from benchmarks.runner.rows import append_row
from solver.instances.cesaret import cesaret

EDD = Method("edd")
AUTO = Method("auto", 60, options={"max_iterations": 200})
CLASH = {
    "orders": [
        {"id": "A", "processing_time": 2, "revenue": 5, "deadline": 2},
        {"id": "B", "processing_time": 2, "revenue": 7, "deadline": 3},
    ]
}


def generated(seed, name=None):
    return Instance(name or f"seed {seed}", partial(cesaret, 8, seed=seed))


def test_rows_keep_the_checkers_profit_and_the_plan(tmp_path):
    (by_date,), (ours,) = Runner(tmp_path).compare([Instance("clash", lambda: CLASH)], EDD, AUTO)

    assert (by_date.profit, by_date.sequences, by_date.bound) == (5, {"default": ["A"]}, None)
    assert (ours.profit, ours.sequences) == (7, {"default": ["B"]})
    assert ours.bound >= 7
    assert sorted(read_rows(tmp_path), key=lambda row: row.method) == [ours, by_date]


def test_only_missing_runs_are_done(tmp_path):
    runner = Runner(tmp_path, jobs=2)
    (first,) = runner.compare([generated(0), generated(1)], EDD)
    (second,) = runner.compare([generated(2), generated(1), generated(0), generated(2)], EDD)

    assert second[1:3] == first[::-1]
    assert len(list(read_rows(tmp_path))) == 3


def test_other_settings_or_other_content_is_another_run(tmp_path):
    runner = Runner(tmp_path)
    runner.compare([generated(0, "same")], Method("edd", 1), Method("edd", 1.0), Method("edd", 2))
    runner.compare([generated(1, "same")], Method("edd", 1))

    assert len(list(read_rows(tmp_path))) == 3


def test_a_row_that_was_cut_off_is_run_again(tmp_path):
    instances = [generated(0), generated(1)]
    (before,) = Runner(tmp_path).compare(instances, EDD)
    file = tmp_path / "edd.jsonl"
    file.write_bytes(file.read_bytes()[:-20])

    (after,) = Runner(tmp_path).compare(instances, EDD)

    assert after[0] == before[0]
    assert after[1].profit == before[1].profit
    assert list(read_rows(tmp_path)) == after


@pytest.mark.parametrize(
    ("change", "note"),
    [
        ({"code": "older"}, "other solver code"),
        ({"seconds": 10, "cpu_seconds": 5, "stop_reason": "time_limit"}, "slowed by other work"),
    ],
)
def test_stale_rows_are_named_and_redone_on_request(tmp_path, capsys, change, note):
    trial = generated(0), AUTO
    (fresh,) = Runner(tmp_path).run([trial])
    stale = replace(fresh, profit=-1, **change)
    append_row(tmp_path, stale)

    assert Runner(tmp_path).run([trial]) == [stale]
    assert note in capsys.readouterr().err
    assert Runner(tmp_path, redo_stale=True).run([trial])[0].profit == fresh.profit


@pytest.mark.parametrize(
    ("method", "message"),
    [
        (lambda shop: Answer({"default": ["B", "A"]}), "after its deadline"),
        (lambda shop: Answer({"default": ["B"]}, bound=6), "exceeds the bound"),
        (lambda shop: os._exit(9), "ended with code 9"),
    ],
)
def test_a_bad_run_fails_the_command_and_the_others_are_kept(
    tmp_path, monkeypatch, capsys, method, message
):
    monkeypatch.setattr(edd, "earliest_due_date", method)

    with pytest.raises(SystemExit, match="edd on clash"):
        Runner(tmp_path).compare([Instance("clash", lambda: CLASH)], EDD, AUTO)

    assert message in capsys.readouterr().err
    assert [row.method for row in read_rows(tmp_path)] == ["auto"]


def test_one_thread_runs_share_the_jobs(tmp_path, monkeypatch):
    def wait_for_the_other(shop):
        (tmp_path / f"{os.getpid()}.began").touch()
        patience = time.monotonic() + 60
        while len(list(tmp_path.glob("*.began"))) < 2 and time.monotonic() < patience:
            time.sleep(0.01)
        return Answer({}, iterations=len(list(tmp_path.glob("*.began"))))

    monkeypatch.setattr(edd, "earliest_due_date", wait_for_the_other)
    (rows,) = Runner(tmp_path, jobs=2).compare([generated(0), generated(1)], EDD)

    assert [row.iterations for row in rows] == [2, 2]


def test_a_run_with_two_threads_has_both_jobs(tmp_path, monkeypatch):
    def stay_alone(shop):
        (tmp_path / "busy").mkdir()
        time.sleep(0.05)
        (tmp_path / "busy").rmdir()
        return Answer({})

    monkeypatch.setattr(edd, "earliest_due_date", stay_alone)
    methods = EDD, Method("edd", threads=2), Method("edd", threads=4), Method("edd", seed=1)

    assert len(Runner(tmp_path, jobs=2).compare([generated(0)], *methods)) == 4


def test_the_cpp_peer_needs_its_program(tmp_path):
    with pytest.raises(SystemExit, match="--peer"):
        Runner(tmp_path).compare([generated(0)], Method("cpp"))


def test_public_instances_are_sampled_by_cell(data, optima):
    (instance,) = cesaret_instances(data, [100], sample=1)

    assert (instance.orders, instance.tau, instance.due_range, instance.number) == (
        100,
        0.9,
        0.1,
        1,
    )
    assert instance.gap(optima[instance.name][1]) == pytest.approx(2)
    assert len(cesaret_instances(data / "cesaret")) == 4
    with pytest.raises(SystemExit, match="Dataslack_50orders"):
        cesaret_instances(data, [25, 50])
