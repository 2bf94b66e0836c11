// The bar above every screen of a recording: its screens, its cautions and its state.

import { post } from "./api.js";
import { count, fill, h } from "./dom.js";
import { address, go, recordingAddress } from "./routes.js";
import { reviewerName } from "./session.js";

const TABS = [
  ["recording", "Overview", "o"],
  ["ecg", "ECG", "g"],
  ["templates", "Templates", "t"],
  ["hours", "By hour", "b"],
  ["variability", "HRV and QT", "h"],
  ["diary", "Diary", "d"],
  ["signing", "Write up and sign", "w"],
];
export const STATES = { to_review: "To review", in_review: "In review", signed: "Signed" };
const bar = document.getElementById("tabs");
let focus = {};

/** Where the ECG opens from the present screen. */
export function focusOn(path, at_s, lead) {
  focus = { path, at_s, lead };
}

/** Fill the bar, or hide it where there is no recording. Returns its keys. */
export function showTabs(recording, path, present) {
  bar.hidden = !recording;
  if (!recording) return [];
  const open = (screen) => go(address(screen, screen === "ecg" && focus.path === path ? focus : { path }));
  const tab = ([screen, name, key]) => {
    const onclick = (event) => {
      event.preventDefault();
      event.currentTarget.blur();
      open(screen);
    };
    const properties = { href: address(screen, { path }), onclick, "aria-current": screen === present };
    return h("a.tab", properties, name, screen === "diary" && recording.diary > 0 && h("span.number", recording.diary), h("kbd", key.toUpperCase()));
  };
  const { warnings } = recording;
  fill(
    bar,
    TABS.map(tab),
    h("span.spacer"),
    warnings.length > 0 && h("a.flag.cut", { href: recordingAddress(path), title: warnings.join("\n") }, `⚠ ${count(warnings.length, "caution")}`),
    stateBadge(recording.state, recording.signature_lapsed, recording.state_text),
  );
  return TABS.map(([screen, name, key]) => ({ keys: [key], does: name, run: () => open(screen) }));
}

export function stateBadge(state, lapsed, title) {
  return h(`span.pill.${lapsed ? "lapsed" : state}`, { title }, lapsed ? "⚑ Changed since signing" : STATES[state]);
}

/** A folder that can't be written to can still be looked at, so a failure is passed over. */
export async function markOpened(recording, path) {
  if (recording.state !== "to_review") return;
  await post("open", { path, reviewer: reviewerName() }).then(() => (recording.state = "in_review"), () => {});
}

export function recordingLink({ name, patient }, path) {
  const text = patient && patient !== name ? `${patient} · ${name}` : name;
  return h("a", { href: recordingAddress(path) }, text);
}
