// What the browser keeps for the page. Storage may be forbidden or full; the page then works on
// without a memory.

const PREFIX = "sparrow-oas.v1.";

/** `area` is "localStorage" or "sessionStorage". */
export function recall(area, name) {
  try {
    return JSON.parse(globalThis[area].getItem(PREFIX + name));
  } catch {
    return null;
  }
}

/** Null forgets. */
export function remember(area, name, value) {
  try {
    if (value === null) globalThis[area].removeItem(PREFIX + name);
    else globalThis[area].setItem(PREFIX + name, JSON.stringify(value));
  } catch {
    // See above.
  }
}
