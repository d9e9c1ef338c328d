// What the pages that list something of a named plan have in common.

import { keyHolder, livePlan } from "../service/plans.js";
import { fill, h } from "../ui/dom.js";
import { attempt } from "../ui/problem.js";
import { planHeading } from "./heading.js";

/** `follow(...content)` shows the page, and has `list` called for each version as it comes. */
export async function liveListing(main, name, { title, subtitle, list, signal }) {
  document.title = `${title} of ${name} · Sparrow`;
  const errors = h("div");
  const mayChange = (await keyHolder(signal)).role === "full";
  const live = livePlan(name, signal, () => attempt(errors, list));

  function follow(...content) {
    const heading = planHeading(name, `/${title.toLowerCase()}`, subtitle);
    fill(main, h("div.stack", heading, errors, content));
    return live.follow();
  }

  return { live, errors, mayChange, follow };
}
