// A whole recording on one zoomable time axis.

import { get } from "./api.js";
import { reviewNext, showExplained, undo } from "./deciding.js";
import { button, count, fill, h, toast } from "./dom.js";
import { drawLanes } from "./lanes.js";
import { episodesIn, figures, legend, panel, recordingLink } from "./parts.js";
import { signed } from "./plot.js";
import { rail } from "./rail.js";
import { alarmAddress, go, reportAddress, worklistAddress } from "./routes.js";
import { looks } from "./session.js";
import { cleaningSwitch, drawStrips, paperScale } from "./strips.js";
import { clock } from "./time.js";

const SHORTEST_S = 60;
const CONTEXT_S = 900;

export async function recordingScreen({ path, at_s, lead }) {
  const view = { ...(await get("recording", { path })), path };
  const { recording, alarms } = view;
  const waiting = alarms.filter((alarm) => alarm.pending);
  const review = waiting.length ? () => go(alarmAddress(path, waiting[0].key)) : reviewNext;
  const reviewLabel = waiting.length ? `Review ${count(waiting.length, "alarm")}` : "Next recording";
  const strip = stripPanel(view, (time_s) => day.mark(time_s));
  const day = dayPanel(view, strip.show);
  const settled = !waiting.length && alarms.some((alarm) => alarm.stands);
  const about = [recording.patient && recording.patient !== recording.name && `Patient ${recording.patient}`, recording.began, recording.length, count(recording.leads.length, "lead")];
  const heading = h(
    "header.card.about",
    h(
      ".row",
      h("div", h("h1", recording.name), h("p.quiet", about.filter(Boolean).join(" · "))),
      h(
        ".actions",
        settled && h("span.done", "✓ Every standing alarm is reviewed"),
        h("a.button", { href: reportAddress(path), target: "_blank" }, "Report"),
        button(reviewLabel, "Enter", review, { className: "primary" }),
      ),
    ),
    figures(Object.entries(recording.figures)),
    recording.warnings.map((text) => h("p.warning", `⚠ ${text}`)),
    h("p.quiet.notes", recording.notes.join(" ")),
  );
  return {
    trail: recordingLink(recording, path),
    content: h(".with-rail", rail(view, path), h(".recording", heading, day.element, strip.element)),
    async draw() {
      await Promise.all([day.draw(), strip.draw()]);
      if (!at_s) return;
      const time_s = Number(at_s);
      at_s = null;
      await Promise.all([day.zoomTo(time_s - CONTEXT_S, time_s + CONTEXT_S), strip.show({ time_s, lane: { lead } })]);
    },
    keys: [
      { keys: ["Enter"], does: reviewLabel, run: review },
      { keys: ["e"], does: "The explained alarms", run: () => showExplained(alarms, path) },
      { keys: ["z"], does: "Undo your last decision", run: () => undo() },
      ...day.keys,
      strip.key,
      { keys: ["Escape"], does: "The worklist", run: () => go(worklistAddress) },
    ],
  };
}

function dayPanel({ recording, alarms, path, trends }, onPick) {
  const host = h(".plot.zoomable");
  const scale = h("span.quiet");
  let asked = trends;
  let picked_s;

  function draw() {
    const weight = Math.min(trends.st.length / 6, 1.8);
    const lanes = [
      ...trends.st.map((lane) => ({ ...lane, lead: lane.name, bare: trends.st.length > 6, width: 1.1, episodes: episodesIn(alarms, lane.name) })),
      { ...trends.heart_rate, colour: "#7443b6", weight: Math.max(weight, 0.4) },
    ];
    scale.textContent = `${signed(trends.st[0].low)} to ${signed(trends.st[0].high)} µV. Drag to zoom, click for the ECG.`;
    // Over hours, unconfirmed candidates would bury the changes.
    const turns = trends.turns.filter((turn) => turn.confirmed || trends.end_s - trends.start_s <= 3600);
    return drawLanes(host, "day", { ...trends, turns, lanes, recording, alarms, path, onZoom: zoomTo, onPick, picked_s });
  }

  async function zoomTo(from_s, to_s) {
    const length_s = Math.min(Math.max(to_s - from_s, SHORTEST_S), recording.duration_s);
    const start_s = Math.min(Math.max((from_s + to_s - length_s) / 2, 0), recording.duration_s - length_s);
    const mine = (asked = { start_s, end_s: start_s + length_s });
    host.ariaBusy = "true";
    const answer = await get("trends", { path, ...mine });
    if (mine !== asked || !host.isConnected) return;
    if (answer.fingerprint !== recording.fingerprint) {
      toast("The recording was analysed again. This is the new result.");
      return go();
    }
    trends = answer;
    await draw();
    host.ariaBusy = "false";
  }

  /** Move each end by a share of the time shown. */
  const move = (first, last) => () => {
    const length_s = asked.end_s - asked.start_s;
    zoomTo(asked.start_s + first * length_s, asked.end_s + last * length_s);
  };
  const showAll = () => zoomTo(0, recording.duration_s);
  const found = Object.entries(looks.verdicts).filter(([verdict]) => alarms.some((alarm) => alarm.verdict === verdict));
  const legends = h(
    "footer.legends",
    found.map(([, { label, sign, colour }]) => h("span", { style: `color: ${colour}` }, `${sign} ${label}`)),
    [legend("during", "deviation"), legend("shift", "change since start"), legend("turned", "position change"), legend("candidate", "unconfirmed"), legend("threshold", "threshold"), legend("hatch", "not analysed")],
  );
  return {
    element: panel(".day", [h("h2", "ST deviation"), scale, button("Whole recording", "0", showAll)], host, legends),
    draw,
    zoomTo,
    mark(time_s) {
      picked_s = time_s;
      return draw();
    },
    keys: [
      { keys: ["+", "="], does: "Zoom in", run: move(0.25, -0.25) },
      { keys: ["-"], does: "Zoom out", run: move(-0.5, 0.5) },
      { keys: ["ArrowLeft"], does: "Earlier", run: move(-0.5, -0.5) },
      { keys: ["ArrowRight"], does: "Later", run: move(0.5, 0.5) },
      { keys: ["0"], does: "The whole recording", run: showAll },
    ],
  };
}

/** The ECG at the time that was clicked. It takes its room from the trends, which `onShown` draws again. */
function stripPanel({ recording, path }, onShown) {
  const [host, title] = [h(".plot.paper"), h("h2")];
  let strip;
  const draw = () => element.hidden || drawStrips([host], [strip], recording);
  const cleaning = cleaningSwitch(draw);
  const element = panel(".strips", [title, h("span.quiet", paperScale(recording)), cleaning.element], host);
  element.hidden = true;

  async function show({ time_s, lane }) {
    const lead = recording.leads.includes(lane.lead) ? lane.lead : recording.leads[0];
    strip = await get("strip", { path, time_s, lead });
    if (!element.isConnected) return;
    fill(title, `ECG, ${lead}, ${clock(time_s, recording)}`);
    element.hidden = false;
    await Promise.all([draw(), onShown(time_s)]);
    element.scrollIntoView({ block: "nearest" });
  }
  return { element, draw, show, key: cleaning.key };
}
