// Every change goes this way: it is worked out beside the plan, shown, and then applied or dropped.
// A desk is `{job, plan, signal}`, and for a named plan also `name` and `refresh`.

import { consequences, sideBySide } from "../plan/comparison.js";
import { explorer } from "../plan/explorer.js";
import { warningsNotice } from "../plan/notices.js";
import { ApiError, erase, post, submit } from "../service/api.js";
import { follow, jobPath, openJob, planOf } from "../service/jobs.js";
import { planAddress, planPath } from "../service/plans.js";
import { keepScenario } from "../service/scenarios.js";
import { openDialog } from "../ui/dialog.js";
import { fill, h } from "../ui/dom.js";
import { field } from "../ui/fields.js";
import { notice, waiting } from "../ui/notice.js";
import { attempt, guarded } from "../ui/problem.js";

// A replan starts from a good plan, and somebody is waiting for it.
const USUAL_SECONDS = 3;
const LONGER_SECONDS = 30;
const NOTE_LENGTH = 200;

/**
 * `change(plan)` gives the change, with a `note` that describes it. It is asked again if the plan
 * moves on meanwhile. With a `form`, that comes first. `send` wraps the usual sending. If the
 * change is a move in the sequence, `move()` gives that, for a scenario to be worked out again.
 */
export function changeDialog(
  desk,
  { title, form, isWide = false, change, move, send = sendChange },
) {
  const errors = h("div");
  const outcome = h("div.stack", {
    tabindex: -1,
    role: "region",
    "aria-label": "What it would do",
  });
  const editor = h(
    "form.stack",
    { hidden: !form, onsubmit: guarded(errors, () => workOut(USUAL_SECONDS)) },
    form,
    form && errors,
    h(
      "div.buttons",
      h("button", { type: "button", onclick: () => dialog.close() }, "Cancel"),
      h("button.primary", "Preview"),
    ),
  );
  const dialog = openDialog(title, editor, outcome, !form && errors);
  const { signal } = dialog;
  dialog.element.classList.toggle("wide", isWide);
  let trial = null;
  // The trial's change, and the plan that it was made for.
  let fields, basis;
  let ownNote = "";
  signal.addEventListener("abort", discard);
  if (!form) editor.requestSubmit();
  return dialog;

  function discard() {
    // One that cannot be erased now only stays in the list of scenarios until it expires.
    if (trial) erase(jobPath(trial.id)).catch(() => {});
    trial = null;
  }

  function edit() {
    discard();
    fill(outcome);
    editor.hidden = !form;
    dialog.element.classList.toggle("wide", isWide);
    editor.elements[0].focus();
  }

  async function workOut(seconds, remark = null) {
    discard();
    const { job: base, plan: old } = desk;
    try {
      if (editor.hidden) fill(outcome, waiting("Working out what it would do…"));
      // Not cut off by closing the dialog, which would leave a job that nobody knows of.
      [fields, basis] = [await change(old), old];
      trial = await send(desk, {
        options: { time_limit_seconds: seconds },
        ...fields,
        note: ownNote || fields.note,
      });
      if (signal.aborted) return discard();
      if (trial.parent !== base.id) {
        await desk.refresh();
        return await workOut(seconds, remark);
      }
      const job = await finished(trial);
      show(old, job, await planOf(job, base, signal), remark);
    } catch (error) {
      if (!signal.aborted) edit();
      throw error;
    }
  }

  async function finished(job) {
    const stop = guarded(errors, () => post(jobPath(job.id, "/stop?wait=0")));
    const stopButton = h(
      "button",
      { type: "button", hidden: true, onclick: stop },
      "Good enough, stop",
    );
    editor.hidden = true;
    fill(outcome, waiting("Working out what it would do…"), h("div.buttons", stopButton));
    outcome.focus();
    let latest;
    for await (latest of follow(job, signal)) stopButton.hidden = !latest.result;
    if (latest.status === "succeeded") return latest;
    throw new ApiError(200, { title: "It could not be worked out", detail: latest.error?.message });
  }

  function show(old, job, plan, remark) {
    const refusal = h("div");
    const note = h("input", {
      type: "text",
      value: job.note,
      maxlength: NOTE_LENGTH,
      oninput: () => ownNote = note.value.trim(),
    });
    const button = (selector, label, action) =>
      h(selector, { type: "button", onclick: guarded(refusal, action) }, label);
    const again = (...values) => attempt(errors, () => workOut(...values));
    const chart = h("div");
    const ontoggle = () =>
      chart.firstChild ?? fill(chart, explorer(plan, { signal, showsDifferences: true }).element);

    function keep(go) {
      trial = null;
      dialog.close();
      return go();
    }

    async function keepAsScenario() {
      // A job's note is fixed, so one of another name has to be worked out anew.
      if (ownNote && ownNote !== job.note) await again(USUAL_SECONDS);
      if (!trial) return;
      keepScenario(trial.id, {
        title,
        change: { ...fields, note: trial.note },
        calendars: {
          machines: calendarsOf(basis.lanes, fields.machines),
          resources: calendarsOf(basis.resources, fields.resources),
        },
        move: move?.(),
      });
      const address = planAddress(desk.name, `/scenarios?show=${trial.id}`);
      keep(() => location.hash = address);
    }

    async function apply() {
      if (!desk.name) return keep(() => openJob(job));
      // From here on the job may be a version, and closing the dialog must not erase it.
      trial = null;
      desk.ownJob = job.id;
      try {
        await post(planPath(desk.name, "/adopt"), {
          job: job.id,
          note: note.value.trim() || undefined,
        });
      } catch (error) {
        if (error.status !== 409) throw error;
        await desk.refresh();
        if (desk.job.id !== job.id) {
          trial = job;
          return again(
            USUAL_SECONDS,
            notice(
              "warning",
              "The plan changed while you were looking",
              "Nothing was applied. This is your change on top of the new version.",
            ),
          );
        }
      }
      await desk.refresh();
      dialog.close();
    }

    const isNew = (warning) => !old.result.warnings.includes(warning);
    dialog.element.classList.add("wide");
    fill(
      outcome,
      remark,
      consequences(old, plan),
      warningsNotice(plan, plan.result.warnings.filter(isNew)),
      sideBySide([{ title: "As it is", plan: old }, { title: "With the change", plan }]),
      plan.bars.length > 0 &&
        h("details", { ontoggle }, h("summary", "Show it on the chart"), chart),
      desk.name && field("Note for the history", note),
      refusal,
      h(
        "div.buttons",
        form && button("button", "Change it", edit),
        job.result.stop_reason === "time_limit" &&
          button("button", "Search longer", () => again(LONGER_SECONDS)),
        desk.name &&
          button("button", "Keep as a scenario", keepAsScenario),
        button("button", "Drop", dialog.close),
        button("button.primary", "Apply", apply),
      ),
    );
    outcome.focus({ preventScroll: true });
    dialog.element.scrollTo(0, 0);
  }
}

function calendarsOf(lanes, updates = []) {
  const edited = lanes.filter((lane) => updates.some(({ id }) => id === lane.id));
  return Object.fromEntries(edited.map(({ id, calendar }) => [id, calendar]));
}

/** A change with `orders` is the ERP's whole list. */
export function sendChange({ name, job }, { note, ...change }) {
  const body = {
    // A planner would rather run staged work late than have it dropped.
    frozen_may_slip: true,
    ...change,
    note: [...note].slice(0, NOTE_LENGTH).join(""),
  };
  if (change.orders) return submit(planPath(name, "/orders?preview=true"), body, undefined, "PUT");
  return submit(name ? planPath(name, "/changes?preview=true") : jobPath(job.id, "/replan"), body);
}
