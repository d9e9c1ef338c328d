"""A real browser. Every page is watched, so every test also shows that nothing went astray."""

import pytest
from playwright.sync_api import expect

from benchmarks.browser import chromium

# Only a failing test waits this long.
PATIENCE_MILLISECONDS = 90_000
LAPTOP = {"width": 1366, "height": 800}

expect.set_options(timeout=PATIENCE_MILLISECONDS)


# Not for the whole session: Playwright's event loop would get in the way of other modules' tests.
@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def visit(browser):
    """Open an address in a new profile.

    The test fails if the page then throws, pops up an alert, runs into its content security
    policy, or asks for anything outside that address's origin.
    """
    contexts = []
    mishaps = []

    def open_page(address, **options):
        settings = {"viewport": LAPTOP, "locale": "en-GB", "timezone_id": "Europe/Berlin"}
        # A turning spinner would take the processor from the solver that it waits for.
        context = browser.new_context(**settings | options, reduced_motion="reduce")
        contexts.append(context)
        context.set_default_timeout(PATIENCE_MILLISECONDS)
        home = address if address.startswith("file:") else "/".join(address.split("/")[:3]) + "/"

        def note_request(request):
            if not request.url.startswith((home, "data:", f"blob:{home}")):
                mishaps.append(f"request to {request.url}")

        def note_message(message):
            # The browser also logs every refusal by the service, and tests ask for those.
            if message.type == "error" and not message.text.startswith("Failed to load resource"):
                mishaps.append(message.text)

        def note_alert(alert):
            mishaps.append(f"alert {alert.message}")
            alert.dismiss()

        context.on("request", note_request)
        context.on("console", note_message)
        context.on("dialog", note_alert)
        context.on("weberror", lambda thrown: mishaps.append(thrown.error.stack))
        page = context.new_page()
        page.goto(address)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert mishaps == []
