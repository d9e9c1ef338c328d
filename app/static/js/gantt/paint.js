// Draws the visible part of a plan. Only what is on screen is touched, and bars thinner than a
// pixel share one, so the cost of a frame follows the screen and not the number of orders.

import { paintCaption } from "./captions.js";
import { ACCENT, CLOSED, DANGER, GRID, INK, MUTED, RULE, stripes, THREAD } from "./palette.js";

export const AXIS_HEIGHT = 44;
const TYPEFACE = "system-ui, 'Segoe UI', Roboto, 'Liberation Sans', sans-serif";
const BAR_MARGIN = 13;
const DIMMED = 0.2;

/** Sizes `canvas` for the screen's density and returns a cleared context in CSS pixels. */
export function blankContext(canvas, width, height) {
  const density = globalThis.devicePixelRatio;
  const [wide, high] = [Math.round(width * density), Math.round(height * density)];
  if (canvas.width !== wide || canvas.height !== high) {
    [canvas.width, canvas.height] = [wide, high];
    canvas.style.height = `${height}px`;
  }
  const context = canvas.getContext("2d", { alpha: false });
  context.setTransform(density, 0, 0, density, 0, 0);
  context.fillStyle = "#fff";
  context.fillRect(0, 0, width, height);
  context.textBaseline = "middle";
  return context;
}

export function paintAxis(context, viewport, { fine, coarse }) {
  context.font = `12px ${TYPEFACE}`;
  for (const { at, label } of fine) {
    const x = Math.round(viewport.x(at));
    context.fillStyle = RULE;
    context.fillRect(x, AXIS_HEIGHT - 18, 1, 18);
    context.fillStyle = MUTED;
    const fits = x >= 0 && x + 5 + context.measureText(label).width <= viewport.width;
    if (fits) context.fillText(label, x + 5, AXIS_HEIGHT - 10);
  }
  context.font = `600 12px ${TYPEFACE}`;
  coarse.forEach(({ at, label }, index) => {
    const x = Math.round(viewport.x(at));
    const end = index + 1 < coarse.length ? viewport.x(coarse[index + 1].at) : viewport.width;
    context.fillStyle = RULE;
    context.fillRect(x, 4, 1, AXIS_HEIGHT);
    // The label of a day that began off screen waits at the edge.
    const left = Math.max(x, 0) + 5;
    context.fillStyle = INK;
    if (left + context.measureText(label).width < end) context.fillText(label, left, 14);
  });
}

/** `scene` is `{plan, viewport, ticks, laneHeight, selected, matches}`. */
export function paintLanes(context, scene) {
  const { plan, viewport, ticks, laneHeight } = scene;
  const height = plan.lanes.length * laneHeight;
  const fills = {
    setup: stripes(context, "#dfe4ea", "#5d6b79", 4),
    down: stripes(context, "#fbeceb", "#dc9a95", 8),
  };
  plan.lanes.forEach((lane, index) => {
    paintStretches(context, viewport, lane.closed, CLOSED, index * laneHeight, laneHeight);
    paintStretches(context, viewport, lane.downtime, fills.down, index * laneHeight, laneHeight);
  });
  for (const [marks, colour] of [[ticks.fine, GRID], [ticks.coarse, RULE]]) {
    context.fillStyle = colour;
    for (const { at } of marks) context.fillRect(Math.round(viewport.x(at)), 0, 1, height);
  }
  context.font = `500 12px ${TYPEFACE}`;
  plan.lanes.forEach((lane, index) => {
    const top = index * laneHeight;
    context.fillStyle = RULE;
    context.fillRect(0, top, viewport.width, 1);
    paintBars(context, scene, lane, fills.setup, top + BAR_MARGIN, laneHeight - 2 * BAR_MARGIN);
  });
  if (scene.selected) paintSelection(context, scene);
}

function paintStretches(context, viewport, stretches, fill, top, height) {
  context.fillStyle = fill;
  for (const { start, end } of stretches) {
    if (end < viewport.from || start > viewport.to) continue;
    const [left, right] = pixels(viewport, start, end);
    context.fillRect(left, top, Math.max(right - left, 1), height);
  }
}

/** Whole pixels, cut off just outside the screen: a canvas mishandles huge coordinates. */
function pixels(viewport, start, end) {
  const cut = (instant) =>
    Math.round(Math.min(Math.max(viewport.x(instant), -8), viewport.width + 8));
  return [cut(start), cut(end)];
}

function paintBars(context, { viewport, matches }, lane, setupFill, top, height) {
  const marked = [];
  let paintedTo = -Infinity;
  for (const bar of lane.bars) {
    if (bar.end < viewport.from) continue;
    if (bar.setupStart > viewport.to) break;
    const isDimmed = matches !== null && !matches.has(bar);
    if (!isDimmed && (bar.isLate || bar.isPinned || bar.violations.length || bar.change)) {
      marked.push(bar);
    }
    const [left, right] = pixels(viewport, bar.setupStart, bar.end);
    const isFound = matches !== null && !isDimmed;
    if (right <= paintedTo && right - left <= 1 && !isFound) continue;
    paintedTo = Math.max(right, left + 1);
    context.globalAlpha = isDimmed ? DIMMED : 1;
    if (right - left <= 3) {
      context.fillStyle = isFound ? INK : bar.colour;
      context.fillRect(left, top, Math.max(right - left, isFound ? 2 : 1), height);
      continue;
    }
    // A thread joins the parts of an order that pauses over closed time.
    if (bar.pauses) {
      const pauses = [{ start: (bar.setups[0] ?? bar.work[0]).end, end: bar.work.at(-1).start }];
      paintStretches(context, viewport, pauses, THREAD, top + height / 2, 1);
    }
    paintStretches(context, viewport, bar.setups, setupFill, top + 4, height - 8);
    paintWork(context, viewport, bar, top, height);
  }
  context.globalAlpha = 1;
  paintMarks(context, viewport, marked, top, height);
}

function paintWork(context, viewport, bar, top, height) {
  let widest = { left: 0, width: 0 };
  for (const { start, end } of bar.work) {
    const [left, right] = pixels(viewport, start, end);
    const width = Math.max(right - left - 1, 1);
    context.fillStyle = bar.colour;
    if (width < 12) context.fillRect(left, top, width, height);
    else {
      context.beginPath();
      context.roundRect(left, top, width, height, 3);
      context.fill();
    }
    const seen = Math.min(right, viewport.width) - Math.max(left, 0);
    if (seen > widest.width) widest = { left: Math.max(left, 0), width: seen };
  }
  paintCaption(context, bar, { ...widest, top, height });
}

/** Each state has its own shape: the legend in plan.css draws the same ones. */
function paintMarks(context, viewport, bars, top, height) {
  let lastLate = -Infinity;
  let lastPin = -Infinity;
  for (const bar of bars) {
    const [left, right] = pixels(viewport, bar.start, bar.end);
    if (bar.isLate && right - lastLate > 11) {
      lastLate = right;
      const x = Math.max(right - 6, (left + right) / 2);
      polygon(context, DANGER, [[x - 5, top - 2], [x + 5, top - 2], [x, top - 11]]);
    }
    if (bar.isPinned && left - lastPin > 11) {
      lastPin = left;
      const [x, y] = [Math.min(left + 5, (left + right) / 2), top - 6];
      polygon(context, INK, [[x - 5, y], [x, y - 5], [x + 5, y], [x, y + 5]]);
    }
    if (bar.change) {
      context.fillStyle = ACCENT;
      context.fillRect(left, top + height + 2, Math.max(right - left - 1, 1), 3);
    }
    if (bar.violations.length) outline(context, DANGER, left, top, right - left - 1, height);
  }
}

function paintSelection(context, { plan, viewport, laneHeight, selected }) {
  const top = selected.laneIndex * laneHeight;
  const [left, right] = pixels(viewport, selected.setupStart, selected.end);
  outline(
    context,
    INK,
    left - 1,
    top + BAR_MARGIN - 1,
    right - left + 1,
    laneHeight - 2 * BAR_MARGIN + 2,
  );
  context.setLineDash([4, 3]);
  if (selected.before) {
    const { laneIndex, start, end } = selected.before;
    const [from, to] = pixels(viewport, start, end);
    outline(
      context,
      ACCENT,
      from,
      laneIndex * laneHeight + BAR_MARGIN,
      to - from,
      laneHeight - 2 * BAR_MARGIN,
    );
  }
  context.setLineDash([]);
  context.font = `600 11px ${TYPEFACE}`;
  const height = plan.lanes.length * laneHeight;
  const limits = [["due", selected.due, 7], ["deadline", selected.deadline, laneHeight - 6]];
  for (const [label, instant, y] of limits) {
    if (instant === null || instant < viewport.from || instant > viewport.to) continue;
    const [x] = pixels(viewport, instant, instant);
    const width = context.measureText(label).width + 8;
    const left = x + width > viewport.width ? x - width : x;
    context.fillStyle = INK;
    context.fillRect(x, 0, 1, height);
    context.fillRect(left, top + y - 6, width, 12);
    context.fillStyle = "#fff";
    context.fillText(label, left + 4, top + y);
  }
}

function polygon(context, colour, points) {
  context.fillStyle = colour;
  context.beginPath();
  for (const [x, y] of points) context.lineTo(x, y);
  context.fill();
}

function outline(context, colour, left, top, width, height) {
  context.strokeStyle = colour;
  context.lineWidth = 2;
  context.strokeRect(left, top, Math.max(width, 1), height);
}
