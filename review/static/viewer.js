// The ECG of a recording, a page at a time, with a cursor and calipers over it.

import { get } from "./api.js";
import { fill, h } from "./dom.js";
import { NO_SIGNALS, drawPage, layOut, strokes, surface, write } from "./paper.js";
import { nothingToPlot } from "./plot.js";
import { isCleaned } from "./strips.js";

const BLUE = "#1a64bd";
const OVERLAP_S = 0.5;
const LONGEST_S = 1800;

/**
 * `state` holds the `leads`, `speed` and `gain`, and the `cursor_s` and `calipers` (two points) to
 * draw. Change it, then call `turnTo` or `mark`.
 */
export function ecgViewer({ path, recording }, state, onPage) {
  const host = h(".plot.paper");
  const [paper, glass] = [h("canvas.canvas"), h("canvas.canvas")];
  let asked = 0;

  function fit() {
    const layout = layOut(host, state.leads.length, state);
    const rows = Math.max(Math.min(layout.rows, Math.floor(LONGEST_S / layout.row_s)), 1);
    return layOut(host, state.leads.length, { ...state, rows });
  }

  /** Show the page that starts at a time. The last page is a full one. */
  async function turnTo(time_s) {
    if (!recording.has_signals) return nothingToPlot(host, NO_SIGNALS);
    const [layout, mine] = [fit(), ++asked];
    const start_s = Math.max(Math.min(time_s, recording.duration_s - layout.length_s), 0);
    const points_per_s = Math.ceil(2 * layout.perSecond * Math.min(devicePixelRatio, 2));
    const wanted = { path, start_s, length_s: layout.length_s, lead: state.leads, cleaned: isCleaned(), points_per_s };
    try {
      const page = await get("page", wanted);
      if (mine !== asked) return;
      if (page.version !== recording.version) throw new Error("The recording was analysed again. Open it anew.");
      if (!host.contains(paper)) fill(host, paper, glass);
      viewer.sheet = drawPage(host, page, layout, recording, paper);
    } catch (error) {
      viewer.sheet = null;
      return nothingToPlot(host, error.message);
    }
    onPage?.(viewer.sheet.page);
    mark();
  }

  function mark() {
    const { sheet } = viewer;
    if (!sheet) return;
    const { pen } = surface(host, glass);
    const { rowPx } = sheet;
    if (state.calipers) drawCalipers(pen, sheet, state.calipers, caliperText(state.calipers, sheet, recording));
    for (const [row, x] of state.cursor_s == null ? [] : sheet.pieces(state.cursor_s, state.cursor_s)) {
      strokes(pen, [[x, row * rowPx + 19, x, (row + 1) * rowPx]], `${BLUE}30`, 9);
      pen.strokeStyle = BLUE;
      pen.lineWidth = 2;
      pen.strokeRect(x - 9, row * rowPx + 1, 18, 18);
    }
  }

  const viewer = {
    host,
    sheet: null,
    turnTo,
    mark,
    redraw: () => turnTo(viewer.sheet?.page.start_s ?? 0),
    turn: (by) => viewer.sheet && turnTo(viewer.sheet.page.start_s + by * (viewer.sheet.length_s - OVERLAP_S)),
    holds: (time_s) => viewer.sheet && time_s >= viewer.sheet.page.start_s && time_s <= viewer.sheet.page.end_s,
    /** With a time, or a short span from it, in the middle of the first row or, given `row`, of a later one. */
    centre(time_s, length_s = 0, row = 0) {
      const { row_s, rows } = fit();
      const lead_s = Math.max((row_s - length_s) / 2, row_s / 4);
      return turnTo(time_s - lead_s - Math.min(row, rows - 1) * row_s);
    },
  };
  return viewer;
}

/** Such as "840 ms, 71 bpm; 2.1 mm, 210 µV". Height is measured only with the mouse. */
function caliperText([from, to], sheet, recording) {
  const length_s = Math.abs(to.time_s - from.time_s);
  const rate = length_s >= 0.15 && length_s < 10 ? `, ${Math.round(60 / length_s)} bpm` : "";
  const time = length_s < 10 ? `${Math.round(1000 * length_s)} ms${rate}` : `${length_s.toFixed(1)} s`;
  const uv = Math.abs(to.depth - from.depth) / sheet.perUv;
  const inOneRow = sheet.rowOf(from.time_s) === sheet.rowOf(to.time_s);
  return recording.calibrated && uv >= 0 && inOneRow ? `${time}; ${(uv / 100).toFixed(1)} mm (${Math.round(uv)} µV)` : time;
}

function drawCalipers(pen, sheet, [from, to], text) {
  const { rowPx, width } = sheet;
  const pieces = sheet.pieces(Math.min(from.time_s, to.time_s), Math.max(from.time_s, to.time_s));
  for (const [row, x0, x1] of pieces) {
    pen.fillStyle = `${BLUE}17`;
    pen.fillRect(x0, row * rowPx, x1 - x0, rowPx);
  }
  for (const { time_s, depth } of [from, to]) {
    for (const [row, x] of sheet.pieces(time_s, time_s)) {
      const [top, [, x0, x1]] = [row * rowPx, pieces.find((piece) => piece[0] === row)];
      strokes(pen, [[x, top, x, top + rowPx], ...(depth == null ? [] : [[x0 - 8, top + depth, x1 + 8, top + depth]])], BLUE);
    }
  }
  if (!pieces.length) return;
  const [row, x0, x1] = pieces.at(-1);
  const y = row * rowPx + Math.max(Math.min(from.depth ?? 0, to.depth ?? 0) - 14, 46);
  write(pen, text, Math.min(Math.max((x0 + x1) / 2, 130), width - 130), y, { colour: "#fff", back: BLUE, bold: true, size: 12, align: "center" });
}
