// The API key. It travels in a header only, and lasts for the tab unless the user asks for more.

import { formDialog } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { checkbox, field } from "../ui/fields.js";
import { notice } from "../ui/notice.js";
import { recall, remember } from "./storage.js";

const forgetButton = document.querySelector("#forget-key");
let key = recall("sessionStorage", "key") ?? recall("localStorage", "key");
let asking = null;

forgetButton.hidden = key === null;
forgetButton.addEventListener("click", () => {
  keep(null, false);
  // They hold orders and prices, which the device's next user may not be meant to see.
  remember("localStorage", "scenarios", null);
  location.reload();
});

export function currentKey() {
  return key;
}

/** Resolves to whether a key was entered. Calls that are refused together share one dialog. */
export function askForKey() {
  asking ??= ask().finally(() => asking = null);
  return asking;
}

function ask() {
  const wasRefused = key !== null;
  keep(null, false);
  const input = h("input", {
    type: "password",
    required: true,
    autocomplete: "current-password",
    pattern: "\\s*[!-~]+\\s*",
    title: "A key has no spaces or accents.",
  });
  const lasting = h("input", { type: "checkbox" });
  return formDialog({
    title: "Enter your key",
    body: [
      wasRefused && notice("danger", "That key was not accepted."),
      h("p", "This service is protected. Whoever runs it can give you a key."),
      field("API key", input),
      checkbox("Remember on this device", lasting),
    ],
    confirm: "Continue",
    submit: () => keep(input.value.trim(), lasting.checked),
  });
}

function keep(newKey, lasting) {
  key = newKey;
  remember("sessionStorage", "key", newKey);
  remember("localStorage", "key", lasting ? newKey : null);
  forgetButton.hidden = key === null;
}
