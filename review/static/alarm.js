// One alarm, with all its evidence on one screen.

import { get } from "./api.js";
import { drawBeat, drawLeads, drawLoops } from "./beats.js";
import { showExplained } from "./deciding.js";
import { decisionBar } from "./decision-bar.js";
import { h } from "./dom.js";
import { drawLanes } from "./lanes.js";
import { episodesIn, figures, legend, panel, recordingLink } from "./parts.js";
import { signed } from "./plot.js";
import { rail } from "./rail.js";
import { alarmAddress, go, recordingAddress } from "./routes.js";
import { badge, looks } from "./session.js";
import { cleaningSwitch, drawStrips, paperScale } from "./strips.js";

const TREND_LEGEND = { during: "deviation", shift: "change since start", turned: "position change", candidate: "unconfirmed", hatch: "not analysed" };
const NO_SIGNALS = "No ECG strips: this result holds no full-rate signals.";

export async function alarmScreen({ path, key, lead, at_s }) {
  const view = { ...(await get("alarm", { path, key, lead, at_s })), path };
  const { recording, alarms } = view;
  const alarm = alarms.find((each) => each.key === key);
  const showLead = (i) => go(alarmAddress(path, key, recording.leads.at(i % recording.leads.length), at_s), { replace: true });
  const showTime = (time_s) => go(alarmAddress(path, key, lead, time_s), { replace: true });
  const stepTime = (by) => showTime(Math.min(Math.max(view.sides[1].time_s + by * view.window_s, 0), recording.duration_s));
  const step = (by) => go(alarmAddress(path, alarms.at((alarms.indexOf(alarm) + by) % alarms.length).key));
  const bar = decisionBar(path, recording, alarm);
  const [trend, beats, strips] = [trendPanel(view, alarm, showTime), beatPanels(view, alarm, showLead), stripPanel(view)];
  const list = rail(view, path, key);
  const waiting = alarms.filter((each) => each.pending).length;
  const toStanding = () => go(alarmAddress(path, (alarms.find((each) => each.pending) ?? alarms[0]).key));
  return {
    trail: [recordingLink(recording, path), h("span", `Alarm ${alarms.indexOf(alarm) + 1} of ${alarms.length}, ${waiting} to review`)],
    content: h(
      ".with-rail",
      list,
      h(".alarm", heading(view, alarm, bar.history), h(".evidence", trend.element, beats.element), strips.element, bar.element),
    ),
    draw() {
      list.querySelector("[aria-current=true]").scrollIntoView({ block: "nearest" });
      return Promise.all([trend, beats, strips].map((part) => part.draw()));
    },
    keys: [
      ...bar.keys,
      { keys: ["ArrowRight", "j"], does: "Next alarm", run: () => step(1) },
      { keys: ["ArrowLeft", "k"], does: "Previous alarm", run: () => step(-1) },
      { keys: ["ArrowDown"], does: "Next lead", run: () => showLead(view.lead + 1) },
      { keys: ["ArrowUp"], does: "Previous lead", run: () => showLead(view.lead - 1) },
      { keys: [","], does: "An earlier beat and strip", run: () => stepTime(-1) },
      { keys: ["."], does: "A later beat and strip", run: () => stepTime(1) },
      { keys: ["0"], does: "Back to the alarm's peak", run: () => showTime() },
      ...strips.keys,
      { keys: ["e"], does: "To the explained alarms, and back", run: alarm.stands ? () => showExplained(alarms, path) : toStanding },
      { keys: ["Escape"], does: "The whole recording", run: () => go(recordingAddress(path)) },
    ],
  };
}

function heading({ recording, reason, in_lead }, alarm, history) {
  const look = looks.verdicts[alarm.verdict];
  const facts = [["Start", alarm.start], ["Length", alarm.length], ["Peak", alarm.peak], ["Leads", alarm.leads]];
  return h(
    "header.card.verdict",
    { style: `--colour: ${look.colour}` },
    h(
      ".row",
      h("h1", badge(look), h("span.tag", alarm.stands ? "Stands" : "Explained"), alarm.origin === "monitor" && h("span.tag", "Monitor's alarm")),
      figures(facts.filter(([, value]) => value !== "–")),
    ),
    h("p.reason", reason),
    in_lead && in_lead.verdict !== alarm.verdict && h("p.quiet", badge(looks.verdicts[in_lead.verdict]), " ", in_lead.reason),
    recording.no_turns && h("p.flag.notes", `⚠ Position changes were not sought. ${recording.no_turns}`),
    history,
  );
}

function trendPanel({ trends, sides, recording, alarms, path, key }, alarm, onTime) {
  const host = h(".plot.pickable");
  const { st, heart_rate, step_test, snr } = trends;
  const lanes = [
    { ...st, name: `ST ${st.name}`, weight: 3.2, width: 1.7, dotsBehind: !alarm.stands, dots_s: sides.map((side) => side.time_s), episodes: episodesIn(alarms, st.name) },
    { ...heart_rate, colour: "#7443b6" },
    { ...step_test, colour: "#0b7476", hint: "The step test: it peaks where the shape of the beats changes at once" },
    { ...snr, colour: "#566274", width: 1, hint: "It dips with the noise of a movement" },
  ];
  const legends = h("footer.legends", Object.entries(TREND_LEGEND).map((each) => legend(...each)));
  return {
    element: panel(".trend", [h("h2", "Trend"), h("span.quiet", "Click to move the beat and strip ", h("kbd", ","), h("kbd", "."))], host, legends),
    draw: () => drawLanes(host, "trend", { ...trends, lanes, recording, alarms, path, key, onPick: ({ time_s }) => onTime(Math.round(time_s)) }),
  };
}

function beatPanels({ sides, recording, lead }, alarm, onLead) {
  const { leads } = recording;
  const [beat, loops, tiles] = [h(".plot"), recording.has_vcg && h(".plot"), leads.length > 1 && h(".plot")];
  const inAlarm = new Map(alarm.episodes.toReversed().map((episode) => [episode.lead, looks.verdicts[episode.verdict]]));
  const levels = sides.map(({ label, beat }, i) =>
    legend(i ? "during" : "before", [`${label}: `, h("b", beat?.levels_uv[lead] == null ? "not measured" : `ST ${signed(beat.levels_uv[lead])} µV`)]),
  );
  return {
    element: h(
      ".beats",
      h(
        ".pair",
        panel(".beat", [h("h2", `Averaged beat, ${leads[lead]}`), h("span.quiet", "µV, ms")], h(".levels", levels), beat),
        loops && panel(".loops", h("h2", "VCG loop"), loops),
      ),
      tiles && panel(".leads", [h("h2", "All leads"), h("span.quiet", "ST change, µV ", h("kbd", "↑"), h("kbd", "↓"))], tiles),
    ),
    draw: () =>
      Promise.all([
        drawBeat(beat, sides, lead),
        loops && drawLoops(loops, sides),
        tiles && drawLeads(tiles, sides, { leads, lead, inAlarm, onLead }),
      ]),
  };
}

function stripPanel({ sides, recording, lead }) {
  if (!recording.has_signals) return { element: h("p.card.quiet.absent", NO_SIGNALS), draw() {}, keys: [] };
  const hosts = sides.map(() => h(".plot.paper"));
  const draw = () => drawStrips(hosts, sides.map((side) => side.strip), recording, sides.map((side) => side.problem));
  const cleaning = cleaningSwitch(draw);
  const caption = ({ label, time, heart_rate }) => [
    h("h2", `${label}, ${recording.leads[lead]}`),
    h("span.caption", time, heart_rate !== "–" && `, ${heart_rate}`),
  ];
  const extras = [h("span.quiet", paperScale(recording)), cleaning.element];
  const panels = sides.map((side, i) => panel(".strip", [caption(side), extras[i]], hosts[i]));
  return { element: h(".pair.strips", panels), draw, keys: [cleaning.key] };
}
