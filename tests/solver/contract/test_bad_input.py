"""Bad input is refused with its place, its order and its cause."""

import codecs
import gc
import json

import numpy as np
import pytest

from solver.contract import EvaluationRequest, InvalidRequestError, PlanRequest, parse_json
from solver.contract.errors import MAX_ERRORS
from tests.builders import order, refusal, request, spans

SMALLEST = '{"orders": [{"id": "Ä", "processing_time": 2, "revenue": 10}]}'


def errors_of(body, model=PlanRequest):
    with pytest.raises(InvalidRequestError) as raised:
        parse_json(body, model)
    return raised.value.errors


def test_the_smallest_request_gets_the_contracts_defaults():
    given = parse_json(SMALLEST, PlanRequest)
    (only,), options = given.orders, given.options

    assert (only.tardiness_weight, only.rejection_cost, only.family_name) == (0, 0, "Ä")
    assert (only.required, only.pausable, given.setups.before_release) == (False, True, False)
    assert [machine.id for machine in given.machines] == ["default"]
    assert (options.time_limit_seconds, options.algorithm, options.seed) == (10, "auto", 0)


@pytest.mark.parametrize(
    ("field", "value", "path", "cause"),
    [
        ("processing_time", 0, "", "greater than 0"),
        ("processing_time", "2", "", "without quotes"),
        ("processing_time", True, "", "Must be a number"),
        ("processing_time", None, "", "Is required"),
        ("processing_time", 1e300, "", "less than or equal"),
        ("revenue", float("nan"), "", "finite"),
        ("revenue", float("-inf"), "", "finite"),
        ("revenue", 10**400, "", "number"),
        ("tardiness_weight", -1, "", "greater than or equal to 0"),
        ("release", False, "", "number or an ISO 8601"),
        ("due", float("nan"), "", "finite"),
        ("deadline", 10**400, "", "finite"),
        ("deadline", "5", "", "without quotes"),
        ("required", 1, "", "true or false"),
        ("family", "", "", "not be empty"),
        ("family", "\ud800", "", "Unicode"),
        ("family", "x" * 201, "", "at most 200"),
        ("meta", [], "", "JSON object"),
        ("meta", {"a": float("nan")}, "", "finite"),
        ("meta", {"\ud800": 1}, "", "Unicode"),
        ("meta", {"a": "x" * 5000}, "", "the most is 4096"),
        ("meta", {"a": json.loads("[" * 10 + "]" * 10)}, "", "nested"),
        ("windows", [], "", "not be empty"),
        ("windows", [{"start": 1}], "[0].end", "required"),
        ("windows", spans((0, 1), (3, 3)), "[1].end", "after `start`"),
        ("machines", {}, "", "not be empty"),
        ("machines", ["default"], "", "JSON object"),
        ("machines", {"default": 0}, ".default", "greater than 0"),
        ("machines", {"line 9": 1}, "['line 9']", "no machine 'line 9'"),
        ("pinned", {"start": 0, "machine": "M9"}, ".machine", "no machine 'M9'"),
        ("running", {"remaining": 1, "started": 5}, ".started", "in the past"),
        ("colour", "red", "", "Unknown field ("),
        ("dealine", 5, "", "the nearest is `deadline`"),
        ("tardinessWeight", 5, "", "the nearest is `tardiness_weight`"),
        ("pinned", {"start": 0, "machines": "M"}, ".machines", "the nearest is `machine`"),
    ],
)
def test_a_bad_field_is_named_with_its_order(field, value, path, cause):
    ((place, message),) = refusal(order("A"), order("WO-7") | {field: value}).items()

    assert place == f"orders[1].{field}{path}"
    assert cause in message
    assert message.endswith("(order 'WO-7').")


@pytest.mark.parametrize(
    ("fields", "path", "cause"),
    [
        ({"setups": {"matrix": [[0, 1], [1]]}}, "setups.matrix[1]", "1 cells, but"),
        ({"setups": {"matrix": [[0]]}}, "setups.matrix", "1 entries for 2 orders"),
        ({"setups": {"matrix": [[0, 1], 1]}}, "setups.matrix[1]", "list of numbers"),
        ({"setups": {"matrix": [[0, -1], [1, 0]]}}, "setups.matrix[0][1]", "greater than"),
        ({"setups": {"matrix": [[0, 1], [True, 0]]}}, "setups.matrix[1][0]", "number"),
        ({"setups": {"matrix": np.array([[0, np.nan], [1, 0]])}}, "setups.matrix[0][1]", "finite"),
        ({"setups": {"matrix": [[0, 10**400], [1, 0]]}}, "setups.matrix[0][1]", "number"),
        ({"setups": {"matrix": [[0, 1], [1, 1e13]]}}, "setups.matrix[1][1]", "less than"),
        ({"setups": {"initial": [1, 2, 3]}}, "setups.initial", "3 entries"),
        ({"setups": {"rules": [{"to": "A"}]}}, "setups.rules[0].from", "required"),
        ({"setups": {"default": 5}}, "setups.default", "JSON object"),
        ({"machines": []}, "machines", "not be empty"),
        ({"machines": [{"id": 1}, {"id": "1"}]}, "machines[1].id", "machines[0] has it too"),
        ({"machine": {"shifts": spans((2, 1))}}, "machines[0].shifts[0].end", "(machine 'M')"),
        ({"time": {"unit": "hours"}}, "time.unit", "'hour'"),
        ({"options": {"time_limit": 5}}, "options.time_limit", "`time_limit_seconds`"),
        ({"options": {"time_limit_seconds": 0}}, "options.time_limit_seconds", "greater than 0"),
        ({"options": {"seed": 1.5}}, "options.seed", "whole number"),
        ({"options": {"sparrow": {"elite_fraction": 1}}}, "options.sparrow", "more than 1"),
        ({"webhook_url": "mes.example/plans"}, "webhook_url", "http"),
    ],
)
def test_a_bad_part_is_named(fields, path, cause):
    assert cause in refusal(order("A"), order("B"), **fields)[path]


def test_an_integer_id_is_the_same_as_its_text():
    assert refusal(order(7), order("007"), order("7")) == {
        "orders[2].id": "Duplicate id: orders[0] has it too (order '7')."
    }


def test_a_pin_must_be_on_one_of_the_orders_machines():
    torn = order("A", machines={"M1": 1}, pinned={"start": 0, "machine": "M2"})

    assert list(refusal(torn, machines=[{"id": "M1"}, {"id": "M2"}])) == [
        "orders[0].pinned.machine"
    ]


def test_a_machine_runs_one_order_at_a_time():
    orders = (order(name, running={"remaining": 1}) for name in "AB")

    assert "'A' is already running" in refusal(*orders)["orders[1].running"]


def test_faults_of_several_orders_come_together():
    assert list(refusal({"id": "A", "processing_time": 0}, order("B"), order("C", -1))) == [
        "orders[0].processing_time",
        "orders[0].revenue",
        "orders[2].processing_time",
    ]


def test_faults_far_down_a_long_list_keep_their_places():
    orders = [order(str(number), -1 if number in (17, 98) else 1) for number in range(100)]

    assert list(refusal(*orders)) == ["orders[17].processing_time", "orders[98].processing_time"]


@pytest.mark.parametrize(
    "data",
    [
        {"orders": [{}] * 100_000},
        {"orders": [0] * 300_000},
        {"orders": [], "setups": {"matrix": [["x"] * 500] * 500}},
        {"orders": [], "setups": {"initial": [None] * 100_000}},
        {"orders": [], "options": {"initial_sequence": [None] * 100_000}},
        {"orders": [], "x" * 100_000: 1},
        {"orders": [order("x" * 100_000)]},
        {"orders": [], **{f"key{number}": 1 for number in range(50_000)}},
    ],
)
def test_a_flood_of_faults_gets_a_short_answer(data):
    errors = errors_of(json.dumps(data))

    assert 1 <= len(errors) <= MAX_ERRORS
    assert all(len(str(error)) < 300 for error in errors)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_json_is_read_in_any_unicode_encoding(encoding):
    assert parse_json(SMALLEST.encode(encoding), PlanRequest).orders[0].id == "Ä"


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (b"", "is empty"),
        (codecs.BOM_UTF8 + b" \n", "is empty"),
        (b'{"orders": [\n{"id": "A",}]}', "A comma before the closing bracket at line 2"),
        (b'// Monday\n{"orders": []}', "A comment at line 1, column 1"),
        (b"{'orders': []}", "plain double quote"),
        (b'{"orders": "', "string starting at line 1"),
        (SMALLEST.encode("cp1252"), "not valid UTF-8: see byte 20"),
        (b"[]", "Must be a JSON object"),
        (b"[" * 100_000, "nested too deeply"),
        (b'{"orders": ' + b"9" * 5000 + b"}", "too many digits"),
        (b"[" + b"[]," * 2_000_000 + b"[]]", "millions of tiny lists"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unreadable_document_is_told_why(body, cause):
    (error,) = errors_of(body)

    assert error.path == ""
    assert cause in error.message


def test_a_repeated_key_is_refused_with_its_place():
    (error,) = errors_of(SMALLEST.replace('"revenue"', '"revenue": 1, "revenue"'))

    assert error.path == "orders[0].revenue"
    assert "Duplicate key" in error.message


def test_a_fault_inside_a_wrapped_request_has_its_whole_path():
    body = json.dumps({"request": {"orders": [order("A", due=[])]}, "sequences": {}})
    (error,) = errors_of(body, EvaluationRequest)

    assert (
        str(error) == "request.orders[0].due: Must be a number or an ISO 8601 instant (order 'A')."
    )


def test_a_matrix_may_be_an_array():
    given = request(order("A"), order("B"), setups={"matrix": np.array([[0, 1.5], [2, 0]])})

    assert '"matrix":[[0.0,1.5],[2,0]]' in given.model_dump_json()


def test_the_cycle_collector_runs_again_after_a_refusal():
    errors_of(b"{")

    assert gc.isenabled()
