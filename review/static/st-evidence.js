// The evidence for an ST alarm, an ST finding or a long QTc: its trend, averaged beats and strips.

import { drawBeat, drawLeads, drawLoops } from "./beats.js";
import { h } from "./dom.js";
import { drawLanes } from "./lanes.js";
import { NO_SIGNALS } from "./paper.js";
import { episodesIn, legend, motionLanes, panel, qtcLane } from "./parts.js";
import { millimetres, signed } from "./plot.js";
import { alarmAddress, go } from "./routes.js";
import { kindLook } from "./session.js";
import { cleaningSwitch, drawStrips, paperScale } from "./strips.js";
import { focusOn } from "./tabs.js";

const TREND_LEGEND = { during: "deviation", shift: "change since start", turned: "position change", candidate: "unconfirmed", hatch: "not analysed" };

export function stEvidence(view, alarm, { lead, at_s }) {
  const { recording, path, key, sides } = view;
  const showLead = (i) => go(alarmAddress(path, key, recording.leads.at(i % recording.leads.length), at_s), { replace: true });
  const showTime = (time_s) => go(alarmAddress(path, key, lead, time_s), { replace: true });
  const stepTime = (by) => showTime(Math.min(Math.max(sides[1].time_s + by * view.window_s, 0), recording.duration_s));
  const [trend, beats, strips] = [trendPanel(view, alarm, showTime), beatPanels(view, alarm, showLead, at_s != null), stripPanel(view)];
  focusOn(path, sides[1].time_s, recording.leads[view.lead]);
  return {
    element: [h(".evidence", trend.element, beats.element), strips.element],
    draw: () => Promise.all([trend, beats, strips].map((part) => part.draw())),
    keys: [
      { keys: ["ArrowDown"], does: "Next lead", run: () => showLead(view.lead + 1) },
      { keys: ["ArrowUp"], does: "Previous lead", run: () => showLead(view.lead - 1) },
      { keys: [","], does: "An earlier beat and strip", run: () => stepTime(-1) },
      { keys: ["."], does: "A later beat and strip", run: () => stepTime(1) },
      { keys: ["0"], does: "Back to the alarm's peak", run: () => showTime() },
      ...strips.keys,
    ],
  };
}

function trendPanel({ trends, sides, recording, alarms, path, key }, alarm, onTime) {
  const host = h(".plot.pickable");
  const { st, level, qtc, heart_rate, step_test, snr } = trends;
  const own = { dotsBehind: false, episodes: [{ ...alarm, verdict: "uncertain" }] };
  const top = qtc
    ? { ...qtcLane(qtc), ...own }
    : level
      ? { ...level, name: `ST level ${st.name}`, ...own }
      : { ...st, name: `ST ${st.name}`, dotsBehind: !alarm.stands, episodes: episodesIn(alarms, st.name) };
  const lanes = [
    { ...top, weight: 3.2, width: 1.7, dots_s: sides.map((side) => side.time_s) },
    { ...heart_rate, colour: "#7443b6" },
    { ...step_test, colour: "#0b7476", hint: "The step test (GLRT): it peaks where the shape of the beats changes at once" },
    { ...snr, colour: "#566274", width: 1, hint: "The beats' signal-to-noise ratio: it dips with the noise of a movement" },
    ...motionLanes(trends),
  ];
  const legends = h("footer.legends", Object.entries(TREND_LEGEND).slice(qtc || level ? 2 : 0).map((each) => legend(...each)));
  return {
    element: panel(".trend", [h("h2", "Trend"), h("span.quiet", "Click to move the beat and strip ", h("kbd", ","), h("kbd", "."))], host, legends),
    draw: () => drawLanes(host, "trend", { ...trends, lanes, recording, alarms, path, key, onPick: ({ time_s }) => onTime(Math.round(time_s)) }),
  };
}

/** At the peak, each lead has one ST figure: the alarm's own. At a `chosen` time, it has its change from before. */
function beatPanels({ sides, recording, lead, peaks_uv }, alarm, onLead, chosen) {
  const { leads } = recording;
  const [beat, loops, tiles] = [h(".plot"), recording.has_vcg && h(".plot"), leads.length > 1 && h(".plot")];
  const isQt = alarm.kind === "long_qtc";
  const verdicts = new Map(alarm.episodes.toReversed().map((episode) => [episode.lead, episode.verdict]));
  const inAlarm = new Map(Object.keys(peaks_uv).map((name) => [name, kindLook(verdicts.get(name) ?? alarm.kind)]));
  const atPeak = !chosen && inAlarm.size > 0;
  const figures_uv = leads.map((name, i) => {
    const [before_uv, during_uv] = sides.map(({ beat }) => beat?.levels_uv[i]);
    return atPeak ? peaks_uv[name] : isQt || before_uv == null || during_uv == null ? null : during_uv - before_uv;
  });
  const figure = ({ beat }, i) => {
    if (!beat) return "not measured";
    if (isQt) return beat.qt_points_ms.Q == null ? "no QT" : `QT ${Math.round(beat.qt_points_ms["T end"] - beat.qt_points_ms.Q)} ms`;
    return i && figures_uv[lead] != null && `${millimetres(figures_uv[lead])} mm (${signed(figures_uv[lead])} µV)`;
  };
  const levels = sides.map((side, i) => legend(i ? "during" : "before", [`${side.label} `, h("b", figure(side, i) || "")]));
  return {
    element: h(
      ".beats",
      h(
        ".pair",
        panel(".beat", [h("h2", `Averaged beat, ${leads[lead]}`), h("span.quiet", "mm, ms")], h(".levels", levels), beat),
        loops && panel(".loops", h("h2", "VCG loop"), loops),
      ),
      tiles && panel(".leads", [h("h2", "All leads"), h("span.quiet", isQt ? "" : atPeak ? "ST peak, mm " : "ST change, mm ", h("kbd", "↑"), h("kbd", "↓"))], tiles),
    ),
    draw: () =>
      Promise.all([
        drawBeat(beat, sides, lead, isQt),
        loops && drawLoops(loops, sides),
        tiles && drawLeads(tiles, sides, { leads, lead, inAlarm, figures_uv, onLead }),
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
