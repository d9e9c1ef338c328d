import { money, percent } from "../ui/words.js";
import { hasPrices } from "./model.js";

/** How good a plan is known to be, as a headline and a sentence. */
export function quality(result) {
  const { feasible, proven_optimal, proven_infeasible, upper_bound, gap, stop_reason } = result;
  if (proven_infeasible) {
    return {
      headline: "Cannot keep all",
      sentence: "It is proven that no plan keeps every promise.",
    };
  }
  if (!feasible) {
    const sentence = `No plan that keeps every promise ${
      stop_reason ? "was found, though one may exist" : "has been found yet"
    }.`;
    return { headline: "Not all kept", sentence };
  }
  if (!hasPrices(result)) {
    return proven_optimal
      ? { headline: "Proven best", sentence: "No plan does better on lateness, by priority." }
      : { headline: "Best found", sentence: "A longer search may find less lateness." };
  }
  if (proven_optimal) return { headline: "Proven best", sentence: "No plan can earn more." };
  if (upper_bound === null) {
    return { headline: "Best found", sentence: "How much more is possible is not known." };
  }
  if (result.gap_note) return { headline: "Best found", sentence: result.gap_note };
  return {
    headline: `Within ${percent(gap, "ceil")}`,
    sentence: `No plan can earn more than ${money(upper_bound - result.objective.profit)} extra.`,
  };
}
