// The foot of the alarm screen: the five findings, the note, and the decisions made so far.

import { decide, lastMade, ownDecision, undo } from "./deciding.js";
import { button, h } from "./dom.js";
import { badge, looks } from "./session.js";

const KEYS = { ischemic: "i", positional: "p", rate_related: "r", artifact: "a", unsure: "u" };
const WHEN = { dateStyle: "medium", timeStyle: "short" };
const drafts = new Map(); // a note outlives a change of lead, or a look at another alarm

export function decisionBar(path, recording, alarm) {
  const own = ownDecision(alarm);
  const draft = `${path} ${alarm.key} ${own?.id}`;
  const note = h("input.note", {
    value: drafts.get(draft) ?? own?.note ?? "",
    maxLength: 2000,
    placeholder: "Note (N)",
    "aria-label": "Note",
    oninput: () => drafts.set(draft, note.value),
    onkeydown: ({ key }) => {
      if (key !== "Enter") return;
      note.blur();
      if (own?.status === "current" && own.note !== note.value.trim()) settle(own.finding, true);
    },
  });
  const settle = (finding, stay) => decide({ path, recording, alarm, finding, note: note.value, stay });
  const undoOwn = () => undo(own && { path, key: alarm.key, id: own.id });
  const undoLast = () => (lastMade() ? undo() : undoOwn());
  const findings = Object.entries(KEYS).map(([finding, key], i) => {
    const { label, sign, colour } = looks.findings[finding];
    const run = () => settle(finding);
    const chosen = own?.status === "current" && own.finding === finding;
    const properties = { className: "finding", style: `--colour: ${colour}`, "aria-pressed": chosen };
    return {
      element: button([h("i", { "aria-hidden": true }, sign), label], key.toUpperCase(), run, properties),
      key: { keys: [key, String(i + 1)], does: `Decide: ${label.toLowerCase()}`, run },
    };
  });
  return {
    element: h("footer.card.deciding", findings.map((each) => each.element), note, button("Undo", "Z", undoLast)),
    history: alarm.decisions.length > 0 && h("ul.decisions", alarm.decisions.map((each) => entry(each, each === own && undoOwn))),
    keys: [
      ...findings.map((each) => each.key),
      { keys: ["n"], does: "Write a note; Enter leaves the field", run: () => note.focus() },
      { keys: ["z"], does: "Undo your last decision", run: undoLast },
    ],
  };
}

function entry({ finding, reviewer, at, note, status, seen }, withdraw) {
  const was = `${looks.verdicts[seen.verdict].label.toLowerCase()}, ${seen.leads}, ${seen.start}, ${seen.length}, ${seen.peak}`;
  return h(
    "li",
    badge(looks.findings[finding]),
    h("span.quiet", `${reviewer}, ${new Date(at).toLocaleString("en-GB", WHEN)}`),
    note && h("q", note),
    status === "changed" && h("span.flag", `⚑ Made before the alarm changed. It was: ${was}.`),
    withdraw && button("Withdraw", "", withdraw),
  );
}
