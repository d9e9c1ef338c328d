"""A named plan through the client and the command line, with its webhooks and events."""

import json
import uuid

import httpx
import pytest

from app.cli.main import main
from sparrow_oas_client import Client, NotFoundError
from tests.integration.plant import KEY
from tests.integration.receiver import Receiver
from tests.integration.test_client import FaultyNetwork
from tests.plans.desk import WEEK, order


@pytest.fixture
def plan(client):
    return client.create_plan(f"Größe {uuid.uuid4().hex[:8]}?", client.wait(client.submit(WEEK)))


def test_the_receiver_hears_of_versions_and_failures_but_of_no_scenario(client):
    with Receiver() as receiver:
        first = client.wait(client.submit(WEEK | {"webhook_url": receiver.url}))
        receiver.wait_for(1)
        plan = client.create_plan("Told", first)
        client.wait(plan.change({"add": [order("D")]}))
        client.wait(plan.change({"remove": ["Z"]}))
        client.wait(client.replan(plan.get()["job"], {"add": [order("E")]}))
        plan.adopt(client.wait(plan.change({"add": [order("F")]}, preview=True)))
        plan.restore(1)

        events = [delivery.event for delivery in receiver.wait_for(5)[1:]]

    assert {event["data"]["plan"] for event in events} == {"Told"}
    assert sorted((event["data"]["version"] or 0, event["type"]) for event in events) == [
        (0, "job.failed"),
        *((version, "job.succeeded") for version in (2, 3, 4)),
    ]


def test_events_follow_a_plan_until_it_is_deleted(client, plan):
    events = plan.events()
    assert next(events).job["version"] == 1

    failed = client.wait(plan.change({"remove": ["Z"]}))
    event = next(events)
    assert (event.type, event.job) == ("failed", failed)
    plan.change({"add": [order("D")]})
    event = next(events)
    assert (event.type, event.job["version"], event.job["profit"]) == ("version", 2, 400)

    plan.delete()
    assert list(events) == []
    with pytest.raises(NotFoundError):
        plan.get()


def test_a_call_whose_answer_is_lost_is_done_once(plant, client, tmp_path):
    network, first = FaultyNetwork(), client.wait(client.submit(WEEK))
    table = tmp_path / "floor.csv"
    table.write_text("Order,State\nA,done\n")

    def unanswered(call, *arguments, **more):
        network.faults.append(httpx.ReadError("The connection broke."))
        return call(*arguments, **more)

    with Client(plant.url, KEY, timeout=120, transport=network) as shaky:
        plan = unanswered(shaky.create_plan, "Shaky", first)
        unanswered(plan.change, {"add": [order("D")]}, if_match=1)
        client.wait(unanswered(plan.report_files, table, now=2))
        unanswered(plan.adopt, client.wait(plan.change({"add": [order("E")]}, preview=True)))
        unanswered(plan.restore, 1, if_match=4)

        causes = [entry["cause"] for entry in plan.history(page_size=2)]
    assert causes == ["restored", "adopted", "change", "change", "created"]


@pytest.fixture
def command(plant, plan, capsys, monkeypatch, tmp_path):
    monkeypatch.setenv("SPARROW_URL", plant.url)
    monkeypatch.setenv("SPARROW_KEY", KEY)
    monkeypatch.chdir(tmp_path)

    def run(action, *arguments, status=0):
        """A dictionary among the arguments stands for a file that holds it."""
        for document in (each for each in arguments if isinstance(each, dict)):
            (tmp_path / "given.json").write_text(json.dumps(document))
        words = ["given.json" if isinstance(each, dict) else each for each in arguments]
        ended = main(["plans", action, *([] if action == "list" else [plan.name]), *words])
        printed = capsys.readouterr()
        assert ended == status, printed.err
        return printed.err if status else printed.out

    return run


def test_the_command_line_weighs_adopts_and_takes_back_a_scenario(command, plan):
    scenario = command("change", {"add": [order("D")]}, "--preview").split()[1].rstrip(",")

    assert ["Profit", "300", "400"] in map(str.split, command("compare", scenario).splitlines())
    assert command("adopt", scenario, "--note=More").startswith("Version 2, profit 400.")
    assert "Version 3, profit 300." in command("restore", "1", "--if-version=2")
    assert ["More" in line for line in command("history").splitlines()[1:4]] == [0, 1, 0]
    assert command("show").startswith(f"{plan.name}, version 3\n")
    assert [*plan.name.split(), "3", "0", "300", "0"] in map(
        str.split, command("list").splitlines()
    )


def test_the_command_line_asks_sets_and_deletes(command, client, plan):
    assert json.loads(command("quote", order("Q"), "--json"))["result"]["options"]
    assert "A" in command("explain", "A")
    command("set", "--move-cost=5", "--time-limit=3", "--frozen-may-slip")
    assert plan.get()["frozen_may_slip"] is True
    assert (plan.get()["move_cost"], plan.get()["options"]) == (5, {"time_limit_seconds": 3})

    command("delete")

    assert plan.name not in [each["name"] for each in client.plans()]


def test_the_command_line_says_why_nothing_has_changed(command, monkeypatch):
    short = {"orders": WEEK["orders"][:1]}

    assert "remove[0]: There is no order 'Z'." in command("change", {"remove": ["Z"]}, status=2)
    assert "remov: " in command("change", {"remov": ["A"]}, status=2)
    assert "version 1" in command("change", {}, "--if-version=7", status=2)
    assert "--confirm" in command("sync", short, status=2)
    assert "missing.csv" in command("report", "missing.csv", status=2)
    assert "Version 2" in command("sync", short, "--confirm")
    monkeypatch.setenv("SPARROW_KEY", "wrong")
    assert "SPARROW_KEY" in command("show", status=2)
