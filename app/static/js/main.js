// Picks the view for the address. A view fills `main`, and stops its work when `signal` aborts.

import { showJob } from "./job/job.js";
import { showJobList } from "./job/list.js";
import { showStart } from "./start/start.js";
import { fill, h } from "./ui/dom.js";
import { problemNotice } from "./ui/problem.js";

const main = document.querySelector("main");
let leaving = null;

async function route() {
  const isFirstView = leaving === null;
  leaving?.abort();
  const { signal } = leaving = new AbortController();
  const [, section, id] = location.hash.split("/");
  const address = section === "jobs" ? "#/jobs" : "#/";
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = link.getAttribute("href") === address ? "page" : null;
  }
  if (!isFirstView) main.focus({ preventScroll: true });
  scrollTo(0, 0);
  try {
    if (section !== "jobs") await showStart(main, signal);
    else if (id) await showJob(main, decodeURIComponent(id), signal);
    else await showJobList(main, signal);
  } catch (error) {
    if (!signal.aborted) showFailure(error);
  }
}

function showFailure(error) {
  const needsKey = error.status === 401;
  const isGone = error.status === 404;
  fill(
    main,
    h(
      "div.card.empty",
      h(
        "h1",
        needsKey ? "A key is needed" : isGone ? "There is no such job" : "This could not be shown",
      ),
      needsKey && h("p", "This service shows plans only to those who have a key."),
      isGone && h("p", "It was erased, has expired, or belongs to another key."),
      !needsKey && !isGone && problemNotice(error),
      isGone ? h("a.button.primary", { href: "#/jobs" }, "See all jobs") : h(
        "button.primary",
        { type: "button", onclick: route },
        needsKey ? "Enter key" : "Try again",
      ),
    ),
  );
}

// A file dropped beside its target would make the browser leave the page.
for (const type of ["dragover", "drop"]) addEventListener(type, (event) => event.preventDefault());
addEventListener("hashchange", route);
// "New plan" starts afresh even when the address is already its own.
document.querySelector("nav a").addEventListener("click", () => location.hash === "#/" && route());
route();
