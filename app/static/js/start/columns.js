// How each column of a table was read, with the means to correct it.

import { h } from "../ui/dom.js";
import { select } from "../ui/fields.js";
import { badge } from "../ui/notice.js";
import { count, fieldName, number } from "../ui/words.js";
import { inPageWords } from "./wording.js";

const ROLES = {
  orders: "Orders",
  details: "More about the orders",
  setups: "Changeovers",
  shifts: "Shifts",
  ignored: "Not used",
};
const DAY = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeZone: "UTC" });

/** A card for each table, the orders first. */
export function columnCards(reading, onMap) {
  const rank = (table) => Object.keys(ROLES).indexOf(table.role);
  return (reading.tables ?? []).toSorted((first, second) => rank(first) - rank(second))
    .map((table) => columnsCard(table, reading, onMap));
}

function columnsCard(table, reading, onMap) {
  const canCorrect = ["orders", "details"].includes(table.role);
  const skipped = table.skipped_rows.map(({ row, reason }) => `${row} (${reason})`);
  const heading = h(
    "div.spread.padded",
    h("h2", ROLES[table.role] ?? table.role),
    h(
      "p.hint",
      [table.file, table.sheet, count(table.rows, "row")].filter(Boolean).join(" · "),
      skipped.length > 0 &&
        ` · skipped: row ${skipped.slice(0, 5).join(", ")}${skipped.length > 5 ? " and more" : ""}`,
    ),
  );
  if (table.role === "ignored" || table.columns.length === 0) return h("section.card", heading);

  const choices = [["", "Ignore"], ...reading.fields.map(({ name }) => [name, fieldName(name)])];
  const isFaulty = (column) =>
    reading.errors?.some((error) =>
      error.file === table.file && error.sheet === table.sheet && error.column === column.column
    );
  const unit = reading.request?.time?.unit;
  // The request counts lateness in its own unit, which need not be the column's.
  const readAs = (column) =>
    inPageWords(column.read_as, reading.fields) +
    (column.field === "tardiness_weight" && unit ? `, shown per ${unit}` : "");
  const row = (column) =>
    h(
      isFaulty(column) ? "tr.faulty" : column.field ? "tr" : "tr.ignored",
      h(
        "td",
        h("span.hint", `${column.column} `),
        h("strong", column.header),
        " ",
        isFaulty(column) && badge("danger", "Has errors"),
      ),
      h("td", samples(column.samples, String)),
      h(
        "td",
        !canCorrect
          ? column.field && fieldName(column.field)
          : select(choices, column.field ?? "", {
            name: `column ${table.file} ${table.sheet} ${column.column}`,
            "aria-label": `Meaning of ${column.header}`,
            onchange: (event) => onMap(table, column, event.target.value || null),
          }),
      ),
      h(
        "td",
        column.field &&
          [samples(column.values, understood), h("p.hint", readAs(column))],
      ),
    );
  const titles = ["Column", "In the file", "Means", "Read as"].map((title) =>
    h("th", { scope: "col" }, title)
  );
  return h(
    "section.card.flush",
    heading,
    h(
      "div",
      h(
        "div.scroller",
        h("table.columns", h("thead", h("tr", titles)), h("tbody", table.columns.map(row))),
      ),
    ),
  );
}

function samples(values, write) {
  return h(
    "div.samples",
    values.filter((value) => value !== null).map((value) => h("span", write(value))),
  );
}

/** With its month named, a date shows whether it was read the right way round. */
function understood(value) {
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (typeof value === "number") return number(value);
  if (Array.isArray(value)) return value.map(understood).join(", ");
  if (typeof value === "object") return JSON.stringify(value);
  const [, day, time] = value.match(/^(\d{4}-\d\d-\d\d)(?:T(.+))?$/) ?? [];
  if (Number.isNaN(Date.parse(day))) return value;
  return [DAY.format(Date.parse(day)), time?.replace(/^(\d\d:\d\d):00/, "$1")].join(" ");
}
