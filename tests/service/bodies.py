"""Requests for tests of the service, and what they look for in answers."""

from solver.instances.families import families

SMALLEST = {"orders": [{"id": "A", "processing_time": 2, "revenue": 10}]}


def endless(seconds=600, orders=400):
    """Return a request that is too hard to be proven, so that it takes all of its time."""
    return {**families(orders, 20), "options": {"time_limit_seconds": seconds}}


def has_plan(job):
    return job["status"] == "running" and job["result"] is not None


def has_ended(job):
    return job["finished_at"] is not None


def profit(job):
    return job["result"]["objective"]["profit"]


def problem(answer):
    """Return the status and code of an answer, which must be a short problem document."""
    assert answer.headers["Content-Type"] == "application/problem+json", answer.text[:500]
    assert len(answer.content) < 10_000
    assert answer.json()["status"] == answer.status_code
    assert answer.json()["detail"]
    return answer.status_code, answer.json()["code"]
