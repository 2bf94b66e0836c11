// Heart rate variability and the QT interval: the tachogram, the QTc trend, the Poincaré plot and the spectrum.

import { get } from "./api.js";
import { undoKey } from "./deciding.js";
import { fill, h } from "./dom.js";
import { drawLanes } from "./lanes.js";
import { curve, strokes, surface, write } from "./paper.js";
import { classLegend, overviewKey, panel, qtcLane } from "./parts.js";
import { INK, RULE, multiples, nothingToPlot } from "./plot.js";
import { ecgAddress, go } from "./routes.js";
import { classColour } from "./session.js";
import { zooming } from "./zooming.js";

const BANDS = [["VLF", 0.0033, 0.04, "#56627418"], ["LF", 0.04, 0.15, "#1a64bd1c"], ["HF", 0.15, 0.4, "#1a70431c"]];
const MARGIN = { left: 46, right: 14, top: 8, bottom: 34 };
const NEAR_PX = 12;

export async function variabilityScreen({ path }) {
  const view = { ...(await get("variability", { path })), path };
  const { recording } = view;
  const [host, poincare, spectrum] = [h(".plot.zoomable"), h(".plot.pickable"), h(".plot")];
  const showEcg = ({ time_s }) => go(ecgAddress(path, time_s));
  const zoom = zooming(view, "interval-trends", (trends) => {
    const lanes = [{ ...trends.rr, weight: 1.5 }, ...(trends.qtc ? [qtcLane(trends.qtc)] : [])];
    return drawLanes(host, "intervals", { ...trends, lanes, recording, path, compact: true, onZoom: zoom.onZoom, onPick: showEcg });
  });
  const title = view.trends.qtc ? "Tachogram and QTc" : "Tachogram (no QT was measured)";
  return {
    recording,
    content: h(
      ".sheet.variability",
      h(
        ".stack",
        panel(".day", [h("h2", title), h("span.quiet", "Drag to zoom, click for the ECG."), classLegend(view.trends.rr.classes), zoom.element], host),
        h(".pair", panel(".poincare", [h("h2", "Poincaré plot"), h("span.quiet", "Click a dot for its ECG")], poincare), panel(".spectrum", [h("h2", "Spectrum of the NN intervals"), h("span.quiet", "ms²/Hz, mean of the 5 min windows")], spectrum)),
      ),
      h(".card.scroll", table("Intervals", view.intervals, view.intervals_note), table("Variability", view.hrv, view.hrv_note)),
    ),
    draw() {
      drawPoincare(poincare, view.poincare, showEcg);
      drawSpectrum(spectrum, view.spectrum);
      return zoom.draw();
    },
    keys: [...zoom.keys, undoKey, overviewKey(path)],
  };
}

function table(title, { columns, rows }, note) {
  const measured = rows.filter((row) => row.slice(2).some((value) => value !== "–"));
  const line = ([name, unit, ...values]) => h("tr", h("td", name, " ", h("span.number", unit)), values.map((value) => h("td", value)));
  return [h("table.numbers", h("thead", h("tr", [title, ...columns].map((name) => h("th", name)))), h("tbody", measured.map(line))), note && h("p.quiet.notes", note)];
}

/** Axes over `x` and `y`, with their ticks as [value, text]. */
function axes(paper, x, y, xTicks, yTicks, caption) {
  const { pen, width, height } = paper;
  const [left, right, top, bottom] = [MARGIN.left, width - MARGIN.right, MARGIN.top, height - MARGIN.bottom];
  const toX = (value) => left + ((value - x[0]) / (x[1] - x[0])) * (right - left);
  const toY = (value) => bottom - ((value - y[0]) / (y[1] - y[0])) * (bottom - top);
  strokes(pen, [...xTicks.map(([at]) => [toX(at), top, toX(at), bottom]), ...yTicks.map(([at]) => [left, toY(at), right, toY(at)])], RULE);
  for (const [at, text] of xTicks) write(pen, text, toX(at), bottom + 10, { align: "center", size: 10 });
  for (const [at, text] of yTicks) write(pen, text, left - 5, toY(at), { align: "right", size: 10 });
  write(pen, caption, (left + right) / 2, height - 10, { align: "center" });
  return { toX, toY, top, bottom };
}

function drawPoincare(host, { low, high, before_ms, after_ms, classes, time_s }, onPick) {
  if (!time_s.length) return nothingToPlot(host, "There are no three beats in a row.");
  const paper = surface(host);
  const width = Math.min(paper.width, paper.height - MARGIN.top - MARGIN.bottom + MARGIN.left + MARGIN.right);
  const ticks = multiples(low, high, high - low > 1200 ? 500 : 200).map((ms) => [ms, ms]);
  const { toX, toY } = axes({ ...paper, width }, [low, high], [low, high], ticks, ticks, "RR, ms, against the next RR");
  const { pen } = paper;
  strokes(pen, [[toX(low), toY(low), toX(high), toY(high)]], "#b9c3d1");
  time_s.forEach((_, i) => {
    pen.fillStyle = `${classColour(classes[i])}b0`;
    pen.fillRect(toX(before_ms[i]) - 1.3, toY(after_ms[i]) - 1.3, 2.6, 2.6);
  });
  host.onclick = ({ offsetX, offsetY }) => {
    const distances = time_s.map((_, i) => Math.hypot(toX(before_ms[i]) - offsetX, toY(after_ms[i]) - offsetY));
    const nearest = distances.reduce((best, distance, i) => (distance < distances[best] ? i : best), 0);
    if (distances[nearest] < NEAR_PX) onPick({ time_s: time_s[nearest] });
  };
  fill(host, paper.canvas);
}

function drawSpectrum(host, { frequency_hz, power }) {
  const logs = power.map((value, i) => (value > 0 && frequency_hz[i] > 0 ? Math.log10(value) : NaN));
  const known = logs.filter((value) => !Number.isNaN(value));
  if (!known.length) return nothingToPlot(host, "No spectrum. The note under the figures says why.");
  const paper = surface(host);
  const y = [Math.floor(Math.min(...known)), Math.floor(Math.max(...known)) + 1];
  const yTicks = multiples(...y, 1).map((n) => [n, n > 3 ? `${10 ** (n - 3)}k` : String(10 ** n)]);
  const { toX, toY, top, bottom } = axes(paper, [0, 0.5], y, multiples(0, 5, 1).map((n) => [n / 10, n / 10]), yTicks, "Hz");
  for (const [name, from, to, colour] of BANDS) {
    paper.pen.fillStyle = colour;
    paper.pen.fillRect(toX(from), top, toX(to) - toX(from), bottom - top);
    write(paper.pen, name, toX((from + to) / 2), bottom - 10, { align: "center", bold: true });
  }
  curve(paper.pen, logs, (i) => toX(frequency_hz[i]), toY, INK, 1.5);
  fill(host, paper.canvas);
}
