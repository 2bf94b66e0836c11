// The patient's button and symptoms, each beside the ECG of that moment.

import { get } from "./api.js";
import { holding } from "./busy.js";
import { edit, undo, undoKey } from "./deciding.js";
import { ask, textField } from "./dialogs.js";
import { button, fill, h, toast } from "./dom.js";
import { UNREAD } from "./paper.js";
import { action, overviewKey, panel } from "./parts.js";
import { nothingToPlot } from "./plot.js";
import { address, ecgAddress, go, remember } from "./routes.js";
import { badge, kindLook, reviewerName } from "./session.js";
import { cleaningSwitch, paperScale } from "./strips.js";
import { focusOn } from "./tabs.js";
import { parseTime } from "./time.js";
import { ecgViewer } from "./viewer.js";

const EMPTY = "The recording holds no button presses or symptoms. Add them, or import a CSV table with the columns time and symptom.";

export async function diaryScreen({ path, row = 0 }) {
  const view = { ...(await get("diary", { path })), path };
  const { recording, diary } = view;
  const viewer = ecgViewer(view, { leads: recording.clearest.slice(0, 3) });
  const cleaning = cleaningSwitch(() => holding(viewer.redraw()));
  const title = h("h2", "ECG");
  const entries = diary.map((entry, i) => listed(entry, () => holding(choose(i)), path));
  let chosen = Number(row);

  function choose(i) {
    if (!diary.length) return nothingToPlot(viewer.host, EMPTY);
    chosen = Math.min(Math.max(i, 0), diary.length - 1);
    const { time, time_s, text } = diary[chosen];
    entries.forEach((element, k) => (element.ariaCurrent = k === chosen));
    entries[chosen].scrollIntoView({ block: "nearest" });
    fill(title, `${time}: ${text}`);
    remember(address("diary", { path, row: chosen }));
    focusOn(path, time_s);
    return viewer.centre(time_s, 0, 1); // what led up to it is in the row above
  }

  async function add() {
    const fields = [textField(recording.start ? "Time of day" : "Time from the start", "time", { required: true, placeholder: "HH:MM or HH:MM:SS" }), textField("Symptom or activity", "note", { required: true })];
    const answer = await ask({ title: "Add to the diary", fields, ok: "Add" });
    if (!answer) return;
    const time_s = parseTime(answer.time, recording);
    if (await edit("diary", view, { time_s, note: answer.note }, "It is in the diary.")) go(address("diary", { path, row: diary.filter((each) => each.time_s < time_s).length }), { replace: true });
  }

  async function upload(file) {
    const content = btoa(Array.from(new Uint8Array(await file.arrayBuffer()), (byte) => String.fromCharCode(byte)).join(""));
    picker.value = "";
    const answer = await edit("diary-file", view, { name: file.name, content }, "The table is imported.");
    if (answer) answer.ids.length ? go() : toast("The diary has all these rows already.");
  }

  const picker = h("input", { type: "file", accept: ".csv,.tsv,.txt", hidden: true, onchange: () => holding(upload(picker.files[0])) });
  const actions = [action("Add", "a", "Add a symptom", add), action("Import a table", "i", "Import a table", () => picker.click())];
  const hint = h("span.quiet", "Page ", h("kbd", "←"), h("kbd", "→"), "  Measure and pin ", h("kbd", "G"));
  return {
    recording,
    content: h(
      ".with-rail.diary",
      h("nav.rail", { "aria-label": "Diary" }, h("h2", actions.map((each) => each.element), picker), entries),
      h(".sheet", panel(".page", [title, hint, h("span.quiet", paperScale(recording)), cleaning.element], viewer.host)),
    ),
    draw: () => choose(chosen),
    keys: [
      { keys: ["ArrowDown", "j"], does: "Next entry", run: () => choose(chosen + 1) },
      { keys: ["ArrowUp", "k"], does: "Previous entry", run: () => choose(chosen - 1) },
      { keys: ["ArrowLeft", "ArrowRight"], does: "An earlier, a later page", run: (key) => viewer.turn(key === "ArrowLeft" ? -1 : 1) },
      { keys: ["Enter"], does: "That moment on the ECG screen", run: () => diary.length && go(ecgAddress(path, diary[chosen].time_s)) },
      ...actions.map((each) => each.key),
      cleaning.key,
      undoKey,
      overviewKey(path),
    ],
  };
}

function listed({ id, reviewer, time, text, rate, kinds }, onclick, path) {
  const found = kinds.map((kind) => (UNREAD[kind] ? h("span.flag", `⚠ ${UNREAD[kind]}`) : badge(kindLook(kind))));
  const remove = (event) => (event.stopPropagation(), undo({ path, id }));
  return h(
    ".entry.orphan.symptom",
    { onclick },
    h(".row", h("b", text), h("time", time)),
    h(".row.quiet", rate, id ? reviewer === reviewerName() && button("Withdraw", "", remove) : "From the recorder"),
    found.length > 0 && h(".status", { title: "Within 2 min" }, found),
  );
}
