// Plans side by side: a named plan's scenarios, or any two jobs.

import { workOutAgain } from "../actions/again.js";
import { jobTitle, kindName } from "../job/labels.js";
import { consequences, sideBySide } from "../plan/comparison.js";
import { explorer } from "../plan/explorer.js";
import { erase, get, post, serviceTime } from "../service/api.js";
import { comparedPlan, jobAddress, jobPath, planOf } from "../service/jobs.js";
import { planAddress, planPath } from "../service/plans.js";
import { forgetScenario, keptScenarios } from "../service/scenarios.js";
import { fill, h, refill } from "../ui/dom.js";
import { badge, notice, waiting } from "../ui/notice.js";
import { guarded } from "../ui/problem.js";
import { moment, money } from "../ui/words.js";
import { liveListing } from "./listing.js";

const MOST_SIDE_BY_SIDE = 6;

const scenarioName = (job) => job.note ?? `Scenario of ${moment(job.created_at)}`;

export async function showScenarios(main, name, query, signal) {
  const { live, errors, mayChange, follow } = await liveListing(main, name, {
    title: "Scenarios",
    subtitle: "What if? Nothing here changes the plan until it is adopted.",
    list,
    signal,
  });
  const place = h("div.stack", waiting("Loading…"));
  const memory = {};
  let chosenId = query.get("show");

  async function list() {
    const { job: base, plan } = live;
    const filter = new URLSearchParams({ plan: name, kind: "plan", status: "succeeded" });
    const all = (await get(`jobs?${filter}`, signal)).jobs.filter((job) => !job.version);
    const fresh = all.filter((job) => job.parent === base.id).slice(0, MOST_SIDE_BY_SIDE);
    const scenarios = await Promise.all(
      fresh.toReversed().map(async ({ id }) => {
        const job = await get(jobPath(id), signal);
        return { job, plan: await comparedPlan(base, job, signal) };
      }),
    );
    if (base === live.job) show(plan, scenarios, all.filter((job) => !fresh.includes(job)));
  }

  async function drop({ id }) {
    await erase(jobPath(id));
    forgetScenario(id);
    await list();
  }

  function preview(recipe) {
    workOutAgain(live, recipe).signal.addEventListener("abort", () => {
      if (live.ownJob === live.job.id) location.hash = planAddress(name);
    });
  }

  function show(plan, scenarios, others) {
    const recipes = keptScenarios();
    const chosen = scenarios.find(({ job }) => job.id === chosenId) ?? scenarios.at(-1);
    const button = (selector, label, action) =>
      h(selector, { type: "button", onclick: guarded(errors, action) }, label);
    const column = (scenario) => ({
      plan: scenario.plan,
      title: h("button.small.choice", {
        type: "button",
        "aria-pressed": String(scenario === chosen),
        "data-place": scenario.job.id,
        onclick() {
          chosenId = scenario.job.id;
          show(plan, scenarios, others);
        },
      }, scenarioName(scenario.job)),
    });
    refill(
      place,
      chosen
        ? [
          h(
            "section.card.flush",
            { "aria-label": "Side by side" },
            sideBySide([{ title: "Live plan", plan }, ...scenarios.map(column)]),
          ),
          h(
            "div.spread",
            h("h2", badge("warning", "Scenario"), " ", scenarioName(chosen.job)),
            h(
              "div.row",
              h("a", { href: jobAddress(chosen.job.id) }, "Open it whole"),
              mayChange && button("button", "Drop", () => drop(chosen.job)),
              mayChange && button("button.primary", "Adopt", () => adopt(name, chosen.job)),
            ),
          ),
          differences(plan, chosen.plan, { memory, signal }),
        ]
        : h(
          "div.card.empty",
          h("h2", "No scenarios of this version"),
          h(
            "p",
            "Try a change on the plan, such as an extra shift, and choose “Keep as a scenario” in its preview.",
          ),
        ),
      others.length > 0 && h(
        "section.stack",
        h("h2", "Older scenarios"),
        h(
          "ul",
          others.map((job) =>
            h(
              "li",
              h("a", { href: jobAddress(job.id) }, scenarioName(job)),
              job.parent !== live.job.id && " · of an earlier version ",
              mayChange && recipes.has(job.id) &&
                button("button.small", "Work it out again", () => preview(recipes.get(job.id))),
            )
          ),
        ),
      ),
    );
  }

  await follow(place);
}

export async function adopt(name, job) {
  await post(planPath(name, "/adopt"), { job: job.id });
  forgetScenario(job.id);
  location.hash = planAddress(name);
}

export async function showComparison(main, ids, signal) {
  document.title = "Comparison · Sparrow";
  fill(main, waiting("Loading…"));
  const jobs = await Promise.all(ids.map((id) => get(jobPath(id), signal)));
  const plan = await comparedPlan(...jobs, signal);
  const old = await planOf(jobs[0], null, signal);
  const label = (job) =>
    job.version ? kindName(job) : `${kindName(job)} of ${moment(job.created_at)}`;
  const [first, second] = jobs.map((job) => h("a", { href: jobAddress(job.id) }, label(job)));
  fill(
    main,
    h(
      "div.stack",
      h(
        "div.title",
        h("h1", jobTitle(jobs[1])),
        h("p.hint", `What changes from ${label(jobs[0])} to ${label(jobs[1])}`),
      ),
      h(
        "section.card.flush",
        { "aria-label": "Side by side" },
        sideBySide([{ title: first, plan: old }, { title: second, plan }]),
      ),
      differences(old, plan, { signal }),
    ),
  );
}

function differences(old, plan, options) {
  return [
    plan.hasPrices && plan.changes.profit_change !== 0 && plan.changes.within_search_margin &&
    notice(
      "warning",
      "The difference in profit may mean nothing",
      `A longer search alone might add up to ${
        money(plan.changes.search_margin)
      } to the poorer plan.`,
    ),
    consequences(old, plan),
    explorer(plan, { ...options, showsDifferences: true, now: serviceTime }).element,
  ];
}
