// Pieces that several screens share.

import { button, count, h } from "./dom.js";
import { ecgAddress, go, recordingAddress } from "./routes.js";
import { badge, kindLook, looks } from "./session.js";

export function panel(selector, heading, ...content) {
  return h(`section.card.panel${selector}`, h("header", heading), content);
}

/** A button, and the key that does the same. */
export function action(label, key, does, run, properties) {
  return { element: button(label, key.length > 1 ? key : key.toUpperCase(), () => run(), properties), key: { keys: [key], does, run: () => run() } };
}

export function overviewKey(path) {
  return { keys: ["Escape"], does: "Back to the overview", run: () => go(recordingAddress(path)) };
}

/** An action for each beat class, on the key of its letter. */
export function classButtons(relabel, does) {
  return Object.entries(looks.classes).map(([letter, { label, colour }]) =>
    action(label.split(" ")[0], letter.toLowerCase(), `${does} as ${label.toLowerCase()}`, () => relabel(letter), { className: "finding class", style: `--colour: ${colour}`, title: label }),
  );
}

export function classLegend(codes) {
  const shown = Object.values(looks.classes).filter((_, code) => codes.includes(code));
  return h("span.dots", shown.length > 1 && shown.map(({ sign, colour }) => h("b", { style: `color: ${colour}` }, `● ${sign}`)));
}

export function figures(entries) {
  return h("dl.figures", entries.map(([name, value]) => h("div", h("dt", name), h("dd", value))));
}

/** The recording's figures as reviewed. Each leads to its ECG, and keeps the automatic one beside it. */
export function figureList({ figures: list, path }) {
  const unknown = list.filter(({ value, automatic }) => value === "not analysed" && !automatic);
  const shown = ({ value, at_s, automatic }) => [at_s == null ? value : h("a", { href: ecgAddress(path, at_s) }, value), automatic && h("small", { title: "Before the review" }, `auto ${automatic}`)];
  const known = list.filter((each) => !unknown.includes(each)).map((each) => [each.name, shown(each)]);
  return figures(unknown.length ? [...known, [unknown.map((each) => each.name).join(", "), h("span.flag", "not analysed")]] : known);
}

export function concernBadge({ kind, text, urgent }) {
  const element = badge(kindLook(kind), urgent ? `Urgent: ${text}` : text);
  element.classList.toggle("urgent", urgent);
  return element;
}

export const monitorText = (number) => `${count(number, "alarm")} of the monitor`;
export const monitorBadge = (number) => number > 0 && badge(looks.verdicts.uncertain, monitorText(number));

/** What stands, the most dangerous first. Each leads to the worst of its kind. */
export function concernList({ concerns, monitor, recording, path }, link = (concern) => ecgAddress(path, concern.start_s)) {
  const nothing = recording.warnings.length ? "No finding in what could be analysed." : "No rhythm, ST or QT finding stands.";
  return h(".status.concerns", concerns.map((each) => h("a", { href: link(each) }, concernBadge(each))), monitorBadge(monitor), !concerns.length && !monitor && h("span.quiet", nothing));
}

export function cautions({ warnings }) {
  return warnings.length > 0 && h(".warning.cautions", warnings.map((text) => h("p", `⚠ ${text}`)));
}

/** A sample of a line or fill, by its class in plots.css, with what it stands for. */
export function legend(kind, text) {
  return h("span.legend", h(`i.${kind}`), text);
}

/** The episodes of one lead, from every alarm, with the verdict that reviewers leave them. */
export function episodesIn(alarms, lead) {
  const reviewed = ({ episodes, verdict, reviewed_verdict }) => (verdict === reviewed_verdict ? episodes : episodes.map((each) => ({ ...each, verdict: reviewed_verdict })));
  return alarms.flatMap(reviewed).filter((episode) => episode.lead === lead);
}

export function motionLanes({ motion }, weight = 1) {
  const hints = { Posture: "The angle from upright", Tilt: "The angle from the commonest posture: the patient never walks", Activity: "The acceleration, less gravity" };
  return motion.map((lane, i) => ({ ...lane, weight, colour: i ? "#a85b00" : "#0b7476", width: 1, hint: hints[lane.name] }));
}

export function qtcLane(lane) {
  return { ...lane, width: 1.6, hint: "Fridericia: a running median over 2 min, and each averaged beat behind it" };
}
