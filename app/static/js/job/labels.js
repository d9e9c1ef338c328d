import { badge } from "../ui/notice.js";
import { count, money, number, signedMoney } from "../ui/words.js";

export const STATUSES = {
  queued: ["plain", "Waiting"],
  running: ["info", "Running"],
  succeeded: ["good", "Done"],
  failed: ["danger", "Failed"],
  canceled: ["plain", "Canceled"],
};

export function statusBadge(job) {
  const [tone, label] = STATUSES[job.status];
  return badge(job.feasible === false ? "plain" : tone, label);
}

export function kindName({ kind, parent, plan, version }) {
  if (version) return `Version ${version}`;
  const replan = plan ? "Scenario" : "Replan";
  return { plan: parent ? replan : "Plan", quote: "Quote", explanation: "Explanation" }[kind];
}

export function jobTitle(job) {
  return job.plan ?? (job.name || "Untitled plan");
}

/**
 * What a job's summary or a version says of its plan: the profit, or without prices the lateness.
 * An order that is left out is not late, so broken promises take the place of the lateness.
 */
export function outcome({ profit, revenue, late, feasible, violations }) {
  if ((profit ?? null) === null) return "";
  const isPriced = revenue !== 0 || profit > 0;
  if (feasible) return isPriced ? money(profit) : `${count(late, "order")} late`;
  // What an earlier release stored has no count.
  const broken = violations === 1
    ? "a promise or rule"
    : `${violations ? number(violations) : "some"} promises or rules`;
  return [isPriced && `${money(profit)} `, badge("danger", `Breaks ${broken}`)];
}

export function outcomeChange({ revenue }, change) {
  return revenue !== 0 && (change ?? null) !== null ? signedMoney(change) : "";
}
