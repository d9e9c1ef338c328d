// Changes to when machines, tools and crews can work: a breakdown, its repair, an extra shift.

import { allLanes, lanesWithShifts, readSpans, stoppages } from "../plan/calendar.js";
import { fill, h } from "../ui/dom.js";
import { checkbox, field, select } from "../ui/fields.js";
import { someOf } from "../ui/words.js";
import { instantField } from "./inputs.js";
import { changeDialog } from "./preview.js";
import { situationFields } from "./situation.js";

export function markBreakdown(desk) {
  const { plan } = desk;
  const situation = situationFields(plan);
  const choices = allLanes(plan).map((lane) => [lane.name, [lane]]);
  if (plan.lanes.length > 1) choices.splice(plan.lanes.length, 0, ["All machines", plan.lanes]);
  const what = select(choices.map(([name], index) => [index, name]));
  const start = instantField(plan, "Down from (optional)", { hint: "If empty: the time now." });
  const from = () => start.value() ?? situation.now.value();
  const end = instantField(plan, "Back at", {
    required: true,
    hint: "Your best guess. Repair corrects it.",
    check: (instant) => instant <= from() && "That is not after it went down.",
  });
  changeDialog(desk, {
    title: "Report a breakdown",
    form: h(
      "div.stack",
      { oninput: end.validate },
      choices.length > 1 && field("What is down", what),
      h("div.fields", start.element, end.element),
      situation.element,
    ),
    change(latest) {
      const [name, lanes] = choices[what.value];
      const span = { start: plan.clock.write(from()), end: end.written() };
      return {
        ...situation.read(latest),
        ...lanes[0].holds
          ? editedCalendars(latest, lanes, "downtime", (spans) => [...spans, span])
          : { downtime: lanes.map(({ id }) => ({ ...span, machine: id })) },
        note: `${name} down until ${plan.clock.instant(end.value())}`,
      };
    },
  });
}

export function markRepair(desk) {
  const { plan } = desk;
  const { clock } = plan;
  const situation = situationFields(plan);
  const all = stoppages(plan);
  const which = select(
    all.map((
      { lane, start, end },
      index,
    ) => [index, `${lane.name}: ${clock.instant(start)} to ${clock.instant(end)}`]),
  );
  const back = instantField(plan, "Back at (optional)", {
    hint: "If empty: the time now. Downtime that had not begun by then is called off.",
  });
  changeDialog(desk, {
    title: "Report a repair",
    form: [field("Downtime", which), back.element, situation.element],
    change(latest) {
      const { lane, start } = all[which.value];
      const end = back.value() ?? situation.now.value();
      const corrected = (span) => {
        if (readSpans(clock, [span])[0].start !== start) return [span];
        if (end > start) return [{ start: span.start, end: clock.write(end) }];
        // An empty span says that it never was. Left out, it would only be over.
        return start < situation.now.value()
          ? [{ start: span.start, end: clock.write(start) }]
          : [];
      };
      return {
        ...situation.read(latest),
        ...editedCalendars(latest, [lane], "downtime", (spans) => spans.flatMap(corrected)),
        note: end > start
          ? `${lane.name} back at ${clock.instant(end)}`
          : `Downtime of ${lane.name} called off`,
      };
    },
  });
}

export function addShift(desk) {
  const { plan } = desk;
  const { clock } = plan;
  const lanes = lanesWithShifts(plan);
  const boxes = lanes.map(() => h("input", { type: "checkbox", checked: true }));
  const chosen = () => lanes.filter((_, index) => boxes[index].checked);
  const start = instantField(plan, "From", { required: true });
  const end = instantField(plan, "Until", {
    required: true,
    check: (instant) =>
      instant <= start.value() && "That is not after its start." ||
      instant <= plan.span.from && "That is over before the plan starts.",
  });
  const toggleAll = h("button.link", { type: "button" });

  function validate() {
    end.validate();
    boxes[0].setCustomValidity(chosen().length ? "" : "Choose at least one.");
    fill(toggleAll, chosen().length ? "Choose none" : "Choose all");
  }

  toggleAll.addEventListener("click", () => {
    const isOn = chosen().length === 0;
    for (const box of boxes) box.checked = isOn;
    validate();
  });
  validate();
  changeDialog(desk, {
    title: "Add an extra shift",
    form: h(
      "div.stack",
      { oninput: validate },
      h("div.fields", start.element, end.element),
      lanes.length > 1 && h(
        "fieldset",
        h("legend", "Who works it"),
        h("div.fields", lanes.map((lane, index) => checkbox(lane.name, boxes[index]))),
        toggleAll,
      ),
    ),
    change: (latest) => ({
      ...editedCalendars(
        latest,
        chosen(),
        "shifts",
        (spans) => [...spans, { start: start.written(), end: end.written() }],
      ),
      note: `Extra shift ${clock.instant(start.value())} to ${clock.instant(end.value())}` +
        (chosen().length < lanes.length
          ? ` on ${someOf(chosen().map(({ name }) => name), 3)}`
          : ""),
    }),
  });
}

/** A list in a change replaces the old one, so it is made from that of the `latest` plan. */
function editedCalendars(latest, lanes, list, edit) {
  const edited = (current, wanted) =>
    current.filter(({ id }) => wanted.some((lane) => lane.id === id))
      .map(({ id, calendar }) => ({ id, [list]: edit(calendar[list] ?? []) }));
  return {
    machines: edited(latest.lanes, lanes.filter((lane) => !lane.holds)),
    resources: edited(latest.resources, lanes.filter((lane) => lane.holds)),
  };
}
