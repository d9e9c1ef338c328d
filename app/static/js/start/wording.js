// The service names its options and fields as programs spell them. Here they have labels.

import { fieldName } from "../ui/words.js";

export const OPTION_LABELS = {
  unit: "Durations are in",
  date_order: "Dates are written",
  decimal: "Decimals are written",
  clock: "1:30 means",
  instants: "Due dates are",
  sheet: "Sheet with the orders",
  encoding: "Encoding",
  only: "Machine to plan",
  zone: "The plant's time zone",
  now: "The plan starts",
  defaults: "How to read it",
};

/** `fields` are those that the reading lists. */
export function inPageWords(message, fields = []) {
  return message.replace(/, as in \{.*\}| \(`\w+`\)/g, "").replace(/`(\w+)`/g, (written, name) => {
    if (name === "mapping") return "the table below";
    if (Object.hasOwn(OPTION_LABELS, name)) return `“${OPTION_LABELS[name]}”`;
    return fields.some((field) => field.name === name) ? fieldName(name).toLowerCase() : written;
  });
}
