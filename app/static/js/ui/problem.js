import { h } from "./dom.js";
import { notice, shortList } from "./notice.js";

/** Shows an error of the API with each of its causes, or any other error by its message. */
export function problemNotice(error) {
  const {
    title = "Something went wrong",
    detail = error.problem ? null : error.message,
    errors = [],
  } = error.problem ?? {};
  const causes = errors.map(({ path, message }) => [path && h("strong", `${path}: `), message]);
  return notice("danger", title, causes.length ? shortList(causes, 8) : detail);
}

/** A click handler that runs `action` once at a time, and shows in `place` why it failed. */
export function guarded(place, action) {
  let isBusy = false;
  return async (event) => {
    event.preventDefault();
    if (isBusy) return;
    const button = event.submitter ?? event.currentTarget;
    isBusy = true;
    button.ariaBusy = "true";
    place.replaceChildren();
    try {
      await action();
    } catch (error) {
      if (error.name === "AbortError") return;
      place.replaceChildren(problemNotice(error));
      place.scrollIntoView({ block: "nearest" });
    } finally {
      isBusy = false;
      button.ariaBusy = null;
    }
  };
}
