// Explanations and quotes as a planner reads them, each with the button that acts on it.

import { facts } from "../plan/labels.js";
import { h } from "../ui/dom.js";
import { badge } from "../ui/notice.js";
import { guarded } from "../ui/problem.js";
import { money, number, signedMoney } from "../ui/words.js";
import { replan } from "./replan.js";

const OPTION_TITLES = {
  asked_date: "By the asked date",
  earliest_harmless: "Earliest without harming any order",
};
const IDS_SHOWN = 8;

export function explanationAnswer(context, result) {
  const earliest = result.earliest_end ?? null;
  return h(
    "div.stack",
    h("p", result.message),
    result.fits && !result.accepted && [consequences(context.plan, result), certainty(result)],
    !result.fits &&
      facts([["Earliest possible end", earliest !== null && instant(context.plan, earliest)], [
        "In its way",
        idList(result.blocked_by),
      ]]),
    result.change && !result.accepted && takeButton(context, "Accept anyway", result.change),
  );
}

export function quoteAnswer(context, { options, unavailable }) {
  const card = (kind, ...content) =>
    h(
      "section.card.stack.answer",
      { "aria-label": OPTION_TITLES[kind] },
      h("h3", OPTION_TITLES[kind]),
      content,
    );
  return h(
    "div.stack",
    options.map((option) =>
      card(
        option.kind,
        h("p", option.message),
        consequences(context.plan, option),
        takeButton(context, "Add to plan", option.change, certainty(option)),
      )
    ),
    unavailable.map(({ kind, message }) =>
      card(kind, h("p", badge("warning", "Not available"), " ", message))
    ),
    h("p.hint", "A quote reserves nothing. The break-even revenue leaves out material costs."),
  );
}

function consequences(plan, answer) {
  return facts([
    ["Ends", instant(plan, answer.end)],
    ["Profit", signedMoney(answer.profit_change)],
    ["Break-even revenue", money(answer.break_even_revenue)],
    ["Drops", idList(answer.displaces) || "nothing"],
    ["Makes later", idList(answer.delays)],
    ["Also lets in", idList(answer.adds)],
  ]);
}

function certainty({ proven, break_even_range: range }) {
  const isBounded = range && range.low !== null && range.high !== null;
  return h(
    "p.hint",
    proven ? badge("good", "Proven") : badge("plain", "Estimate"),
    !proven && isBounded &&
      ` Break-even lies between ${money(range.low)} and ${money(range.high)}.`,
  );
}

function takeButton(context, label, change, beside = h("span")) {
  const errors = h("div");
  return [
    errors,
    h(
      "div.spread",
      beside,
      h("button.primary", {
        type: "button",
        onclick: guarded(errors, () => replan(context, change)),
      }, label),
    ),
  ];
}

function instant({ clock }, moment) {
  return clock.instant(clock.read(moment));
}

function idList(ids) {
  const rest = ids.length - IDS_SHOWN;
  return ids.slice(0, IDS_SHOWN).join(", ") + (rest > 0 ? ` and ${number(rest)} more` : "");
}
