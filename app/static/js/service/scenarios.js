// What each kept scenario changes, so that it can be worked out again. The service has only its plan.

import { recall, remember } from "./storage.js";

const MOST_KEPT = 50;
// A browser gives a page about five million characters, and a sync holds all orders.
const MOST_CHARACTERS = 3e6;

// Also those for which the browser has no room.
const ofThisTab = new Map();

const stored = () => recall("localStorage", "scenarios") ?? [];

/** `recipe` is `{title, change, calendars, move}`. The oldest give way to it. */
export function keepScenario(jobId, recipe) {
  ofThisTab.set(jobId, recipe);
  let room = MOST_CHARACTERS;
  const fits = (entry) => {
    const size = JSON.stringify(entry).length;
    return size <= room && (room -= size) >= 0;
  };
  const entries = [[jobId, recipe], ...stored()].slice(0, MOST_KEPT);
  remember("localStorage", "scenarios", entries.filter(fits));
}

export function forgetScenario(jobId) {
  ofThisTab.delete(jobId);
  remember("localStorage", "scenarios", stored().filter(([id]) => id !== jobId));
}

/** The recipes by their jobs. */
export function keptScenarios() {
  return new Map([...stored(), ...ofThisTab]);
}
