// Averaged beats, each laid over its reference: one lead with its measuring points, every lead,
// and the VCG loops. `sides` are the reference and the alarm at its peak.

import { h } from "./dom.js";
import { INK, REFERENCE, RULE, dots, extent, label, line, mapped, millimetres, multiples, nothingToPlot, plain, plot, segments } from "./plot.js";

const COLOURS = [REFERENCE, INK];
const WIDTHS = [2.4, 1.5];
const STEPS_UV = [50, 100, 200, 500, 1000, 2000, 5000];
const ST_VIEW_MS = [-250, 480]; // the whole averaged beat would leave the ST segment small
const TICK_PX = 24;
const NO_BEAT = "No averaged beat: ST could not be measured here.";
const PLANES = [
  { name: "Frontal (X, Y)", down: 1 },
  { name: "Horizontal (X, Z)", down: 2 },
];

/** The beats that there are, each with its side's colour and line width. */
function styled(sides) {
  return sides.flatMap(({ beat }, i) => (beat ? [{ ...beat, colour: COLOURS[i], width: WIDTHS[i] }] : []));
}

/** With the points that the ST level is measured at or, given `qt`, the QT interval. */
export function drawBeat(host, sides, lead, qt) {
  const beats = styled(sides)
    .filter((beat) => beat.leads_uv[lead].some((value) => value !== null))
    .map((beat) => (qt ? { ...beat, points_ms: beat.qt_points_ms } : beat));
  if (!beats.length) return nothingToPlot(host, NO_BEAT);
  const [low, high] = extent(beats.flatMap((beat) => beat.leads_uv[lead]));
  const pad = Math.max(0.08 * (high - low), 50);
  const { time_ms, points_ms } = beats.at(-1);
  const margin = { l: 42, r: 8, t: 16, b: 20 };
  const [first, last] = qt ? [time_ms[0], time_ms.at(-1)] : [Math.max(time_ms[0], ST_VIEW_MS[0]), Math.min(time_ms.at(-1), ST_VIEW_MS[1])];
  const toPixel = (ms) => margin.l + ((ms - first) / (last - first)) * (host.clientWidth - margin.l - margin.r);
  const [bottom, top, height] = [low - pad, high + pad, host.clientHeight - margin.t - margin.b];
  const toHeight = (uv) => margin.t + ((top - uv) / (top - bottom)) * height;
  const step_uv = STEPS_UV.find((step) => (step * height) / (top - bottom) >= TICK_PX) ?? top - bottom;
  const [ticks_ms, ticks_uv] = [multiples(first, last, 200), multiples(bottom, top, step_uv)];
  return plot(host, "beat", {
    traces: [
      segments([...ticks_ms.map((ms) => [ms, bottom, ms, top]), ...ticks_uv.map((uv) => [first, uv, last, uv])], RULE),
      segments([[first, 0, last, 0]], "#b9c3d1"),
      segments(Object.values(points_ms).map((ms) => [ms, bottom, ms, top]), "#8a96a8", 1, "2px,3px"),
      ...beats.map((beat) => line(beat.time_ms, beat.leads_uv[lead], beat.colour, beat.width)),
      ...beats.map((beat) => measuringPoints(beat, lead)),
    ],
    x: [first, last],
    y: [bottom, top],
    margin,
    labels: [
      Object.entries(points_ms).map(([name, ms]) => label(".point", toPixel(ms), 8, name)),
      ticks_ms.map((ms) => label("", toPixel(ms), margin.t + height + margin.b / 2, plain(ms))),
      ticks_uv.map((uv) => label(".tick", margin.l - 5, toHeight(uv), plain(uv / 100))),
    ],
  });
}

function measuringPoints({ time_ms, leads_uv, points_ms, colour }, lead) {
  const x = Object.values(points_ms);
  const y = x.map((ms) => {
    const place = (ms - time_ms[0]) / (time_ms[1] - time_ms[0]);
    const [before, after] = leads_uv[lead].slice(Math.floor(place));
    return before + (after - before) * (place % 1);
  });
  return dots(x, y, colour);
}

/** Every lead to one scale, each with its ST figure if it has one. A click on one calls `onLead`. */
export function drawLeads(host, sides, { leads, lead, inAlarm, figures_uv, onLead }) {
  const beats = styled(sides);
  if (!beats.length) return nothingToPlot(host, NO_BEAT);
  const rows = leads.length > 6 ? 2 : 1;
  const columns = Math.ceil(leads.length / rows);
  const [width, height] = [host.clientWidth / columns, host.clientHeight / rows];
  const extents = leads.map((_, i) => extent(beats.flatMap((beat) => beat.leads_uv[i])));
  const pixelsPerUv = (height - 8) / Math.max(500, ...extents.map(([low, high]) => high - low));
  const corner = (i) => [(i % columns) * width, Math.floor(i / columns) * height];
  const curve = ({ time_ms, colour, width: stroke, ...beat }) => {
    const leads_uv = beat.leads_uv.map((values) => values.filter((_, k) => time_ms[k] >= ST_VIEW_MS[0] && time_ms[k] <= ST_VIEW_MS[1]));
    const x = leads_uv.flatMap((values, i) => [...values.map((_, k) => corner(i)[0] + 4 + ((width - 8) * k) / values.length), null]);
    const y = leads_uv.flatMap((values, i) => {
      const middle_uv = (extents[i][0] + extents[i][1]) / 2;
      return [...mapped(values, (uv) => corner(i)[1] + height / 2 - (uv - middle_uv) * pixelsPerUv), null];
    });
    return line(x, y, colour, 0.75 * stroke);
  };
  const tile = (name, i) => {
    const style = `left: ${corner(i)[0]}px; top: ${corner(i)[1]}px; width: ${width}px; height: ${height}px`;
    const look = inAlarm.get(name);
    const sign = look && h("i", { style: `color: ${look.colour}`, title: look.label }, look.sign);
    const change = figures_uv[i] != null && h("small", millimetres(figures_uv[i]));
    const properties = { style, title: name, tabIndex: -1, onclick: () => onLead(i), "aria-pressed": i === lead };
    return h("button.tile", properties, h("span", name), sign, change);
  };
  return plot(host, "leads", {
    traces: beats.map(curve),
    x: [0, host.clientWidth],
    y: [host.clientHeight, 0],
    labels: leads.map(tile),
  });
}

/** Two planes to one scale, with Y (to the feet) and Z (to the back) as a VCG is read. */
export function drawLoops(host, sides) {
  const beats = styled(sides).filter((beat) => beat.loop_uv);
  if (!beats.length) return nothingToPlot(host, "No loop: a lead that it needs has no averaged beat here.");
  const [width, height] = [host.clientWidth, host.clientHeight / PLANES.length];
  const extents = [0, 1, 2].map((axis) => extent(beats.flatMap((beat) => beat.loop_uv[axis])));
  const [across, ...upright] = extents.map(([low, high]) => high - low);
  const scale = Math.min((width - 16) / across, (height - 24) / Math.max(...upright));
  const centred = (axis, uv) => (uv - (extents[axis][0] + extents[axis][1]) / 2) * scale;
  const toX = (uv) => width / 2 + centred(0, uv);
  const traces = PLANES.flatMap(({ down }, i) => {
    const toY = (uv) => (i + 0.5) * height + 8 + (down === 1 ? 1 : -1) * centred(down, uv);
    const cross = [[6, toY(0), width - 6, toY(0)], [toX(0), i * height + 16, toX(0), (i + 1) * height]];
    const loops = beats.map((beat) => line(mapped(beat.loop_uv[0], toX), mapped(beat.loop_uv[down], toY), beat.colour, 0.85 * beat.width));
    // The QRS passes in some twenty samples, which straight lines would draw as a polygon.
    return [segments(cross, RULE), ...loops.map((loop) => ({ ...loop, line: { ...loop.line, shape: "spline" } }))];
  });
  return plot(host, "loops", {
    traces,
    x: [0, width],
    y: [host.clientHeight, 0],
    labels: PLANES.map(({ name }, i) => label(".plane", 10, i * height + 8, name)),
  });
}
