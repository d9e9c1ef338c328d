// Previews a kept scenario on a later version of the plan.

import { readSpans } from "../plan/calendar.js";
import { resequenced } from "./placing.js";
import { changeDialog } from "./preview.js";

export function workOutAgain(desk, { title, change, calendars, move }) {
  return changeDialog(desk, {
    title,
    move: move && (() => move),
    change: (latest) => ({
      ...change,
      now: change.now !== undefined && latest.clock.read(change.now) > latest.span.from
        ? change.now
        : undefined,
      machines: change.machines?.map(merged(latest.clock, calendars.machines, latest.lanes)),
      resources: change.resources?.map(merged(latest.clock, calendars.resources, latest.resources)),
      ...move && { sequences: resequenced(move, latest) },
    }),
  });
}

/** A list in a change replaces the old one, which must not undo what others have entered since. */
function merged(clock, before, lanes) {
  const without = (spans, others) => {
    const name = (span) => JSON.stringify(readSpans(clock, [span]));
    const names = new Set(others.map(name));
    return spans.filter((span) => !names.has(name(span)));
  };
  return ({ id, ...lists }) => {
    const { calendar } = lanes.find((lane) => lane.id === id);
    const entries = Object.entries(lists).map(([list, wanted]) => {
      const [old, current] = [before[id][list] ?? [], calendar[list] ?? []];
      const kept = without(current, without(old, wanted));
      return [list, [...kept, ...without(without(wanted, old), kept)]];
    });
    return { id, ...Object.fromEntries(entries) };
  };
}
