"""Reading a plan: the chart, the lists, the keyboard, and the file that opens on its own."""

import json
import subprocess
from datetime import datetime

import pytest
from playwright.sync_api import expect

from benchmarks.harness import SPARROW_OAS
from tests.page.planner import assert_accessible, figure, fill_in, listed, open_plan, press

TABLET = {"viewport": {"width": 768, "height": 1024}, "has_touch": True}


def pinned(name, machine, start, revenue, family):
    return {
        "id": name,
        "processing_time": 2,
        "revenue": revenue,
        "family": family,
        "pinned": {"start": f"2027-03-14T{start}", "machine": machine},
    }


# In Chicago the clocks skip from 02:00 to 03:00 that night. The browser is in Berlin.
NIGHT = {
    "name": "Night shift",
    "time": {"unit": "hour", "zone": "America/Chicago", "now": "2027-03-14T00:00"},
    "machines": [
        {"id": "saw", "downtime": [{"start": "2027-03-14T04:00", "end": "2027-03-14T06:00"}]},
        {"id": "drill"},
    ],
    "orders": [
        pinned("A2", "saw", "01:00", 300, "oak"),
        pinned("A10", "saw", "09:00", 20, "pine"),
        pinned("A9", "drill", "08:00", 1000, "oak"),
    ],
    "setups": {"default": {"time": 1}},
}


def shown_range(chart):
    """Return the first instant on the chart and its length, once pending drawing is done."""
    return chart.evaluate(
        """async ({dataset}) => {
            await new Promise(requestAnimationFrame);
            await new Promise(requestAnimationFrame);
            return [Number(dataset.from), dataset.to - dataset.from];
        }"""
    )


def place_of(chart, time, lane):
    start, length = shown_range(chart)
    instant = datetime.fromisoformat(f"2027-03-14T{time}-05:00").timestamp() * 1000
    box = chart.bounding_box()
    return {"x": (instant - start) / length * box["width"], "y": (lane + 0.4) / 2 * box["height"]}


def colour_at(chart, time, lane):
    return chart.evaluate(
        "(canvas, {x, y}) => canvas.getContext('2d').getImageData(x, y, 1, 1).data.join()",
        place_of(chart, time, lane),
    )


def test_the_chart_puts_orders_at_the_plants_own_times(visit, service):
    page = open_plan(visit, service, NIGHT)
    chart = page.get_by_role("application")

    oak, pine = colour_at(chart, "03:40", 0), colour_at(chart, "10:40", 0)
    idle, down, setup = (colour_at(chart, time, 0) for time in ("06:40", "04:40", "08:40"))
    assert colour_at(chart, "09:40", 1) == oak
    assert len({oak, pine, idle, down, setup}) == 5

    chart.click(position=place_of(chart, "03:40", 0))
    expect(figure(page, "Selected order")).to_contain_text(
        "StartSun 14 Mar, 01:00EndSun 14 Mar, 04:00Processing2 h"
    )


def test_the_chart_zooms_and_pans_by_mouse(visit, service):
    page = open_plan(visit, service, NIGHT)
    chart = page.get_by_role("application")
    whole = shown_range(chart)

    press(page, "Zoom in")
    start, length = shown_range(chart)
    assert length < whole[1] * 0.6

    chart.drag_to(chart, source_position={"x": 300, "y": 5}, target_position={"x": 200, "y": 5})
    moved = shown_range(chart)[0] - start
    assert moved == pytest.approx(100 / chart.bounding_box()["width"] * length, rel=0.02)

    press(page, "Fit")
    assert shown_range(chart) == whole


def test_two_fingers_zoom_a_tablets_chart(visit, service):
    page = open_plan(visit, service, NIGHT, **TABLET)
    chart = page.get_by_role("application")
    whole = shown_range(chart)[1]
    box = chart.bounding_box()
    screen = page.context.new_cdp_session(page)

    for kind, apart in ("touchStart", 100), ("touchMove", 150), ("touchMove", 200):
        fingers = [{"x": box["x"] + x, "y": box["y"] + 5} for x in (200, 200 + apart)]
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})

    assert shown_range(chart)[1] == pytest.approx(whole / 2, rel=0.02)


def test_lists_sort_and_follow_the_search(visit, service):
    page = open_plan(visit, service, NIGHT, **TABLET)
    names = listed(page, "Scheduled").get_by_role("button")
    expect(names).to_have_text(["A2", "A9", "A10"])
    assert_accessible(page)

    press(page, "Revenue")
    expect(names).to_have_text(["A10", "A2", "A9"])
    press(page, "Order")
    press(page, "Order")
    expect(names).to_have_text(["A10", "A9", "A2"])

    page.get_by_label("Search orders").fill("OAK")
    expect(names).to_have_text(["A9", "A2"])


def test_the_keyboard_alone_picks_an_example_and_pins_an_order(visit, service):
    page = visit(service.url)
    keys = page.keyboard

    def tab_to(target):
        expect(target).to_be_enabled()
        for _ in range(30):
            if target.evaluate("(element) => element === document.activeElement"):
                assert (
                    target.evaluate("(element) => getComputedStyle(element).outlineStyle") != "none"
                )
                return
            keys.press("Tab")
        pytest.fail(f"Tab does not reach {target}")

    def use(name):
        tab_to(page.get_by_role("button", name=name).last)
        keys.press("Enter")

    expect(page.get_by_role("button", name="Five orders")).to_be_visible()
    assert_accessible(page)
    use("Five orders")
    use("Make the plan")
    chart = page.get_by_role("application")
    tab_to(chart)
    whole = shown_range(chart)
    keys.press("+")
    assert shown_range(chart)[1] < whole[1]

    keys.press("ArrowRight")
    keys.press("End")
    last = listed_names(page)[-1]
    expect(figure(page, "Selected order").get_by_role("heading")).to_have_text(last)

    use("Pin")
    expect(page.get_by_label("Start", exact=True)).to_be_focused()
    keys.press("Escape")
    expect(page.get_by_role("button", name="Pin", exact=True)).to_be_focused()
    keys.press("Enter")
    use("Pin and replan")
    expect(page.get_by_role("row").filter(has_text="Pinned")).to_contain_text(last)

    tab_to(page.get_by_role("tab", name="Scheduled"))
    keys.press("ArrowRight")
    expect(page.get_by_role("table", name="Rejected orders")).to_be_visible()


def listed_names(page):
    table = page.get_by_role("table", name="Scheduled orders")
    return table.locator("tbody button").all_inner_texts()


def test_an_overrun_holds_up_frozen_work_without_dropping_it(visit, service):
    orders = [
        {"id": "A", "processing_time": 4, "revenue": 10, "due": 4, "tardiness_weight": 1},
        {"id": "B", "processing_time": 2, "revenue": 10},
    ]
    page = open_plan(visit, service, {"orders": orders})

    press(page, "Progress")
    fill_in(page, {"Time now": 1, "Freeze until": 5})
    page.get_by_text("Running work is ahead").click()
    fill_in(page, {"Work left of A": 6})
    press(page, "Replan")

    expect(listed(page, "Changed")).to_contain_text(["473 later", "693 later"])
    expect(page.get_by_role("alert")).to_have_count(0)


def test_a_rush_order_under_a_matrix_is_asked_for_its_setups(visit, service):
    orders = [{"id": "A", "processing_time": 2, "revenue": 10, "deadline": 2}]
    page = open_plan(visit, service, {"orders": orders, "setups": {"matrix": [[0]]}})

    press(page, "Rush order")
    fill_in(page, {"Order number": "B", "Processing time": 1, "Revenue": 5})
    fill_in(page, {"Setup before it": 3, "Setup after it": 4})
    press(page, "Replan")

    expect(figure(page, "What changed")).to_contain_text("profit +5")
    expect(figure(page, "Setups")).to_contain_text("Setups3")


@pytest.mark.usefixtures("service")  # It has compiled the solver.
def test_solve_writes_a_chart_that_opens_on_its_own(visit, tmp_path):
    name = "</script></title><img src=x onerror=alert(1)>"
    request = NIGHT | {"name": name, "orders": [pinned(name, "saw", "01:00", 300, "oak")]}
    (tmp_path / "night.json").write_text(json.dumps(request))
    command = [SPARROW_OAS, "solve", "night.json", "--output", "plan.html"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)

    page = visit((tmp_path / "plan.html").as_uri(), offline=True)

    expect(page).to_have_title(name)
    expect(figure(page, "Profit")).to_contain_text("300")
    chart = page.get_by_role("application")
    chart.click(position=place_of(chart, "03:40", 0))
    expect(figure(page, "Selected order").get_by_role("heading")).to_have_text(name)
    expect(page.locator("img")).to_have_count(0)
    assert_accessible(page)
