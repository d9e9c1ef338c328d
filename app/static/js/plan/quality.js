import { money, percent } from "../ui/words.js";
import { hasPrices } from "./model.js";

/** How good a plan is known to be, as a headline and a sentence. */
export function quality(result) {
  const { feasible, proven_optimal, proven_infeasible, upper_bound, gap, stop_reason } = result;
  const advice = stop_reason && stop_reason !== "optimal" ? " A longer search may keep more." : "";
  if (proven_infeasible) {
    return {
      headline: "Cannot keep all",
      sentence: `It is proven that no plan keeps every promise.${advice}`,
    };
  }
  if (!feasible) {
    const sentence = `No plan that keeps every promise ${
      stop_reason ? "was found, though one may exist" : "has been found yet"
    }.${advice}`;
    return { headline: "Not all kept", sentence };
  }
  const unproven = result.stats.algorithm === "evaluate" ? "As given" : "Best found";
  if (!hasPrices(result)) {
    return proven_optimal
      ? { headline: "Proven best", sentence: "No plan does better on lateness, by priority." }
      : { headline: unproven, sentence: "A longer search may find less lateness." };
  }
  if (proven_optimal) return { headline: "Proven best", sentence: "No plan can earn more." };
  if (upper_bound === null) {
    return { headline: unproven, sentence: "How much more is possible is not known." };
  }
  if (result.gap_note) return { headline: unproven, sentence: result.gap_note };
  return {
    headline: `Within ${percent(gap, "ceil")}`,
    sentence: `No plan can earn more than ${money(upper_bound - result.objective.profit)} extra.`,
  };
}
