// Light fills, so that dark labels and marks read on all of them. None is red: red means trouble.
const FAMILY_COLOURS = [
  "#8fbce6",
  "#f3c677",
  "#8fd0b0",
  "#c5aee3",
  "#f2aa8a",
  "#86d0d8",
  "#c9d67e",
  "#eeaed0",
  "#a9b2ee",
  "#d3b697",
  "#b5c9c3",
  "#f0e08a",
];

export const INK = "#1b2733";
export const MUTED = "#566573";
export const GRID = "#e9edf1";
export const RULE = "#cfd7df";
export const THREAD = "#8793a0";
export const CLOSED = "#eceff3";
export const DANGER = "#b3261e";
export const ACCENT = "#14589c";

/** The colour of the family at `index` in the plan's sorted families. Colours repeat. */
export function familyColour(index) {
  return FAMILY_COLOURS[index % FAMILY_COLOURS.length];
}

/** Diagonal stripes, which tell setups and downtime from work without colour. */
export function stripes(context, ground, line, size) {
  const tile = new OffscreenCanvas(size, size);
  const pen = tile.getContext("2d");
  pen.fillStyle = ground;
  pen.fillRect(0, 0, size, size);
  pen.strokeStyle = line;
  for (const shift of [-size, 0, size]) {
    pen.moveTo(shift, size);
    pen.lineTo(shift + size, 0);
  }
  pen.stroke();
  return context.createPattern(tile, "repeat");
}
