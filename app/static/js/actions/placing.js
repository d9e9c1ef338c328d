// The planner's own say in where work runs: moving it in the sequence, and pinning it.

import {
  changesNothing,
  isMovable,
  mayRunOn,
  moveNear,
  moveText,
  moveTo,
  othersOn,
} from "../gantt/moves.js";
import { closedBetween } from "../plan/calendar.js";
import { openDialog } from "../ui/dialog.js";
import { fill, h } from "../ui/dom.js";
import { field, select } from "../ui/fields.js";
import { notice } from "../ui/notice.js";
import { instantField, laneSelect } from "./inputs.js";
import { changeDialog } from "./preview.js";

const nameOf = (bar) => bar && { order: bar.order.id, operation: bar.operation };
const isSame = (bar, name) => bar.order.id === name.order && bar.operation === name.operation;

/** Shows what a move that was made on the chart would do. */
export function previewMove(desk, move) {
  const title = moveText(desk.plan, move);
  if (move.fault) {
    const allowed = Object.keys(move.bar.step.machines).join(", ");
    return openDialog(title, notice("danger", move.fault, `It can run on: ${allowed}.`));
  }
  changeDialog(desk, { title, ...moving(desk.plan, () => move) });
}

/** The same by a form, for a phone or a place far away. */
export function moveByForm(desk, bar) {
  const { plan } = desk;
  const machine = laneSelect(allowedLanes(plan, bar), bar.machine);
  const place = select([]);
  const laneIndex = () => plan.lanes.findIndex(({ id }) => id === machine.value);
  const move = () => moveTo(plan, bar, laneIndex(), Number(place.value));
  const validate = () =>
    place.setCustomValidity(changesNothing(plan, move()) ? "It is there already." : "");

  function listPlaces() {
    const others = othersOn(plan, bar, laneIndex());
    const { position } = moveNear(plan, bar, laneIndex(), bar.start);
    const option = (next, value) =>
      h("option", { value, selected: value === position }, next ? `Before ${next.name}` : "Last");
    fill(place, [...others, null].map(option).slice(moveTo(plan, bar, laneIndex(), 0).position));
    validate();
  }

  machine.addEventListener("change", listPlaces);
  place.addEventListener("change", validate);
  listPlaces();
  changeDialog(desk, {
    title: `Move ${bar.name}`,
    form: h(
      "div.fields",
      plan.lanes.length > 1 && field("Machine", machine),
      field("Place", place),
    ),
    ...moving(plan, move),
  });
}

/** The `change` and the `move` of a dialog, for one that `chosen()` makes on `plan`. */
function moving(plan, chosen) {
  const move = () => {
    const { bar, next, laneIndex } = chosen();
    return { moved: nameOf(bar), next: nameOf(next), target: plan.lanes[laneIndex].id };
  };
  const change = (latest) => ({
    sequences: resequenced(move(), latest),
    note: moveText(plan, chosen()),
  });
  return { move, change };
}

/** The sequences of the `latest` plan, with a move that may have been made on an earlier one. */
export function resequenced({ moved, next, target }, latest) {
  const gone = new Error(
    "The plan has changed at that place in the meantime. Please move it again.",
  );
  const bar = latest.bars.find((other) => isSame(other, moved));
  if (!bar) throw gone;
  const isFreed = (other) =>
    other === bar || !other.order.asked.earliness_weight &&
      (other.order.id === bar.order.id || other.machine === bar.machine && other.start > bar.start);
  // Where work waits for other work, for tools or for its due date, the rest keeps its times.
  const keepsTimes = latest.resources.length > 0 ||
    latest.request.orders.some((order) =>
      order.operations || order.after || order.earliness_weight
    );
  const entry = (each) => ({
    order: each.order.id,
    operation: each.operation ?? undefined,
    ...keepsTimes && isMovable(each) && !isFreed(each) &&
      {
        not_before: each.row.start,
        setup_start: each.setups.length ? each.row.setup_start : undefined,
      },
  });
  const sequences = latest.lanes.map(({ id, bars }) => {
    const others = bars.filter((other) => other !== bar);
    if (id !== target) return [id, others.map(entry)];
    const position = next ? others.findIndex((other) => isSame(other, next)) : others.length;
    if (position < 0) throw gone;
    return [id, others.toSpliced(position, 0, bar).map(entry)];
  });
  return Object.fromEntries(sequences);
}

function allowedLanes(plan, bar) {
  return plan.lanes.filter(({ id }) => mayRunOn(bar.step, id));
}

export function pin(desk, bar) {
  const { plan } = desk;
  const { clock, span } = plan;
  const machine = laneSelect(allowedLanes(plan, bar), bar.machine);

  function check(instant) {
    if (instant < span.from) {
      return `That lies in the past: the plan stands at ${clock.instant(span.from)}.`;
    }
    if (instant < (bar.order.release ?? -Infinity)) {
      return `It cannot start before ${clock.instant(bar.order.release)}.`;
    }
    const needed = [
      plan.lanes.find(({ id }) => id === machine.value),
      ...plan.resources.filter(({ id }) => bar.row.needs?.[id]),
    ];
    const isClosed = ({ calendar }) =>
      closedBetween(clock, calendar, instant, instant + clock.unitSize)[0]?.start === instant;
    const closed = needed.find(isClosed);
    return closed && `${closed.name} is closed then.`;
  }

  const start = instantField(plan, "Start", { value: bar.start, required: true, check });
  machine.addEventListener("change", start.validate);
  changeDialog(desk, {
    title: `Pin ${bar.name}`,
    form: [
      h("p", "Processing will start exactly then, and other work will be planned around it."),
      h("div.fields", start.element, plan.lanes.length > 1 && field("Machine", machine)),
    ],
    change: () => ({
      update: [
        {
          id: bar.order.id,
          operation: bar.operation ?? undefined,
          pinned: {
            start: start.written(),
            machine: machine.value,
          },
        },
      ],
      note: `${bar.name} pinned to ${clock.instant(start.value())}`,
    }),
  });
}

/** Frees a pinned or frozen order, also one that is not in the plan. */
export function unpin(desk, order, verb) {
  changeDialog(desk, {
    title: `${verb} ${order.id}`,
    change: () => ({
      update: [{ id: order.id, pinned: null }],
      note: `${order.id} may move again`,
    }),
  });
}
