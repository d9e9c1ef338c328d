// How each column of a table was read, with the means to correct it.

import { h } from "../ui/dom.js";
import { select } from "../ui/fields.js";
import { badge } from "../ui/notice.js";
import { count, fieldName } from "../ui/words.js";
import { inPageWords } from "./wording.js";

const ROLES = {
  orders: "Orders",
  setups: "Changeovers",
  shifts: "Shifts",
  details: "More about the orders",
  ignored: "Not used",
};

export function columnsCard(table, reading, onMap) {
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
  const samples = (values) => values.filter((value) => value !== null).map(asText).join("  ·  ");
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
      h("td", samples(column.samples)),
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
          [samples(column.values), h("p.hint", inPageWords(column.read_as, reading.fields))],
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

function asText(value) {
  return typeof value === "object" ? JSON.stringify(value) : String(value);
}
