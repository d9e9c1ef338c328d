"""How soon the page draws a large plan, and how smoothly it pans.

python -m benchmarks.page_drawing
"""

import argparse
import statistics
import tempfile
from pathlib import Path

from playwright.sync_api import Browser, Page

from benchmarks.browser import chromium
from benchmarks.harness import Service
from solver.instances.factory import factory_month

_SECONDS_TO_DRAW = 2.0
#: Of a 60 Hz screen's frames, 19 in 20 must come on time. The rest of the figure is timer noise.
_MILLISECONDS_A_FRAME = 17.5
_LOADS = 5
_ZOOMS = 4
_FRAMES = 240

# The chart notes its range when it has drawn; the next frame begins once that one is on screen.
_NOTE_FIRST_DRAWING = """
window.drawn = new Promise((resolve) =>
  new MutationObserver(() => requestAnimationFrame(() => resolve(performance.now())))
    .observe(document, {subtree: true, attributeFilter: ["data-from"]}));
"""
#: A Wednesday afternoon. The middle of the plan is a weekend, where there is little to draw.
_BUSY_INSTANT = "2027-03-17T14:00:00+01:00"
_ZOOM_IN = """(canvas, instant) => {
  const {from, to} = canvas.dataset;
  const {left, width} = canvas.getBoundingClientRect();
  const clientX = left + width * (Date.parse(instant) - from) / (to - from);
  for (const deltaY of [-35, -35]) {
    canvas.dispatchEvent(new WheelEvent("wheel", {deltaY, clientX, ctrlKey: true}));
  }
}"""
_PAN_EACH_FRAME = """async (canvas, frames) => {
  const nextFrame = () => new Promise(requestAnimationFrame);
  const intervals = [];
  const places = new Set();
  let last = await nextFrame();
  for (let frame = 0; frame < frames; frame++) {
    const deltaX = frame % 80 < 40 ? 7 : -7;
    canvas.dispatchEvent(new WheelEvent("wheel", {deltaX, cancelable: true}));
    const now = await nextFrame();
    intervals.push(now - last);
    places.add(canvas.dataset.from);
    last = now;
  }
  if (places.size < 20) throw new Error("The chart did not move.");
  return intervals;
}"""


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orders", type=int, default=5_000, help="how many are in the plan")
    orders = parser.parse_args().orders
    with (
        tempfile.TemporaryDirectory() as folder,
        Service(Path(folder), "--workers", "1") as service,
        chromium() as browser,
    ):
        job = service.wait_for_workers().solve(_all_accepted(orders))
        result = job["result"]
        scheduled = len(result["schedule"])
        print(f"{scheduled} orders on {len(result['machines'])} machines")
        address = f"{service.url}/#/jobs/{job['id']}"
        met = [_measure(browser, address, density) for density in (1, 2)]
    return 0 if all(met) and scheduled == orders else 1


def _all_accepted(orders: int) -> dict[str, object]:
    """A factory month with promises in place of deadlines: every order is drawn, many as late."""
    request = factory_month(orders)
    for order in request["orders"]:
        order.pop("deadline", None)
        order.pop("windows", None)
        order["required"] = True
    return request | {"options": {"time_limit_seconds": 5}}


def _measure(browser: Browser, address: str, density: int) -> bool:
    print(f"1366 x 800 at {density} device pixels to the pixel")
    loads = []
    for load in range(_LOADS):
        # Each page has a profile of its own, so nothing is cached.
        page = browser.new_page(
            viewport={"width": 1366, "height": 800}, device_scale_factor=density
        )
        page.add_init_script(_NOTE_FIRST_DRAWING)
        page.goto(address)
        loads.append(page.evaluate("drawn") / 1000)
        if load < _LOADS - 1:
            page.close()
    print(f"  address to chart: median {statistics.median(loads):.2f} s, worst {max(loads):.2f} s")
    frames = [_zoom_and_pan(page) for _ in range(_ZOOMS)]
    page.close()
    return max(loads) < _SECONDS_TO_DRAW and max(frames) < _MILLISECONDS_A_FRAME


def _zoom_and_pan(page: Page) -> float:
    """Zoom in twofold, pan, and return the 95th percentile of the time between frames."""
    chart = page.get_by_role("application")
    chart.evaluate(_ZOOM_IN, _BUSY_INSTANT)
    intervals: list[float] = chart.evaluate(_PAN_EACH_FRAME, _FRAMES)
    days = chart.evaluate("({dataset}) => (dataset.to - dataset.from) / 86400000")
    slow = statistics.quantiles(intervals, n=20)[-1]
    print(
        f"  panning {days:4.1f} days: {1000 / statistics.fmean(intervals):.1f} frames a second, "
        f"95th percentile {slow:.1f} ms, worst {max(intervals):.1f} ms"
    )
    return slow


if __name__ == "__main__":
    raise SystemExit(main())
