import { h, uniqueId } from "./dom.js";

export function field(label, control, hint) {
  control.id ||= uniqueId();
  const note = hint && h("span.hint", { id: uniqueId() }, hint);
  if (note) control.setAttribute("aria-describedby", note.id);
  return h("div.field", h("label", { for: control.id }, label), control, note);
}

export function checkbox(label, input) {
  return h("label.checkbox", input, label);
}

/** `choices` are `[value, label]` pairs. */
export function select(choices, chosen, attributes = {}) {
  return h(
    "select",
    attributes,
    choices.map(([value, label]) => h("option", { value, selected: value === chosen }, label)),
  );
}

export function numberInput(attributes = {}) {
  return h("input", { type: "number", step: "any", ...attributes });
}

/** A text box that offers `suggestions`. Put `list` anywhere in the document. */
export function suggestingInput(suggestions, attributes = {}) {
  const list = h(
    "datalist",
    { id: uniqueId() },
    suggestions.map((value) => h("option", { value })),
  );
  return {
    input: h("input", { type: "text", list: list.id, autocomplete: "off", ...attributes }),
    list,
  };
}
