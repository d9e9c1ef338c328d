"""What a planner does on the page, and the week that the tests plan."""

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

# Monday has 480 minutes. 0101 to 0103 and one changeover leave 90, for 0104 or for 0105.
ORDERS = """\
Order;Customer;Family;Processing time (min);Takings;Release;Due;Tardiness weight;Deadline;Required
0101;Abel Homes;white;120;1.200,00;;;;01.03.2027 09:00;yes
0102;Birk Hardware;white;120;1.000,00;;01.03.2027 10:00;1;01.03.2027 11:00;yes
0103;Cole Marine;black;120;1.500,00;;01.03.2027 13:30;1;01.03.2027 15:00;yes
0104;Dunn Fencing;black;90;600,00;;;;01.03.2027 15:00;no
0105;Eck Railings;black;90;400,00;;;;01.03.2027 15:00;no
0106;Fay Interiors;white;240;2.000,00;02.03.2027 07:00;;;02.03.2027 15:00;yes
0107;Gale Depots;white;600;5.000,00;;;;01.03.2027 15:00;no
"""
CHANGEOVERS = "From;To;Time\nwhite;black;30\nblack;white;30\n"
SHIFTS = """\
Start;End
01.03.2027 07:00;01.03.2027 15:00
02.03.2027 07:00;02.03.2027 15:00
15.03.2027 07:00;15.03.2027 15:00
"""


def choose_files(page, **texts):
    """Choose files named after the keywords, in which `_` stands for the dot."""
    files = [
        {"name": name.replace("_", "."), "mimeType": "text/plain", "buffer": text.encode()}
        for name, text in texts.items()
    ]
    page.locator("input[type=file]").set_input_files(files)


def press(place, name):
    place.get_by_role("button", name=name, exact=True).click()


def fill_in(page, values):
    for label, value in values.items():
        page.get_by_label(label).fill(str(value))


def figure(page, name):
    return page.get_by_role("region", name=name, exact=True)


def listed(page, tab):
    """Open one of the lists, and return its rows."""
    page.get_by_role("tab", name=tab).click()
    return page.get_by_role("table", name=f"{tab} orders").locator("tbody tr")


def open_plan(visit, service, request, **options):
    """Solve through the API, and return the page that shows the plan."""
    page = visit(f"{service.url}/#/jobs/{service.solve(request)['id']}", **options)
    expect(figure(page, "Profit")).to_be_visible()
    return page


def assert_accessible(page):
    """No fault that axe knows of, and nothing that makes the page scroll sideways."""
    found = Axe().run(page)
    assert found.violations_count == 0, found.generate_report()
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
