// How the planner wants tables read. It is remembered, so next Monday's export needs no clicks.

import { recall, remember } from "../service/storage.js";

export const BROWSER_ZONE = Intl.DateTimeFormat().resolvedOptions().timeZone;

export function freshSettings() {
  return { mapping: {}, defaults: {}, only: {}, options: {} };
}

/** The settings last used with these very headers. Another export's answers could misread this one. */
export function settingsFor(reading) {
  return recall("localStorage", storageName(reading));
}

export function keepSettings(reading, settings) {
  // The start of the plan belongs to this week, not to the layout.
  const { now: _, ...options } = settings?.options ?? {};
  const lasting = settings && { ...settings, options };
  const saysAnything = lasting && Object.values(lasting).some((part) => Object.keys(part).length);
  remember("localStorage", storageName(reading), saysAnything ? lasting : null);
}

export function importForm(files, settings) {
  const form = new FormData();
  for (const file of files) form.append("files", file);
  const options = { zone: BROWSER_ZONE, ...settings.options };
  for (const [name, value] of Object.entries(options)) form.append(name, value);
  for (const name of ["mapping", "defaults", "only"]) {
    form.append(name, JSON.stringify(settings[name]));
  }
  return form;
}

function storageName(reading) {
  const tables = reading.tables ?? [];
  const orders = tables.find((table) => table.role === "orders") ?? tables[0];
  return `columns.${
    JSON.stringify(orders?.columns.map((column) => column.header).toSorted() ?? [])
  }`;
}
