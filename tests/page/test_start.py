"""From files to a request: dropping, errors by row, and the questions that settle them."""

from playwright.sync_api import expect

from tests.page.planner import assert_accessible, choose_files, press

DROP = """([name, text]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], name));
    document.querySelector(".dropzone").dispatchEvent(
        new DragEvent("drop", {dataTransfer, bubbles: true, cancelable: true}));
}"""


def test_errors_point_at_their_rows_until_the_file_is_replaced(visit, idle_service):
    page = visit(idle_service.url)
    table = "id,processing time,revenue\nA,2,10\nB,soon,10\nC,2,lots\n"

    page.evaluate(DROP, ["orders.csv", table])

    expect(page.get_by_role("alert").get_by_role("listitem")).to_contain_text(
        ["row 3, column B", "row 4, column C"]
    )
    expect(page.get_by_role("row").filter(has_text="Has errors")).to_have_count(2)
    assert_accessible(page)

    choose_files(page, orders_csv=table.replace("soon", "3").replace("lots", "7"))
    expect(page.get_by_text("3 orders on 1 machine, ready to plan")).to_be_visible()


def test_an_erp_export_is_settled_once_and_remembered(visit, idle_service):
    page = visit(idle_service.url)
    export = (
        "Order,Work Center,Duration (min),Basic finish date\n"
        "1001,Saw,30,03/04/2027\n1001,Press,45,03/04/2027\n1002,Press,60,05/04/2027\n"
    )
    choose_files(page, export_csv=export)

    page.get_by_label("Dates are written").select_option("dmy")
    expect(page.get_by_label("Dates are written")).not_to_have_attribute("aria-invalid", "true")
    page.get_by_role("spinbutton", name="Revenue").fill("500")
    page.keyboard.press("Tab")
    page.get_by_label("Machine to plan").select_option("Press")
    expect(page.get_by_text("2 orders on 1 machine, ready to plan")).to_be_visible()

    page.reload()
    choose_files(page, later_csv=export)
    with page.expect_request("**/jobs") as submitted:
        press(page, "Make the plan")
    orders = submitted.value.post_data_json["orders"]
    assert [(each["processing_time"], each["revenue"], each["due"][:10]) for each in orders] == [
        (45, 500, "2027-04-03"),
        (60, 500, "2027-04-05"),
    ]

    page.go_back()
    choose_files(page, later_csv=export)
    press(page, "Forget them")
    expect(page.get_by_role("alert")).to_contain_text("to settle")


def test_every_example_is_ready_to_plan(idle_service):
    api = idle_service.api
    examples = api.get("/examples").json()["examples"]

    assert {len(example["files"]) for example in examples} == {1, 3}
    for example in examples:
        files = [
            ("files", (name, api.get(f"/examples/{name}").content)) for name in example["files"]
        ]
        answer = api.post("/imports", files=files, data={"zone": "Asia/Tokyo"})
        assert answer.json()["request"]["orders"], example
