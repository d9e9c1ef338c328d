// Builds elements. Text only ever enters as text nodes, so users' words cannot become markup.

const SVG = "http://www.w3.org/2000/svg";

/** `h("p.note", {title}, "text", child)`. Absent children and attributes are left out. */
export function h(selector, ...content) {
  const [tag, ...classes] = selector.split(".");
  return build(document.createElement(tag), classes, content);
}

export function svg(selector, ...content) {
  const [tag, ...classes] = selector.split(".");
  return build(document.createElementNS(SVG, tag), classes, content);
}

/** Replaces the children of `element`, by the rules of `h`. */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter(isPresent));
  return element;
}

function build(element, classes, content) {
  element.classList.add(...classes);
  const hasAttributes = content[0]?.constructor === Object;
  for (const [name, value] of Object.entries(hasAttributes ? content[0] : {})) {
    if (!isPresent(value)) continue;
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, content.slice(hasAttributes ? 1 : 0));
}

function isPresent(value) {
  return value !== null && value !== undefined && value !== false;
}

let lastId = 0;

export function uniqueId() {
  return `element-${++lastId}`;
}
