// Pieces that the recording and alarm screens share.

import { h } from "./dom.js";
import { recordingAddress } from "./routes.js";

export function recordingLink({ name, patient }, path) {
  const text = patient && patient !== name ? `${patient} · ${name}` : name;
  return h("a", { href: recordingAddress(path) }, text);
}

export function panel(selector, heading, ...content) {
  return h(`section.card.panel${selector}`, h("header", heading), content);
}

export function figures(entries) {
  return h("dl.figures", entries.map(([name, value]) => h("div", h("dt", name), h("dd", value))));
}

/** A sample of a line or fill, by its class in plots.css, with what it stands for. */
export function legend(kind, text) {
  return h("span.legend", h(`i.${kind}`), text);
}

/** The episodes of one lead, from every alarm. */
export function episodesIn(alarms, lead) {
  return alarms.flatMap((alarm) => alarm.episodes).filter((episode) => episode.lead === lead);
}
