// What a table cannot say for itself: units, zone, spellings, and values for missing columns.

import { h } from "../ui/dom.js";
import { field, numberInput, select, suggestingInput } from "../ui/fields.js";
import { fieldName } from "../ui/words.js";

const CHOICES = {
  unit: ["Durations are in", [["second", "Seconds"], ["minute", "Minutes"], ["hour", "Hours"], [
    "day",
    "Days",
  ]]],
  date_order: ["Dates are written", [["dmy", "Day first (31/12)"], ["mdy", "Month first (12/31)"], [
    "ymd",
    "Year first",
  ]]],
  decimal: ["Decimals are written", [["point", "With a point (1,234.5)"], [
    "comma",
    "With a comma (1.234,5)",
  ]]],
  clock: ["1:30 means", [["h:mm", "1 hour 30 minutes"], ["m:ss", "1 minute 30 seconds"]]],
};
const USUAL_DEFAULTS = ["revenue", "tardiness_weight"];

export function optionsCard(reading, settings, onChange) {
  const errors = reading.errors ?? [];
  const askedFor = (option) => errors.find((error) => error.option === option);
  const control = (part, name, isNeeded) => ({
    name: `${part} ${name}`,
    "aria-invalid": isNeeded ? "true" : null,
    onchange(event) {
      if (event.target.value === "") delete settings[part][name];
      else settings[part][name] = event.target.value;
      onChange();
    },
  });
  const option = (name) => control("options", name, askedFor(name));
  const needed = (name, otherwise) => askedFor(name) ? "Needed to read this file." : otherwise;

  const choices = { ...CHOICES };
  for (const name of ["sheet", "encoding"]) {
    const offered = askedFor(name)?.choices ?? (settings.options[name] && [settings.options[name]]);
    if (offered) choices[name] = [fieldName(name), offered.map((value) => [value, value])];
  }
  const selects = Object.entries(choices)
    .filter(([name]) => name !== "clock" || askedFor(name) || settings.options[name])
    .map(([name, [label, values]]) =>
      field(
        label,
        select([["", "As the file shows"], ...values], settings.options[name], option(name)),
        needed(name),
      )
    );

  const zone = suggestingInput(Intl.supportedValuesOf("timeZone"), {
    ...option("zone"),
    value: settings.options.zone ?? Intl.DateTimeFormat().resolvedOptions().timeZone,
  });
  const now = h("input", { type: "datetime-local", value: settings.options.now, ...option("now") });
  const hasNumericTimes = reading.request && !reading.request.time?.zone;

  const missing = errors.filter((error) => error.option === "defaults").map((error) => error.field);
  const mapped = Object.values(reading.mapping ?? {});
  const unmapped = USUAL_DEFAULTS.filter((name) =>
    !mapped.includes(name) && !mapped.includes(`unit_${name}`)
  );
  const defaults = [...new Set([...missing, ...Object.keys(settings.defaults), ...unmapped])].map((
    name,
  ) =>
    field(
      name === "tardiness_weight"
        ? `Cost per ${reading.request?.time?.unit ?? "time unit"} late`
        : fieldName(name),
      numberInput({
        value: settings.defaults[name],
        ...control("defaults", name, missing.includes(name)),
      }),
      missing.includes(name) ? "Needed: no column gives it." : "For orders that give none.",
    )
  );

  return h(
    "section.card.padded.stack",
    h("h2", "How to read it"),
    h(
      "div.fields",
      selects,
      !hasNumericTimes &&
        [
          field("The plant's time zone", zone.input, needed("zone")),
          field("The plan starts", now, "If empty: the first release, or now."),
        ],
      defaults,
    ),
    zone.list,
  );
}
