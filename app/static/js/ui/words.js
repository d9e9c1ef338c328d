// Numbers and names as people read them. Numbers follow the browser's own locale.

const WHOLE = new Intl.NumberFormat(undefined, { maximumFractionDigits: 0 });
const CENTS = new Intl.NumberFormat(undefined, {
  minimumFractionDigits: 2,
  maximumFractionDigits: 2,
  // As the service rounds in its sentences.
  roundingMode: "halfEven",
});
const EXACT = new Intl.NumberFormat(undefined, { maximumFractionDigits: 3 });
const TINY = new Intl.NumberFormat(undefined, { maximumSignificantDigits: 2 });

export function number(value) {
  return EXACT.format(value);
}

/** Requests name no currency, so neither does the page. */
export function money(value) {
  const size = Math.abs(value);
  const sign = value < -1e-9 ? "−" : "";
  if (size > 1e-9 && size < 0.005) return sign + TINY.format(size);
  const isWhole = Math.abs(size - Math.round(size)) < 0.005;
  return sign + (isWhole ? WHOLE : CENTS).format(size);
}

export function signedMoney(value) {
  return (value > 1e-9 ? "+" : "") + money(value);
}

export function percent(share, roundingMode = "halfEven") {
  return share.toLocaleString(undefined, {
    style: "percent",
    maximumSignificantDigits: 2,
    roundingMode,
  });
}

export function count(amount, noun) {
  return `${number(amount)} ${noun}${amount === 1 ? "" : "s"}`;
}

/** Seconds as "2 d 3 h", "1 h 20 min" or "45 s". */
export function timeSpan(seconds, { days = true } = {}) {
  const units = [[86400, "d"], [3600, "h"], [60, "min"], [1, "s"]].slice(days ? 0 : 1);
  let left = Math.round(seconds);
  const parts = [];
  for (const [size, name] of units) {
    if (left >= size) parts.push(`${number(Math.floor(left / size))} ${name}`);
    else if (parts.length) parts.push(null);
    left %= size;
  }
  return parts.slice(0, 2).filter(Boolean).join(" ") || "0 min";
}

/** Sorts "A2" before "A10". */
export const compareText = new Intl.Collator(undefined, { numeric: true }).compare;

const FIELD_NAMES = {
  id: "Order number",
  release: "Earliest start",
  due: "Due date",
  tardiness_weight: "Cost of lateness",
  required: "Promised",
  now: "Time now",
  meta: "Keep as a note",
  unit_revenue: "Revenue per piece",
  unit_processing_time: "Time per piece",
};

/** A field of the API, as the page labels it. */
export function fieldName(name) {
  return FIELD_NAMES[name] ?? name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");
}
