// Joins a request and its result into what the views draw: instants as numbers, and for each order
// everything that is known about it.

import { familyColour } from "../gantt/palette.js";
import { compareText } from "../ui/words.js";
import { makeClock } from "./clock.js";

/** `earlier` is the result that a replan replaced, if it is still there. */
export function readPlan(request, result, earlier = null) {
  const clock = makeClock({
    start: result.start,
    zone: request.time?.zone,
    unit: request.time?.unit,
  });
  const read = (instant) => (instant ?? null) === null ? null : clock.read(instant);
  const readSpans = (spans) =>
    spans.map(({ start, end }) => ({ start: read(start), end: read(end) }));
  const asked = new Map(request.orders.map((order) => [order.id, order]));
  const colours = familyColours(request);
  const violations = Map.groupBy(result.violations, (violation) => violation.order);
  const laneIndex = new Map(result.machines.map((machine, index) => [machine.id, index]));
  const earlierRows = new Map(earlier?.schedule.map((row) => [row.order, row]));
  const changes = new Map(
    ["moved", "added", "dropped"].flatMap((kind) =>
      result.changes?.[kind].map((id) => [id, kind]) ?? []
    ),
  );

  const placement = (row) => ({
    laneIndex: laneIndex.get(row.machine),
    start: read(row.start),
    end: read(row.end),
  });

  function order(row) {
    const family = asked.get(row.order)?.family ?? null;
    const notes = Object.entries(row.meta ?? {}).map((
      [name, value],
    ) => [name, typeof value === "string" ? value : JSON.stringify(value)]);
    return {
      id: row.order,
      row,
      asked: asked.get(row.order),
      family,
      colour: colours.get(family) ?? familyColour(0),
      notes,
      violations: violations.get(row.order) ?? [],
      change: changes.get(row.order) ?? null,
      before: changes.has(row.order) && earlierRows.has(row.order)
        ? placement(earlierRows.get(row.order))
        : null,
      searchText: [row.order, family, ...notes.map(([, value]) => value)].join("\n").toLowerCase(),
    };
  }

  const scheduled = result.schedule.map((row) => ({
    ...order(row),
    ...placement(row),
    isScheduled: true,
    setupStart: Math.min(read(row.setup_start), read(row.start)),
    setups: readSpans(row.setup_stretches),
    work: readSpans(row.stretches),
    pauses: row.stretches.length > 0 && row.stretches.length + row.setup_stretches.length > 1,
    due: read(row.due),
    deadline: read(row.deadline),
    tardiness: row.tardiness * clock.unitSize,
    isLate: row.tardiness > 0,
    isPinned: row.pinned,
  }));
  const rejected = result.rejected.map((row) => ({ ...order(row), isScheduled: false }));
  const bars = Map.groupBy(scheduled, (bar) => bar.laneIndex);
  const lanes = result.machines.map((machine, index) => ({
    id: machine.id,
    name: machine.id === "default" && result.machines.length === 1 ? "Machine" : machine.id,
    bars: bars.get(index) ?? [],
    closed: readSpans(machine.closed),
    downtime: readSpans(request.machines?.[index]?.downtime ?? []).filter(({ start, end }) =>
      start < end
    ),
  }));
  const usedFamilies = new Set(scheduled.map((bar) => bar.family));
  const from = read(result.start);

  return {
    request,
    result,
    clock,
    lanes,
    scheduled,
    rejected,
    orders: new Map([...scheduled, ...rejected].map((each) => [each.id, each])),
    familyColours: new Map([...colours].filter(([family]) => usedFamilies.has(family))),
    span: { from, to: read(result.end) > from ? read(result.end) : from + clock.unitSize },
    /** A duration of the API, in words. */
    duration: (units, options) => clock.duration(units * clock.unitSize, options),
  };
}

/** The families in setup rules count too, so that colours hold when finished orders leave. */
export function familyNames({ orders, setups }) {
  const names = new Set([
    ...orders.map((order) => order.family),
    ...setups?.rules?.flatMap((rule) => [rule.from, rule.to]) ?? [],
  ]);
  return [...names].filter((name) => name && name !== "*").sort(compareText);
}

function familyColours(request) {
  return new Map(familyNames(request).map((name, index) => [name, familyColour(index)]));
}
