import { h } from "../ui/dom.js";
import { money, number, percent } from "../ui/words.js";
import { quality } from "./quality.js";

const COSTS = { tardiness_penalty: "lateness", setup_cost: "setups", rejection_cost: "rejections" };

/** The plan in five figures. */
export function figures(plan) {
  const { objective, machines } = plan.result;
  const late = plan.scheduled.filter((bar) => bar.isLate);
  const worst = late.reduce((most, bar) => Math.max(most, bar.tardiness), 0);
  const total = (name) => machines.reduce((sum, machine) => sum + machine[name], 0);
  const setups = total("setup_time");
  const { headline, sentence } = quality(plan.result);
  const costs = Object.entries(COSTS).filter(([name]) => objective[name] !== 0).map((
    [name, label],
  ) =>
    h("span", `${objective[name] > 0 ? "−" : "+"} ${money(Math.abs(objective[name]))} ${label}`)
  );
  return h(
    "div.card.figures",
    figure(
      "Profit",
      money(objective.profit),
      h("p.parts", h("span", `${money(objective.revenue)} revenue`), costs),
    ),
    figure("Accepted", [
      number(plan.scheduled.length),
      h("small", ` of ${number(plan.orders.size)}`),
    ], hint(`${number(plan.rejected.length)} rejected`)),
    figure(
      "Late",
      number(late.length),
      hint(late.length ? `by at most ${plan.clock.duration(worst)}` : "none past its due date"),
    ),
    figure(
      "Setups",
      plan.duration(setups, { days: false }),
      hint(
        setups
          ? `${percent(setups / (setups + total("processing_time")))} of busy time`
          : "no time lost",
      ),
    ),
    figure("How good is it?", headline, hint(sentence)),
  );
}

function figure(title, value, note) {
  return h("section.figure", { "aria-label": title }, h("h2", title), h("p.value", value), note);
}

function hint(text) {
  return h("p.hint", text);
}
