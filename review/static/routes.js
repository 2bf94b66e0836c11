// The address of each screen.

import { query } from "./api.js";

export const address = (screen, parameters) => `#/${screen}?${query(parameters)}`;
export const worklistAddress = "#/";
export const recordingAddress = (path) => address("recording", { path });
export const alarmAddress = (path, key, lead, at_s) => address("alarm", { path, key, lead, at_s });
export const ecgAddress = (path, at_s, lead) => address("ecg", { path, at_s: at_s?.toFixed(3), lead });
export const reportAddress = (path) => `/report?${query({ path })}`;
export const pdfAddress = (path, everything) => `/report.pdf?${query({ path, everything })}`;

let shown;
let before; // the last screen of another kind

/** Show a screen with fresh data, even if it is the present one. */
export function go(to = location.hash, { replace = false } = {}) {
  const method = replace || to === location.hash ? "replaceState" : "pushState";
  history[method](null, "", to);
  dispatchEvent(new Event("hashchange"));
}

/** Note where the present screen has moved to, so that Back and a reload return there. */
export function remember(to) {
  if (!isShown()) return;
  history.replaceState(null, "", to);
  shown = location.hash;
}

/** False from a click on a link until its screen is asked for. */
export const isShown = () => shown === location.hash;

/** Return to the screen that led to this one, if it is of the same recording. */
export function goBack(otherwise) {
  const path = (hash) => new URLSearchParams(hash?.split("?")[1]).get("path");
  go(path(before) === path(shown) ? before : otherwise);
}

export function takeRoute() {
  if (shown?.split("?")[0] !== location.hash.split("?")[0]) before = shown;
  shown = location.hash;
  const [name, parameters] = location.hash.slice(2).split("?");
  return { name, parameters: Object.fromEntries(new URLSearchParams(parameters)) };
}
