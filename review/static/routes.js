// The address of each screen.

import { query } from "./api.js";

export const worklistAddress = "#/";
export const recordingAddress = (path, at_s, lead) => `#/recording?${query({ path, at_s, lead })}`;
export const alarmAddress = (path, key, lead, at_s) => `#/alarm?${query({ path, key, lead, at_s })}`;
export const reportAddress = (path) => `/report?${query({ path })}`;

/** Show a screen with fresh data, even if it is the present one. */
export function go(address = location.hash, { replace = false } = {}) {
  const method = replace || address === location.hash ? "replaceState" : "pushState";
  history[method](null, "", address);
  dispatchEvent(new Event("hashchange"));
}

export function presentRoute() {
  const [name, parameters] = location.hash.slice(2).split("?");
  return { name, parameters: Object.fromEntries(new URLSearchParams(parameters)) };
}
