// Shows the screen that the address names. A screen is an async function of the address's
// parameters that gives { content, keys, draw, trail, recording }.

import { alarmScreen } from "./alarm.js";
import { holding } from "./busy.js";
import { diaryScreen } from "./diary.js";
import { button, fill, h, toast } from "./dom.js";
import { ecgScreen } from "./ecg.js";
import { hoursScreen } from "./hours.js";
import { bindKeys } from "./keys.js";
import { likeScreen } from "./like.js";
import { loadPlotly } from "./plot.js";
import { recordingScreen } from "./recording.js";
import { go, recordingAddress, takeRoute, worklistAddress } from "./routes.js";
import { startSession } from "./session.js";
import { signingScreen } from "./signing.js";
import { markOpened, recordingLink, showTabs } from "./tabs.js";
import { templatesScreen } from "./templates.js";
import { variabilityScreen } from "./variability.js";
import { worklistScreen } from "./worklist.js";

const SCREENS = {
  recording: recordingScreen,
  alarm: alarmScreen,
  like: likeScreen,
  ecg: ecgScreen,
  templates: templatesScreen,
  hours: hoursScreen,
  variability: variabilityScreen,
  diary: diaryScreen,
  signing: signingScreen,
};
const main = document.getElementById("screen");
const session = startSession();
let latest = 0;
let draw;

async function show() {
  const turn = ++latest;
  const { name, parameters } = takeRoute();
  const { path } = parameters;
  const screen = await session
    .then(() => (SCREENS[name] ?? worklistScreen)(parameters))
    .catch((error) => messageScreen(error.message, name !== "recording" && path));
  const { recording } = screen;
  await Promise.all([screen.draw && loadPlotly(), recording && markOpened(recording, path)]);
  if (turn !== latest) return;
  fill(document.getElementById("trail"), h("a", { href: worklistAddress }, "Worklist"), recording && recordingLink(recording, path), screen.trail);
  bindKeys([...screen.keys, ...showTabs(recording, path, name)]);
  fill(main, screen.content);
  draw = screen.draw;
  await draw?.();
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
addEventListener("hashchange", () => holding(show()));
addEventListener("resize", () => draw?.());
addEventListener("unhandledrejection", ({ reason }) => toast(reason.message, { failed: true }));
holding(show());
