// A finished plan. It knows nothing of the service, so the chart that opens on its own uses it too.

import { ganttChart } from "../gantt/gantt.js";
import { fill, h } from "../ui/dom.js";
import { icon } from "../ui/icons.js";
import { number } from "../ui/words.js";
import { orderDetails } from "./details.js";
import { dispatchList } from "./dispatch.js";
import { figures } from "./figures.js";
import { orderLists } from "./lists.js";
import { changesNotice, violationsNotice, warningsNotice } from "./notices.js";

/** `buttons` act on the plan, and `buttonsFor(order)` on one order. Both may be left out. */
export function planView(plan, { title, subtitle, buttons, buttonsFor, errors, signal }) {
  const gantt = ganttChart(plan, select);
  const details = h("div.details", {
    role: "region",
    "aria-label": "Selected order",
    "aria-live": "polite",
    tabindex: -1,
  }, gantt.help);
  const lists = orderLists(plan, selectAndShow, buttonsFor);
  const found = h("span.hint", { role: "status" });
  const search = h("input", {
    type: "search",
    placeholder: "Find order, family or customer",
    "aria-label": "Search orders",
    oninput: find,
    onkeydown: stepThroughMatches,
  });
  const dispatch = h("div.dispatch");
  let matches = [];
  let selected = null;

  function select(order, options) {
    selected = order;
    gantt.select(order?.isScheduled ? order : null, options);
    fill(details, order ? orderDetails(plan, order, buttonsFor?.(order)) : gantt.help);
  }

  function selectAndShow(order) {
    select(order);
    details.focus({ preventScroll: true });
    chart.scrollIntoView({ block: "nearest" });
    details.scrollIntoView({ block: "nearest" });
  }

  function find() {
    const text = search.value.trim().toLowerCase();
    matches = text
      ? [...plan.orders.values()].filter((order) => order.searchText.includes(text))
      : [];
    const set = text ? new Set(matches) : null;
    gantt.highlight(set);
    lists.filter(set);
    found.textContent = !text
      ? ""
      : matches.length
      ? `${number(matches.length)} found. Enter goes to the next.`
      : "Nothing found";
  }

  function stepThroughMatches(event) {
    if (event.key === "Enter" && matches.length) {
      select(matches[(matches.indexOf(selected) + 1) % matches.length]);
    }
  }

  // Built only when needed: it has a row for every order.
  addEventListener("beforeprint", () => fill(dispatch, dispatchList(plan, title)), { signal });

  const chart = plan.scheduled.length
    ? h(
      "section.card",
      { "aria-label": "Chart" },
      h("div.spread.chart-bar", h("div.row", search, found), gantt.controls),
      gantt.element,
      details,
    )
    : h(
      "section.card",
      { "aria-label": "Chart" },
      h(
        "div.empty",
        h("h2", "Nothing to run"),
        h(
          "p",
          plan.rejected.length
            ? "Every order is rejected. The list below says why."
            : "There are no orders left to plan.",
        ),
      ),
      details,
    );
  if (plan.scheduled.length === 0) fill(details);
  const print = h(
    "button",
    {
      type: "button",
      title: "Print the dispatch list",
      onclick: () => globalThis.print(),
    },
    icon("print"),
    "Print",
  );

  return [
    h(
      "div.stack.on-screen",
      h(
        "div.spread",
        h("div.title", h("h1", title), h("p.hint", subtitle)),
        h("div.row", buttons, print),
      ),
      errors,
      violationsNotice(plan, selectAndShow),
      changesNotice(plan, selectAndShow),
      figures(plan),
      chart,
      warningsNotice(plan),
      lists.element,
    ),
    dispatch,
  ];
}
