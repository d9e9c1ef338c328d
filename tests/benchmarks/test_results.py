import shutil
from dataclasses import replace

import pytest

from benchmarks.results.__main__ import TABLE, main
from benchmarks.results.merging import merge
from benchmarks.results.table import Entry, read_table, write_table
from benchmarks.runner import cesaret_instances, read_rows

NAME = "Dataslack_25orders_Tao9R1_1"


@pytest.fixture(scope="module")
def solved(data, tmp_path_factory):
    """A folder with runs on all of `data`, and the table that they give."""
    folder = tmp_path_factory.mktemp("solved")
    main(["solve", str(data), "--out", str(folder), "--table", str(folder / "table.csv")])
    return folder


@pytest.fixture
def table(solved, tmp_path):
    return shutil.copy(solved / "table.csv", tmp_path / "table.csv")


@pytest.fixture
def row(solved):
    return next(row for row in read_rows(solved) if row.instance == NAME)


def verify(data, table):
    main(["verify", str(data), "--table", str(table)])


def test_the_table_holds_the_optima_and_verifies(data, optima, table, capsys):
    verify(data, table)

    assert "All 4 plans" in capsys.readouterr().out
    for name, entry in read_table(table).items():
        assert entry.profit == pytest.approx(optima[name][1])
        assert entry.proven_optimal


def test_merging_the_same_runs_gives_the_same_file(data, solved, table, tmp_path):
    for _ in range(2):
        main(["merge", str(data), str(solved), "--table", str(tmp_path / "new.csv")])

        assert (tmp_path / "new.csv").read_text() == table.read_text()


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda e: replace(e, profit=e.profit - 0.001), "the plan earns"),
        (lambda e: replace(e, sequence=e.sequence[1:]), "the plan earns"),
        (lambda e: replace(e, sequence=e.sequence[::-1]), "after its deadline"),
        (lambda e: replace(e, sequence=[*e.sequence, e.sequence[0]]), "more than once"),
        (lambda e: replace(e, sequence=[*e.sequence, "77"]), "77"),
        (lambda e: replace(e, upper_bound=e.profit - 1), "below the profit"),
        (lambda e: replace(e, upper_bound=e.profit + 1), "proven_optimal"),
        (lambda e: Entry(0, 0, True, []), "below the known profit"),
    ],
)
def test_the_verifier_names_what_is_wrong(data, table, spoil, message):
    entries = read_table(table)
    write_table(table, entries | {NAME: spoil(entries[NAME])})

    with pytest.raises(SystemExit, match=f"{NAME}: .*{message}"):
        verify(data, table)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda lines: lines[:-1], "has no row"),
        (lambda lines: [*lines, "other,1,1,1,1"], "no such instance"),
        (lambda lines: [*lines, lines[1]], "line 6: .* twice"),
        (lambda lines: [*lines, "other,nan,1,1,1"], "line 6: .* finite"),
        (lambda lines: [*lines, "other,1,1"], "line 6: there are 3 values"),
        (lambda lines: lines[1:], "does not begin"),
    ],
)
def test_a_damaged_table_is_refused(data, table, spoil, message):
    table.write_text("\n".join(spoil(table.read_text().splitlines())))

    with pytest.raises(SystemExit, match=message):
        verify(data, table)


def test_the_best_plan_and_the_best_bound_may_come_from_different_runs(data, row):
    rows = [
        replace(row, profit=10, bound=20, proven=False, sequences={"default": ["2"]}),
        replace(row, profit=9, bound=12.0000001, proven=False),
        replace(row, profit=11, digest="other data"),
        replace(row, profit=11, method="cpsat", code=""),
    ]

    entry = merge({}, rows, cesaret_instances(data))[NAME]

    assert (entry.profit, entry.sequence, entry.proven_optimal) == (10, ["2"], False)
    assert 12.0000001 <= entry.upper_bound < 12.00001


def test_a_plan_above_a_bound_stops_the_merge(data, table, row):
    better = replace(row, profit=row.profit + 1, bound=row.profit + 2, proven=False)

    with pytest.raises(SystemExit, match="but a bound says"):
        merge(read_table(table), [better], cesaret_instances(data))


def test_the_projects_table_is_whole():
    entries = read_table(TABLE)

    assert len(entries) == 1500
    for name, entry in entries.items():
        orders = int(name.split("_")[1].removesuffix("orders"))
        assert len(set(entry.sequence)) == len(entry.sequence)
        assert all(1 <= int(order) <= orders for order in entry.sequence)
        assert entry.upper_bound >= entry.profit > 0
        assert entry.proven_optimal == (entry.upper_bound == entry.profit)
