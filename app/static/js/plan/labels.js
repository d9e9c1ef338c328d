// The small pieces by which lists, details and notices all show an order alike.

import { h } from "../ui/dom.js";
import { badge } from "../ui/notice.js";

export const REASONS = {
  cannot_fit: "Cannot fit",
  unprofitable: "Unprofitable",
  displaced: "Displaced",
};

const CHANGES = { added: "New", moved: "Moved", dropped: "Dropped" };

export function badges(order) {
  return [
    order.violations.length > 0 &&
    badge("danger", order.isScheduled ? "Breaks a rule" : "Broken promise"),
    order.isLate && badge("warning", "Late"),
    order.row.running && badge("plain", "Running"),
    order.isPinned && badge("plain", "Pinned"),
    order.change && badge("info", CHANGES[order.change]),
  ];
}

/** An order's number, which selects it if it is in the plan. */
export function orderLink(plan, id, select) {
  const order = plan.orders.get(id);
  return order
    ? h("button.link", { type: "button", onclick: () => select(order) }, id)
    : h("span", id);
}

/** A customer's name explains itself; a bare figure needs its label. */
export function noteText(order) {
  return order.notes.map(([name, value]) => /\p{L}/u.test(value) ? value : `${name}: ${value}`)
    .join(" · ");
}

/** `pairs` are `[name, value]`; those without a value are left out. */
export function facts(pairs) {
  return h(
    "dl.facts",
    pairs.filter((pair) => pair?.[1]).map(([name, value]) =>
      h("div", h("dt", name), h("dd", value))
    ),
  );
}
