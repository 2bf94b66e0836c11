// Saving and undoing, and which alarm comes next.

import { get, post } from "./api.js";
import { count, toast } from "./dom.js";
import { address, alarmAddress, go, recordingAddress, worklistAddress } from "./routes.js";
import { findingLook, requireReviewer, reviewerName } from "./session.js";

const CONFLICT = 409;
let made = []; // in this tab, the latest last

/** A view with its events among its alarms: the standing by danger, the explained, the lesser events. */
export function inOneList(view) {
  const group = ({ stands, origin }) => (stands ? 0 : origin === "event" ? 2 : 1);
  const alarms = [...view.alarms, ...view.events].sort((one, other) => group(one) - group(other) || one.rank - other.rank);
  return { ...view, alarms, orphans: [...view.orphans, ...view.event_orphans] };
}

/** Add to the log. Resolves to the server's answer once that is on disk, or to null. */
export async function edit(action, { path, recording }, body, done) {
  const where = location.hash;
  const answer = await save(action, { ...body, path, version: recording.version, fingerprint: recording.fingerprint });
  if (answer?.ids.length) {
    made.push({ path, id: answer.ids, where, reviewer: reviewerName() });
    toast(`${done} Z undoes it.`);
  }
  return answer;
}

/** Decide on an alarm, and on those that are `also` like it. */
export function saveDecision(view, { alarm, finding, note, also = [] }) {
  const shown = [alarm, ...also].flatMap((each) => each.decisions.map((decision) => decision.id));
  const what = also.length ? count(also.length + 1, "alarm") : alarm.start;
  const body = { key: alarm.key, also: also.map((each) => each.key), finding, note, shown };
  return edit(alarm.origin === "event" ? "decide-event" : "decide", view, body, `${what} saved as ${findingLook(finding).label.toLowerCase()}.`);
}

export async function decide(view, { stay = false, ...decision }) {
  const answer = await saveDecision(view, decision);
  if (!answer) return;
  const { alarm, finding } = decision;
  if (stay) return go();
  if (finding === "positional" && answer.like && !declined.has(view.path)) return go(address("like", { path: view.path, key: alarm.key, finding }));
  goOn(view.path, answer, alarm);
}

/** The recordings in which the reviewer would rather see like alarms one by one. */
export const declined = new Set();

/** To the next that waits, going round. Whoever is checking the explained alarms stays with them. */
export function goOn(path, view, decided) {
  const { alarms } = inOneList(view);
  const place = alarms.findIndex((alarm) => alarm.key === decided.key);
  const others = [...alarms.slice(place + 1), ...alarms.slice(0, Math.max(place, 0))];
  const checking = !decided.stands && !decided.pending;
  const unchecked = checking && others.find((alarm) => !alarm.stands && !alarm.findings.length);
  const next = unchecked || others.find((alarm) => alarm.pending);
  go(next ? alarmAddress(path, next.key) : recordingAddress(path));
}

/** Undo an entry of the log, and show where it was made. By default one's last in this tab. */
export async function undo(entry = lastMade()) {
  if (!entry) return toast("There is nothing to undo.");
  const { path, id, where } = entry;
  const ids = [id].flat();
  const forget = () => {
    made = made.map((each) => ({ ...each, id: each.id.filter((one) => !ids.includes(one)) })).filter((each) => each.id.length);
  };
  // One that the server refuses, as when another tab replaced it, must not block those before it.
  if (!(await save("undo", { path, id }, forget))) return;
  forget();
  toast("It is undone.");
  go(where);
}

export const undoKey = { keys: ["z"], does: "Undo your last decision or change", run: () => undo() };

export function lastMade() {
  return made.findLast((each) => each.reviewer === reviewerName());
}

export function ownDecision(alarm) {
  return alarm.decisions.findLast((decision) => decision.reviewer === reviewerName());
}

/** Open the most dangerous recording that is not signed: at its first alarm that waits, if any. */
export async function reviewNext(leaving) {
  const { rows } = await get("worklist");
  const open = rows.filter((each) => !each.unreadable && each.review !== "signed" && each.path !== leaving);
  const row = open.find((each) => each.first_key || each.review === "to_review") ?? open[0];
  const unreadable = rows.filter((each) => each.unreadable).length;
  if (!row && unreadable) toast(`${count(unreadable, "recording")} can't be opened. No other waits.`, { failed: true });
  else if (!row) toast(leaving ? "No other recording waits." : "No recording waits.");
  go(!row ? worklistAddress : row.first_key ? alarmAddress(row.path, row.first_key) : recordingAddress(row.path));
}

/** The first explained alarm that nobody has decided on, or failing that the first. */
export function showExplained(alarms, path) {
  const explained = alarms.filter((alarm) => !alarm.stands && alarm.origin !== "event");
  const first = explained.find((alarm) => !alarm.findings.length) ?? explained[0];
  if (first) go(alarmAddress(path, first.key));
  else toast("This recording has no explained alarm.");
}

async function save(action, body, onConflict) {
  const reviewer = await requireReviewer();
  try {
    if (!reviewer) throw new Error("Give your name first.");
    return await post(action, { ...body, reviewer });
  } catch (error) {
    toast(`Not saved. ${error.message}`, { failed: true });
    if (error.status === CONFLICT) onConflict?.();
    return null;
  }
}
