// The dialogs that end in a replan.

import { formDialog } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { checkbox, field } from "../ui/fields.js";
import { instantIn, instantInput, machineSelect } from "./inputs.js";
import { newOrderFields } from "./new-order.js";
import { replan } from "./replan.js";
import { situationFields } from "./situation.js";

export function addRushOrder(context) {
  const fields = newOrderFields(context.plan);
  const situation = situationFields(context.plan);
  const promised = h("input", { type: "checkbox", checked: true });
  formDialog({
    title: "Add a rush order",
    body: [
      fields.element,
      checkbox("Take it even if it does not pay", promised),
      situation.element,
      h(
        "p.hint",
        "Accepted orders stay promised. To see what could give way instead, get a quote.",
      ),
    ],
    confirm: "Replan",
    submit() {
      const { order, setups } = fields.read();
      return replan(context, {
        ...situation.read(),
        add: [order],
        setups,
        accept: promised.checked ? [order.id] : [],
      });
    },
  });
}

export function markBreakdown(context) {
  const { plan } = context;
  const situation = situationFields(plan);
  const machine = machineSelect(plan, plan.lanes[0].id, "All machines");
  const start = instantInput(plan);
  const end = instantInput(plan, null, { required: true });
  formDialog({
    title: "Mark a breakdown",
    body: [
      plan.lanes.length > 1 && field("Machine", machine),
      h(
        "div.fields",
        field("Down from (optional)", start, "If empty: the time now."),
        field("Back at", end),
      ),
      situation.element,
    ],
    confirm: "Replan",
    submit() {
      const downtime = {
        machine: machine.value || undefined,
        start: instantIn(plan, start) ?? instantIn(plan, situation.now),
        end: instantIn(plan, end),
      };
      return replan(context, { ...situation.read(), downtime: [downtime] });
    },
  });
}

export function updateProgress(context) {
  const situation = situationFields(context.plan);
  formDialog({
    title: "Bring the plan up to date",
    body: situation.element,
    confirm: "Replan",
    submit: () => replan(context, situation.read()),
  });
}

export function pinOrder(context, order) {
  const { plan } = context;
  const machine = machineSelect(plan, order.row.machine);
  const start = instantInput(plan, order.start, { required: true });
  formDialog({
    title: `Pin ${order.id}`,
    body: [
      h("p", "Processing will start exactly then, and other work will be planned around it."),
      h("div.fields", field("Start", start), plan.lanes.length > 1 && field("Machine", machine)),
    ],
    confirm: "Pin and replan",
    submit() {
      // The row's own text is exact even in the hour that a clock change repeats.
      const isUnmoved = start.value === start.defaultValue;
      const pinned = {
        start: isUnmoved ? order.row.start : instantIn(plan, start),
        machine: machine.value,
      };
      return replan(context, { update: [{ id: order.id, pinned }] });
    },
  });
}
