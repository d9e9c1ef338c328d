"""Server-sent events, as they are on the wire and as the client yields them."""

import json
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sparrow_oas_client import Client, NotFoundError
from sparrow_oas_client._events import parse_events
from tests.integration.plant import KEY, THREE_ORDERS
from tests.service.bodies import endless


def test_better_plans_stream_until_the_job_is_stopped(client):
    job = client.submit(endless())
    events = []
    for event in client.events(job):
        events.append(event)
        if event.type == "plan" and [seen.type for seen in events].count("plan") == 2:
            client.stop(job)

    assert (events[0].type, events[-1].type) == ("status", "end")
    assert "running" in [event.job["status"] for event in events if event.type == "status"]
    assert events[-1].job == client.get(job)
    assert events[-1].job["result"]["stop_reason"] == "stopped"
    plans = [event.job["result"] for event in events if event.type != "status"]
    for earlier, later in pairwise(plans):
        assert later["objective"]["profit"] >= earlier["objective"]["profit"] - 1e-9


@pytest.mark.parametrize("last_seen", ["0", "999", "nonsense"])
def test_whoever_reconnects_after_the_end_gets_the_final_state(plant, client, last_seen):
    # Python, unlike the standard, breaks lines at the characters in this note.
    order = {"id": "A", "processing_time": 1, "revenue": 1, "meta": {"note": "Größe\u2028\x85"}}
    job = client.wait(client.submit({"orders": [order]}))
    with plant.client(KEY) as http:
        answer = http.get(f"/jobs/{job['id']}/events", headers={"Last-Event-ID": last_seen})

    assert answer.headers["content-type"].startswith("text/event-stream")
    fields = dict(line.split(": ", 1) for line in answer.text.removesuffix("\n\n").split("\n"))
    assert json.loads(fields.pop("data")) == job
    assert fields == {"event": "end", "id": str(job["revision"]), "retry": "1000"}
    assert [event.job for event in client.events(job)] == [job]


def test_a_stream_needs_the_key_and_a_job(plant, client):
    job = client.submit(THREE_ORDERS)

    assert plant.api.get(f"/jobs/{job['id']}/events").json()["code"] == "unauthorized"
    with pytest.raises(NotFoundError):
        next(client.events("0" * 32))


def test_erasing_a_job_ends_its_stream(idle_service):
    with Client(idle_service.url, retry_seconds=0) as client:
        job = client.submit(THREE_ORDERS)
        events = client.events(job)
        assert next(events).job["status"] == "queued"
        client.delete(job)

        with pytest.raises(NotFoundError):
            next(events)


def test_the_client_follows_a_job_through_restarts_of_the_api_and_of_redis(start_service):
    service = start_service("--workers", "0")
    with Client(service.url, timeout=120, retry_seconds=120) as client:
        job = client.submit(THREE_ORDERS)
        events = client.events(job)
        assert next(events).job["status"] == "queued"

        service.parts("api")[0].terminate()
        assert next(events).job["status"] == "queued"

        for part in ("api", "redis"):
            service.parts(part)[0].kill()
        client.stop(job)
        assert [(event.type, event.job["status"]) for event in events] == [("end", "canceled")]


@settings(derandomize=True, deadline=None, max_examples=50)
@given(st.lists(st.text(), max_size=3), st.sampled_from(["\n", "\r\n"]), st.integers(1, 40))
def test_events_are_read_however_the_stream_is_cut(texts, newline, size):
    whole = (f"event: plan\ndata: {json.dumps(text, ensure_ascii=False)}\n\n" for text in texts)
    stream = ": ping\n\n".join(["", *whole, 'event: end\ndata: {"cut'])
    sent = stream.replace("\n", newline).encode()
    chunks = [sent[start : start + size] for start in range(0, len(sent), size)]

    assert list(parse_events(chunks)) == [("plan", text) for text in texts]
