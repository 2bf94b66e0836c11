// Shows the screen that the address names.
// A screen is an async function of the address's parameters that gives { trail, content, keys, draw }.

import { alarmScreen } from "./alarm.js";
import { button, fill, h, toast } from "./dom.js";
import { bindKeys } from "./keys.js";
import { loadPlotly } from "./plot.js";
import { recordingScreen } from "./recording.js";
import { go, presentRoute, recordingAddress, worklistAddress } from "./routes.js";
import { startSession } from "./session.js";
import { worklistScreen } from "./worklist.js";

const SCREENS = { recording: recordingScreen, alarm: alarmScreen };
const main = document.getElementById("screen");
const session = startSession();
let latest = 0;
let draw;

async function show() {
  const turn = ++latest;
  const { name, parameters } = presentRoute();
  bindKeys([]); // no key may act on an alarm that is not yet, or no longer, on the screen
  main.ariaBusy = "true";
  const screen = await session
    .then(() => (SCREENS[name] ?? worklistScreen)(parameters))
    .catch((error) => messageScreen(error.message, name === "alarm" && parameters.path));
  if (screen.draw) await loadPlotly();
  if (turn !== latest) return;
  fill(document.getElementById("trail"), h("a", { href: worklistAddress }, "Worklist"), screen.trail);
  fill(main, screen.content);
  draw = screen.draw;
  await draw?.();
  if (turn !== latest) return;
  bindKeys(screen.keys);
  main.ariaBusy = "false";
  loadPlotly();
}

function messageScreen(message, path) {
  const leave = () => go(path ? recordingAddress(path) : worklistAddress);
  const back = path ? "Back to the recording" : "Back to the worklist";
  return {
    content: h(".card.message", { role: "alert" }, h("h1", "This can't be shown"), h("p", message), button(back, "Esc", leave)),
    keys: [{ keys: ["Escape"], does: back, run: leave }],
  };
}

history.replaceState(null, "", `/${location.hash}`); // the token is in a cookie by now
addEventListener("hashchange", show);
addEventListener("resize", () => draw?.());
addEventListener("unhandledrejection", ({ reason }) => toast(reason.message, { failed: true }));
show();
