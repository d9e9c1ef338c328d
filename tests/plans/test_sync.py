"""The ERP's list and the floor's reports, and the plan's defaults for them."""

from benchmarks.harness import eventually
from solver.instances.families import families
from tests.plans.desk import WEEK, Desk, order, planned
from tests.service.bodies import problem

A, B, C = WEEK["orders"]


def test_a_sync_adds_updates_and_removes(desk):
    job = desk.sync([A, B | {"revenue": 150}, order("D")], note="Night").json()

    assert (job["version"], sorted(planned(job)), job["profit"]) == (2, ["A", "B", "D"], 350)
    assert [desk.history()[-1][field] for field in ("cause", "note")] == ["sync", "Night"]


def test_a_list_that_lags_behind_the_floor_brings_nothing_back(desk):
    report = [{"order": "A", "state": "done"}, {"order": "B", "remaining": 4}]
    desk.change({"now": 3, "progress": report}, wait=0)

    for _ in range(2):
        rows = desk.sync([A, B, C]).json()["result"]["schedule"]
        assert [(row["order"], row["end"]) for row in rows] == [("B", 7), ("C", 9)]


def test_removing_most_orders_must_be_confirmed(desk):
    for preview in (False, True):
        assert problem(desk.sync([A], preview=preview)) == (409, "confirmation_needed")
    assert desk.get(wait=150)["version"] == 1

    assert planned(desk.sync([A], confirm=True).json()) == ["A"]


def test_a_sync_is_judged_again_when_its_turn_comes(api):
    desk = Desk(api, families(400, 20) | {"options": {"time_limit_seconds": 0.2}})
    listed = api.get(f"/jobs/{desk.first['id']}/request").json()["orders"]
    many = [listed[0] | {"id": f"N{number}"} for number in range(500)]
    ahead = desk.change({"add": many, "options": {"time_limit_seconds": 600}}, wait=0)
    waiting = desk.sync(listed, wait=0).json()
    eventually(lambda: api.get(f"/jobs/{ahead['id']}").json()["status"] == "running")

    api.post(f"/jobs/{ahead['id']}/stop")

    assert desk.get(wait=150)["version"] == 2
    assert api.get(f"/jobs/{waiting['id']}").json()["error"]["code"] == "confirmation_needed"


def test_the_plan_s_default_for_unreported_work_holds_unless_a_change_has_its_own(api):
    desk = Desk(api, unreported="unchanged")

    assert planned(desk.change({"now": 2})) == ["A", "B", "C"]
    assert planned(desk.change({"now": 4, "unreported": "as_planned"})) == ["B", "C"]


def test_the_plan_may_let_frozen_work_slip_unless_a_change_forbids_it(api):
    orders = [order("A", due=2, tardiness_weight=1), order("B")]
    desk = Desk(api, {"orders": orders}, frozen_may_slip=True)
    desk.change({"freeze_until": 3})
    overrun = {"now": 1, "progress": [{"order": "A", "remaining": 1.5}]}

    strict = desk.change(overrun | {"frozen_may_slip": False}, preview=True)

    assert [each["order"] for each in strict["result"]["violations"]] == ["B"]
    assert planned(desk.change(overrun)) == ["A", "B"]
    assert desk.get()["frozen_may_slip"] is True


def test_without_a_change_nothing_moves(api):
    request = families(140, 10) | {"options": {"max_iterations": 50}}
    desk = Desk(api, request)

    for job in (desk.change({}), desk.sync(request["orders"]).json()):
        changes = job["result"]["changes"]
        assert (changes["moved"], changes["added"], changes["dropped"]) == ([], [], [])


def test_a_plan_with_routings_keeps_reports_and_pins_through_syncs_and_the_way_back(api):
    steps = [{"id": name, "machines": {name: 2}} for name in ("print", "cut")]
    orders = [{"id": name, "revenue": 100, "operations": steps} for name in "AB"]
    machines = [{"id": "print"}, {"id": "cut"}]
    desk = Desk(api, {"orders": orders, "machines": machines}, unreported="unchanged")
    pin = {"id": "A", "operation": "cut", "pinned": {"start": 20}}
    report = {"order": "B", "operation": "print", "state": "done"}

    def rows(job):
        return {(row["order"], row["operation"]): row for row in job["result"]["schedule"]}

    desk.change({"now": 2, "progress": [report], "update": [pin]}, wait=0)
    synced = rows(desk.sync(orders).json())
    assert synced.keys() == {("A", "print"), ("A", "cut"), ("B", "cut")}
    assert synced["A", "cut"]["start"] == 20
    assert not rows(desk.change({"update": [pin | {"pinned": None}]}))["A", "cut"]["pinned"]

    desk.post("/restore", {"version": 3})

    assert rows(desk.change({})) == synced
