// One job, from the queue to its plan or answer.

import { explanationAnswer, quoteAnswer } from "../actions/answers.js";
import { orderButtons, planButtons } from "../actions/buttons.js";
import { readPlan } from "../plan/model.js";
import { planView } from "../plan/view.js";
import { get, submit } from "../service/api.js";
import { follow, hasEnded, jobAddress, jobPath, openJob } from "../service/jobs.js";
import { fill, h } from "../ui/dom.js";
import { notice, waiting } from "../ui/notice.js";
import { guarded } from "../ui/problem.js";
import { number } from "../ui/words.js";
import { createdAt, jobTitle, kindName } from "./labels.js";
import { progressView } from "./progress.js";

const DEFAULT_TIME_LIMIT = 10;

export async function showJob(main, id, signal) {
  fill(main, waiting("Loading…"));
  let [job, request] = await Promise.all([
    get(jobPath(id), signal),
    get(jobPath(id, "/request"), signal),
  ]);
  document.title = `${jobTitle(job)} · Sparrow`;
  const frame = (...content) =>
    fill(
      main,
      h("div.stack", h("div.title", h("h1", jobTitle(job)), h("p.hint", subtitle(job))), content),
    );

  if (!hasEnded(job)) {
    const progress = progressView(id, request.options?.time_limit_seconds ?? DEFAULT_TIME_LIMIT);
    frame(job.kind === "plan" ? progress.element : waiting("Working it out…"));
    for await (job of follow(job, signal)) {
      if (job.kind === "plan" && !hasEnded(job)) progress.show(job);
    }
  }
  // The stop button is about to go, and would take the keyboard's place with it.
  if (main.contains(document.activeElement)) main.focus({ preventScroll: true });
  if (job.status !== "succeeded") return frame(withoutResult(job, request, signal));

  const parent = job.parent && await getIfKept(jobPath(job.parent), signal);
  if (job.kind !== "plan") {
    const answer = job.kind === "quote" ? quoteAnswer : explanationAnswer;
    const plan = parent &&
      readPlan(await get(jobPath(parent.id, "/request"), signal), parent.result);
    return frame(
      h(
        "div.card.padded",
        plan ? answer({ job: parent, plan, signal }, job.result) : h("p", job.result.message),
      ),
    );
  }
  const plan = readPlan(request, job.result, parent?.result);
  const context = { job, plan, signal, errors: h("div") };
  fill(
    main,
    planView(plan, {
      title: jobTitle(job),
      subtitle: subtitle(job, parent !== null),
      buttons: planButtons(context),
      buttonsFor: (order) => orderButtons(context, order),
      errors: context.errors,
      signal,
    }),
  );
}

function subtitle(job, isParentKept = true) {
  const stats = job.status === "succeeded" && job.result.stats;
  const seconds = stats && number(Math.max(0.1, Math.round(stats.solve_seconds * 10) / 10));
  return [
    `${kindName(job)} of ${createdAt(job)}`,
    stats &&
    ` · ${job.result.stop_reason === "stopped" ? "stopped after" : "searched for"} ${seconds} s`,
    job.parent && isParentKept &&
    [
      " · ",
      h("a", { href: jobAddress(job.parent) }, job.kind === "plan" ? "Previous plan" : "Its plan"),
    ],
  ];
}

function withoutResult(job, request, signal) {
  const errors = h("div");
  const again = guarded(errors, async () => openJob(await submit("jobs", request, signal)));
  return h(
    "section.card.empty",
    h("h2", job.status === "failed" ? "This job failed" : "This job was canceled"),
    job.error
      ? notice(
        "danger",
        job.error.message,
        h("p.hint", `For whoever runs the service: ${job.error.code}, job ${job.id}`),
      )
      : h("p", "It was stopped before it had a plan."),
    errors,
    job.parent
      ? h("a.button.primary", { href: jobAddress(job.parent) }, "Back to the plan")
      : h("button.primary", { type: "button", onclick: again }, "Run it again"),
  );
}

async function getIfKept(path, signal) {
  try {
    return await get(path, signal);
  } catch (error) {
    if (error.status === 404) return null;
    throw error;
  }
}
