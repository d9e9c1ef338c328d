// What a table cannot say for itself: units, zone, spellings, and values for missing columns.

import { h } from "../ui/dom.js";
import { field, numberInput, select, suggestingInput } from "../ui/fields.js";
import { fieldName } from "../ui/words.js";
import { BROWSER_ZONE } from "./settings.js";
import { OPTION_LABELS } from "./wording.js";

const CHOICES = {
  unit: { second: "Seconds", minute: "Minutes", hour: "Hours", day: "Days" },
  date_order: { dmy: "Day first (31/12)", mdy: "Month first (12/31)", ymd: "Year first" },
  decimal: { point: "With a point (1,234.5)", comma: "With a comma (1.234,5)" },
  clock: { "h:mm": "1 hour 30 minutes", "m:ss": "1 minute 30 seconds" },
  instants: { numbers: "Plain numbers", dates: "Spreadsheet dates" },
};
const ALWAYS_OFFERED = ["unit", "date_order", "decimal"];
const ENCODINGS = ["utf-8", "cp1252", "cp1250", "cp1251", "shift_jis", "gb18030"];
const USUAL_DEFAULTS = ["revenue", "tardiness_weight"];

export function optionsCard(reading, settings, onChange) {
  const errors = reading.errors ?? [];
  const askedFor = (option) => errors.find((error) => error.option === option);
  const isInDoubt = (option) => reading.warnings?.some((text) => text.includes(`\`${option}\``));
  const hint = (option) => askedFor(option) && "Needed to read this file.";

  /** The attributes of a control that writes `settings[part][name]`. */
  const control = (part, name, isNeeded) => ({
    name: `${part} ${name}`,
    "aria-invalid": isNeeded ? "true" : null,
    onchange(event) {
      if (event.target.value === "") delete settings[part][name];
      else settings[part][name] = event.target.value;
      onChange();
    },
  });

  function choice(option, part = "options", name = option) {
    const chosen = settings[part][name];
    if (!(ALWAYS_OFFERED.includes(option) || chosen || askedFor(option) || isInDoubt(option))) {
      return null;
    }
    const offered = askedFor(option)?.choices ?? (option === "encoding" ? ENCODINGS : []);
    const values = CHOICES[option]
      ? Object.entries(CHOICES[option])
      : [...new Set([chosen, ...offered])].filter(Boolean).map((value) => [value, value]);
    const unset = ["", option === "only" ? "All" : "As the file shows"];
    const input = select([unset, ...values], chosen, control(part, name, askedFor(option)));
    return field(OPTION_LABELS[option], input, hint(option));
  }

  function calendar() {
    const zone = suggestingInput(Intl.supportedValuesOf("timeZone"), {
      ...control("options", "zone", askedFor("zone")),
      value: settings.options.zone ?? BROWSER_ZONE,
    });
    const now = h("input", {
      ...control("options", "now", askedFor("now")),
      type: "datetime-local",
      value: settings.options.now,
    });
    return [
      field(OPTION_LABELS.zone, zone.input, hint("zone")),
      zone.list,
      field(OPTION_LABELS.now, now, "If empty: the first release, or now."),
    ];
  }

  function defaults() {
    const missing = errors.filter((error) => error.option === "defaults").map(({ field }) => field);
    const mapped = Object.values(reading.mapping ?? {});
    const unmapped = USUAL_DEFAULTS.filter((name) =>
      !mapped.includes(name) && !mapped.includes(`unit_${name}`)
    );
    const unit = reading.request?.time?.unit ?? "time unit";
    return [...new Set([...missing, ...Object.keys(settings.defaults), ...unmapped])].map((name) =>
      field(
        name === "tardiness_weight" ? `Cost per ${unit} late` : fieldName(name),
        numberInput({
          ...control("defaults", name, missing.includes(name)),
          value: settings.defaults[name],
        }),
        missing.includes(name) ? "Give one value, or name its column." : "For orders without one.",
      )
    );
  }

  const hasNumericTimes = reading.request && !reading.request.time?.zone;
  return h(
    "section.card.padded.stack",
    h("h2", OPTION_LABELS.defaults),
    h(
      "div.fields",
      [...Object.keys(CHOICES), "sheet", "encoding"].map((option) => choice(option)),
      choice("only", "only", "machine"),
      !hasNumericTimes && calendar(),
      defaults(),
    ),
  );
}
