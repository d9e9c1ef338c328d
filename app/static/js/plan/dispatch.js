import { h } from "../ui/dom.js";
import { noteText } from "./labels.js";

/** For paper: each machine's work in sequence, with a box to tick. */
export function dispatchList(plan, title) {
  const { clock } = plan;
  const instant = (moment) => h("span.unbroken", clock.instant(moment));
  const columns = [
    ["No.", (_, index) => index + 1],
    ["Order", (order) => [h("strong", order.id), h("p", noteText(order))]],
    plan.familyColours.size > 0 && ["Family", (order) => order.family],
    ["Setup from", (order) => order.setups.length > 0 && instant(order.setups[0].start)],
    ["Start", (order) => instant(order.start)],
    ["End", (order) => instant(order.end)],
    [
      "Remarks",
      (order) =>
        [
          order.row.running && "running",
          order.isPinned && "pinned",
          order.isLate && "late",
          order.violations.length && "breaks a rule",
        ].filter(Boolean).join(", "),
    ],
    ["Done", () => h("span.key")],
  ].filter(Boolean);
  const busy = plan.lanes.filter((lane) => lane.bars.length);
  if (busy.length === 0) return h("p", `${title}: no order is scheduled.`);
  return busy.map((lane) =>
    h(
      "section",
      h("h2", `Dispatch list: ${lane.name}`),
      h("p", `${title} · from ${clock.instant(plan.span.from)} · ${clock.caption}`),
      h(
        "table",
        h("thead", h("tr", columns.map(([name]) => h("th", name)))),
        h(
          "tbody",
          lane.bars.map((order, index) =>
            h("tr", columns.map(([, cell]) => h("td", cell(order, index))))
          ),
        ),
      ),
    )
  );
}
