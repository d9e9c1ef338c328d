"""A small data folder in the public set's layout, made of generated instances."""

import json

import pytest

from benchmarks.peers.cpp import cesaret_text
from benchmarks.peers.lines import read_plain_line
from solver.contract import PlanRequest, parse_data
from solver.instances.cesaret import cesaret
from solver.model import build_shop
from tests.oracle import best_plan

#: The files claim 25 and 100 orders, as the commands expect, but hold few enough to enumerate.
NAMES = [f"Dataslack_{n}orders_Tao9R1_{number}" for n in (25, 100) for number in (1, 2)]


@pytest.fixture(scope="session")
def optima():
    """The request behind each name, and its optimal profit."""
    requests = [parse_data(cesaret(6, 0.9, 0.1, seed), PlanRequest) for seed in range(len(NAMES))]
    return {
        name: (request, best_plan(request).profit)
        for name, request in zip(NAMES, requests, strict=True)
    }


@pytest.fixture(scope="session")
def data(tmp_path_factory, optima):
    """Each `cesaret_bound` is set so that the optimum's gap is 2%."""
    folder = tmp_path_factory.mktemp("data")
    (folder / "cesaret" / "all").mkdir(parents=True)
    (folder / "masclib").mkdir()
    references = ["instance,cesaret_bound,best_known"]
    for name, (request, optimum) in optima.items():
        text = cesaret_text(read_plain_line(build_shop(request)))
        (folder / "cesaret" / "all" / f"{name}.txt").write_text(text)
        references.append(f"{name}.txt,{optimum / 0.98},{optimum}")
    (folder / "cesaret" / "reference.csv").write_text("\n".join(references))
    order = {"id": "A", "processing_time": 1, "revenue": -101, "rejection_cost": 500}
    for name in ("NCOS_01", "NCOS_02", "STC_NCOS_01"):
        (folder / "masclib" / f"{name}.json").write_text(json.dumps({"orders": [order]}))
    known = "instance,best_known_profit\nNCOS_01,-101\nNCOS_02,-100\n"
    (folder / "masclib" / "reference.csv").write_text(known)
    return folder


@pytest.fixture
def stand_in_peer(tmp_path):
    """A program with the C++ peer's flags and files, whose plan is every order in turn."""
    program = tmp_path / "peer"
    program.write_text(
        """#!/bin/sh
while [ $# -gt 0 ]; do
    case $1 in -i) instance=$2 ;; -c) plan=$2 ;; -o) report=$2 ;; esac
    shift
done
seq 0 $(($(wc -l < "$instance") - 9)) > "$plan"
echo '{"IntermediaryOutputs": [{"Time": 0.001, "Value": "-99, 4"},
    {"Time": 0.002, "Value": "-3, 0"}]}' > "$report"
"""
    )
    program.chmod(0o755)
    return program
