// Plotly, as every plot here uses it: one pair of hidden axes, which draws several times faster
// than subplots with ticks, and labels laid over it as HTML. Plotly reads markup in its own labels,
// so no text from a file is ever given to it.

import { fill, h } from "./dom.js";

export const INK = "#16212f";
export const REFERENCE = "#7d93b2";
export const RULE = "#e3e8ef";

const canvases = new Map();
let loading;

export function loadPlotly() {
  loading ??= new Promise((onload, onerror) =>
    document.head.append(h("script", { src: "/plotly.js", onload, onerror })),
  );
  return loading;
}

/**
 * Draw into `host`, over the ranges `x` and `y`. Plots of one `name` share an element, which Plotly
 * then only updates.
 */
export async function plot(host, name, { traces, x, y, margin, labels = [], under, onZoom }) {
  if (!canvases.has(name)) canvases.set(name, h(".canvas"));
  const canvas = canvases.get(name);
  const layout = {
    width: Math.max(host.clientWidth, 10),
    height: Math.max(host.clientHeight, 10),
    margin: { l: 0, r: 0, t: 0, b: 0, ...margin, autoexpand: false },
    xaxis: { visible: false, range: x },
    yaxis: { visible: false, range: y, fixedrange: true },
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
    showlegend: false,
    hovermode: false,
  };
  const config = { staticPlot: !onZoom, displayModeBar: false, doubleClick: false, showTips: false, showAxisDragHandles: false };
  fill(host, under, canvas, labels);
  await Plotly.react(canvas, traces, layout, config);
  canvas.removeAllListeners("plotly_relayout");
  if (onZoom) canvas.on("plotly_relayout", () => onZoom(...canvas.layout.xaxis.range));
}

export function line(x, y, color, width = 1.2, dash = "solid") {
  return { x, y, mode: "lines", line: { color, width, dash, simplify: false } };
}

export function dots(x, y, color) {
  return { x, y, mode: "markers", marker: { color: "#fff", size: 7, line: { color, width: 1.8 } } };
}

/** Many straight lines, each [x0, y0, x1, y1], as one trace. */
export function segments(list, color, width = 1, dash = "solid") {
  const along = (i) => list.flatMap((ends) => [ends[i], ends[i + 2], null]);
  return line(along(0), along(1), color, width, dash);
}

/** Many boxes, each [x0, y0, x1, y1], as one trace. */
export function boxes(list, style) {
  const x = list.flatMap(([x0, , x1]) => [x0, x1, x1, x0, x0, null]);
  const y = list.flatMap(([, y0, , y1]) => [y0, y0, y1, y1, y0, null]);
  return { x, y, mode: "lines", line: { width: 0 }, fill: "toself", ...style };
}

export function label(selector, left, top, ...children) {
  return h(`span.label${selector}`, { style: `left: ${left}px; top: ${top}px` }, children);
}

/** `map` over values in which null is a gap. */
export function mapped(values, map) {
  return values.map((value) => (value === null ? null : map(value)));
}

/** The lowest and highest of some values, gaps left out; 0 is always taken in. */
export function extent(values) {
  return values.reduce(([low, high], v) => [Math.min(low, v ?? 0), Math.max(high, v ?? 0)], [0, 0]);
}

export function multiples(from, to, step) {
  const first = Math.ceil(from / step);
  return Array.from({ length: Math.floor(to / step) - first + 1 }, (_, i) => (first + i) * step);
}

export function plain(value) {
  return String(value).replace("-", "−");
}

export function signed(value) {
  const rounded = Math.round(value);
  return rounded > 0 ? `+${rounded}` : plain(rounded);
}

/** µV as signed mm at 10 mm/mV. */
export function millimetres(uv) {
  const text = (Math.abs(uv) / 100).toFixed(1);
  return text === "0.0" ? text : (uv < 0 ? "−" : "+") + text;
}

export function nothingToPlot(host, reason) {
  fill(host, h("p.empty", reason));
}
