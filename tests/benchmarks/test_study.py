import json
import shutil
from pathlib import Path

import pytest

from benchmarks.runner import Method, Row, read_rows
from benchmarks.study import harder_sets, parameter_sets
from benchmarks.study.__main__ import main
from benchmarks.study.correlations import _verdict
from benchmarks.study.design import Design, Results
from benchmarks.study.measures import paired_difference, rank_correlation
from benchmarks.study.page import fill_page

MANUAL = Path(__file__).parents[2] / "docs"


def table_rows(text):
    lines = (line for line in text.splitlines() if line.startswith("|"))
    return [[cell.strip() for cell in line.strip("|").split("|")] for line in lines]


def test_the_public_parts_fill_in_the_manual_and_are_not_run_twice(data, tmp_path):
    folder = shutil.copytree(data, tmp_path / "data")
    (folder / "cesaret" / "paper-gaps.csv").write_text(
        "n,tau,R,abc,hssga,eagls,sparrow_mean\n25,0.9,0.1,5,4,3,2.5\n100,0.9,0.1,9,8,7,6\n"
    )
    page = Path(shutil.copy(MANUAL / "study.md", tmp_path))
    parts = ["parameter-sets", "correlations", "published"]
    flags = f"{folder} --out {tmp_path}/runs --page {page} --sizes 25 100 --threads 1".split()
    main([*flags, "--parts", *parts])
    text, rows = page.read_text(encoding="utf-8"), list(read_rows(tmp_path / "runs"))

    # Every optimum is 2% below the bound of the data folder.
    assert ["25", "5.00", "4.00", "3.00", "2.50", "2.00", "2.00"] in table_rows(text)
    assert ["Sparrow's gap to the bound, %", "0.00", "0.00"] in table_rows(text)
    assert text.count("## ") == (MANUAL / "study.md").read_text(encoding="utf-8").count("## ")
    assert sorted(path.stem for path in (tmp_path / "study").iterdir()) == sorted(parts)

    main([*flags, "--parts", *parts])
    assert page.read_text(encoding="utf-8") == text
    assert list(read_rows(tmp_path / "runs")) == rows


def test_the_parameter_sets_are_those_of_the_manual():
    stated = table_rows((MANUAL / "sparrow.md").read_text(encoding="utf-8"))
    for name in parameter_sets._SETS:
        if options := parameter_sets._method(name, 1).options.get("sparrow"):
            stall = f"{options['max_stall']} n".removeprefix("1 ")
            population, most = (f"{options[key]:,}" for key in ("population", "max_generations"))
            assert [population, stall, most, json.dumps(options["use_alns"])] in (
                row[1:] for row in stated
            )


def test_auto_wins_a_harder_set_only_with_the_lowest_mean_gap(tmp_path):
    design = Design(tmp_path, [], Method("auto"), 1, 1, 4, peer_orders=200)
    profits = {"auto": 99, "sparrow": 98, "cpp": 97, "cpsat": 50}

    def row(instance, method):
        lucky = (instance.name, method.name) == ("commerce-q1-seed2500", "cpp")
        tied = instance.name.startswith("repairman") and method.name == "sparrow"
        profit = 100 if lucky else 99 if tied else profits[method.name]
        known = {"instance": instance.name, "method": method.name, "settings": method.settings}
        known |= {"profit": profit, "bound": 100, "seconds": 4}
        return Row(**dict.fromkeys(Row.__dataclass_fields__) | known)

    results = Results(row(*trial) for trial in harder_sets.trials(design))
    fill_page(tmp_path / "new.md", {"harder-sets": harder_sets.section(design, results)})
    assert table_rows((tmp_path / "new.md").read_text(encoding="utf-8"))[2:5] == [
        ["satellite", "5", "1.00", "2.00", "3.00 on 3, where `auto` has 1.00", "50.00", "5", "yes"],
        ["commerce", "6", "1.00", "2.00", "2.50", "50.00", "5", "yes"],
        ["repairman", "6", "1.00", "1.00", "3.00", "50.00", "6", "**no**"],
    ]


def test_rank_correlation_goes_by_order_and_shares_tied_ranks():
    assert rank_correlation([1, 2, 3], [1000, 10, 1]) == pytest.approx(-1)
    assert rank_correlation([1, 2, 3, 4], [0, 0, 0, 5]) == pytest.approx(0.6**0.5)
    assert rank_correlation([1, 2, 3], [7, 7, 7]) == 0


def test_a_paired_difference_comes_with_twice_its_standard_error():
    assert paired_difference([11, 53], [10, 50]) == pytest.approx((2, 2))


@pytest.mark.parametrize(
    ("expected", "found", "verdict"),
    [
        (1, {25: 0.5, 100: 0.2}, "yes"),
        (1, {25: 0.5, 50: 0.1, 100: -0.4}, "at n=25; **reversed** at n=100"),
        (0, {25: -0.3, 100: 0.3}, "**no**"),
    ],
)
def test_a_contradiction_of_the_paper_is_stated(expected, found, verdict):
    assert _verdict(expected, found) == verdict
