// ECG strips on the usual paper: 25 mm/s and 10 mm/mV, in squares of 1 and 5 mm.

import { button, h, svg } from "./dom.js";
import { PIXELS_PER_MM } from "./paper.js";
import { INK, extent, line, mapped, multiples, nothingToPlot, plot } from "./plot.js";

const MM_PER_S = 25;
const MM_PER_UV = 10 / 1000;
const SMALLEST_PIXELS_PER_MM = 2;
const PULSE_MM = 9;

let cleaned = false;

export const isCleaned = () => cleaned;

export function paperScale(recording) {
  return recording.calibrated ? "25 mm/s, 10 mm/mV" : "25 mm/s, amplitude not calibrated";
}

/** The switch between the raw and the cleaned signal, and its key. */
export function cleaningSwitch(redraw) {
  const choices = ["Raw", "Cleaned"].map((name, i) => button(name, "", () => choose(i === 1)));
  const mark = () => choices.forEach((choice, i) => (choice.ariaPressed = cleaned === (i === 1)));
  function choose(value) {
    cleaned = value;
    mark();
    redraw();
  }
  mark();
  return {
    element: h("span.switch", h("span.choices", choices), h("kbd", "C")),
    key: { keys: ["c"], does: "Raw or cleaned ECG", run: () => choose(!cleaned) },
  };
}

/** Strips to one scale. Where a tall QRS needs it, the paper shrinks with the trace. */
export function drawStrips(hosts, strips, recording, problems = []) {
  const traces = strips.map((strip) => strip?.[cleaned ? "cleaned" : "raw"]);
  const [low_mm, high_mm] = extent(traces.flatMap((trace) => trace?.values ?? [])).map((uv) => uv * MM_PER_UV);
  const fitting = hosts[0].clientHeight / (high_mm - low_mm + 2);
  const scale = Math.max(Math.min(PIXELS_PER_MM, fitting), SMALLEST_PIXELS_PER_MM);
  const middle_mm = fitting < SMALLEST_PIXELS_PER_MM ? 0 : (low_mm + high_mm) / 2;
  return Promise.all(
    hosts.map((host, i) => {
      if (!traces[i]?.values.some((value) => value !== null)) return nothingToPlot(host, problems[i] || "The result holds no signal here.");
      return drawStrip(host, `strip${i}`, traces[i], { scale, middle_mm, calibrated: recording.calibrated });
    }),
  );
}

function drawStrip(host, name, { time_s, values }, { scale, middle_mm, calibrated }) {
  const width = host.clientWidth / scale;
  const [bottom, top] = [-0.5, 0.5].map((half) => middle_mm + (half * host.clientHeight) / scale);
  // Of a strip too long for the paper, the middle is shown.
  const skipped_s = Math.max(time_s.at(-1) - (width - PULSE_MM) / MM_PER_S, 0) / 2;
  const x = time_s.map((s) => (s < skipped_s ? null : PULSE_MM + (s - skipped_s) * MM_PER_S));
  const foot = Math.min(0, 5 * Math.floor((top - 10.5) / 5));
  const pulse = line([0.5, 2, 2, 7, 7, 8.5], [0, 0, 10, 10, 0, 0].map((mm) => mm + foot), INK, 1);
  return plot(host, name, {
    traces: [...(calibrated ? [pulse] : []), line(x, mapped(values, (uv) => uv * MM_PER_UV), INK, 1.15)],
    x: [0, width],
    y: [bottom, top],
    under: paper(width, bottom, top),
  });
}

/** The squares as two paths in mm, upwards. Plotly would make an element of each line. */
function paper(width, bottom, top) {
  const drawing = svg("svg", { class: "canvas", viewBox: `0 ${-top} ${width} ${top - bottom}` });
  for (const [step, kind] of [[1, "small"], [5, "large"]]) {
    const upright = multiples(0, width, step).map((mm) => `M${mm} ${-top}V${-bottom}`);
    const level = multiples(bottom, top, step).map((mm) => `M0 ${-mm}H${width}`);
    drawing.append(svg("path", { class: `squares ${kind}`, d: [...upright, ...level].join("") }));
  }
  return drawing;
}
