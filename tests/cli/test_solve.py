"""`sparrow-oas solve`."""

import csv
import io
import json
import os
import re
import shutil
import subprocess
import zipfile
from pathlib import Path

import pytest

from app.cli.main import build_parser, main
from app.cli.printing import print_plan
from benchmarks.harness import SPARROW_OAS
from solver.instances.cesaret import cesaret
from solver.instances.families import families
from tests.builders import all_rejected, order
from tests.doc_examples import ROOT, run_examples
from tests.service.bodies import endless
from tests.terminal import Terminal

FIRST = str(ROOT / "examples/first.json")

#: Two orders between two dummies. The second fits only after the first, by a setup of 1.
CESARET = """\
0,0,0,0
0,2,3,0
0,3,7,7
0,3,7,7
0,5,4,0
0,1,1,0
0,1,9,0
0,0,1,0
0,9,0,0
0,0,0,0
""".replace("\n", "\r\n")


@pytest.fixture(autouse=True)
def desk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("FORCE_COLOR", raising=False)


@pytest.fixture
def solve(capsys):
    def run(*arguments, status=0):
        ended = main(["solve", *map(str, arguments)])
        printed = capsys.readouterr()
        assert ended == status, printed.err
        return printed

    return run


def write(name, content):
    Path(name).write_text(content if isinstance(content, str) else json.dumps(content))
    return name


def one_order(**fields):
    return {"orders": [{"id": "A", "processing_time": 2, "revenue": 10} | fields]}


def profits(printed):
    return [json.loads(line)["objective"]["profit"] for line in printed.splitlines()]


def test_each_file_of_any_format_gives_one_line_of_json(solve):
    table = write("orders.csv", "ID;Processing time;Revenue\n007;1,5;12,50\n")
    files = [FIRST, write("instance.txt", CESARET), table, write("none.json", {"orders": []})]

    assert profits(solve(*files, "--json").out) == [240, 9, 12.5, 0]


def test_tables_take_their_setups_shifts_unit_and_zone_from_flags(solve):
    orders = "id,family,processing_time,revenue,deadline\nA,red,1,5,2027-03-01 07:00\nB,blue,1,5,\n"
    printed = solve(
        write("orders.csv", orders),
        *("--setups", write("setups.csv", "from,to,time\nred,blue,0.5\n")),
        *("--shifts", write("shifts.csv", "start,end\n2027-03-01 06:00,2027-03-01 14:00\n")),
        *("--unit", "hour", "--zone", "Europe/Berlin", "--now", "2027-03-01T00:00", "--json"),
    )

    assert [(row["order"], row["start"]) for row in json.loads(printed.out)["schedule"]] == [
        ("A", "2027-03-01T06:00:00+01:00"),
        ("B", "2027-03-01T07:30:00+01:00"),
    ]


def test_flags_override_the_options_that_they_name_and_no_other(solve):
    options = {"algorithm": "auto", "seed": 7, "threads": 2, "max_iterations": 3}
    request = write("orders.json", cesaret(30, 0.9) | {"options": options})
    plan = json.loads(solve(request, "--algorithm", "sparrow", "--threads", 1, "--json").out)

    stats = plan["stats"]
    assert (stats["algorithm"], stats["seed"], stats["threads"]) == ("sparrow", 7, 1)
    assert plan["stop_reason"] == "iteration_limit"


def test_the_time_limit_flag_ends_a_long_search(solve):
    request = write("orders.json", endless())
    plan = json.loads(solve(request, "--time-limit", 0.2, "--json").out)

    assert plan["stop_reason"] == "time_limit"
    assert plan["stats"]["solve_seconds"] < 300


def test_the_plan_is_written_in_every_format(solve):
    outputs = [f"--output=plan.{suffix}" for suffix in ("csv", "XLSX", "xml", "html", "json")]
    printed = solve(ROOT / "examples/paint-line.json", "--max-iterations", 50, "--json", *outputs)
    first = json.loads(printed.out)["schedule"][0]["order"]

    assert Path("plan.json").read_text() == printed.out
    assert first in list(csv.reader(io.StringIO(Path("plan.csv").read_text("utf-8-sig"))))[1]
    assert "xl/workbook.xml" in zipfile.ZipFile("plan.XLSX").namelist()
    assert f">{first}<" in Path("plan.xml").read_text()
    assert Path("plan.html").read_text().startswith("<!doctype html>")


def test_several_plans_go_to_files_named_after_their_inputs(solve):
    files = [write(f"{name}.json", one_order(revenue=len(name))) for name in ("east", "north")]
    printed = solve(*files, "-o", "{name}-plan.json")

    assert re.findall("==> (.*) <==", printed.out) == files
    assert profits(Path("east-plan.json").read_text() + Path("north-plan.json").read_text()) == [
        4,
        5,
    ]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("orders.json -o ./orders.json", "would overwrite an input"),
        ("orders.json --setups setups.csv -o setups.csv", "would overwrite an input"),
        ("orders.json --mapping mapping.json -o mapping.json", "would overwrite an input"),
        ("orders.json -o plan.pdf", "must end in one of .csv"),
        ("orders.json -o missing/plan.csv", "no folder missing"),
        ("orders.json orders.json -o plan.csv", "Use {name}"),
        ("orders.json --time-limit 0", "--time-limit: Must be greater than 0"),
        ("orders.json --time-limit nan", "--time-limit: Must be a finite number"),
        ("orders.json --threads 0", "--threads: Must be"),
        ("missing.json", "missing.json: No such file"),
        (".", "Is a directory"),
    ],
)
def test_a_bad_command_line_is_refused_before_anything_is_solved(solve, arguments, cause):
    write("orders.json", one_order())
    printed = solve(*arguments.split(), status=2)

    assert cause in printed.err
    assert printed.out == ""
    assert os.listdir() == ["orders.json"]
    assert json.loads(Path("orders.json").read_text()) == one_order()


def test_the_faults_of_all_files_come_together(solve):
    negative, cut = write("negative.json", one_order(processing_time=-1)), write("cut.json", "{")
    printed = solve(FIRST, negative, cut, status=2)

    first, second = printed.err.splitlines()
    assert re.search(r"negative.json.*orders\[0\].processing_time.*order 'A'", first)
    assert re.search("cut.json.*not valid JSON", second)
    assert printed.out == ""


def test_limits_are_those_of_the_service_s_variables(solve, monkeypatch):
    monkeypatch.setenv("SPARROW_MAX_ORDERS", "4")

    assert "exceed the limit of 4" in solve(FIRST, status=2).err


def test_a_plan_is_printed_though_its_file_cannot_be_written(solve, monkeypatch):
    def full_disk(path, data):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full_disk)
    printed = solve(FIRST, "-o", "plan.csv", status=2)

    assert "Profit 240" in printed.out
    assert "plan.csv: No space left on device" in printed.err


def test_violations_and_warnings_are_shown(solve):
    printed = solve(write("orders.json", one_order(required=True, deadline=1, due=1))).out

    assert re.search(r"Violation +Rule +Why\nA +required", printed)
    assert "Warning: " in printed
    assert "no plan keeps every rule" in printed


def test_dates_show_their_offset_when_the_clocks_change(solve):
    time = {"unit": "hour", "zone": "Europe/Berlin", "now": "2027-10-31T01:30"}
    printed = solve(write("orders.json", one_order() | {"time": time})).out

    assert "Sun 2027-10-31 01:30 +0200  Sun 2027-10-31 02:30 +0100" in printed


def test_text_is_printed_whole_and_cannot_steer_the_terminal(solve):
    name = "[bold]:smile:" + "x" * 100
    printed = solve(write("orders.json", one_order(id=name) | {"name": "a\x1b[2Jb"})).out

    assert f"\n{name}  " in printed
    assert printed.startswith("a\\x1b[2Jb\n")


def test_in_a_pipeline_it_reads_standard_input_and_leaves_quietly():
    request = families(3000, 5) | {"name": "Größe"}
    piped = subprocess.run(
        ["bash", "-c", '"$0" solve - --time-limit 0.1 | head -n 1', SPARROW_OAS],
        input=json.dumps(request),
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
        capture_output=True,
        text=True,
    )

    assert piped.stdout == "Gr\\xf6\\xdfe\n"
    assert [line for line in piped.stderr.splitlines() if "ompiling" not in line] == []


def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_best_plan(tmp_path):
    request = write("orders.json", endless())
    command = [
        SPARROW_OAS,
        "solve",
        request,
        FIRST,
        "--time-limit",
        "600",
        "-o",
        "{name}-plan.json",
    ]
    with Terminal(command, tmp_path) as terminal:
        terminal.wait_for(r"\d+/600 s Profit [\d,.]+, (within|the best that)")

        assert terminal.press_ctrl_c() == 130
    assert "until it was stopped" in terminal.text
    assert json.loads(Path("orders-plan.json").read_text())["stop_reason"] == "stopped"
    assert not Path("first-plan.json").exists()


def test_compiling_is_announced_and_ctrl_c_ends_it(tmp_path):
    empty = {"SPARROW_CACHE_DIR": str(tmp_path / "cache")}
    with Terminal([SPARROW_OAS, "solve", FIRST], tmp_path, empty) as terminal:
        terminal.wait_for("Compiling the solver")

        assert terminal.press_ctrl_c() != 0
    assert "Traceback" not in terminal.text


def test_the_manual_s_examples_print_what_it_shows(tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")

    run_examples("docs/cli.md", "sh", tmp_path)


def test_the_manual_names_every_command_and_every_flag_of_solve(capsys):
    manual = (ROOT / "docs/cli.md").read_text()
    commands = re.findall(r"^    ([a-z][\w-]+)", build_parser().format_help(), re.MULTILINE)
    with pytest.raises(SystemExit):
        main(["solve", "--help"])
    flags = re.findall(r"\[(--[a-z-]+)", capsys.readouterr().out)

    assert "solve" in commands
    assert "--zone" in flags
    assert [name for name in (*commands, *flags) if not re.search(f"`{name}[` ]", manual)] == []


@pytest.mark.parametrize(
    ("revenue", "summary"),
    [
        (0, "Costs: 6 for tardiness, 4 for setups, 1.5 for machine time."),
        (20, "Revenue 20, less 6 for tardiness, less 4 for setups, less 1.5 for machine time."),
    ],
)
def test_the_summary_names_the_costs_with_or_without_revenues(solve, revenue, summary):
    late = order("A", 3, revenue, due=1, tardiness_weight=3, required=True)
    request = {
        "orders": [late],
        "machines": [{"id": "M", "initial_family": "B", "cost_per_time": 0.5}],
        "setups": {"default": {"cost": 4}},
    }

    assert summary in solve(write("late.json", request)).out


def test_a_plan_that_pays_nothing_has_no_line_of_costs(solve):
    printed = solve(write("free.json", {"orders": [order("A", 3, 0, required=True)]})).out

    assert "Late: 0 of 1 orders" in printed
    assert "Costs" not in printed


def test_the_schedule_names_what_an_order_needs_once(solve):
    request = {"orders": [order("A", needs=["mould"])], "resources": [{"id": "mould"}]}

    heading, row, *_ = solve(write("mould.json", request)).out.splitlines()

    assert (heading.count("Needs"), row.count("mould")) == (1, 1)


@pytest.mark.parametrize(
    ("feasible", "stop_reason", "is_advised"),
    [
        (False, "time_limit", True),
        (False, "optimal", False),
        (False, None, False),
        (True, "time_limit", False),
    ],
)
def test_a_longer_search_is_advised_where_it_may_keep_more(
    capsys, feasible, stop_reason, is_advised
):
    plan = all_rejected(order("A", required=not feasible))
    print_plan(plan.model_copy(update={"stop_reason": stop_reason}))

    assert ("A longer search may keep more promises" in capsys.readouterr().out) == is_advised
