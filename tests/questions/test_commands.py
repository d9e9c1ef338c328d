"""The questions on files."""

import json
import re
from pathlib import Path

import pytest

from app.cli.main import main
from tests.builders import order


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a command beside week.json and its plan.json. Keywords become JSON files."""
    monkeypatch.chdir(tmp_path)

    def run(command, status=0, **files):
        for name, content in files.items():
            Path(f"{name}.json").write_text(json.dumps(content))
        assert main(command.split()) == status
        printed = capsys.readouterr()
        if status:
            return printed.err
        return json.loads(printed.out) if "--json" in command else printed.out

    orders = [order(*each, deadline=4) for each in [("X", 4, 10), ("A", 2, 6), ("B", 2, 7)]]
    run("solve week.json -o plan.json", week={"orders": orders})
    return run


@pytest.mark.parametrize("plan", ["", "--plan plan.json"])
def test_explain(run, plan):
    assert run(f"explain week.json X {plan} --json")["break_even_revenue"] == 13
    assert "Break-even revenue  13 (proven)" in run(f"explain week.json X {plan}")


def test_a_quote_can_be_taken_and_replans_chain_through_one_file(run):
    new = order("N", 2, 9, deadline=4)
    answer = run("quote week.json new.json --plan plan.json --json", new=new)
    assert answer["message"] in run("quote week.json new.json --plan plan.json", new={"order": new})

    change = answer["options"][0]["change"]
    told = run("replan week.json change.json --plan plan.json --save day.json", change=change)
    assert "adds N" in told
    later = run("replan day.json change.json --save day.json --json", change={"now": 3})
    assert len(later["changes"]["finished"]) == len(later["schedule"]) == 1
    # Tools that reorder keys and write UTF-16 change nothing.
    saved = Path("day.json")
    saved.write_text(
        json.dumps(dict(reversed(json.loads(saved.read_text()).items())), indent=2), "utf-16"
    )
    assert run("explain day.json X --json")["earliest_end"] == 8


def test_a_dated_plan_keeps_the_start_that_it_was_made_with(run):
    dated = {"orders": [order("A", 2)], "time": {"unit": "hour", "zone": "UTC"}}
    then = dated | {"time": dated["time"] | {"now": "2020-01-06T08:00"}}
    run("solve then.json -o old.json", then=then)
    answer = run("quote dated.json new.json --plan old.json --json", dated=dated, new=order("N"))
    assert answer["options"][-1]["end"] == "2020-01-06T09:00:00+00:00"


def test_evaluate(run):
    by_flag = run("evaluate week.json --json --sequence A X")
    by_file = run("evaluate week.json mine.json --json", mine={"default": ["A", "X"]})
    assert by_flag["schedule"] == by_file["schedule"]
    assert [each["order"] for each in by_file["violations"]] == ["X"]


@pytest.mark.parametrize(
    ("command", "files", "words"),
    [
        ("explain week.json Z", {}, "no order 'Z'"),
        ("explain other.json A --plan plan.json", {"other": {"orders": []}}, "not a plan for"),
        ("explain week.json X --plan week.json", {}, "week.json: feasible: Is required"),
        ("replan week.json c.json", {"c": {"nwo": 1}}, "c.json: nwo: Unknown field"),
        ("replan week.json c.json", {"c": {"remove": ["Z"]}}, "c.json: remove[0]"),
        ("replan week.json c.json --save week.json", {"c": {}}, "would overwrite"),
        ("replan week.json c.json --save no/day.json", {"c": {}}, "folder is missing"),
        ("quote week.json missing.json", {}, "missing.json: No such file"),
        ("evaluate week.json mine.json", {"mine": {"M9": []}}, "no machine 'M9'"),
    ],
)
def test_bad_input_is_named(run, command, files, words):
    assert words in run(command, status=2, **files)


def test_without_prices_the_answers_speak_of_cost(run):
    terms = {"due": 2, "tardiness_weight": 3}
    run("solve free.json", free={"orders": [order("A", 2, 0, required=True, **terms)]})
    new = order("N", 2, 0, **terms)

    quoted = run("quote free.json new.json", new=new)
    assert re.search(r"Added cost +6 ", quoted) and "it adds 6 to the cost" in quoted
    run("replan free.json c.json --save out.json", c={"add": [new]})
    explained = run("explain out.json N")
    assert "raise the cost by 6." in explained
    replanned = run("replan out.json c.json --save in.json", c={"accept": ["N"]})
    assert "cost rises by 6." in replanned
    compared = run("compare out.json in.json")
    assert compared.splitlines()[1].split() == ["Cost", "0", "6"]
    for printed in quoted, explained, replanned, compared:
        assert "profit" not in printed.lower() and "revenue" not in printed.lower()
    assert "Break-even revenue  6" in run("quote free.json new.json", new=new | {"revenue": 1})


def test_a_quote_writes_dates_as_the_plan_does(run):
    dated = {"orders": [], "time": {"unit": "hour", "zone": "UTC", "now": "2020-01-06T08:00"}}
    printed = run("quote dated.json new.json", dated=dated, new=order("N"))
    assert "Mon 2020-01-06 08:00 to Mon 2020-01-06 09:00" in printed


@pytest.mark.parametrize("revenue", [0, 5])
def test_a_given_sequence_is_not_called_a_finding(run, revenue):
    printed = run("evaluate one.json --sequence A", one={"orders": [order("A", 1, revenue)]})
    assert printed.endswith(", in the sequence given.\n")
