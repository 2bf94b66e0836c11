// Making and undoing decisions, and which alarm comes next.

import { get, post } from "./api.js";
import { toast } from "./dom.js";
import { alarmAddress, go, recordingAddress, worklistAddress } from "./routes.js";
import { looks, requireReviewer, reviewerName } from "./session.js";

const CONFLICT = 409;
let made = []; // in this tab, the latest last
let saving = false;

/** Nothing moves on until the server has the decision on disk. */
export async function decide({ path, recording, alarm, finding, note, stay = false }) {
  const { key } = alarm;
  const shown = alarm.decisions.map((decision) => decision.id);
  const answer = await save("decide", { path, key, fingerprint: recording.fingerprint, finding, note, shown });
  if (!answer) return;
  made.push({ path, key, id: answer.id });
  toast(`${alarm.start} saved as ${looks.findings[finding].label.toLowerCase()}. Z undoes it.`);
  const next = stay ? alarm : following(answer.alarms, alarm);
  go(next ? alarmAddress(path, next.key) : recordingAddress(path));
}

/** Undo one decision; by default the last one made in this tab. */
export async function undo(decision = made.at(-1)) {
  if (!decision) return toast("There is nothing to undo.");
  const { path, key, id } = decision;
  const forget = () => (made = made.filter((each) => each.id !== id));
  // One that the server refuses, as when another tab replaced it, must not block those before it.
  if (!(await save("undo", { path, id }, forget))) return;
  forget();
  toast("The decision is undone.");
  go(key ? alarmAddress(path, key) : recordingAddress(path));
}

export function lastMade() {
  return made.at(-1);
}

export function ownDecision(alarm) {
  return alarm.decisions.findLast((decision) => decision.reviewer === reviewerName());
}

/** Open the first alarm that waits in the most urgent recording. */
export async function reviewNext() {
  const { rows } = await get("worklist");
  const row = rows.find((each) => each.next_key);
  if (!row) toast("No alarm is waiting.");
  go(row ? alarmAddress(row.path, row.next_key) : worklistAddress);
}

/** The first explained alarm that nobody has decided on, or failing that the first. */
export function showExplained(alarms, path) {
  const explained = alarms.filter((alarm) => !alarm.stands);
  const first = explained.find((alarm) => !alarm.findings.length) ?? explained[0];
  if (first) go(alarmAddress(path, first.key));
  else toast("This recording has no explained alarm.");
}

async function save(action, body, onConflict) {
  if (saving) return null;
  saving = true;
  try {
    return await post(action, { ...body, reviewer: requireReviewer() });
  } catch (error) {
    toast(`Not saved. ${error.message}`, { failed: true });
    if (error.status === CONFLICT) onConflict?.();
    return null;
  } finally {
    saving = false;
  }
}

/** The next that waits, going round. Whoever is checking the explained alarms stays with them. */
function following(alarms, decided) {
  const place = alarms.findIndex((alarm) => alarm.key === decided.key);
  const others = [...alarms.slice(place + 1), ...alarms.slice(0, place)];
  const checking = !decided.stands && !decided.pending;
  const unchecked = checking && others.find((alarm) => !alarm.stands && !alarm.findings.length);
  return unchecked || others.find((alarm) => alarm.pending);
}
