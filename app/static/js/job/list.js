import { erase, get, pause } from "../service/api.js";
import { hasEnded, jobAddress, jobPath } from "../service/jobs.js";
import { formDialog } from "../ui/dialog.js";
import { fill, h } from "../ui/dom.js";
import { waiting } from "../ui/notice.js";
import { guarded } from "../ui/problem.js";
import { createdAt, jobTitle, kindName, statusBadge } from "./labels.js";

const REFRESH_MILLISECONDS = 2000;

export async function showJobList(main, signal) {
  document.title = "Jobs · Sparrow";
  const card = h("div.card.flush", waiting("Loading…"));
  const errors = h("div");
  fill(
    main,
    h(
      "div.narrow.stack",
      h("div.spread", h("h1", "Jobs"), h("a.button.primary", { href: "#/" }, "New plan")),
      errors,
      card,
    ),
  );

  // The cursor of each page up to the one shown.
  const cursors = [null];
  let shown = null;

  async function refresh() {
    const cursor = cursors.at(-1);
    const page = await get(cursor ? `jobs?cursor=${encodeURIComponent(cursor)}` : "jobs", signal);
    const outline = JSON.stringify([cursor, page.jobs.map((job) => [job.id, job.status])]);
    // Drawing an unchanged list again would only take the keyboard's place away.
    if (cursor !== cursors.at(-1) || outline === shown) return;
    shown = outline;
    const focused = document.activeElement.dataset.place;
    fill(
      card,
      page.jobs.length || cursor ? [table(page.jobs), pager(page.next_cursor)] : nothingYet(),
    );
    if (focused) card.querySelector(`[data-place="${CSS.escape(focused)}"]`)?.focus();
  }

  function table(jobs) {
    const row = (job) =>
      h(
        "tr",
        h("td", h("a", { href: jobAddress(job.id), "data-place": job.id }, jobTitle(job))),
        h("td", kindName(job)),
        h("td", statusBadge(job)),
        h("td.unbroken", createdAt(job)),
        h(
          "td.numeric",
          h("button.small", {
            type: "button",
            "data-place": `erase ${job.id}`,
            onclick: () => confirmErasing(job),
          }, "Erase"),
        ),
      );
    const titles = ["Name", "Kind", "Status", "Submitted", h("span.unseen", "Actions")];
    return h(
      "div.scroller",
      h(
        "table",
        h("thead", h("tr", titles.map((title) => h("th", { scope: "col" }, title)))),
        h("tbody", jobs.map(row)),
      ),
    );
  }

  function pager(next) {
    const button = (label, isPossible, turn) =>
      h("button.small", {
        type: "button",
        disabled: !isPossible,
        "data-place": label,
        onclick: guarded(errors, () => {
          turn();
          return refresh();
        }),
      }, label);
    return (next || cursors.length > 1) &&
      h(
        "div.pager",
        button("Newer", cursors.length > 1, () => cursors.pop()),
        button("Older", next, () => cursors.push(next)),
      );
  }

  function confirmErasing(job) {
    formDialog({
      title: "Erase this job?",
      body: h(
        "p",
        `${jobTitle(job)} (${kindName(job).toLowerCase()} of ${createdAt(job)}) will be ${
          hasEnded(job) ? "" : "stopped and "
        }erased for good. Later plans made from it stay.`,
      ),
      confirm: "Erase",
      async submit() {
        await erase(jobPath(job.id));
        await refresh();
      },
    });
  }

  while (!signal.aborted) {
    if (!document.hidden || shown === null) await refresh();
    await pause(REFRESH_MILLISECONDS);
  }
}

function nothingYet() {
  return h(
    "div.empty",
    h("h2", "No jobs yet"),
    h(
      "p",
      "Every plan, quote and explanation is kept here, with an address that you can bookmark.",
    ),
  );
}
