// The scheduled, the rejected and the changed orders, as sortable lists.

import { swatch } from "../gantt/legend.js";
import { h } from "../ui/dom.js";
import { badge } from "../ui/notice.js";
import { sortableTable } from "../ui/table.js";
import { tabs } from "../ui/tabs.js";
import { money, number } from "../ui/words.js";
import { badges, noteText, orderLink, REASONS } from "./labels.js";

export function orderLists(plan, select, buttonsFor) {
  const changed = [...plan.orders.values()].filter((order) => order.change);
  const lists = [
    {
      title: "Scheduled",
      orders: plan.scheduled,
      columns: scheduledColumns(plan, select),
      sortedBy: "Start",
      whenEmpty: "No order is scheduled.",
    },
    {
      title: "Rejected",
      orders: plan.rejected,
      columns: rejectedColumns(plan, select, buttonsFor),
      whenEmpty: "No order is rejected.",
    },
    changed.length > 0 && {
      title: "Changed",
      orders: changed,
      columns: changedColumns(plan, changed, select),
      sortedBy: "Ends now",
    },
  ].filter(Boolean).map((list) => ({
    ...list,
    table: sortableTable({
      label: `${list.title} orders`,
      columns: list.columns.filter(Boolean),
      sortedBy: list.sortedBy,
    }),
  }));
  const { element, buttons, open } = tabs("Orders", lists.map(({ table }) => table.element));

  /** Shows only the orders in the set; null shows all. */
  function filter(matches) {
    const counts = lists.map(({ title, orders, table, whenEmpty }, index) => {
      const shown = matches ? orders.filter((order) => matches.has(order)) : orders;
      buttons[index].textContent = `${title} (${matches ? `${number(shown.length)} of ` : ""}${
        number(orders.length)
      })`;
      table.show(shown, orders.length ? "No order here matches the search." : whenEmpty);
      return shown.length;
    });
    const [scheduled, rejected] = counts.map(Boolean);
    if (scheduled !== rejected && (matches || rejected)) open(scheduled ? 0 : 1);
  }

  filter(null);
  return { element: h("section.card.flush", { "aria-label": "Orders" }, element), filter };
}

function identityColumns(plan, orders, select) {
  return [
    {
      title: "Order",
      sortBy: (order) => order.id,
      cell: (
        order,
      ) => [
        orderLink(plan, order.id, select),
        order.notes.length > 0 && h("p.hint.note", noteText(order)),
      ],
    },
    orders.some((order) => order.family) && {
      title: "Family",
      sortBy: (order) => order.family,
      cell: (order) => order.family && h("span.row", swatch(order.colour), order.family),
    },
  ];
}

const REVENUE = {
  title: "Revenue",
  numeric: true,
  sortBy: (order) => order.row.revenue,
  cell: (order) => money(order.row.revenue),
};

function scheduledColumns(plan, select) {
  const { clock, scheduled, lanes } = plan;
  const instant = (title, name, write = clock.instant) => ({
    title,
    numeric: !clock.dated,
    sortBy: (order) => order[name],
    cell: (order) => order[name] !== null && h("span.unbroken", write(order[name])),
  });
  const length = (title, of) =>
    scheduled.some(of) &&
    {
      title,
      numeric: true,
      sortBy: of,
      cell: (order) => of(order) > 0 && clock.duration(of(order)),
    };
  return [
    ...identityColumns(plan, scheduled, select),
    lanes.length > 1 &&
    {
      title: "Machine",
      sortBy: (order) => order.row.machine,
      cell: (order) => h("span.unbroken", order.row.machine),
    },
    length("Setup", (order) => order.row.setup_time * clock.unitSize),
    instant("Start", "start"),
    instant("End", "end"),
    scheduled.some((order) => order.due !== null) && instant("Due", "due", clock.limit),
    length("Late by", (order) => order.tardiness),
    REVENUE,
    scheduled.some((order) => badges(order).some(Boolean)) &&
    { title: "State", cell: (order) => h("span.row", badges(order)) },
  ];
}

function rejectedColumns(plan, select, buttonsFor) {
  return [
    ...identityColumns(plan, plan.rejected, select),
    REVENUE,
    {
      title: "Reason",
      sortBy: (order) => order.row.reason,
      cell: (order) =>
        h(
          "span.sentence",
          order.violations.length ? badges(order) : badge("plain", REASONS[order.row.reason]),
          " ",
          (order.violations[0] ?? order.row).message,
        ),
    },
    buttonsFor && { title: "Actions", cell: (order) => h("span.row.actions", buttonsFor(order)) },
  ];
}

function changedColumns(plan, changed, select) {
  const { clock, lanes } = plan;
  const end = (title, placeOf) => ({
    title,
    sortBy: (order) => placeOf(order)?.end,
    cell(order) {
      const place = placeOf(order);
      if (!place) return "–";
      const where = lanes.length > 1 ? ` on ${lanes[place.laneIndex].name}` : "";
      return h("span.unbroken", clock.instant(place.end) + where);
    },
  });
  const shift = (order) => order.isScheduled && order.before ? order.end - order.before.end : null;
  return [
    ...identityColumns(plan, changed, select),
    {
      title: "Change",
      sortBy: (order) => order.change,
      cell: (order) => h("span.row", badges(order)),
    },
    end("Ended before", (order) => order.before),
    end("Ends now", (order) => order.isScheduled ? order : null),
    {
      title: "Difference",
      numeric: true,
      sortBy: shift,
      cell: (order) =>
        Boolean(shift(order)) &&
        `${clock.duration(Math.abs(shift(order)))} ${shift(order) > 0 ? "later" : "earlier"}`,
    },
  ];
}
