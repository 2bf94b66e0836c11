// Trends stacked on one time axis, under rows that mark alarms and position changes.
// The vertical axis is in pixels from the top, and each lane is scaled into its own band of it.

import { h } from "./dom.js";
import { markerRows } from "./markers.js";
import { surface } from "./paper.js";
import { INK, REFERENCE, RULE, boxes, dots, label, line, mapped, millimetres, plain, plot, segments } from "./plot.js";
import { classColour, looks } from "./session.js";
import { clock, timeTicks } from "./time.js";

const MARGIN = { l: 112, r: 28, b: 22 };
const GAP_PX = 8;
const THINNEST_PX = 2;
const ROOM_FOR_SCALE_PX = 25;
const MOST_TURN_LINES = 16; // more would bury the trends
const SHIFT = "#5aa7e0";
const HATCH = { shape: "/", size: 6, solidity: 0.22, fgcolor: "#8a96a8", bgcolor: "#e4e8ee" };

/**
 * `lanes` are the server's, each with an optional `weight` (its share of the height), `colour`,
 * line `width`, `episodes` to shade, times to mark (`dots_s`, on the fainter trace if `dotsBehind`),
 * a `hint` that says what it is, `bare` to leave its scale out, and `filled`. One with `classes` is
 * drawn as dots. `onPick` is given the time and the lane that were clicked. `picked_s` marks a time,
 * and `host.showTime` moves that mark.
 */
export async function drawLanes(host, name, view) {
  const { start_s, end_s, recording, turns = [], onZoom, onPick, picked_s } = view;
  const width = host.clientWidth - MARGIN.l - MARGIN.r;
  const height = host.clientHeight - MARGIN.b;
  const axis = {
    start_s,
    end_s,
    toPixel: (time_s) => MARGIN.l + ((time_s - start_s) / (end_s - start_s)) * width,
    toTime: (pixel) => start_s + ((pixel - MARGIN.l) / width) * (end_s - start_s),
  };
  const rows = markerRows(view, axis);
  const bands = stack(view.lanes, rows.height + GAP_PX, height);
  const turnLines = turns.filter((turn) => turn.confirmed).map(({ time_s }) => [time_s, rows.height, time_s, height]);
  const ticks = timeTicks(start_s, end_s, width, recording);
  const times = ticks.map(([time_s, text]) => label(".time", axis.toPixel(time_s), height + MARGIN.b / 2, text));
  const cursor = h(".cursor", { hidden: true, style: `height: ${height}px` }, h("span"));
  const picked = h(".picked");
  host.showTime = (from_s, to_s = from_s) => {
    const [left, right] = [Math.max(from_s, start_s), Math.min(to_s, end_s)].map(axis.toPixel);
    picked.hidden = !(right >= left);
    picked.style.cssText = `left: ${left}px; width: ${right - left}px; height: ${height}px`;
  };
  host.showTime(picked_s);
  await plot(host, name, {
    traces: [
      segments(ticks.map(([time_s]) => [time_s, rows.height, time_s, height]), RULE),
      ...shading(bands, axis, width),
      ...rules(bands, axis),
      segments(turnLines.length > MOST_TURN_LINES ? [] : turnLines, `${looks.verdicts.positional.colour}88`),
      ...bands.flatMap(curves),
    ],
    x: [start_s, end_s],
    y: [height, 0],
    margin: MARGIN,
    labels: [dotted(host, bands, axis), rows.labels, bands.map(bandLabels), times, picked, cursor],
    onZoom,
  });
  const pointed = ({ clientX, clientY }) => {
    const { left, top } = host.getBoundingClientRect();
    const time_s = axis.toTime(clientX - left);
    const band = bands.findLast((each) => clientY - top >= each.top && clientY - top <= height);
    return band && time_s >= start_s && time_s <= end_s ? { time_s, lane: band.lane } : null;
  };
  host.onpointermove = host.onpointerleave = (event) => {
    const at = event.type === "pointermove" ? pointed(event) : null;
    cursor.hidden = !at;
    for (const { lane, readout } of bands) readout.textContent = at ? valueAt(lane, at.time_s) : caption(lane);
    if (!at) return;
    cursor.style.left = `${axis.toPixel(at.time_s)}px`;
    cursor.firstChild.textContent = clock(at.time_s, recording);
  };
  host.onclick = (event) => void (pointed(event) && onPick?.(pointed(event)));
}

const caption = ({ bare, unit }) => (bare ? "" : unit === "µV" ? "mm" : unit);

function stack(lanes, top, bottom) {
  const weights = lanes.map((lane) => lane.weight ?? 1);
  const gap = Math.min(GAP_PX, (0.12 * (bottom - top)) / lanes.length);
  const unit = (bottom - top - gap * (lanes.length - 1)) / weights.reduce((a, b) => a + b);
  return lanes.map((lane, i) => {
    const band = { lane, top, bottom: top + unit * weights[i], readout: h("small", caption(lane)) };
    band.toY = (value) => band.bottom - ((value - lane.low) / (lane.high - lane.low)) * (band.bottom - band.top);
    top = band.bottom + gap;
    return band;
  });
}

function shading(bands, { start_s, end_s }, width) {
  const pixel_s = (end_s - start_s) / width;
  const box = (band, from_s, to_s) => [from_s, band.top, Math.max(to_s, from_s + THINNEST_PX * pixel_s), band.bottom];
  const episodes = Object.entries(looks.verdicts).map(([verdict, { colour }]) => {
    const own = (band) => (band.lane.episodes ?? []).filter((each) => each.verdict === verdict);
    return boxes(
      bands.flatMap((band) => own(band).map((each) => box(band, each.start_s, each.end_s))),
      { fillcolor: `${colour}2b` },
    );
  });
  const unanalysed = bands.flatMap((band) => band.lane.unanalysed_s.map((span) => box(band, ...span)));
  return [
    boxes(bands.map((band) => box(band, start_s, end_s)), { fillcolor: "#1d3a6408" }),
    boxes(unanalysed, { fillpattern: HATCH }),
    ...episodes,
  ].filter((trace) => trace.x.length);
}

function rules(bands, { start_s, end_s }) {
  const across = (pick) =>
    bands.flatMap((band) => pick(band.lane).map((value) => [start_s, band.toY(value), end_s, band.toY(value)]));
  return [
    segments(across((lane) => (lane.low < 0 ? [0] : [])), "#b9c3d1"),
    segments(across((lane) => [lane.low]), RULE),
    segments(across((lane) => lane.guides), "#c9a5a8", 1, "3px,4px"),
  ];
}

/** Thousands of dots go on a canvas: Plotly would make an element of each. */
function dotted(host, bands, { toPixel }) {
  const own = bands.filter(({ lane }) => lane.classes);
  if (!own.length) return null;
  const { canvas, pen } = surface(host);
  for (const { lane, toY } of own) {
    const { time_s, values } = lane.trace;
    const size = time_s.length > 3000 ? 1.8 : 3;
    // The ectopic beats lie on top.
    for (const code of new Set(lane.classes.toSorted())) {
      pen.fillStyle = classColour(code);
      time_s.forEach((at_s, i) => lane.classes[i] === code && pen.fillRect(toPixel(at_s) - size / 2, toY(values[i]) - size / 2, size, size));
    }
  }
  canvas.classList.add("passive");
  return canvas;
}

function curves({ lane, toY }) {
  if (lane.classes) return [];
  if (lane.filled) {
    const { time_s, values } = lane.trace;
    return [{ ...line([time_s[0], ...time_s, time_s.at(-1)], mapped([0, ...values, 0], toY), lane.colour, 0), fill: "toself", fillcolor: lane.colour }];
  }
  const curve = (trace, colour, width = lane.width) => line(trace.time_s, mapped(trace.values, toY), colour, width);
  const dots_s = lane.dots_s ?? [];
  const heights = mapped(dots_s.map((time_s) => nearest(lane.dotsBehind ? lane.behind : lane.trace, time_s)), toY);
  return [
    lane.behind && curve(lane.behind, SHIFT, lane.dotsBehind ? lane.width : 0.8),
    curve(lane.trace, lane.colour ?? INK),
    dots_s.length && dots(dots_s, heights, [REFERENCE, INK]),
  ].filter(Boolean);
}

function bandLabels({ lane, top, bottom, toY, readout }) {
  const roomy = !lane.bare && bottom - top >= ROOM_FOR_SCALE_PX;
  const tick = (value, y) => label(".tick", MARGIN.l - 5, y, lane.unit === "µV" ? (value ? millimetres(value) : "0") : plain(value));
  const clear = (value) => toY(value) - top > 17 && bottom - toY(value) > 17;
  const inner = (lane.low < 0 ? [0, ...lane.guides] : lane.unit ? lane.guides : []).filter(clear);
  const spaced = inner.filter((value) => value === 0 || Math.abs(toY(value) - toY(0)) > 12);
  return [
    label(roomy ? ".lane" : ".lane.flat", 10, (top + bottom) / 2, h("b", { title: lane.hint ?? lane.name }, lane.name), readout),
    roomy && [tick(lane.high, top + 5), tick(lane.low, bottom - 5), spaced.map((value) => tick(value, toY(value)))],
  ];
}

function nearest({ time_s, values }, at_s) {
  const after = time_s.findIndex((each) => each >= at_s);
  return values.at(after > 0 && at_s - time_s[after - 1] < time_s[after] - at_s ? after - 1 : after) ?? null;
}

function valueAt({ trace, unit }, time_s) {
  const value = nearest(trace, time_s);
  if (value == null) return "none";
  if (unit === "µV") return `${millimetres(value)} mm`;
  return plain(unit ? `${Math.round(value)} ${unit}` : value.toFixed(1));
}
