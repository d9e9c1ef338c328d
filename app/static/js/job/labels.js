import { badge } from "../ui/notice.js";

const STATUSES = {
  queued: ["plain", "Waiting"],
  running: ["info", "Running"],
  succeeded: ["good", "Done"],
  failed: ["danger", "Failed"],
  canceled: ["plain", "Canceled"],
};
const MOMENT = new Intl.DateTimeFormat(undefined, {
  dateStyle: "medium",
  timeStyle: "short",
  hourCycle: "h23",
});

export function statusBadge(job) {
  return badge(...STATUSES[job.status]);
}

export function kindName(job) {
  return {
    plan: job.parent ? "Replan" : "Plan",
    quote: "Quote",
    explanation: "Explanation",
  }[job.kind];
}

export function jobTitle(job) {
  return job.name || "Untitled plan";
}

export function createdAt(job) {
  return MOMENT.format(new Date(job.created_at));
}
