// The banner that says the service is out of reach, for as long as any call is waiting for it.

import { fill } from "../ui/dom.js";
import { notice } from "../ui/notice.js";

const banner = document.querySelector("#connection");
const waitingCalls = new Set();

export function reportWaiting(call, isWaiting) {
  const wasShown = waitingCalls.size > 0;
  if (isWaiting) waitingCalls.add(call);
  else waitingCalls.delete(call);
  if (wasShown === waitingCalls.size > 0) return;
  fill(
    banner,
    !wasShown &&
      notice(
        "warning",
        "Disconnected from the service",
        "Trying again. Your jobs are kept, and the page will catch up by itself.",
      ),
  );
}
