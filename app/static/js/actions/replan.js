import { submit } from "../service/api.js";
import { jobPath, openJob } from "../service/jobs.js";

// A replan starts from a good plan, and somebody is waiting for it.
const LONGEST_SECONDS = 10;

/** Sends a change to the job's plan, and goes to the new plan. */
export async function replan({ job, plan, signal }, change) {
  const seconds = Math.min(plan.request.options?.time_limit_seconds ?? Infinity, LONGEST_SECONDS);
  openJob(
    await submit(jobPath(job.id, "/replan"), {
      options: { time_limit_seconds: seconds },
      // A planner would rather run staged work late than have it dropped.
      frozen_may_slip: true,
      ...change,
    }, signal),
  );
}
