// The fields of an order that is not in the plan yet, for rush orders and quotes alike.

import { familyNames } from "../plan/model.js";
import { h } from "../ui/dom.js";
import { field, numberInput, suggestingInput } from "../ui/fields.js";
import { instantIn, instantInput, inUnits, machineSelect, numberIn } from "./inputs.js";

export function newOrderFields(plan) {
  const id = h("input", { type: "text", required: true, autocomplete: "off" });
  id.addEventListener("input", () => {
    id.setCustomValidity(plan.orders.has(id.value.trim()) ? "This number is already in use." : "");
  });
  const families = familyNames(plan.request);
  const family = suggestingInput(families);
  const time = numberInput({ required: true, min: 0 });
  const revenue = numberInput({ required: true });
  const release = instantInput(plan);
  const deadline = instantInput(plan);
  const machine = machineSelect(plan, "", "Any");
  const customer = h("input", { type: "text", autocomplete: "off" });
  // A matrix says nothing of an order that it has never seen.
  const needsSetups = Boolean(plan.request.setups?.matrix);
  const [setupBefore, setupAfter] = [1, 2].map(() => numberInput({ required: true, min: 0 }));

  function read() {
    const order = {
      id: id.value.trim(),
      family: family.input.value.trim() || undefined,
      processing_time: numberIn(time),
      revenue: numberIn(revenue),
      release: instantIn(plan, release),
      deadline: instantIn(plan, deadline),
      machines: plan.lanes.length > 1 && machine.value
        ? { [machine.value]: numberIn(time) }
        : undefined,
      meta: customer.value.trim() ? { customer: customer.value.trim() } : undefined,
    };
    const setups = [
      { from: null, to: order.id, time: numberIn(setupBefore) },
      { from: "*", to: order.id, time: numberIn(setupBefore) },
      { from: order.id, to: "*", time: numberIn(setupAfter) },
    ];
    return { order, setups: needsSetups ? setups : undefined };
  }

  const element = h(
    "div.fields",
    field("Order number", id),
    field("Customer (optional)", customer),
    field(inUnits(plan, "Processing time"), time),
    field("Revenue", revenue),
    field("Earliest start (optional)", release),
    field("Needed by (optional)", deadline),
    families.length > 0 && !needsSetups && [field("Family", family.input), family.list],
    plan.lanes.length > 1 && field("Machine", machine),
    needsSetups &&
      [
        field(inUnits(plan, "Setup before it"), setupBefore),
        field(inUnits(plan, "Setup after it"), setupAfter),
      ],
  );
  return { element, read };
}
