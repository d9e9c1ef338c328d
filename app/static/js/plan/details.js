import { h } from "../ui/dom.js";
import { money } from "../ui/words.js";
import { badges, facts, REASONS } from "./labels.js";

/** All about one order, with the `buttons` that act on it. */
export function orderDetails(plan, order, buttons) {
  return [
    h("div.spread", h("div.row", h("h3", order.id), badges(order)), h("div.row", buttons)),
    order.violations.map(({ message }) => h("p", message)),
    !order.isScheduled && order.violations.length === 0 && h("p", order.row.message),
    facts([
      ["Family", order.family],
      ...(order.isScheduled ? scheduledFacts : rejectedFacts)(plan, order),
      ["Revenue", money(order.row.revenue)],
      ...order.notes,
    ]),
  ];
}

function scheduledFacts({ clock, duration, lanes }, order) {
  const { row, before } = order;
  const costing = (text, cost) => cost ? `${text}, costs ${money(cost)}` : text;
  return [
    lanes.length > 1 && ["Machine", row.machine],
    [
      "Setup",
      (row.setup_time || row.setup_cost) && costing(duration(row.setup_time), row.setup_cost),
    ],
    ["Start", clock.instant(order.start)],
    ["End", clock.instant(order.end)],
    [
      "Processing",
      duration(row.processing_time, { days: false }) +
      (row.stretches.length > 1 ? ` in ${row.stretches.length} stretches` : ""),
    ],
    ["Due", order.due !== null && clock.limit(order.due)],
    ["Deadline", order.deadline !== null && clock.limit(order.deadline)],
    ["Late by", order.isLate && costing(clock.duration(order.tardiness), row.tardiness_penalty)],
    before &&
    [
      "Start before this replan",
      clock.instant(before.start) +
      (before.laneIndex === order.laneIndex ? "" : ` on ${lanes[before.laneIndex].name}`),
    ],
  ];
}

function rejectedFacts({ clock, duration }, { row, asked }) {
  const written = (instant) => {
    if ((instant ?? null) === null) return null;
    // A bare date means the end of its day, and reads best as it was written.
    const isBareDate = clock.dated && instant.length <= 10;
    return isBareDate || Number.isNaN(clock.read(instant))
      ? instant
      : clock.instant(clock.read(instant));
  };
  return [
    ["Rejected as", REASONS[row.reason]],
    ["Processing", duration(asked.processing_time, { days: false })],
    ["Earliest start", written(asked.release)],
    ["Due", written(asked.due)],
    ["Deadline", written(asked.deadline)],
    ["Cost of rejecting", row.rejection_cost && money(row.rejection_cost)],
  ];
}
