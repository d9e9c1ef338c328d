// Brings a named plan in line with the ERP's list of open orders, or with a table of progress.

import { jobPath } from "../service/jobs.js";
import { filesCheck, newDraft } from "../start/check.js";
import { h } from "../ui/dom.js";
import { checkbox } from "../ui/fields.js";
import { filePicker, takeDroppedFiles } from "../ui/files.js";
import { someOf } from "../ui/words.js";
import { instantField, likelyNow } from "./inputs.js";
import { changeDialog, sendChange } from "./preview.js";

export function chooseList(desk) {
  filePicker((files) => syncList(desk, files)).click();
}

export function syncList(desk, files) {
  const { plan } = desk;
  const draft = newDraft();
  const closing = new AbortController();
  const now = instantField(plan, "Time now", {
    value: likelyNow(plan),
    required: true,
    check: (instant) => instant < plan.span.from && "The plan stands at a later time already.",
  });
  const confirm = h("input", { type: "checkbox" });
  const confirming = h(
    "div",
    { hidden: true },
    checkbox("Yes, most of the plan's orders are really gone", confirm),
  );
  const reading = h("details", h("summary", "How the files were read"));
  const check = filesCheck(draft, {
    path: jobPath(desk.job.id, "/imports"),
    standing: { unit: plan.clock.unit, profile: desk.profile },
    signal: closing.signal,
    onShown: ({ isUsable, hasDoubts }) => reading.open ||= !isUsable || hasDoubts,
    onEmpty: () => dialog.close(),
  });
  reading.append(check.tables);

  async function change(latest) {
    const { orders, progress } = await check.settled() ?? {};
    if (!progress) throw new Error("The files cannot be used yet. Settle what is named above.");
    return {
      orders: orders ?? undefined,
      confirm: orders ? confirm.checked : undefined,
      progress,
      now: now.value() > latest.span.from ? now.written() : undefined,
      note: `${orders ? "Synced with" : "Reports from"} ${
        someOf(draft.files.map(({ name }) => name), 2)
      }`,
    };
  }

  async function send(_, body) {
    try {
      return await sendChange(desk, body);
    } catch (error) {
      if (error.problem?.code !== "confirmation_needed") throw error;
      confirming.hidden = false;
      throw new Error(
        "This list would remove over half of the plan's orders. Is it the whole list?",
      );
    }
  }

  const dialog = changeDialog(desk, {
    title: "Sync with today's list",
    form: [
      h(
        "p",
        "Orders that are new come in, and those that the list lacks go. Reports, promises and pins stay.",
      ),
      check.files,
      check.outcome,
      reading,
      h("div.fields", now.element),
      confirming,
    ],
    isWide: true,
    change,
    send,
  });
  dialog.signal.addEventListener("abort", () => closing.abort());
  takeDroppedFiles(dialog.element, dialog.signal, check.add);
  check.add(files);
}
