import gzip
import json

import pytest

from benchmarks.harness import Service
from tests.service.bodies import SMALLEST, problem

ORDER = SMALLEST["orders"][0]


def with_order(**texts):
    fields = {"id": '"WO-7"', "processing_time": "2", "revenue": "10"} | texts
    return '{"orders":[{' + ",".join(f'"{name}":{text}' for name, text in fields.items()) + "}]}"


def with_matrix(rows):
    orders = [ORDER | {"id": index} for index in range(len(rows))]
    return json.dumps({"orders": orders, "setups": {"matrix": rows}})


@pytest.mark.parametrize(
    "text", ["NaN", "Infinity", "-Infinity", "1e999", "9" * 400, "true", '"5"', "[]", "-1e300"]
)
@pytest.mark.parametrize("field", ["processing_time", "revenue", "deadline"])
def test_a_bad_number_is_named_by_field_and_order(idle_service, field, text):
    answer = idle_service.api.post("/jobs", content=with_order(**{field: text}))

    assert problem(answer) == (422, "invalid_request")
    [fault] = answer.json()["errors"]
    assert fault["path"] == f"orders[0].{field}"
    assert "WO-7" in fault["message"]


BAD_BODIES = {
    "empty": ("", "empty"),
    "cut short": ('{"orders": [', "line 1"),
    "a list": ("[]", "object"),
    "misspelt field": (with_order(dedline="3"), "orders[0].dedline"),
    "duplicate id": (json.dumps({"orders": [ORDER, ORDER]}), "orders[1].id"),
    "duplicate key": ('{"orders": [], "orders": []}', "uplicate"),
    "ragged matrix": (with_matrix([[0, 1], [1]]), "setups.matrix[1]"),
    "a million bad cells": (with_matrix([["x"] * 1000] * 1000), "setups.matrix[0][0]"),
    "many bad orders": (json.dumps({"orders": [{}] * 40_000}), "orders[0]"),
    "millions of lists": ('{"orders":[' + "[]," * 4_000_000 + "[]]}", "document"),
    "not UTF-8": (with_order(id='"é"').encode("latin-1"), "UTF-8"),
    "half a character": (with_order(id='"\\ud800"'), "orders[0].id"),
    "half a character in a key": ('{"orders": [], "\\ud800": 1}', "Unicode"),
    "half a character in meta": (with_order(meta='{"a": "\\ud800"}'), "orders[0].meta"),
    "deep nesting": ("[" * 100_000, "deep"),
    "deep meta": (with_order(meta='{"a":' * 500 + "1" + "}" * 500), "deep"),
    "endless number": (with_order(revenue="9" * 100_000), "digits"),
    "huge key": (json.dumps({"orders": [], "k" * 1_000_000: 1}), "Unknown"),
}


@pytest.mark.parametrize("name", BAD_BODIES)
def test_a_bad_body_gets_a_short_answer_that_names_the_cause(idle_service, name):
    body, cause = BAD_BODIES[name]

    answer = idle_service.api.post("/jobs", content=body)

    assert problem(answer) == (422, "invalid_request")
    assert cause in answer.json()["detail"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("content_type", [None, "application/x-www-form-urlencoded", "text/plain"])
def test_json_is_read_as_curl_and_windows_send_it(idle_service, encoding, content_type):
    body = json.dumps(SMALLEST | {"name": "Größe"}, ensure_ascii=False).encode(encoding)
    headers = {"Content-Type": content_type} if content_type else {}

    assert idle_service.api.post("/jobs", content=body, headers=headers).json()["name"] == "Größe"


def test_a_compressed_body_is_refused_as_such(idle_service):
    body = gzip.compress(json.dumps(SMALLEST).encode())

    answer = idle_service.api.post("/jobs", content=body, headers={"Content-Encoding": "gzip"})

    assert problem(answer) == (415, "unsupported_encoding")


@pytest.mark.parametrize(
    ("address", "status"),
    [
        ("/jobs/{id}?wait=nan", 422),
        ("/jobs/{id}?wait=-1", 422),
        ("/jobs?limit=0", 422),
        ("/jobs?status=done", 422),
        ("/jobs/%ff%00", 404),
        ("/nothing", 404),
        ("/jobs/x/stop", 405),
    ],
)
def test_a_bad_address_gets_a_problem_document(idle_service, address, status):
    address = address.format(id=idle_service.submit(SMALLEST))

    assert problem(idle_service.api.get(address))[0] == status


def test_a_wrong_method_is_told_the_right_ones(idle_service):
    assert idle_service.api.put("/jobs/x").headers["Allow"] == "GET, DELETE"


@pytest.fixture(scope="module")
def narrow(tmp_path_factory):
    flags = ["--workers=0", "--max-body-bytes=1000", "--max-orders=2", "--max-horizon-days=30"]
    variables = {"SPARROW_MAX_TIME_LIMIT_SECONDS": "60"}
    with Service(tmp_path_factory.mktemp("narrow"), *flags, env=variables) as running:
        yield running.api


def test_the_body_limit_is_exact_and_holds_for_chunks(narrow):
    body = json.dumps(SMALLEST).encode()

    assert narrow.post("/jobs", content=body.ljust(1000)).status_code == 202
    for too_much in (body.ljust(1001), body.ljust(10**7), iter([body, b" " * 1000])):
        assert problem(narrow.post("/jobs", content=too_much)) == (413, "body_too_large")


def dated(release):
    time = {"unit": "hour", "zone": "UTC", "now": "2027-01-01T00:00"}
    return {"orders": [ORDER | {"release": release}], "time": time}


@pytest.mark.parametrize(
    ("request_with", "within", "beyond", "limit"),
    [
        (lambda count: {"orders": [ORDER | {"id": n} for n in range(count)]}, 2, 3, "2"),
        (lambda seconds: SMALLEST | {"options": {"time_limit_seconds": seconds}}, 60, 61, "60"),
        (dated, "2027-01-20T00:00", "2027-02-20T00:00", "30"),
    ],
)
def test_limits_are_adjustable_and_stated(narrow, request_with, within, beyond, limit):
    refusal = narrow.post("/jobs", json=request_with(beyond))

    assert narrow.post("/jobs", json=request_with(within)).status_code == 202
    assert problem(refusal) == (422, "invalid_request")
    assert limit in refusal.json()["detail"]
