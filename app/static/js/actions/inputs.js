// Inputs that speak a plan's own time and machines.

import { h } from "../ui/dom.js";
import { numberInput, select } from "../ui/fields.js";

export function instantInput({ clock }, instant = null, attributes = {}) {
  const value = instant === null ? null : clock.toField(instant);
  if (!clock.dated) return numberInput({ value, ...attributes });
  return h("input", {
    type: "datetime-local",
    step: value?.length > 16 ? 1 : 60,
    value,
    ...attributes,
  });
}

// An empty input gives undefined, which JSON leaves out.

export function instantIn({ clock }, input) {
  return input.value === "" ? undefined : clock.fromField(input.value);
}

export function numberIn(input) {
  return input.value === "" ? undefined : Number(input.value);
}

export function machineSelect({ lanes }, chosen, labelForAll) {
  const machines = lanes.map((lane) => [lane.id, lane.name]);
  return select(
    labelForAll && lanes.length > 1 ? [...machines, ["", labelForAll]] : machines,
    chosen,
  );
}

export function inUnits({ clock }, label) {
  return clock.unit ? `${label} (${clock.unit}s)` : label;
}
