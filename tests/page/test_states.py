"""A job from the queue to its end, and what the page does when things go wrong."""

import json
import re

from playwright.sync_api import expect

from solver.instances.factory import factory_month
from tests.page.planner import assert_accessible, choose_files, figure, fill_in, open_plan, press
from worker import lifecycle
from worker.job import JobError
from worker.store import JobStore

KEY = "a-key-that-only-this-test-knows"
ONE_ORDER = {"name": "Tuesday", "orders": [{"id": "A", "processing_time": 2, "revenue": 10}]}


def heading(page, name):
    return page.get_by_role("heading", name=name)


def queue_job(service):
    return service.api.post("/jobs", json=ONE_ORDER).json()["id"]


def test_a_search_is_watched_and_stopped_when_good_enough(visit, service):
    request = factory_month(300) | {"options": {"time_limit_seconds": 200}}
    job_id = service.api.post("/jobs", json=request).json()["id"]
    try:
        page = visit(f"{service.url}/#/jobs/{job_id}")
        known = re.compile(r"No plan can earn more than \S+ extra|This gap tells little")
        expect(page.get_by_text(known)).to_be_visible()
        expect(page.get_by_text(re.compile(r"At most \d min.* left"))).to_be_visible()
        chart = page.get_by_role("img", name="Profit over time")
        expect(chart).to_contain_text("Best plan so far")
        assert_accessible(page)
        seen = float(page.locator(".profit").inner_text().replace(",", ""))

        press(page, "Good enough, stop")

        expect(page.get_by_text("stopped after")).to_be_visible()
    finally:
        job = service.api.post(f"/jobs/{job_id}/stop").json()
    profit = job["result"]["objective"]["profit"]
    assert profit > seen - 0.01
    expect(figure(page, "Profit")).to_contain_text(f"{profit:,.2f}".removesuffix(".00"))


def test_a_waiting_job_is_canceled_and_run_again(visit, idle_service):
    address = f"{idle_service.url}/#/jobs/{queue_job(idle_service)}"
    page = visit(address)
    expect(heading(page, "Waiting for its turn")).to_be_visible()
    assert_accessible(page)

    press(page, "Cancel")
    expect(heading(page, "This job was canceled")).to_be_visible()

    press(page, "Run it again")
    expect(heading(page, "Waiting for its turn")).to_be_visible()
    assert page.url != address


def test_a_failure_is_shown_with_its_cause(visit, idle_service):
    job_id = queue_job(idle_service)
    page = visit(f"{idle_service.url}/#/jobs/{job_id}")
    expect(heading(page, "Waiting for its turn")).to_be_visible()

    store = JobStore.from_url(idle_service.redis_url)
    with store.redis:
        ticket = store.get_record(job_id).ticket
        assert lifecycle.claim(store, job_id, ticket)
        assert lifecycle.finish(
            store, job_id, ticket, 0, JobError(code="timed_out", message="It ran on.")
        )

    expect(heading(page, "This job failed")).to_be_visible()
    expect(page.get_by_role("alert")).to_contain_text("It ran on.")
    assert_accessible(page)


def test_a_restarted_search_counts_all_its_time_and_a_failure_shows_the_saved_plan(
    visit, service, idle_service
):
    result = json.dumps(service.solve(ONE_ORDER)["result"]).encode()
    job_id = idle_service.submit(ONE_ORDER | {"options": {"time_limit_seconds": 3600}})
    store = JobStore.from_url(idle_service.redis_url)
    with store.redis:
        ticket = store.get_record(job_id).ticket
        assert lifecycle.claim(store, job_id, ticket)
        assert lifecycle.checkpoint(store, job_id, ticket, 600, result)
        assert lifecycle.requeue(store, job_id, ticket)
        ticket = store.get_record(job_id).ticket
        assert lifecycle.claim(store, job_id, ticket)
        page = visit(f"{idle_service.url}/#/jobs/{job_id}")
        expect(page.get_by_text(re.compile(r"At most (4[89]|50) min.* left"))).to_be_visible()
        error = JobError(code="timed_out", message="It ran on.")
        assert lifecycle.finish(store, job_id, ticket, 0, error)

    expect(page.get_by_role("alert")).to_contain_text("The search broke off")
    expect(figure(page, "Profit")).to_contain_text("10")


def test_the_list_of_jobs_counts_broken_promises(visit, service):
    promise = {"processing_time": 2, "revenue": 0, "deadline": 2, "required": True}
    service.solve({"name": "Overbooked", "orders": [promise | {"id": name} for name in "ABC"]})
    page = visit(f"{service.url}/#/jobs?search=Overbooked")

    expect(page.locator("tbody tr")).to_contain_text(["DoneBreaks 2 promises or rules"])
    assert_accessible(page)


def test_jobs_are_searched_and_filtered(visit, service):
    for name, revenue in ("Zinc plating", 1234), ("Zinc casting", 77):
        service.solve({"name": name, "orders": [ONE_ORDER["orders"][0] | {"revenue": revenue}]})
    page = visit(f"{service.url}/#/jobs")

    page.get_by_label("Search jobs").press_sequentially("plating zinc", delay=40)
    rows = page.locator("tbody tr")
    expect(rows).to_contain_text(["Zinc platingPlanDone1,234"])
    expect(rows).to_have_count(1)
    page.reload()
    expect(rows).to_have_count(1)
    assert_accessible(page)

    fill_in(page, {"Status": "Failed"})
    expect(heading(page, "No job matches")).to_be_visible()


def test_an_unknown_address_leads_to_the_jobs(visit, idle_service):
    page = visit(f"{idle_service.url}/#/jobs/0123")

    expect(heading(page, "There is no such job")).to_be_visible()
    page.get_by_role("link", name="See all jobs").click()
    expect(page).to_have_title("Jobs · Sparrow")


def test_plans_with_nothing_to_draw_say_so(visit, service):
    page = open_plan(visit, service, {"orders": []})
    expect(page.get_by_text("There are no orders left to plan.")).to_be_visible()

    page = open_plan(visit, service, {"orders": [ONE_ORDER["orders"][0] | {"deadline": 1}]})
    expect(page.get_by_text("Every order is rejected.")).to_be_visible()
    expect(page.get_by_role("tab", selected=True)).to_have_text("Rejected (1)")
    assert_accessible(page)


def test_the_page_catches_up_after_the_service_was_away(visit, start_service):
    first = start_service("--workers", "0")
    page = visit(f"{first.url}/#/jobs")
    expect(heading(page, "No jobs yet")).to_be_visible()
    banner = page.get_by_text("Disconnected from the service")

    first.stop()
    expect(banner).to_be_visible()
    assert_accessible(page)

    second = start_service("--workers", "0", "--port", first.url.rsplit(":", 1)[1])
    queue_job(second)
    expect(page.get_by_role("row", name="Tuesday")).to_contain_text("Waiting")
    expect(banner).to_be_hidden()

    press(page, "Erase")
    press(page.get_by_role("dialog"), "Erase")
    expect(heading(page, "No jobs yet")).to_be_visible()


def test_the_key_is_asked_for_and_stays_out_of_addresses(visit, start_service):
    guarded = start_service("--workers", "0", env={"SPARROW_API_KEYS": KEY})
    page = visit(f"{guarded.url}/#/jobs")
    addresses = []
    page.on("request", lambda request: addresses.append(request.url))
    page.on("framenavigated", lambda frame: addresses.append(frame.url))

    def enter(key):
        page.get_by_label("API key").fill(key)
        page.keyboard.press("Enter")

    press(page, "Cancel")
    expect(heading(page, "A key is needed")).to_be_visible()
    press(page, "Enter key")
    enter("wrong")
    expect(page.get_by_text("That key was not accepted.")).to_be_visible()
    assert_accessible(page)
    enter(KEY)
    expect(heading(page, "No jobs yet")).to_be_visible()

    page.get_by_role("link", name="New plan").first.click()
    expect(heading(page, "Drop your orders here")).to_be_visible()
    choose_files(page, orders_csv="id,processing time,revenue\nA,2,10\n")
    press(page, "Make the plan")
    expect(heading(page, "Waiting for its turn")).to_be_visible()
    page.reload()
    expect(heading(page, "Waiting for its turn")).to_be_visible()
    assert KEY not in page.evaluate("JSON.stringify(localStorage)")

    press(page, "Forget key")
    expect(page.get_by_label("API key")).to_be_visible()
    assert addresses
    assert not [address for address in addresses if KEY in address]


def test_a_loose_bound_is_not_shown_as_a_poor_plan(visit, service):
    request = factory_month(300) | {"options": {"max_iterations": 1}}

    page = open_plan(visit, service, request)

    expect(figure(page, "How good is it?")).to_contain_text("Best found")
    expect(figure(page, "How good is it?")).to_contain_text("gap tells little about the plan")
