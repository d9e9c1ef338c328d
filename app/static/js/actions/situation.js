// Where the shop floor stands: the time now, the frozen period, and how far running work has got.

import { serviceTime } from "../service/api.js";
import { fill, h } from "../ui/dom.js";
import { field, numberInput } from "../ui/fields.js";
import { instantIn, instantInput, inUnits, numberIn } from "./inputs.js";

const MINUTE = 60_000;

export function situationFields(plan) {
  const now = instantInput(plan, likelyNow(plan), { required: true, oninput: listRunningWork });
  const freezeUntil = instantInput(plan);
  const progress = h("div.fields");
  let running = [];

  function listRunningWork() {
    const instant = now.value === "" ? NaN : plan.clock.read(now.value);
    running = plan.scheduled.filter((bar) => bar.setupStart < instant && instant < bar.end).map((
      bar,
    ) => ({
      bar,
      remaining: numberInput({ min: 0, placeholder: "As planned" }),
      setup: numberInput({ min: 0, placeholder: "As planned" }),
    }));
    fill(
      progress,
      running.map(({ bar, remaining, setup }) => [
        field(inUnits(plan, `Work left of ${bar.id}`), remaining),
        field(inUnits(plan, `Setup left of ${bar.id}`), setup),
      ]),
    );
    folded.hidden = running.length === 0;
  }

  function plannedRemainder(bar) {
    const instant = plan.clock.read(now.value);
    const left = bar.work.reduce(
      (sum, { start, end }) => sum + Math.max(0, end - Math.max(start, instant)),
      0,
    );
    return left / plan.clock.unitSize;
  }

  function read() {
    const corrected = running.filter(({ remaining, setup }) =>
      remaining.value !== "" || setup.value !== ""
    );
    return {
      now: plan.clock.read(now.value) === plan.span.from ? undefined : instantIn(plan, now),
      freeze_until: instantIn(plan, freezeUntil),
      progress: corrected.map(({ bar, remaining, setup }) => ({
        order: bar.id,
        remaining: numberIn(remaining) ?? plannedRemainder(bar),
        setup_remaining: numberIn(setup),
      })),
    };
  }

  const folded = h(
    "details",
    h("summary", "Running work is ahead, behind, or needs its setup again"),
    progress,
  );
  listRunningWork();
  const element = h(
    "fieldset.stack",
    h("legend", "On the shop floor"),
    h(
      "div.fields",
      field("Time now", now, "Work before this counts as done."),
      field("Freeze until (optional)", freezeUntil, "Work that starts before this stays put."),
    ),
    folded,
  );
  return { element, now, read };
}

/** The real time if the plan is under way, otherwise the plan's start. */
function likelyNow({ clock, span }) {
  const now = Math.floor(serviceTime() / MINUTE) * MINUTE;
  return clock.dated && span.from < now && now < span.to ? now : span.from;
}
