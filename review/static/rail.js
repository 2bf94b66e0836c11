// The list of a recording's alarms and events, beside its trends and beside each alarm.

import { undo } from "./deciding.js";
import { button, count, h } from "./dom.js";
import { alarmAddress, ecgAddress } from "./routes.js";
import { badge, findingLook, kindLook, reviewerName } from "./session.js";

export function rail({ alarms, orphans, added, left_out }, path, key) {
  const hidden = (list) => [...new Set(list.map((alarm) => alarm.kind))].reduce((sum, kind) => sum + (left_out[kind] ?? 0), 0);
  const more = ({ kind }, list, i) =>
    left_out[kind] && list.findLastIndex((alarm) => alarm.kind === kind) === i && h("p.none", `and ${left_out[kind].toLocaleString("en")} lesser ones`);
  const group = (title, list, hint) => [
    h("h2", title, h("span.number", list.length + hidden(list)), list.length > 0 && hint),
    list.length ? list.map((alarm, i) => [entry(alarm, path, key), more(alarm, list, i)]) : h("p.none", "None"),
  ];
  const lesser = (isEvent) => alarms.filter((alarm) => !alarm.stands && (alarm.origin === "event") === isEvent);
  return h(
    "nav.rail",
    { "aria-label": "Alarms" },
    orphans.length > 0 && [h("h2.flag", `⚑ ${count(orphans.length, "decision")}, alarm gone`), orphans.map((each) => orphan(each, path))],
    added.length > 0 && [h("h2", "Added by a reviewer", h("span.number", added.length)), added.map((each) => addition(each, path))],
    group("Standing", alarms.filter((alarm) => alarm.stands)),
    group("Explained", lesser(false), h("kbd", "E")),
    lesser(true).length > 0 && group("Other rhythm", lesser(true)),
  );
}

function entry(alarm, path, key) {
  const look = kindLook(alarm.kind);
  const detail = alarm.origin === "event" && !alarm.leads ? alarm.length : alarm.leads;
  return h(
    alarm.urgent && alarm.findings.join() !== "rejected" ? "a.entry.urgent" : "a.entry",
    { href: alarmAddress(path, alarm.key), style: `--colour: ${look.colour}`, "aria-current": alarm.key === key },
    h(".row", h("b", h("i", look.sign), look.label), h("time", alarm.start)),
    h(".row.quiet", h("span.cut.under", detail), (alarm.origin === "monitor" || alarm.monitor.length > 0) && h("span.tag", "Monitor"), alarm.size !== "–" && h("span", alarm.size)),
    progress(alarm),
  );
}

function progress({ changed, findings, in_noise }) {
  if (changed) return h(".state.flag", "⚑ Changed since it was decided");
  const names = findings.map((finding) => findingLook(finding).label).join(", ");
  if (findings.length > 1) return h(".state.flag", `⚑ Reviewers differ: ${names}`);
  return names ? h(".state.done", `✓ Decided: ${names.toLowerCase()}`) : in_noise && h(".state.done", "✓ Marked as noise");
}

const withdrawal = ({ id, reviewer }, path) => reviewer === reviewerName() && button("Withdraw", "", () => undo({ path, id }));

function orphan(decision, path) {
  const { seen } = decision;
  const what = [kindLook(seen.kind).label, seen.leads, seen.origin === "monitor" ? "the monitor's" : seen.size].filter((each) => each && each !== "–");
  return h(
    ".entry.orphan",
    h(".row", badge(findingLook(decision.finding)), h("a", { href: ecgAddress(path, seen.start_s), title: "The ECG then" }, seen.start)),
    h(".quiet", `${what.join(", ")}; by ${decision.reviewer}`),
    decision.note && h("q", decision.note),
    withdrawal(decision, path),
  );
}

function addition(added, path) {
  const look = kindLook(added.kind);
  return h(
    ".entry.orphan",
    { style: `--colour: ${look.colour}` },
    h(".row", h("b", h("i", look.sign), look.label), h("a", { href: ecgAddress(path, added.start_s), title: "The ECG then" }, added.start)),
    added.note && h("q", added.note),
    h(".row.quiet", `By ${added.reviewer}`, withdrawal(added, path)),
  );
}
