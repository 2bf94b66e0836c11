// The keyboard. A screen binds its keys as { keys, does, run }, and "?" lists them.
// While the promise that `run` returns is pending, no other key acts.

import { holding, isBusy } from "./busy.js";
import { fill, h } from "./dom.js";
import { isShown } from "./routes.js";

const NAMES = { ArrowLeft: "←", ArrowRight: "→", ArrowUp: "↑", ArrowDown: "↓", Escape: "Esc", " ": "Space" };
const REPEATING = /^(Arrow|Page|[,.]$)/;
const dialog = document.getElementById("keys");
let bindings = [];

export function bindKeys(list) {
  bindings = list;
}

function showKeys() {
  const cap = (key) => h("kbd", NAMES[key] ?? key[0].toUpperCase() + key.slice(1));
  fill(
    dialog.querySelector("dl"),
    bindings.map(({ keys, does }) => h("div", h("dt", keys.map(cap)), h("dd", does))),
  );
  dialog.showModal();
}

document.getElementById("show-keys").onclick = showKeys;
dialog.onclick = () => dialog.close();

document.addEventListener("keydown", onKey, { capture: true });

function onKey(event) {
  if (event.ctrlKey || event.metaKey || event.altKey || document.querySelector("dialog[open]")) return;
  const pressesButton = ["Enter", " "].includes(event.key) && event.target.matches(":is(a, button):focus-visible");
  const typing = event.target.matches("input, textarea, select");
  if (isBusy() || !isShown()) {
    if (pressesButton || event.key === "Enter") {
      event.preventDefault();
      event.stopPropagation();
    }
    return;
  }
  if (typing && event.key === "Escape") event.target.blur();
  if (typing || pressesButton) return;
  if (event.key === "?") return showKeys();
  const key = event.key.length === 1 ? event.key.toLowerCase() : event.key;
  const binding = bindings.find(({ keys }) => keys.includes(key));
  if (!binding) return;
  event.preventDefault();
  // A key held down must not decide on one alarm after another.
  if (!event.repeat || REPEATING.test(key)) holding(binding.run(key));
}
