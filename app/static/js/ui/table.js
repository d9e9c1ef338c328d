import { fill, h } from "./dom.js";
import { compareText, number } from "./words.js";

const PAGE_SIZE = 50;

/**
 * A sortable table, shown a page at a time so that thousands of rows stay quick.
 * A column is `{title, cell(row), sortBy?(row), numeric?}`.
 */
export function sortableTable({ label, columns, sortedBy = null }) {
  let rows = [];
  let whenEmpty = "";
  let page = 0;
  let sorting = { column: columns.find((column) => column.title === sortedBy), direction: 1 };

  const headers = columns.map((column) =>
    h(
      column.numeric ? "th.numeric" : "th",
      { scope: "col" },
      column.sortBy
        ? h("button.sort", { type: "button", onclick: () => sortBy(column) }, column.title)
        : column.title,
    )
  );
  const body = h("tbody");
  const position = h("span");
  const previous = h("button.small", { type: "button", onclick: () => turn(-1) }, "Previous");
  const next = h("button.small", { type: "button", onclick: () => turn(1) }, "Next");
  const pager = h("div.pager", position, previous, next);
  const table = h("table", { "aria-label": label }, h("thead", h("tr", headers)), body);

  function sortBy(column) {
    sorting = { column, direction: sorting.column === column ? -sorting.direction : 1 };
    page = 0;
    draw();
  }

  function turn(pages) {
    page += pages;
    draw();
    // A button that has just been disabled would drop the keyboard's place.
    if (pages > 0 && next.disabled) previous.focus();
    if (pages < 0 && previous.disabled) next.focus();
  }

  function draw() {
    columns.forEach((column, index) => {
      if (column !== sorting.column) headers[index].removeAttribute("aria-sort");
      else headers[index].ariaSort = sorting.direction > 0 ? "ascending" : "descending";
    });
    const first = page * PAGE_SIZE;
    const shown = sorted(rows, sorting).slice(first, first + PAGE_SIZE);
    const line = (row) =>
      h("tr", columns.map((column) => h(column.numeric ? "td.numeric" : "td", column.cell(row))));
    fill(
      body,
      shown.length
        ? shown.map(line)
        : h("tr", h("td.nothing", { colspan: columns.length }, whenEmpty)),
    );
    pager.hidden = rows.length <= PAGE_SIZE;
    position.textContent = `${number(first + 1)}–${number(first + shown.length)} of ${
      number(rows.length)
    }`;
    previous.disabled = page === 0;
    next.disabled = first + PAGE_SIZE >= rows.length;
  }

  return {
    element: h("div", h("div.scroller", table), pager),
    show(newRows, messageWhenEmpty) {
      [rows, whenEmpty, page] = [newRows, messageWhenEmpty, 0];
      draw();
    },
  };
}

/** Rows without a value come last, whichever the direction. */
function sorted(rows, { column, direction }) {
  if (!column) return rows;
  return rows.toSorted((first, second) => {
    const [a, b] = [column.sortBy(first) ?? null, column.sortBy(second) ?? null];
    if (a === null || b === null) return (a === null) - (b === null);
    return direction * (typeof a === "string" ? compareText(a, b) : a - b);
  });
}
