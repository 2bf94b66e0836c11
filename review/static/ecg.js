// The whole ECG, a page at a time: to read, to measure and to correct.

import { get } from "./api.js";
import { holding } from "./busy.js";
import { undo, undoKey } from "./deciding.js";
import { ask, textField } from "./dialogs.js";
import { button, fill, h, toast } from "./dom.js";
import { ecgEdits } from "./ecg-edits.js";
import { drawLanes } from "./lanes.js";
import { action, panel } from "./parts.js";
import { ecgAddress, goBack, recordingAddress, remember } from "./routes.js";
import { cleaningSwitch } from "./strips.js";
import { focusOn, showTabs } from "./tabs.js";
import { clock, parseTime } from "./time.js";
import { ecgViewer } from "./viewer.js";

const SPEEDS = [50, 25, 12.5, 5];
const GAINS = [2.5, 5, 10, 20, 40];
const STEP_S = 1; // of the cursor, where no beat is near
const NEAR_S = 2.5;
const SNAP_S = 0.6;
const SNAP_PX = 14;
const DRAG_PX = 4;
const scale = { speed: 25, gain: 10 }; // kept from one recording to the next
const leadChoices = new Map();

export async function ecgScreen({ path, at_s, lead }) {
  const view = { ...(await get("ecg", { path })), path };
  const { recording } = view;
  const choices = [["All leads", recording.leads], ...(recording.leads.length > 3 ? [[recording.clearest.slice(0, 3).join(", "), recording.clearest.slice(0, 3)]] : []), ...(recording.leads.length > 1 ? recording.leads.map((name) => [name, [name]]) : [])];
  const state = { ...scale, choice: leadChoices.get(path) ?? 0, cursor_s: Number(at_s ?? 0), calipers: null, lead };
  state.leads = (choices[state.choice] ?? choices[0])[1];
  const [overview, title, controls] = [h(".plot.pickable"), h("h2"), h("span.controls")];
  const viewer = ecgViewer(view, state, onPage);
  const edits = ecgEdits(view, state, viewer, refresh);
  const cleaning = cleaningSwitch(() => holding(viewer.redraw()));
  let snapping = true; // a time from elsewhere means the beat nearest to it

  function jumpTo(time_s) {
    [state.cursor_s, snapping] = [time_s, true];
    return viewer.centre(time_s);
  }

  function onPage(page) {
    if (!viewer.holds(state.cursor_s)) state.cursor_s = page.beats.time_s.find((time_s) => time_s >= page.start_s && time_s < page.start_s + NEAR_S) ?? page.start_s;
    if (snapping) {
      const [nearest_s] = page.beats.time_s.toSorted((one, other) => Math.abs(one - state.cursor_s) - Math.abs(other - state.cursor_s));
      if (Math.abs(nearest_s - state.cursor_s) < SNAP_S && viewer.holds(nearest_s)) state.cursor_s = nearest_s;
    }
    snapping = false;
    title.textContent = `${clock(page.start_s, recording)} to ${clock(Math.min(page.end_s, recording.duration_s), recording)}`;
    moved();
  }

  function moved() {
    if (state.marking) state.calipers[1] = { time_s: state.cursor_s };
    remember(ecgAddress(path, state.cursor_s, state.lead));
    focusOn(path, state.cursor_s, state.lead);
    overview.showTime?.(state.cursor_s);
    edits.update();
    viewer.mark();
  }

  function moveTo(time_s) {
    state.cursor_s = Math.min(Math.max(time_s, 0), recording.duration_s);
    return viewer.holds(state.cursor_s) ? moved() : viewer.centre(state.cursor_s);
  }

  function step(by) {
    const ahead = (viewer.sheet?.page.beats.time_s ?? []).map((time_s) => by * (time_s - state.cursor_s)).filter((gap_s) => gap_s > 0.01);
    const gap_s = Math.min(...ahead);
    return moveTo(state.cursor_s + by * (gap_s <= NEAR_S ? gap_s : STEP_S));
  }

  async function seek(back) {
    const { time_s } = await get("seek", { path, time_s: state.cursor_s, classes: "SVF", back });
    return time_s === null ? toast(`There is no ${back ? "earlier" : "later"} ectopic beat.`) : moveTo(time_s);
  }

  async function jump() {
    const answer = await ask({ title: "Go to a time", fields: textField(recording.start ? "Time of day, as HH:MM or HH:MM:SS" : "Time from the start, as HH:MM or HH:MM:SS", "time", { required: true }), ok: "Go" });
    if (answer) return jumpTo(parseTime(answer.time, recording));
  }

  function change(values) {
    Object.assign(state, values);
    Object.assign(scale, { speed: state.speed, gain: state.gain });
    state.leads = choices[state.choice][1];
    leadChoices.set(path, state.choice);
    state.calipers &&= state.calipers.map(({ time_s }) => ({ time_s }));
    showControls();
    return viewer.centre(state.cursor_s);
  }

  const next = (list, value, by) => list[Math.min(Math.max(list.indexOf(value) + by, 0), list.length - 1)];
  const changeLeads = (by) => change({ choice: (state.choice + by + choices.length) % choices.length });

  function showControls() {
    const select = (name, label, options, keys) => {
      const onchange = ({ target }) => (target.blur(), holding(change({ [name]: Number(target.value) })));
      return h("label", h("select", { "aria-label": label, onchange }, options.map(([value, text]) => h("option", { value, selected: value === state[name] }, text))), keys.map((key) => h("kbd", key)));
    };
    fill(
      controls,
      select("choice", "Leads", choices.map(([name], i) => [i, name]), ["↑", "↓"]),
      select("speed", "Speed", SPEEDS.map((speed) => [speed, `${speed} mm/s`]), ["+", "−"]),
      select("gain", "Gain", GAINS.map((gain) => [gain, recording.calibrated ? `${gain} mm/mV` : `× ${gain / 10}, not calibrated`]), ["Y"]),
      cleaning.element,
    );
  }

  function drawOverview() {
    const lanes = [{ ...view.trends.heart_rate, colour: "#7443b6" }];
    return drawLanes(overview, "overview", { ...view.trends, lanes, recording, path, compact: true, picked_s: state.cursor_s, onPick: ({ time_s }) => holding(jumpTo(time_s)) });
  }

  /** After a change: the page first, and then what else follows from it. */
  async function refresh() {
    Object.assign(state, { calipers: null, marking: false });
    const [fresh] = await Promise.all([get("ecg", { path }), viewer.redraw()]);
    view.trends = fresh.trends;
    showTabs(fresh.recording, path, "ecg");
    await drawOverview();
  }

  function toggleCalipers() {
    state.marking = !state.calipers;
    state.calipers = state.marking ? [{ time_s: state.cursor_s }, null] : null;
    moved();
  }

  // A click moves the cursor, and a drag sets the calipers.
  viewer.host.onpointerdown = (down) => {
    const { host, sheet } = viewer;
    if (!sheet || down.button) return;
    const from = sheet.pointed(down);
    const near_s = sheet.page.beats.time_s.find((time_s) => Math.abs(time_s - from.time_s) * sheet.perSecond < SNAP_PX);
    Object.assign(state, { lead: from.lead, calipers: null, marking: false });
    moveTo(near_s ?? from.time_s);
    host.setPointerCapture(down.pointerId);
    host.onpointermove = (event) => {
      if (!state.calipers && Math.hypot(event.clientX - down.clientX, event.clientY - down.clientY) < DRAG_PX) return;
      state.calipers = [from, sheet.pointed(event)];
      edits.update();
      viewer.mark();
    };
    host.onlostpointercapture = () => (host.onpointermove = null);
  };

  const [earlier, later] = [-1, 1].map((by) => () => viewer.turn(by));
  const jumping = action("Go to", "j", "Go to a time", jump);
  const measuring = action("Calipers", "m", "Set the calipers at the cursor, or put them away; or drag", toggleCalipers);
  showControls();
  return {
    recording,
    content: h(
      ".sheet",
      h("section.card.overview", overview),
      panel(".page", [button("", "←", earlier, { ariaLabel: "Earlier" }), button("", "→", later, { ariaLabel: "Later" }), title, jumping.element, measuring.element, controls], viewer.host),
      h("footer.card.deciding", edits.element, button("Undo", "Z", () => undo())),
    ),
    draw: () => Promise.all([drawOverview(), viewer.sheet ? viewer.redraw() : viewer.centre(state.cursor_s)]),
    keys: [
      { keys: ["ArrowRight", "PageDown", " "], does: "Next page", run: later },
      { keys: ["ArrowLeft", "PageUp"], does: "Previous page", run: earlier },
      { keys: ["Home", "End"], does: "The start, the end", run: (key) => moveTo(key === "Home" ? 0 : recording.duration_s) },
      { keys: [",", "."], does: "Previous, next beat", run: (key) => step(key === "," ? -1 : 1) },
      { keys: ["[", "]"], does: "Previous, next ectopic beat", run: (key) => seek(key === "[") },
      jumping.key,
      { keys: ["ArrowUp", "ArrowDown"], does: "Other leads", run: (key) => changeLeads(key === "ArrowUp" ? -1 : 1) },
      { keys: ["+", "=", "-"], does: "Faster, slower paper", run: (key) => change({ speed: next(SPEEDS, state.speed, key === "-" ? 1 : -1) }) },
      { keys: ["y"], does: "Next gain", run: () => change({ gain: GAINS[(GAINS.indexOf(state.gain) + 1) % GAINS.length] }) },
      cleaning.key,
      measuring.key,
      ...edits.keys,
      undoKey,
      { keys: ["Escape"], does: "Put the calipers away, or go back", run: () => (state.calipers ? toggleCalipers() : goBack(recordingAddress(path))) },
    ],
  };
}
