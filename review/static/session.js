// Who is reviewing, and how verdicts, events and beat classes look.

import { get } from "./api.js";
import { ask, textField } from "./dialogs.js";
import { fill, h } from "./dom.js";
import { go } from "./routes.js";

const MEMORY = "reviewer's name";
const who = document.getElementById("reviewer");
export const looks = {};
let offered;
let name = localStorage.getItem(MEMORY) ?? "";

export async function startSession() {
  const { reviewer, named, ...rest } = await get("session");
  Object.assign(looks, rest);
  offered = named ? reviewer : "";
  // A server started for another reviewer asks again.
  if (offered && localStorage.getItem("offered name") !== offered) name = "";
  showName();
  who.onclick = async () => {
    const changed = await askName();
    who.blur();
    if (changed) go(); // the screen shows which decisions are one's own
  };
}

export const reviewerName = () => name;

/** The reviewer's name, which each browser is asked for once. Empty if they decline. */
export async function requireReviewer() {
  if (!name) await askName();
  return name;
}

async function askName() {
  const answer = await ask({
    title: "Who is reviewing?",
    text: "Your name goes in the log with all that you decide and sign. This browser remembers it.",
    fields: textField("Name", "name", { value: name || offered, required: true, pattern: ".*\\S.*", maxLength: 80 }),
    ok: "Continue",
  });
  if (!answer) return false;
  ({ name } = answer);
  localStorage.setItem(MEMORY, name);
  localStorage.setItem("offered name", offered);
  showName();
  return true;
}

function showName() {
  fill(who, name ? [h("span.dim", "Reviewer"), h("span.cut", name)] : "Give your name");
}

export function badge({ label, sign, colour }, text = label) {
  return h("span.badge", { style: `--colour: ${colour}` }, h("i", { "aria-hidden": true }, sign), text);
}

export function kindLook(kind) {
  return looks.kinds[kind] ?? { ...looks.kinds.other, label: kind };
}

/** How a decision looks, on an ST alarm or on an event. */
export function findingLook(finding) {
  return looks.findings[finding] ?? looks.answers[finding];
}

/** The colour of a beat class, given its letter or its code. */
export function classColour(beatClass) {
  return (looks.classes[beatClass] ?? Object.values(looks.classes)[beatClass] ?? looks.classes.N).colour;
}
