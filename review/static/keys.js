// The keyboard. A screen binds its keys as { keys, does, run }, and "?" lists them.

import { fill, h } from "./dom.js";

const NAMES = { ArrowLeft: "←", ArrowRight: "→", ArrowUp: "↑", ArrowDown: "↓", Escape: "Esc", " ": "Space" };
const dialog = document.getElementById("keys");
let bindings = [];

export function bindKeys(list) {
  bindings = list;
}

function showKeys() {
  const cap = (key) => h("kbd", NAMES[key] ?? key[0].toUpperCase() + key.slice(1));
  fill(
    dialog.querySelector("dl"),
    bindings.map(({ keys, does }) => [h("dt", keys.map(cap)), h("dd", does)]),
  );
  dialog.showModal();
}

document.getElementById("show-keys").onclick = showKeys;
dialog.onclick = () => dialog.close();

document.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey || dialog.open) return;
  if (event.target.matches("input")) {
    if (event.key === "Escape") event.target.blur();
    return;
  }
  if (["Enter", " "].includes(event.key) && event.target.matches(":is(a, button):focus-visible")) return;
  if (event.key === "?") return showKeys();
  const key = event.key.length === 1 ? event.key.toLowerCase() : event.key;
  const binding = bindings.find(({ keys }) => keys.includes(key));
  if (!binding) return;
  event.preventDefault();
  // A key held down must not decide on one alarm after another.
  if (!event.repeat || key.startsWith("Arrow")) binding.run();
});
