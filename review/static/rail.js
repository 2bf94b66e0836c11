// The list of a recording's alarms, beside its trends and beside each alarm.

import { button, count, h } from "./dom.js";
import { undo } from "./deciding.js";
import { alarmAddress, recordingAddress } from "./routes.js";
import { badge, looks, reviewerName } from "./session.js";

export function rail({ alarms, orphans }, path, key) {
  const group = (title, list, hint) => [
    h("h2", title, h("span.number", list.length), list.length > 0 && hint),
    list.length ? list.map((alarm) => entry(alarm, path, key)) : h("p.none", "None"),
  ];
  return h(
    "nav.rail",
    { "aria-label": "Alarms" },
    orphans.length > 0 && [h("h2.flag", `⚑ ${count(orphans.length, "decision")}, alarm gone`), orphans.map((each) => orphan(each, path))],
    group("Standing", alarms.filter((alarm) => alarm.stands)),
    group("Explained", alarms.filter((alarm) => !alarm.stands), h("kbd", "E")),
  );
}

function entry(alarm, path, key) {
  const look = looks.verdicts[alarm.verdict];
  return h(
    "a.entry",
    { href: alarmAddress(path, alarm.key), style: `--colour: ${look.colour}`, "aria-current": alarm.key === key },
    h(".row", h("b", h("i", look.sign), look.label), h("time", alarm.start)),
    h(".row.quiet", h("span.cut", alarm.leads), alarm.origin === "monitor" ? h("span.tag", "Monitor") : h("span", alarm.peak)),
    progress(alarm),
  );
}

function progress({ changed, findings }) {
  if (changed) return h(".state.flag", "⚑ Changed since it was decided");
  const names = findings.map((finding) => looks.findings[finding].label).join(", ");
  if (findings.length > 1) return h(".state.flag", `⚑ Reviewers differ: ${names}`);
  return names && h(".state.done", `✓ Decided: ${names.toLowerCase()}`);
}

function orphan(decision, path) {
  const { seen } = decision;
  return h(
    ".entry.orphan",
    h(".row", badge(looks.findings[decision.finding]), h("a", { href: recordingAddress(path, (seen.start_s + seen.end_s) / 2, seen.leads.split(", ")[0]), title: "The trends and the ECG then" }, seen.start)),
    h(".quiet", `${seen.leads}, ${seen.origin === "monitor" ? "the monitor's" : seen.peak}; by ${decision.reviewer}`),
    decision.note && h("q", decision.note),
    decision.reviewer === reviewerName() && button("Withdraw", "", () => undo({ path, id: decision.id })),
  );
}
