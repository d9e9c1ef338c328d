"""Each command runs briefly on small instances. What is asserted does not depend on speed."""

import gzip
import json
from functools import partial
from importlib import import_module

import pytest

from benchmarks.report import at_least, at_most, markdown_table
from benchmarks.runner import Instance, cesaret_instances, read_rows
from benchmarks.targets import convergence, generated, largest
from benchmarks.targets.plain_path import with_idle_break
from benchmarks.targets.units import rescaled
from solver.contract import PlanRequest, parse_data
from solver.engines.lanes.encode import encode
from solver.instances.cesaret import cesaret
from solver.model import build_shop
from tests.oracle import best_plan


@pytest.fixture
def run(tmp_path, capsys):
    """Run a command, and return the cells of its tables by their first column."""

    def run_command(name, *arguments):
        command = import_module(f"benchmarks.targets.{name}")
        command.main([*map(str, arguments), "--out", str(tmp_path)])
        lines = [line for line in capsys.readouterr().out.splitlines() if line.startswith("|")]
        rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines]
        return {row[0]: row[1:] for row in rows}

    return run_command


def test_targets_are_compared_as_printed():
    assert at_most("gap", 3.41, 3.414, "%") == ("gap", "≤ 3.41%", "3.41%", True)
    assert not at_most("gap", 3.41, 3.416).met
    assert not at_least("proven", 95, 94.8, digits=1).met


def test_a_table_is_markdown():
    assert markdown_table(["a", "b"], [["long", 1]]).splitlines() == [
        "| a    |   b |",
        "| ---- | --: |",
        "| long |   1 |",
    ]


def test_sparrow(run, data):
    table = run("sparrow", data, "--sizes", 25, "--seconds", 0.05)

    assert table["n=25, the paper's stopping rules: gap"] == ["≤ 3.84%", "2.00%", "yes"]
    assert table["n=25, 2,000 generations, no stall limit: gap"] == ["≤ 3.63%", "2.00%", "yes"]
    assert table["Iterations per second, two threads over one"][0] == "≥ 1.7"


def test_auto(run, data):
    table = run("auto", data, "--sizes", 100, "--short-seconds", 10)

    assert table["n=100: gap"] == ["≤ 2.73%", "2.00%", "yes"]
    assert table["n=100: proven"] == ["≥ 60%", "100.0%", "yes"]
    assert table["n=100: bounds below a known plan"] == ["≤ 0", "0", "yes"]


def test_masclib_measures_negative_profits_and_runs_instances_without_a_value(run, data):
    table = run("masclib", data)

    assert table["NCOS_02"][:3] == ["-101", "-100", "1.000"]
    assert table["STC_NCOS_01"][:3] == ["-101", "", ""]
    assert table["Matched or beaten, of 2"][1] == "1"
    assert table["Furthest short"] == ["≤ 0.5%", "1.000%", "**no**"]


def test_rivals(run, data, stand_in_peer, tmp_path):
    table = run("rivals", data, "--peer", stand_in_peer, "--seconds", 1)

    assert table["CP-SAT"][-2:] == ["2.00", "0.00"]
    assert table["Points of gap by which auto's 1 s lead the C++ peer"][-1] == "yes"
    assert "C++ peer" in (tmp_path / "profit-against-time.svg").read_text()


def test_units(run, data):
    table = run("units", data, "--seconds", 10)

    assert table["money x1000: gap"] == table["times x60: gap"] == ["≤ 2.05%", "2.00%", "yes"]


def test_other_units_pose_the_same_problem(data, optima):
    instance = cesaret_instances(data)[0]

    request = parse_data(rescaled(instance, 1000, 60), PlanRequest)

    assert request.orders[0].deadline == 60 * instance.request().orders[0].deadline
    assert best_plan(request).profit == pytest.approx(1000 * optima[instance.name][1])


def test_largest(run, monkeypatch):
    monkeypatch.setattr(largest, "with_matrix", lambda _, sample: generated.with_matrix(7, sample))
    monkeypatch.setattr(largest, "in_families", lambda _, sample: generated.in_families(7, sample))

    table = run("largest", "--seconds", 1)

    assert table["7 orders, 50 families, seed 0: first plan"][0] == "≤ 2 s"
    assert table["Whole solve"][0] == "≤ 1.25 s"


def test_convergence(run, monkeypatch):
    monkeypatch.setitem(convergence._KINDS, "matrix", (generated.with_matrix, 6, 0.5))

    table = run("convergence", "--only", "matrix")

    assert table["6 orders, full matrix, seed 0: short of the long run"][1:] == ["0.00%", "yes"]


def test_baseline(run):
    table = run("baseline", "--sizes", 6, "--peer-seconds", 0.05)

    assert table["6 orders, full matrix, revenue tied to time, seed 0"][-1] == "yes"


def test_factory(run, tmp_path):
    table = run("factory", "--sizes", 5, "--seconds", 1)

    profit = {row.method: row.profit for row in read_rows(tmp_path)}
    gain = 100 * (profit["auto"] / profit["edd"] - 1)
    assert table["Gain over earliest due date"][1] == f"{gain:.2f}%"
    assert (
        table["factory, 5 orders, seed 0: profit against CP-SAT"][0] == f"≥ {profit['cpsat']:,.2f}"
    )


def test_plain_path(run):
    table = run("plain_path", "--orders", 40, "--sample", 1, "--seconds", 0.3)

    assert table["sparrow: lost on the general path"][0] == "≤ 5%"


def test_the_idle_break_changes_the_path_and_not_the_problem():
    instance = Instance("plain", partial(cesaret, 6))
    plain, general = instance.request(), parse_data(with_idle_break(instance), PlanRequest)

    assert not encode(build_shop(plain)).problem.has_calendars
    assert encode(build_shop(general)).problem.has_calendars
    assert best_plan(general).profit == best_plan(plain).profit


def test_promised_runs_a_published_set_beside_pyvrp(run, tmp_path):
    terms = {"processing_time": 2, "release": 0, "deadline": 7}
    request = {
        "orders": [terms | {"id": str(number), "revenue": number} for number in range(1, 7)],
        "machines": [{"id": "M1"}, {"id": "M2"}],
        "setups": {"matrix": [[1] * 6] * 6, "initial": [1] * 6, "before_release": True},
    }
    (folder := tmp_path / "public").mkdir()
    (folder / "orienteering-a.json.gz").write_bytes(gzip.compress(json.dumps(request).encode()))
    (folder / "reference.csv").write_text("instance,published_profit\norienteering-a.json.gz,20\n")

    table = run("promised", tmp_path, "--sets", "orienteering", "--seconds", 0.5, "--pyvrp")

    assert table["orienteering-a"] == ["18.00", "20.00", "10.00", "0.00"]
    assert float(table["PyVRP: short"][1].removesuffix("%")) >= 10
