// The step between files and a job: what was understood, what was not, and the button to plan.

import { ApiError, submit, upload } from "../service/api.js";
import { openJob } from "../service/jobs.js";
import { fill, h } from "../ui/dom.js";
import { field, select } from "../ui/fields.js";
import { icon } from "../ui/icons.js";
import { notice, shortList, waiting } from "../ui/notice.js";
import { guarded, problemNotice } from "../ui/problem.js";
import { count, timeSpan } from "../ui/words.js";
import { columnCards } from "./columns.js";
import { optionsCard } from "./options.js";
import { freshSettings, importForm, keepSettings, settingsFor } from "./settings.js";
import { inPageWords } from "./wording.js";

const TIME_LIMITS = [2, 10, 30, 60, 300];
const DEFAULT_TIME_LIMIT = 10;

/** Fills `place`. Returns the function that takes files: the first ones, and any added later. */
export function review(place, { chooseFiles, signal }) {
  let files = [];
  let settings = freshSettings();
  let isRemembered = false;
  let reading = null;
  let rereading = null;
  let latestRead = null;

  const chosen = h("div.row");
  const verdict = h("div.stack", { "aria-live": "polite" }, h("div.card", waiting("Reading…")));
  const tables = h("div.stack");
  const refusal = h("div");
  const name = h("input", { type: "text", maxlength: 200 });
  const limit = select([]);
  const plan = h("button.primary", { disabled: true }, "Make the plan");
  let isNamed = false;
  let isLimitChosen = false;
  name.addEventListener("input", () => isNamed = true);
  limit.addEventListener("change", () => isLimitChosen = true);

  const onsubmit = guarded(refusal, async () => {
    // Leaving a field to press the button starts a new reading, and that is the one meant.
    await latestRead;
    if (!reading.request) return;
    const options = { ...reading.request.options, time_limit_seconds: Number(limit.value) };
    openJob(
      await submit(
        "jobs",
        { ...reading.request, name: name.value.trim() || null, options },
        signal,
      ),
    );
  });
  const launch = h(
    "form.card.padded.row.launch",
    { onsubmit, hidden: true },
    field("Name of the plan", name),
    field("Search for at most", limit),
    plan,
  );
  fill(
    place,
    h(
      "div.narrow.stack",
      h("div.spread", h("h1", "Check the orders"), chosen),
      verdict,
      launch,
      refusal,
      tables,
    ),
  );

  async function fetchReading() {
    try {
      return await upload(
        "imports",
        importForm(files, settings),
        AbortSignal.any([signal, rereading.signal]),
      );
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      return { ...error.problem, failure: error };
    }
  }

  async function read() {
    rereading?.abort();
    rereading = new AbortController();
    const isFirst = !reading?.tables?.length;
    tables.ariaBusy = "true";
    try {
      reading = await fetchReading();
      const remembered = isFirst && settingsFor(reading);
      if (remembered) {
        [settings, isRemembered] = [remembered, true];
        reading = await fetchReading();
      }
    } catch (error) {
      if (error.name === "AbortError") return;
      throw error;
    }
    tables.ariaBusy = null;
    show();
  }

  function reread() {
    latestRead = read();
  }

  function correct() {
    keepSettings(reading, settings);
    reread();
  }

  function map(table, column, meaning) {
    // Columns are remembered by header, which survives reordering, unless that is not their own.
    const keyOf = ({ header, column: letters }) =>
      header && table.columns.filter((other) => other.header === header).length === 1
        ? header
        : `column ${letters}`;
    // A field comes from one column, so the column that had it gives it up.
    for (const other of table.columns) {
      if (meaning !== null && meaning !== "meta" && other.field === meaning) {
        settings.mapping[keyOf(other)] = null;
      }
    }
    settings.mapping[keyOf(column)] = meaning;
    correct();
  }

  function forget() {
    [settings, isRemembered] = [freshSettings(), false];
    correct();
  }

  function show() {
    const { request } = reading;
    // A whole request only warns that it has no use for the zone, which goes with every file.
    const warnings = ["json", "cesaret"].includes(reading.format) ? [] : reading.warnings ?? [];
    const focused = document.activeElement.name;
    const remove = (file) => () => {
      files = files.filter((other) => other !== file);
      reread();
    };
    fill(
      chosen,
      files.map((file) =>
        files.length === 1 ? h("span.hint", file.name) : h(
          "button.small",
          { type: "button", "aria-label": `Remove ${file.name}`, onclick: remove(file) },
          file.name,
          icon("close"),
        )
      ),
      h(
        "button.small",
        { type: "button", onclick: chooseFiles },
        icon("plus"),
        "Add or replace a file",
      ),
    );
    fill(
      verdict,
      request ? understood(request) : reading.errors?.length ? faults(reading) : [
        problemNotice(reading.failure),
        h("div", h("button", { type: "button", onclick: reread }, "Try again")),
      ],
      warnings.length > 0 &&
        notice(
          "warning",
          "Worth a look",
          shortList(warnings.map((text) => inPageWords(text, reading.fields))),
        ),
      isRemembered &&
        h(
          "p.hint",
          "Your earlier corrections for these columns were applied. ",
          h("button.link", { type: "button", onclick: forget }, "Forget them"),
        ),
    );
    const hasOptions = reading.tables?.length > 0 || reading.errors?.some((error) => error.option);
    fill(
      tables,
      hasOptions && optionsCard(reading, settings, correct),
      columnCards(reading, map),
    );
    if (focused) tables.querySelector(`[name="${CSS.escape(focused)}"]`)?.focus();

    launch.hidden = false;
    plan.disabled = !request;
    const ordersFile = reading.tables?.find((table) => table.role === "orders")?.file;
    if (!isNamed) name.value = request?.name ?? (ordersFile ?? files[0].name).replace(/\.\w+$/, "");
    if (isLimitChosen) return;
    const seconds = request?.options?.time_limit_seconds ?? DEFAULT_TIME_LIMIT;
    const offered = [...new Set([...TIME_LIMITS, seconds])].toSorted((a, b) => a - b);
    fill(
      limit,
      offered.map((value) =>
        h(
          "option",
          { value, selected: value === seconds },
          value < 60 ? `${value} s` : timeSpan(value),
        )
      ),
    );
  }

  return (added) => {
    // A file of the same name is the corrected one.
    files = [...files.filter((file) => !added.some((other) => other.name === file.name)), ...added];
    reread();
  };
}

function understood({ orders, machines, setups }) {
  const promised = orders.filter((order) => order.required).length;
  return notice(
    "good",
    `${count(orders.length, "order")} on ${count(machines?.length || 1, "machine")}, ready to plan`,
    [
      promised > 0 && `${promised} already promised.`,
      setups ? "Changeover times are included." : "No changeover times were given.",
    ].filter(Boolean).join(" "),
  );
}

function faults({ errors, fields, error_count: total = errors.length }) {
  const line = (
    { path, message },
  ) => [path && h("strong", `${path}: `), inPageWords(message, fields)];
  return notice(
    "danger",
    `${count(total, "thing")} to settle before planning`,
    shortList(errors.map(line), 8),
    total > errors.length && h("p.hint", `These are the first ${errors.length}.`),
  );
}
