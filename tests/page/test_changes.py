"""Changing a plan: moving, pinning and reporting, and what happens when others change it too."""

from playwright.sync_api import expect

from tests.page.planner import (
    DROP,
    apply,
    assert_accessible,
    assert_plain,
    change,
    colour_at,
    figure,
    fill_in,
    listed,
    make_live,
    open_plan,
    pick,
    place_of,
    press,
    preview,
    shown_range,
)


def order(name, hours, **more):
    return {"id": name, "processing_time": hours, "revenue": 100, **more}


# The saw runs A, B and C, and the drill D.
SHOP = {
    "machines": [{"id": "saw"}, {"id": "drill", "downtime": [{"start": 20, "end": 22}]}],
    "orders": [
        order("A", 2, machines={"saw": 2}, deadline=2, meta={"customer": "Abel"}),
        order("B", 2, machines={"saw": 2}, due=4, tardiness_weight=10, meta={"customer": "Birk"}),
        order("C", 2, machines={"saw": 2, "drill": 9}, quantity=40),
        order("D", 3, machines={"drill": 3}),
    ],
}


def open_live(visit, service, name, request=SHOP):
    path = make_live(service.api, name, request)
    page = visit(f"{service.url}/#{path}")
    expect(figure(page, "Profit")).to_be_visible()
    return page, path


def sequences(service, path):
    rows = service.api.get(path).json()["job"]["result"]["schedule"]
    return [
        "".join(row["order"] for row in rows if row["machine"] == name) for name in ("saw", "drill")
    ]


def drag(page, source, target):
    chart = page.get_by_role("application")
    places = {
        "source_position": place_of(chart, *source),
        "target_position": place_of(chart, *target),
    }
    chart.drag_to(chart, steps=3, **places)


def test_a_move_shows_its_cost_and_broken_rules_before_it_is_kept(visit, service):
    page, path = open_live(visit, service, "Moves")

    drag(page, (5, "saw"), (0.2, "saw"))
    expect(preview(page).get_by_role("alert")).to_contain_text("A (Abel)")
    expect(preview(page)).to_contain_text("after its deadline")
    press(page, "Drop")
    drag(page, (1, "saw"), (4, "drill"))
    expect(page.get_by_role("alert")).to_contain_text("A cannot run on drill")
    page.keyboard.press("Escape")
    assert sequences(service, path) == ["ABC", "D"]

    drag(page, (5, "saw"), (2.2, "saw"))
    expect(preview(page)).to_contain_text("B (Birk) ends at 6 on saw, 2 late")
    expect(preview(page)).to_contain_text("Gain or loss\N{MINUS SIGN}20")
    page.get_by_text("Show it on the chart").click()
    assert_accessible(page)
    apply(page, 2)
    assert sequences(service, path) == ["ACB", "D"]

    # The keyboard's place and the selection have come through to the new version.
    expect(page.get_by_role("application")).to_be_focused()
    for key in "m", "ArrowDown", "Home":
        page.keyboard.press(key)
    expect(page.get_by_text("Move C before D on drill")).to_be_visible()
    page.keyboard.press("Enter")
    preview(page)
    apply(page, 3)
    assert sequences(service, path) == ["AB", "CD"]

    press(figure(page, "Selected order"), "Move")
    preview(page, {"Machine": "saw", "Place": "Last"})
    apply(page, 4)
    assert sequences(service, path) == ["ABC", "D"]
    scenarios = service.api.get("/jobs", params={"plan": "Moves"}).json()["jobs"]
    assert [job["version"] for job in scenarios] == [4, 3, 2, 1]


def test_the_plan_follows_others_and_a_stale_preview_is_worked_out_again(visit, service):
    page, path = open_live(visit, service, "Two desks")
    pick(page, "D")
    press(page, "Zoom in")
    view = shown_range(page.get_by_role("application"))
    page.get_by_label("Search orders").press_sequentially("bi")

    change(service.api, path, add=[order("E", 1, machines={"drill": 1})], note="From the MES")
    expect(page.get_by_text("Version 2 has just come inFrom the MES")).to_be_visible()
    page.keyboard.type("rk")
    expect(page.get_by_label("Search orders")).to_have_value("birk")
    expect(figure(page, "Selected order").get_by_role("heading")).to_have_text("D")
    assert shown_range(page.get_by_role("application")) == view

    press(figure(page, "Selected order"), "Cancel order")
    expect(preview(page)).to_contain_text("off the listD, which was planned")
    change(service.api, path, remove=["C"])
    press(page, "Apply")
    expect(page.get_by_text("The plan changed while you were looking")).to_be_visible()
    apply(page, 4)
    assert sequences(service, path) == ["AB", "E"]


def test_any_order_is_reported_also_past_its_planned_end(visit, service):
    page, path = open_live(visit, service, "Reports")

    press(pick(page, "A"), "Report on it")
    fill_in(page, {"Time now": "2,5", "State": "Running", "Work left": 1, "Another order": "C"})
    press(page, "Add a report")
    fill_in(
        page.get_by_role("group", name="C", exact=True),
        {"State": "Running", "Machine": "drill", "Quantity done": 20},
    )
    assert_accessible(page)
    preview(page, {"Work that is not reported": "Has not moved on"})
    apply(page, 2)

    rows = service.api.get(path).json()["job"]["result"]["schedule"]
    running = {row["order"]: (row["machine"], row["end"]) for row in rows if row["running"]}
    assert running == {"A": ("saw", 3.5), "C": ("drill", 7)}
    expect(pick(page, "C")).to_contain_text("Quantity40, 20 done")
    assert_plain(page)


def test_a_pin_takes_only_possible_places_and_is_undone_outside_the_plan(visit, service):
    page, path = open_live(visit, service, "Pins")

    press(pick(page, "D"), "Pin")
    expect(page.get_by_label("Machine", exact=True).get_by_role("option")).to_have_text(["drill"])
    start = page.get_by_label("Start", exact=True)
    for value, refusal in {
        "21": "drill is closed then.",
        "-1": "That lies in the past: the plan stands at 0.",
    }.items():
        start.fill(value)
        expect(start).to_have_js_property("validationMessage", refusal)
    preview(page, {"Start": 10})
    apply(page, 2)

    change(service.api, path, downtime=[{"machine": "drill", "start": 9, "end": 12}])
    expect(page.get_by_role("alert")).to_contain_text("D is pinned")
    press(listed(page, "Rejected"), "Unpin")
    expect(preview(page)).to_contain_text("D comes in")
    apply(page, 4)

    press(pick(page, "D"), "Release promise")
    preview(page)
    apply(page, 5)
    expect(page.get_by_role("list", name="Marks")).to_contain_text("PromisedReleased")


def test_a_rush_order_says_when_it_is_refused_itself(visit, service):
    request = {"orders": [order("A", 2, deadline=2)], "setups": {"matrix": [[0]]}}
    page = open_plan(visit, service, request)
    first = page.url

    press(page, "Rush order")
    fill_in(page, {"Order number": "B", "Processing time": 1, "Revenue": "1,250"})
    expect(page.get_by_label("Revenue")).to_have_js_property(
        "validationMessage", "Write 1250 if you mean thousands, or else 1,2500."
    )
    values = {"Revenue": "12,50", "Needed by": 2, "Setup before it": 1, "Setup after it": 4}
    expect(preview(page, values).get_by_role("alert")).to_contain_text("B itself is not taken")
    press(page, "Change it")
    expect(preview(page, {"Needed by": ""})).to_contain_text("Gain or loss+12.50")
    press(page, "Apply")
    expect(figure(page, "What changed")).to_contain_text("profit +12.50")

    page.goto(first)
    expect(figure(page, "Standing of this plan")).to_contain_text("A newer plan was made")
    expect(page.get_by_role("button", name="Rush order")).to_have_count(0)
    press(page, "Branch from this one")
    expect(page.get_by_role("button", name="Rush order")).to_be_visible()


def test_a_list_that_removes_most_orders_is_asked_about(visit, service):
    page, path = open_live(visit, service, "Half a list")

    page.evaluate(DROP, ["part.csv", "id,processing time,revenue,machine\nD,3,100,drill\n"])
    press(page, "Preview")
    expect(page.get_by_role("alert")).to_contain_text("over half")
    assert_accessible(page)
    page.get_by_label("Yes, most").check()
    expect(preview(page, {})).to_contain_text("takes 3 orders off the listA (Abel)")
    apply(page, 2)

    assert sequences(service, path) == ["", "D"]


def test_a_scenario_names_who_gains_and_outlives_a_new_version(visit, service):
    late = {"due": 3, "tardiness_weight": 1, "meta": {"customer": "Abel"}}
    request = {
        "machines": [{"id": "saw", "downtime": [{"start": 2, "end": 8}]}],
        "orders": [order("A", 3, pausable=True, **late)],
    }
    page, path = open_live(visit, service, "Stale", request)
    press(page, "Repair")
    expect(preview(page, {"Back at": 4})).to_contain_text(
        "A (Abel) ends at 5, 2 late instead of 6 late."
    )
    press(page, "Keep as a scenario")
    expect(figure(page, "Side by side")).to_be_visible()

    service_day = {"start": 20, "end": 22}
    change(service.api, path, add=[order("B", 1, release=9)], downtime=[service_day])
    page.reload()
    press(page, "Work it out again")
    expect(preview(page)).to_contain_text("Profit194198")
    press(page, "Apply")
    expect(figure(page, "Profit")).to_contain_text("198")
    live = service.api.get(path).json()
    (saw,) = service.api.get(f"/jobs/{live['job']['id']}/request").json()["machines"]
    assert (live["version"], saw["downtime"]) == (3, [service_day, {"start": 2, "end": 4}])


def test_a_kept_move_is_made_again_among_the_orders_that_came_since(visit, service):
    page, path = open_live(visit, service, "Moved again")
    drag(page, (5, "saw"), (0.2, "drill"))
    preview(page)
    press(page, "Keep as a scenario")
    expect(figure(page, "Side by side")).to_be_visible()

    change(service.api, path, add=[order("E", 1, machines={"saw": 1}, release=9)])
    page.reload()
    press(page, "Work it out again")
    preview(page)
    press(page, "Apply")

    expect(figure(page, "Profit")).to_be_visible()
    assert sequences(service, path) == ["ABE", "CD"]


def test_a_breakdown_that_never_was_is_called_off(visit, service):
    page, path = open_live(visit, service, "False alarm", {"orders": [order("A", 4, due=4)]})
    change(service.api, path, now=3, downtime=[{"start": 1, "end": 9}])
    expect(page.get_by_text("Version 2 has just come in")).to_be_visible()
    press(page, "Repair")
    preview(page, {"Back at": 1})
    apply(page, 3)

    assert service.api.get(path).json()["job"]["result"]["end"] == 4


def test_going_back_names_the_finished_orders_that_it_plans_again(visit, service):
    page, path = open_live(visit, service, "Undone")
    change(service.api, path, now=2, progress=[{"order": "A", "state": "done"}])
    page.goto(f"{service.url}/#{path}/history")
    page.get_by_role("button", name="Go back").click()
    expect(page.get_by_role("dialog")).to_contain_text("This plans 1 finished order againA (Abel)")


def test_an_order_of_a_new_family_recolours_no_other(visit, service):
    request = {
        "orders": [order("A", 4, family="red", deadline=4), order("B", 4, family="white")],
        "setups": {"rules": [{"from": "red", "to": "white", "time": 1}]},
    }
    page, path = open_live(visit, service, "Colours", request)
    chart = page.get_by_role("application")
    before = colour_at(chart, 3, "Machine")
    change(service.api, path, add=[order("C", 1, family="blue", release=9)])
    expect(page.get_by_text("Version 2 has just come in")).to_be_visible()
    assert colour_at(chart, 3, "Machine") == before


def test_a_quote_taken_late_keeps_the_orders_that_came_meanwhile(visit, service):
    page, path = open_live(visit, service, "Slow sale", {"orders": [order("A", 2)]})
    press(page, "Quote")
    fill_in(page.get_by_role("dialog"), {"Order number": "Q", "Processing time": 1, "Revenue": 50})
    press(page, "Get the quote")
    expect(page.get_by_role("button", name="Add to plan").first).to_be_visible()

    change(service.api, path, add=[order("B", 1)])
    page.get_by_role("button", name="Add to plan").first.click()
    expect(preview(page)).to_contain_text("Nobody is let down")
    expect(preview(page)).to_contain_text("Profit200250")
