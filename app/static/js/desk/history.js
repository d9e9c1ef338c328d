// A named plan's versions, and the way back to one.

import { outcome, outcomeChange } from "../job/labels.js";
import { consequences, sideBySide } from "../plan/comparison.js";
import { erase, get, post } from "../service/api.js";
import { comparedPlan, jobAddress, jobPath } from "../service/jobs.js";
import { livePlan, planAddress, planPath } from "../service/plans.js";
import { formDialog } from "../ui/dialog.js";
import { h, refill } from "../ui/dom.js";
import { field } from "../ui/fields.js";
import { badge, notice, waiting } from "../ui/notice.js";
import { guarded } from "../ui/problem.js";
import { sortableTable } from "../ui/table.js";
import { count, moment, number } from "../ui/words.js";
import { liveListing } from "./listing.js";

const COUNTED = {
  added: "added",
  dropped: "dropped",
  made_late: "made late",
  resequenced: "out of sequence",
  finished: "finished",
};

export async function showHistory(main, name, signal) {
  const { live, errors, mayChange, follow } = await liveListing(main, name, {
    title: "History",
    subtitle: "Every version, the newest first",
    list,
    signal,
  });
  const card = h("div.card.flush.cards", waiting("Loading…"));
  const memory = {};
  // The service gives a long history a part at a time.
  let parts = 1;
  const actions = ({ version, job, available }) =>
    version === live.version
      ? badge("good", "Live")
      : !available
      ? h("span.hint", "No longer kept")
      : h(
        "span.row",
        h("a", {
          href: `#/compare/${job}/${live.job.id}`,
          "aria-label": `Compare version ${version} with the live plan`,
        }, "Compare"),
        mayChange && h("button.small", {
          type: "button",
          "aria-label": `Go back to version ${version}`,
          onclick: guarded(errors, () => goBack(name, version, job, signal)),
        }, "Go back to it"),
      );
  const columns = [
    {
      title: "Version",
      cell: ({ version, job, available }) =>
        !available ? `Version ${version}` : h(
          "a.unbroken",
          { href: version === live.version ? planAddress(name) : jobAddress(job) },
          `Version ${version}`,
        ),
    },
    { title: "When", cell: (entry) => h("span.unbroken", moment(entry.created_at)) },
    { title: "Note", cell: (entry) => entry.note },
    { title: "Orders", cell: (entry) => counts(entry.changes) },
    { title: "Profit or lateness", numeric: true, cell: outcome },
    {
      title: "Gain or loss",
      numeric: true,
      cell: (entry) => outcomeChange(entry, entry.changes?.profit_change),
    },
    { title: "Actions", cell: actions },
  ];

  async function list() {
    const versions = [];
    let before = null;
    for (let part = 0; part < parts && (part === 0 || before); part++) {
      const found = await get(
        planPath(name, `/history${before ? `?before=${before}` : ""}`),
        signal,
      );
      versions.push(...found.versions.toReversed());
      before = found.before;
    }
    const table = sortableTable({ label: "History", columns, memory });
    table.show(versions);
    const onclick = guarded(errors, () => {
      parts++;
      return list();
    });
    refill(
      card,
      table.element,
      before &&
        h("div.pager", h("button.small", { type: "button", onclick }, "Load earlier versions")),
    );
  }

  await follow(
    card,
    mayChange &&
      h(
        "div",
        h("button.small", { type: "button", onclick: () => retire(name) }, "Retire this plan"),
      ),
  );
}

function counts(changes) {
  if (!changes) return "";
  return Object.entries(COUNTED).filter(([kind]) => changes[kind]?.length)
    .map(([kind, label]) => `${number(changes[kind].length)} ${label}`).join(", ");
}

/** Shows what making an old version the live one would do, and does it on request. */
export async function goBack(name, version, jobId, signal) {
  const live = livePlan(name, signal, () => {});
  const [job] = await Promise.all([get(jobPath(jobId), signal), live.refresh()]);
  const plan = await comparedPlan(live.job, job, signal);
  const note = h("input", { type: "text", value: `Back to version ${version}`, maxlength: 200 });
  formDialog({
    title: `Go back to version ${version}?`,
    body: [
      notice(
        "warning",
        `This undoes ${
          count(live.version - version, "later version")
        }, with any reports from the floor`,
        "They stay in the history.",
      ),
      consequences(live.plan, plan),
      sideBySide([{ title: "As it is", plan: live.plan }, { title: `Version ${version}`, plan }]),
      field("Note for the history", note),
    ],
    confirm: "Go back",
    async submit() {
      await post(planPath(name, "/restore"), { version, note: note.value.trim() || undefined }, {
        "If-Match": live.etag,
      });
      location.hash = planAddress(name);
    },
  });
}

function retire(name) {
  formDialog({
    title: `Retire ${name}?`,
    body: h(
      "p",
      "Its name and history are forgotten, and floor lists and programs can no longer follow it. Its versions stay under Jobs until they expire.",
    ),
    confirm: "Retire",
    async submit() {
      await erase(planPath(name));
      location.hash = "#/";
    },
  });
}
