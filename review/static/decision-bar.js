// The foot of the alarm screen: the findings, the note, and the decisions made so far.

import { holding } from "./busy.js";
import { decide, lastMade, ownDecision, undo } from "./deciding.js";
import { button, h } from "./dom.js";
import { when } from "./time.js";
import { badge, findingLook, kindLook } from "./session.js";

const ST_KEYS = { ischemic: "i", positional: "p", rate_related: "r", artifact: "a", unsure: "u" };
const EVENT_KEYS = { confirmed: "y", rejected: "x", unsure: "u" };
const VERBS = { confirmed: "Confirm", rejected: "Reject" };
const drafts = new Map(); // a note outlives a change of lead, or a look at another alarm

/** A button and a key for each finding that fits the alarm. */
export function findingButtons(alarm, choose, chosen) {
  return Object.entries(alarm.origin === "event" ? EVENT_KEYS : ST_KEYS).map(([finding, key], i) => {
    const { label, sign, colour } = findingLook(finding);
    const run = () => choose(finding);
    const properties = { className: "finding", style: `--colour: ${colour}`, "aria-pressed": finding === chosen };
    return {
      element: button([h("i", { "aria-hidden": true }, sign), VERBS[finding] ?? label], key.toUpperCase(), run, properties),
      key: { keys: [key, String(i + 1)], does: VERBS[finding] ?? `Decide: ${label.toLowerCase()}`, run },
    };
  });
}

export function decisionBar(view, alarm, ...extras) {
  const { path } = view;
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
      const now = ownDecision(alarm); // only ever a finding of the present reviewer's
      if (now?.status === "current" && now.note !== note.value.trim()) holding(settle(now.finding, true));
    },
  });
  const settle = (finding, stay) => decide(view, { alarm, finding, note: note.value, stay });
  const undoOwn = () => undo(own && { path, id: own.id });
  const undoLast = () => (lastMade() ? undo() : undoOwn());
  const findings = findingButtons(alarm, settle, own?.status === "current" && own.finding);
  const differ = alarm.findings.length > 1 && h("li.flag", "⚑ Reviewers differ. The more serious finding counts.");
  return {
    element: h("footer.card.deciding", findings.map((each) => each.element), note, extras, button("Undo", "Z", undoLast)),
    history: alarm.decisions.length > 0 && h("ul.decisions", differ, alarm.decisions.map((each) => entry(each, each === own && undoOwn))),
    keys: [
      ...findings.map((each) => each.key),
      { keys: ["n"], does: "Write a note; Enter leaves the field", run: () => note.focus() },
      { keys: ["z"], does: "Undo your last decision", run: undoLast },
    ],
  };
}

function entry({ finding, reviewer, at, note, status, seen }, withdraw) {
  const was = [kindLook(seen.kind).label.toLowerCase(), seen.leads, seen.start, seen.length, seen.size].filter((each) => each && each !== "–");
  return h(
    "li",
    badge(findingLook(finding)),
    h("span.quiet", `${reviewer}, ${when(at)}`),
    note && h("q", note),
    status === "changed" && h("span.flag", `⚑ Made before the alarm changed. It was: ${was.join(", ")}.`),
    withdraw && button("Withdraw", "", withdraw),
  );
}
