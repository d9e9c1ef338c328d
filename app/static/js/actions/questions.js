// The dialogs that ask about a plan and leave it as it is.

import { ApiError, submit } from "../service/api.js";
import { follow, jobPath } from "../service/jobs.js";
import { openDialog } from "../ui/dialog.js";
import { fill, h } from "../ui/dom.js";
import { waiting } from "../ui/notice.js";
import { guarded, problemNotice } from "../ui/problem.js";
import { explanationAnswer, quoteAnswer } from "./answers.js";
import { newOrderFields } from "./new-order.js";

/** What taking a rejected order would cost, with the button that takes it. */
export async function explain(context, order, title) {
  const answer = h(
    "div",
    { "aria-live": "polite" },
    waiting("Trying the plan with this order in it…"),
  );
  const { signal } = openDialog(title, answer);
  try {
    fill(
      answer,
      explanationAnswer(context, await ask(context, "/explanations", { order: order.id }, signal)),
    );
  } catch (error) {
    if (!signal.aborted) fill(answer, problemNotice(error));
  }
}

export function getQuote(context) {
  const { clock, span } = context.plan;
  const fields = newOrderFields(context.plan);
  const errors = h("div");
  const answer = h("div.stack", { "aria-live": "polite", tabindex: -1 });
  const onsubmit = guarded(errors, async () => {
    fill(answer, waiting("Looking for room…"));
    try {
      const result = await ask(context, "/quotes", fields.read(), signal);
      fill(
        answer,
        quoteAnswer(context, result),
        h("div", h("button", { type: "button", onclick: edit }, "Change the order")),
      );
      form.hidden = true;
      answer.focus();
    } catch (error) {
      fill(answer);
      throw error;
    }
  });
  const form = h(
    "form.stack",
    { onsubmit },
    fields.element,
    h(
      "p.hint",
      `Counts from ${clock.instant(span.from)}. If work has moved on since, use Progress first.`,
    ),
    errors,
    h("div.buttons", h("button.primary", "Get the quote")),
  );
  const { signal } = openDialog("Quote a new order", form, answer);

  function edit() {
    fill(answer);
    form.hidden = false;
    form.elements[0].focus();
  }
}

async function ask({ job }, route, question, signal) {
  let latest = await submit(jobPath(job.id, route), question, signal);
  for await (const state of follow(latest, signal)) latest = state;
  if (latest.status === "succeeded") return latest.result;
  throw new ApiError(200, {
    title: "There is no answer",
    detail: latest.error?.message ?? "The job was canceled.",
  });
}
