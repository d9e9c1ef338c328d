// What a planner must see before anything else: broken promises, and what a replan changed.

import { h } from "../ui/dom.js";
import { notice, shortList } from "../ui/notice.js";
import { count, number, signedMoney } from "../ui/words.js";
import { noteText, orderLink } from "./labels.js";

const LINKS_SHOWN = 12;
const CHANGES = {
  added: "Added",
  dropped: "Dropped",
  made_late: "Made late",
  moved: "Moved",
  finished: "Finished",
};

export function violationsNotice(plan, select) {
  const { violations } = plan.result;
  if (violations.length === 0) return null;
  // Notes usually name the customer, so this is also the list of whom to call.
  const line = ({ order: id, message }) => {
    const note = plan.orders.has(id) && noteText(plan.orders.get(id));
    const rest = message.startsWith(id) ? message.slice(id.length) : `: ${message}`;
    return [orderLink(plan, id, select), note && ` (${note})`, rest];
  };
  return notice(
    "danger",
    `This plan breaks ${
      violations.length === 1
        ? "a promise or rule"
        : `${number(violations.length)} promises or rules`
    }`,
    shortList(violations.map(line)),
  );
}

export function changesNotice(plan, select) {
  const { changes } = plan.result;
  if (!changes) return null;
  const links = (ids) => h("div.order-links", ids.map((id) => orderLink(plan, id, select)));
  const kinds = Object.entries(CHANGES).filter(([kind]) => changes[kind].length).map(
    ([kind, label]) => {
      const ids = changes[kind];
      return [
        h("dt", `${label} (${number(ids.length)})`),
        h(
          "dd",
          ids.length > LINKS_SHOWN
            ? h("details", h("summary", "Show them"), links(ids))
            : links(ids),
        ),
      ];
    },
  );
  return h(
    "section",
    { "aria-label": "What changed" },
    notice(
      "info",
      `What changed: profit ${signedMoney(changes.profit_change)}`,
      h("p", changes.message),
      kinds.length > 0 && h("dl.changes", kinds),
      changes.finished.length > 0 &&
        h("p.hint", "Finished work has left the plan, so the figures below no longer count it."),
    ),
  );
}

export function warningsNotice({ result: { warnings } }) {
  return warnings.length > 0 &&
    notice("warning", count(warnings.length, "warning"), shortList(warnings, 2));
}
