import { fill, h, uniqueId } from "../ui/dom.js";
import { icon } from "../ui/icons.js";
import { count } from "../ui/words.js";
import { listenForGestures } from "./gestures.js";
import { legend } from "./legend.js";
import { AXIS_HEIGHT, blankContext, paintAxis, paintLanes } from "./paint.js";
import { Viewport } from "./viewport.js";

const PIXELS_PER_TICK = 64;
const ZOOM_STEP = 1.8;

/** A lane per machine. `onSelect` hears of the order that the user picks, or null. */
export function ganttChart(plan, onSelect) {
  const { clock, lanes } = plan;
  const laneHeight = lanes.length <= 2 ? 96 : lanes.length <= 5 ? 68 : 54;
  const viewport = new Viewport(plan.span, clock.smallestSpan);
  let selected = null;
  let matches = null;
  let pendingFrame = null;

  const help = h(
    "p.hint",
    { id: uniqueId() },
    "Pick an order for its details. Drag to pan; double-click, Ctrl and wheel or pinch to zoom. Keys: arrows pick an order, Shift and arrows pan, + and − zoom, 0 fits.",
  );
  const axis = h("canvas", { "aria-hidden": "true" });
  const canvas = h("canvas.lanes", {
    tabindex: 0,
    role: "application",
    "aria-label": `Gantt chart of ${count(plan.scheduled.length, "order")} on ${
      count(lanes.length, "machine")
    }`,
    "aria-describedby": help.id,
    onkeydown,
  });
  const tooltip = h("div.tooltip", { hidden: true, "aria-hidden": "true" });
  const names = lanes.map((lane) =>
    h(
      "div.lane-name",
      { title: lane.name },
      h("strong", lane.name),
      h("span", count(lane.bars.length, "order")),
    )
  );
  for (const name of names) name.style.height = `${laneHeight}px`;

  function draw() {
    pendingFrame = null;
    const ticks = clock.ticks(viewport.from, viewport.to, viewport.width / PIXELS_PER_TICK);
    paintAxis(blankContext(axis, viewport.width, AXIS_HEIGHT), viewport, ticks);
    const context = blankContext(canvas, viewport.width, lanes.length * laneHeight);
    paintLanes(context, { plan, viewport, ticks, laneHeight, selected, matches });
    // What a canvas shows is otherwise hidden from tests and benchmarks.
    Object.assign(canvas.dataset, { from: viewport.from, to: viewport.to });
  }

  function redraw() {
    pendingFrame ??= requestAnimationFrame(draw);
  }

  const redrawing = (change) => (...values) => {
    change(...values);
    redraw();
  };
  const pan = redrawing((pixels) => viewport.pan(pixels));
  const zoom = redrawing((factor, x) => viewport.zoom(factor, x));
  const fit = redrawing(() => viewport.fit());

  function zoomAroundSelection(factor) {
    const x = selected ? viewport.x((selected.start + selected.end) / 2) : -1;
    zoom(factor, x >= 0 && x <= viewport.width ? x : undefined);
  }

  function barAt({ x, y }) {
    const instant = viewport.instantAt(x);
    const bar = nearestBar(lanes[Math.floor(y / laneHeight)]?.bars ?? [], instant);
    return bar && distance(bar, instant) <= 3 * viewport.span / viewport.width ? bar : null;
  }

  function hover(point) {
    const bar = point && barAt(point);
    tooltip.hidden = !bar;
    canvas.classList.toggle("pointing", Boolean(bar));
    if (!bar) return;
    fill(
      tooltip,
      h("strong", [bar.id, bar.family].filter(Boolean).join(" · ")),
      h("span", `${clock.instant(bar.start)} to ${clock.instant(bar.end)}`),
      bar.isLate && h("span", `Late by ${clock.duration(bar.tardiness)}`),
    );
    tooltip.style.left = `${
      Math.max(0, Math.min(point.x + 12, viewport.width - tooltip.offsetWidth))
    }px`;
    tooltip.style.top = `${point.y + 18}px`;
  }

  function neighbour(step) {
    if (!selected) return plan.scheduled.find((bar) => bar.end > viewport.from);
    const { bars } = lanes[selected.laneIndex];
    return bars[Math.max(0, Math.min(bars.indexOf(selected) + step, bars.length - 1))];
  }

  function acrossLanes(step) {
    if (!selected) return neighbour(0);
    for (let index = selected.laneIndex + step; lanes[index]; index += step) {
      const bar = nearestBar(lanes[index].bars, (selected.start + selected.end) / 2);
      if (bar) return bar;
    }
    return selected;
  }

  function onkeydown(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const pick = (bar) => onSelect(bar ?? null);
    const sideways = (step) =>
      event.shiftKey ? pan(step * viewport.width / 5) : pick(neighbour(step));
    const action = {
      ArrowLeft: () => sideways(-1),
      ArrowRight: () => sideways(1),
      ArrowUp: () => pick(acrossLanes(-1)),
      ArrowDown: () => pick(acrossLanes(1)),
      Home: () => pick(neighbour(-Infinity)),
      End: () => pick(neighbour(Infinity)),
      Escape: () => pick(null),
      "+": () => zoomAroundSelection(ZOOM_STEP),
      "=": () => zoomAroundSelection(ZOOM_STEP),
      "-": () => zoomAroundSelection(1 / ZOOM_STEP),
      "0": fit,
    }[event.key];
    if (!action) return;
    event.preventDefault();
    action();
  }

  // What is under the pointer is in sight already, and must not jump away from it.
  const tap = (point) => onSelect(barAt(point), { reveal: false });
  listenForGestures(canvas, { pan, zoom, hover, tap });
  const stage = h("div.stage", canvas, tooltip);
  new ResizeObserver(([{ contentRect }]) => {
    if (contentRect.width === 0 || contentRect.width === viewport.width) return;
    viewport.width = contentRect.width;
    redraw();
  }).observe(stage);

  const zoomButton = (label, name, factor) =>
    h("button", {
      type: "button",
      "aria-label": label,
      title: label,
      onclick: () => zoomAroundSelection(factor),
    }, icon(name));

  return {
    element: h(
      "div",
      h(
        "div.gantt",
        h("div.axis", h("div.corner", clock.caption.replace("/", "/\u200b")), axis),
        h("div.body", h("div", names), stage),
      ),
      legend(plan),
    ),
    help,
    controls: h(
      "div.joined",
      zoomButton("Zoom out", "minus", 1 / ZOOM_STEP),
      zoomButton("Zoom in", "plus", ZOOM_STEP),
      h("button", { type: "button", onclick: fit }, "Fit"),
    ),
    select: redrawing((bar, { reveal = true } = {}) => {
      selected = bar;
      if (bar && reveal) viewport.reveal(bar.start, bar.end);
    }),
    /** Fades every order that is not in the set; null fades none. */
    highlight: redrawing((found) => matches = found),
  };
}

function distance(bar, instant) {
  return Math.max(bar.setupStart - instant, instant - bar.end, 0);
}

function nearestBar(bars, instant) {
  return bars.reduce(
    (best, bar) => distance(bar, instant) < distance(best, instant) ? bar : best,
    bars[0],
  );
}
