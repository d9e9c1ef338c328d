"""A planner's Monday, in one sitting, with figures that can be checked by hand."""

import zipfile

from playwright.sync_api import expect

from tests.page.planner import (
    CHANGEOVERS,
    ORDERS,
    SHIFTS,
    assert_accessible,
    choose_files,
    figure,
    fill_in,
    listed,
    press,
)


def test_a_planners_monday(visit, service):
    page = visit(service.url)

    plan_the_week(page)
    first_plan = page.url
    read_the_plan(page)
    take_a_rush_order(page)
    quote_for_sales(page)
    answer_the_boss(page)
    pin_and_unpin(page)
    survive_a_breakdown(page)
    hand_out_the_plan(page)
    come_back(page, first_plan)


def plan_the_week(page):
    choose_files(page, orders_csv=ORDERS, changeovers_csv=CHANGEOVERS, shifts_csv=SHIFTS)
    expect(page.get_by_role("alert")).to_contain_text("revenue")
    expect(page.get_by_role("button", name="Make the plan")).to_be_disabled()
    assert_accessible(page)

    page.get_by_label("Meaning of Takings").select_option("revenue")
    expect(page.get_by_text("7 orders on 1 machine, ready to plan")).to_be_visible()
    fill_in(page, {"The plan starts": "2027-03-01T07:00", "Name of the plan": "Week 9"})
    press(page, "Make the plan")
    expect(figure(page, "Profit")).to_contain_text("6,240")


def read_the_plan(page):
    expect(figure(page, "Profit")).to_contain_text("6,300 revenue− 60 lateness")  # noqa: RUF001
    expect(figure(page, "Accepted")).to_contain_text("5 of 7")
    expect(figure(page, "Late")).to_contain_text("1by at most 1 h")
    expect(figure(page, "Setups")).to_contain_text("1 h")
    expect(figure(page, "How good is it?")).to_contain_text("No plan can earn more")
    expect(page.get_by_role("list", name="Marks")).to_have_text("SetupClosedLate")
    expect(listed(page, "Scheduled")).to_contain_text(["0101", "0102", "0103", "0104", "0106"])
    expect(listed(page, "Scheduled").nth(2)).to_contain_text("Mon 1 Mar, 11:30")
    expect(listed(page, "Rejected")).to_contain_text(["Displaced", "Cannot fit"])
    assert_accessible(page)


def take_a_rush_order(page):
    press(page, "Rush order")
    fill_in(page, new_order("RUSH", minutes=60, revenue=900, by="2027-03-28T02:30"))
    fill_in(page, {"Time now": "2027-03-01T10:00", "Freeze until": "2027-03-01T12:00"})
    press(page, "Replan")
    # The clocks skip that time. The dialog says so, and keeps what was typed.
    expect(page.get_by_role("dialog").get_by_role("alert")).to_contain_text("Deadline")
    assert_accessible(page)
    fill_in(page, {"Needed by": "2027-03-02T09:00"})
    press(page, "Replan")

    expect(figure(page, "What changed")).to_contain_text("profit +900")
    # 0101 is done, 0102 is under way, and 0103 is staged.
    rows = listed(page, "Scheduled")
    expect(rows).to_contain_text(["0102", "0103", "0104", "RUSH", "0106"])
    expect(rows.first).to_contain_text("Running")
    expect(rows.nth(1)).to_contain_text("Mon 1 Mar, 11:30")
    expect(listed(page, "Changed")).to_contain_text(["New", "11:30Tue 2 Mar, 12:301 h later"])


def quote_for_sales(page):
    before = page.url
    press(page, "Quote")
    fill_in(page, new_order("ASK", minutes=120, revenue=700, by="2027-03-02T15:00"))
    press(page, "Get the quote")

    expect(figure(page, "By the asked date")).to_contain_text("Profit+700")
    earliest = figure(page, "Earliest without harming any order")
    expect(earliest).to_contain_text("Tue 2 Mar, 10:30")
    assert page.url == before
    assert_accessible(page)

    press(earliest, "Add to plan")
    expect(figure(page, "What changed")).to_contain_text("profit +700")
    expect(listed(page, "Scheduled").filter(has_text="ASK")).to_contain_text("Tue 2 Mar, 10:30")


def answer_the_boss(page):
    page.get_by_label("Search orders").fill("eck rail")
    expect(page.get_by_role("tab", selected=True)).to_have_text("Rejected (1 of 2)")
    press(page, "Why?")

    answer = page.get_by_role("dialog", name="Why is 0105 rejected?")
    expect(answer).to_contain_text("Break-even revenue600")
    expect(answer).to_contain_text("Drops0104")

    press(answer, "Accept anyway")
    expect(figure(page, "What changed")).to_contain_text("Added (1)0105Dropped (1)0104")
    expect(figure(page, "What changed")).to_contain_text("profit \N{MINUS SIGN}200")


def pin_and_unpin(page):
    details = figure(page, "Selected order")
    press(listed(page, "Scheduled"), "0106")
    press(details, "Pin")
    page.get_by_label("Start", exact=True).fill("2027-03-02T11:00")
    press(page, "Pin and replan")
    expect(figure(page, "What changed")).to_contain_text("Moved (1)0106")
    expect(listed(page, "Scheduled").last).to_contain_text("Pinned")

    press(listed(page, "Scheduled"), "0106")
    expect(details).to_contain_text("StartTue 2 Mar, 11:00")
    pinned_plan = page.url
    press(details, "Unpin")
    expect(page).not_to_have_url(pinned_plan)
    expect(page.get_by_role("row").filter(has_text="0106").first).not_to_contain_text("Pinned")


def survive_a_breakdown(page):
    press(page, "Breakdown")
    fill_in(page, {"Time now": "2027-03-01T13:00", "Back at": "2027-03-01T14:00"})
    press(page, "Replan")

    # 0103 now ends at 14:30, so 0105 no longer fits, and its customer needs a call.
    expect(page.get_by_role("alert")).to_contain_text("0105 (Eck Railings)")
    expect(figure(page, "What changed")).to_contain_text("Made late (1)0103")
    expect(page.get_by_role("list", name="Marks")).to_contain_text("Downtime")
    assert_accessible(page)


def hand_out_the_plan(page):
    with page.expect_download() as saved:
        press(page, "Workbook")
    assert saved.value.suggested_filename == "Week 9.xlsx"
    with zipfile.ZipFile(saved.value.path()) as workbook:
        assert any(b"RUSH" in workbook.read(part) for part in workbook.namelist())

    press(page, "Print")
    page.emulate_media(media="print")
    expect(page.get_by_role("heading", name="Dispatch list")).to_be_visible()
    expect(page.get_by_role("row")).to_contain_text(["Order", "0103", "RUSH", "ASK", "0106"])
    expect(page.get_by_role("button")).to_have_count(0)
    page.emulate_media(media="screen")


def come_back(page, first_plan):
    page.reload()
    expect(page.get_by_role("alert")).to_contain_text("0105")

    page.get_by_role("link", name="Jobs").click()
    page.get_by_role("link", name="Week 9").last.click()
    expect(page).to_have_url(first_plan)
    expect(figure(page, "Profit")).to_contain_text("6,240")

    # Next week's export has the same columns, and needs no correcting.
    page.get_by_role("link", name="New plan").click()
    choose_files(page, orders_csv=ORDERS, changeovers_csv=CHANGEOVERS, shifts_csv=SHIFTS)
    expect(page.get_by_text("ready to plan")).to_be_visible()
    expect(page.get_by_label("Meaning of Takings")).to_have_value("revenue")
    expect(page.get_by_label("The plan starts")).to_have_value("")


def new_order(number, minutes, revenue, by):
    return {
        "Order number": number,
        "Processing time": minutes,
        "Revenue": revenue,
        "Needed by": by,
        "Family": "white",
    }
