// A whole recording: what was found, its figures, and its trends on one zoomable time axis.

import { get } from "./api.js";
import { inOneList, reviewNext, showExplained, undoKey } from "./deciding.js";
import { count, h } from "./dom.js";
import { drawLanes } from "./lanes.js";
import { action, cautions, concernList, episodesIn, figureList, legend, motionLanes, panel } from "./parts.js";
import { millimetres } from "./plot.js";
import { rail } from "./rail.js";
import { address, alarmAddress, ecgAddress, go, worklistAddress } from "./routes.js";
import { classColour } from "./session.js";
import { zooming } from "./zooming.js";

const LEGEND = { during: "ST deviation", shift: "change since start", turned: "position change", candidate: "unconfirmed", threshold: "threshold", hatch: "not analysed" };
const zooms = new Map(); // coming back from the ECG shows the same time again

export async function recordingScreen({ path }) {
  const view = { ...inOneList(await get("recording", { path })), path };
  const { recording, alarms, waiting } = view;
  const next = nextStep(view);
  const day = dayPanel(view);
  const settled = !waiting && alarms.some((alarm) => alarm.stands);
  const about = [recording.patient && recording.patient !== recording.name && `Patient ${recording.patient}`, recording.began, recording.length, count(recording.leads.length, "lead")];
  const worst = ({ kind, start_s, end_s }) => {
    const alarm = alarms.find((each) => each.kind === kind && each.start_s <= start_s && each.end_s >= end_s);
    return alarm ? alarmAddress(path, alarm.key) : ecgAddress(path, start_s);
  };
  const heading = h(
    "header.card.about",
    h(
      ".row",
      h(".name", h("h1", recording.name), h("p.quiet", about.filter(Boolean).join(" · "))),
      h(".actions", settled && h("span.done", "✓ Every standing alarm is reviewed"), next.element),
    ),
    recording.signature_lapsed && h("p.warning", `⚑ ${recording.state_text}.`),
    concernList(view, worst),
    figureList(view),
    cautions(recording),
    h("p.quiet.notes", recording.notes.join(" ")),
  );
  return {
    recording,
    content: h(".with-rail", rail(view, path), h(".recording", heading, day.element)),
    draw: day.draw,
    keys: [
      next.key,
      { keys: ["e"], does: "The explained alarms", run: () => showExplained(alarms, path) },
      undoKey,
      ...day.keys,
      { keys: ["Escape"], does: "The worklist", run: () => go(worklistAddress) },
    ],
  };
}

/** Enter leads through a review: the alarms that wait, the signature, the next recording. */
function nextStep({ recording, alarms, waiting, path }) {
  const step = (label, run) => action(label, "Enter", label, run, { className: "primary" });
  if (recording.state === "signed") return step("Next recording", () => reviewNext(path));
  if (waiting) return step(`Review ${count(waiting, "alarm")}`, () => go(alarmAddress(path, alarms.find((alarm) => alarm.pending).key)));
  return step("Write up and sign", () => go(address("signing", { path })));
}

function dayPanel(view) {
  const { recording, alarms, path } = view;
  const [host, scale] = [h(".plot.zoomable"), h("span.quiet")];
  let earlier = zooms.get(path);

  function showEcg({ time_s, lane }, { start_s, end_s }) {
    if (end_s - start_s < recording.duration_s) zooms.set(path, [start_s, end_s]);
    go(ecgAddress(path, time_s, lane.lead));
  }

  const zoom = zooming(view, "trends", (trends) => {
    const { st, heart_rate, ectopy } = trends;
    const weight = Math.max(Math.min(st.length / 6, 1.8), 0.75);
    const lanes = [
      { ...heart_rate, colour: "#7443b6", weight: 1.2 * weight },
      ...ectopy.map((lane) => ({ ...lane, colour: classColour(lane.name[0]), weight: 0.6 * weight, filled: true })),
      ...st.map((lane) => ({ ...lane, name: `ST ${lane.name}`, lead: lane.name, bare: st.length > 6, width: 1.1, episodes: episodesIn(alarms, lane.name) })),
      ...motionLanes(trends, 0.7 * weight),
    ];
    scale.textContent = `ST from ${millimetres(st[0].low)} to ${millimetres(st[0].high)} mm. Drag to zoom, click for the ECG.`;
    // Over hours, unconfirmed candidates would bury the changes.
    const turns = trends.turns.filter((turn) => turn.confirmed || trends.end_s - trends.start_s <= 3600);
    return drawLanes(host, "day", { ...trends, turns, lanes, recording, alarms, path, onZoom: zoom.onZoom, onPick: (point) => showEcg(point, trends) });
  });
  zooms.delete(path);
  const legends = h("footer.legends", Object.entries(LEGEND).map((each) => legend(...each)));
  return {
    element: panel(view.trends.st.length > 6 ? ".day.tall" : ".day", [h("h2", "Trends"), scale, zoom.element], host, legends),
    draw() {
      const span_s = earlier;
      earlier = null;
      return span_s ? zoom.onZoom(...span_s) : zoom.draw();
    },
    keys: zoom.keys,
  };
}
