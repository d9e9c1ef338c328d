// Which actions a plan and each of its orders offer. `context` is `{job, plan, signal, errors}`.

import { download } from "../service/api.js";
import { jobPath } from "../service/jobs.js";
import { h } from "../ui/dom.js";
import { icon } from "../ui/icons.js";
import { guarded } from "../ui/problem.js";
import { addRushOrder, markBreakdown, pinOrder, updateProgress } from "./changes.js";
import { explain, getQuote } from "./questions.js";
import { replan } from "./replan.js";

export function planButtons(context) {
  const { job, errors } = context;
  const button = (name, label, action) =>
    h(
      "button",
      { type: "button", onclick: guarded(errors, () => action(context)) },
      icon(name),
      label,
    );
  return [
    button("plus", "Rush order", addRushOrder),
    button("tag", "Quote", getQuote),
    button("alert", "Breakdown", markBreakdown),
    button("clock", "Progress", updateProgress),
    button(
      "download",
      "Workbook",
      () => download(jobPath(job.id, "/schedule.xlsx"), `${job.name || "plan"}.xlsx`),
    ),
  ];
}

export function orderButtons(context, order) {
  const button = (label, action, title) =>
    h("button.small", { type: "button", title, onclick: guarded(context.errors, action) }, label);
  const changing = (change) => () => replan(context, change);
  const release = button(
    "Release promise",
    changing({ release_promises: [order.id] }),
    "Replan, and drop this order if that earns more",
  );
  if (!order.isScheduled) {
    // Accepting usually drops another customer's order, so it shows its price first.
    const explaining = (title) => () => void explain(context, order, title);
    return [
      button("Why?", explaining(`Why is ${order.id} rejected?`)),
      order.violations.length > 0 ? release : order.row.reason !== "cannot_fit" &&
        button("Accept anyway", explaining(`Accept ${order.id} anyway?`)),
    ];
  }
  if (order.row.running) return [];
  return [
    order.isPinned
      ? button("Unpin", changing({ update: [{ id: order.id, pinned: null }] }))
      : button("Pin", () => pinOrder(context, order)),
    release,
  ];
}
