// Who is reviewing, and how verdicts and findings look.

import { get } from "./api.js";
import { h } from "./dom.js";

export const looks = { verdicts: {}, findings: {} };
const field = document.getElementById("reviewer");

export async function startSession() {
  const { reviewer, verdicts, findings } = await get("session");
  Object.assign(looks, { verdicts, findings });
  // Remembered under the name that the server offers, so that another --reviewer is not overruled.
  const memory = `reviewer:${reviewer}`;
  field.value = localStorage.getItem(memory) || reviewer;
  field.onchange = () => localStorage.setItem(memory, reviewerName());
  field.onkeydown = (event) => event.key === "Enter" && field.blur();
}

export function reviewerName() {
  return field.value.trim();
}

export function requireReviewer() {
  if (reviewerName()) return reviewerName();
  field.focus();
  throw new Error("Type your name under Reviewer first.");
}

export function badge({ label, sign, colour }, text = label) {
  return h("span.badge", { style: `--colour: ${colour}` }, h("i", { "aria-hidden": true }, sign), text);
}
