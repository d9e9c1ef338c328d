import { get, getFile } from "../service/api.js";
import { fill, h } from "../ui/dom.js";
import { icon } from "../ui/icons.js";
import { guarded } from "../ui/problem.js";
import { review } from "./review.js";

export async function showStart(main, signal) {
  document.title = "New plan · Sparrow";
  const place = h("div");
  const errors = h("div");
  const examples = h("div.examples");
  const picker = h("input", {
    type: "file",
    multiple: true,
    hidden: true,
    onchange: () => take(picker.files),
  });
  const chooseFiles = () => picker.click();
  let addFiles = null;

  async function take(chosen) {
    // Copies, because a browser refuses to send a file again once it has been saved anew.
    const copy = async (file) => new File([await file.arrayBuffer().catch(() => "")], file.name);
    const files = await Promise.all([...chosen].map(copy));
    picker.value = "";
    if (files.length === 0) return;
    addFiles ??= review(place, { chooseFiles, signal });
    addFiles(files);
  }

  const dragging = (isDragging) => place.classList.toggle("dragging", isDragging);
  addEventListener("dragover", () => dragging(true), { signal });
  addEventListener("dragleave", () => dragging(false), { signal });
  addEventListener("drop", (event) => {
    dragging(false);
    take(event.dataTransfer.files);
  }, { signal });

  fill(
    place,
    h(
      "div.narrow.stack.welcome",
      h(
        "div",
        h("h1", "Which orders should we take, and when?"),
        h(
          "p.lead",
          "Bring your orders. Get the most profitable plan found, and how close to the best it is.",
        ),
      ),
      h(
        "section.card.empty.dropzone",
        icon("upload"),
        h("h2", "Drop your orders here"),
        h(
          "p",
          "A workbook, CSV, B2MML or JSON. One row for each order, with its number, processing time and revenue. Changeovers and shifts may be further sheets or files.",
        ),
        h("button.primary", { type: "button", onclick: chooseFiles }, "Choose files"),
      ),
      h("section.stack", h("h2", "Or try an example"), errors, examples),
    ),
  );
  fill(main, place, picker);

  const fetchExample = (name) => getFile(`examples/${encodeURIComponent(name)}`, name, signal);
  const open = (names) => async () => take(await Promise.all(names.map(fetchExample)));
  const listed = await get("examples", signal);
  fill(
    examples,
    listed.examples.map(({ files, title, description }) =>
      h(
        "button.example",
        { type: "button", onclick: guarded(errors, open(files)) },
        h("strong", title),
        h("span.hint", description),
      )
    ),
  );
}
