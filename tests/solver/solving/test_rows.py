"""Rows are made without validation, and must be what validation would make."""

import pytest

import solver
from solver.contract import PlanResult
from solver.instances.factory import factory_month
from solver.instances.plants import food_line, job_shop, moulding_shop

BARE = {
    "orders": [
        {"id": name, "processing_time": 2, "revenue": 1, "deadline": 3, "meta": {"line": 7}}
        for name in "ab"
    ]
}
REQUESTS = [BARE, factory_month(20), food_line(20), job_shop(20), moulding_shop(20, 2)]


@pytest.mark.parametrize("request_", REQUESTS)
def test_rows_have_every_field_in_its_place_and_of_its_type(request_):
    plan = solver.solve(request_ | {"options": {"max_iterations": 20}})
    validated = PlanResult.model_validate(plan.model_dump())

    for rows in ("schedule", "rejected"):
        for row, sound in zip(getattr(plan, rows), getattr(validated, rows), strict=True):
            assert repr(vars(row)) == repr(vars(sound))


def test_only_a_wide_gap_has_a_note():
    wide = solver.solve(factory_month(300) | {"options": {"max_iterations": 1}})
    proven = solver.solve({"orders": [{"id": "A", "processing_time": 1, "revenue": 1}]})

    assert wide.gap > 0.03 and "tells little about the plan" in wide.gap_note
    assert (proven.gap, proven.gap_note) == (0, None)
