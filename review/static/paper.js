// A page of ECG on the usual paper, on a canvas: rows of time, each with every lead, under a band
// of beat classes and RR intervals.

import { h } from "./dom.js";
import { INK } from "./plot.js";
import { classColour, kindLook } from "./session.js";
import { clock } from "./time.js";

export const PIXELS_PER_MM = 96 / 25.4;
const SMALLEST_PIXELS_PER_MM = 2.4;
const GAP = -32768;
const BAND_PX = 19;
const FOOT_PX = 15;
const LEFT_PX = 52;
const LEFT_MM = 14; // of a strip, which is scaled as a whole
const ROOMY_MV = 2.1; // the height that a lead is given where there is room
const TIGHT_MV = 1.4;
const SHIFT = 0.35; // of a lane
const FONT = 'Inter, "Segoe UI", Roboto, "Liberation Sans", sans-serif';
export const UNREAD = { noise: "Marked as noise", lost: "No usable signal" };
export const NO_SIGNALS = "No ECG: this result holds no full-rate signals.";
export const MARKS = { pin: { label: "Pinned", sign: "★", colour: "#1a64bd" }, diary: { label: "Diary", sign: "⚑", colour: "#1a7043" } };

/** A row of the server's samples in µV, with NaN in gaps. */
export function unpack(text) {
  const bytes = atob(text);
  const values = new Float32Array(bytes.length / 2);
  for (let i = 0; i < values.length; i++) {
    const code = ((bytes.charCodeAt(2 * i) | (bytes.charCodeAt(2 * i + 1) << 8)) << 16) >> 16;
    values[i] = code === GAP ? NaN : code;
  }
  return values;
}

/** Cover `host` with a blank canvas, and give its context in CSS pixels. */
export function surface(host, canvas = h("canvas.canvas")) {
  const [width, height] = [host.clientWidth, host.clientHeight];
  const size = { width: Math.round(width * devicePixelRatio), height: Math.round(height * devicePixelRatio) };
  if (canvas.width !== size.width || canvas.height !== size.height) Object.assign(canvas, size); // even the same size would allocate anew
  canvas.style.cssText = `width: ${width}px; height: ${height}px`;
  const pen = canvas.getContext("2d");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);
  Object.assign(pen, { textBaseline: "middle", lineJoin: "bevel" });
  return { canvas, pen, width, height };
}

export function write(pen, text, x, y, { colour = "#566274", size = 11, bold = false, align = "left", back } = {}) {
  Object.assign(pen, { font: `${bold ? 700 : 400} ${size}px ${FONT}`, textAlign: align });
  if (back) {
    const width = pen.measureText(text).width;
    pen.fillStyle = back;
    pen.fillRect(x - { left: 0, center: width / 2, right: width }[align] - 4, y - size / 2 - 2, width + 8, size + 3);
  }
  pen.fillStyle = colour;
  pen.fillText(text, x, y);
}

/** Straight lines, each [x0, y0, x1, y1]. */
export function strokes(pen, lines, colour, width = 1) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: width }).beginPath();
  for (const [x0, y0, x1, y1] of lines) pen.moveTo(x0, y0), pen.lineTo(x1, y1);
  pen.stroke();
}

/** A line through values `from` to `to`, broken at each gap. */
export function curve(pen, values, toX, toY, colour, width, from = 0, to = values.length) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: width }).beginPath();
  let down = false;
  for (let i = Math.max(from, 0); i < Math.min(to, values.length); i++) {
    const present = values[i] !== null && !Number.isNaN(values[i]);
    if (present) pen[down ? "lineTo" : "moveTo"](toX(i), toY(values[i]));
    down = present;
  }
  pen.stroke();
}

/** How much fits in `host`. Many leads shrink the paper, squares and all. With `row_s`, one row of that length. */
export function layOut(host, leads, { speed = 25, gain = 10, row_s, rows } = {}) {
  const [width, height] = [host.clientWidth, host.clientHeight];
  const fitting = (height - BAND_PX - FOOT_PX) / (leads * TIGHT_MV * gain);
  const mm = row_s ? width / (row_s * speed + LEFT_MM) : Math.max(Math.min(PIXELS_PER_MM, fitting), SMALLEST_PIXELS_PER_MM);
  // Slow paper is for scanning, and packs its rows closer.
  const height_mv = speed < 25 ? leads * TIGHT_MV : Math.max(leads, 1.4) * ROOMY_MV;
  const left = row_s ? LEFT_MM * mm : LEFT_PX;
  rows ??= row_s ? 1 : Math.max(Math.floor(height / (BAND_PX + FOOT_PX + height_mv * gain * mm)), 1);
  row_s ??= (width - left) / (mm * speed);
  const rowPx = height / rows;
  return { mm, speed, gain, rows, row_s, rowPx, leadPx: (rowPx - BAND_PX - FOOT_PX) / leads, length_s: rows * row_s, perSecond: mm * speed, left };
}

/** Draw a page. The sheet that is returned turns times into places, and places into times. */
export function drawPage(host, page, layout, recording, canvas) {
  const paper = surface(host, canvas);
  const { rows, row_s, rowPx, leadPx, perSecond, left, mm, gain } = layout;
  const rowStart_s = (row) => page.start_s + row * row_s;
  const sheet = {
    ...layout,
    ...paper,
    page,
    perUv: (mm * gain) / 1000,
    toX: (time_s, row) => left + (time_s - rowStart_s(row)) * perSecond,
    rowOf: (time_s) => Math.min(Math.floor((time_s - page.start_s) / row_s), rows - 1),
    /** The part of a span in each row, as [row, left, right]. */
    pieces: (from_s, to_s) =>
      Array.from({ length: rows }, (_, row) => [row, sheet.toX(Math.max(from_s, rowStart_s(row)), row), sheet.toX(Math.min(to_s, rowStart_s(row + 1)), row)]).filter(([, x0, x1]) => x1 >= x0),
    pointed({ clientX, clientY }) {
      const box = host.getBoundingClientRect();
      const [x, y] = [Math.max(clientX - box.left, left), clientY - box.top];
      const row = Math.min(Math.max(Math.floor(y / rowPx), 0), rows - 1);
      const lead = Math.min(Math.max(Math.floor((y - row * rowPx - BAND_PX) / leadPx), 0), page.leads.length - 1);
      return { time_s: rowStart_s(row) + (x - left) / perSecond, lead: page.leads[lead], depth: y - row * rowPx };
    },
  };
  drawSquares(sheet);
  const leads = page.samples.map(unpack);
  for (let row = 0; row < rows && rowStart_s(row) < recording.duration_s; row++) drawRow(sheet, row, rowStart_s(row), leads, recording);
  drawSpans(sheet);
  drawBeats(sheet);
  for (const [kind, time_s, text] of page.points) {
    const { label, sign, colour } = MARKS[kind];
    const row = sheet.rowOf(time_s);
    const x = sheet.toX(time_s, row);
    const align = x > paper.width / 2 ? "right" : "left";
    strokes(paper.pen, [[x, row * rowPx + BAND_PX, x, (row + 1) * rowPx]], colour, 1.5);
    write(paper.pen, `${sign} ${(text || label).slice(0, 60)}`, x + (align === "left" ? 4 : -4), (row + 1) * rowPx - FOOT_PX - 9, { colour: "#fff", back: colour, bold: true, align });
  }
  return sheet;
}

function drawSquares({ pen, width, height, mm, rows, rowPx }) {
  pen.fillStyle = "#fffafa";
  pen.fillRect(0, 0, width, height);
  const thin = 1 / devicePixelRatio;
  const snap = (at) => Math.round(at * devicePixelRatio) * thin;
  for (const [step, colour] of mm >= 3 ? [[1, "#fbeae8"], [5, "#f1bfbb"]] : [[1, "#fdf1f0"], [5, "#f3c9c6"]]) {
    pen.fillStyle = colour;
    for (let x = 0; x < width; x += step * mm) pen.fillRect(snap(x), 0, thin, height);
    for (let y = 0; y < height; y += step * mm) pen.fillRect(0, snap(y), width, thin);
  }
  for (let row = 0; row < rows; row++) {
    pen.fillStyle = "#f8fafc";
    pen.fillRect(0, row * rowPx, width, BAND_PX);
    strokes(pen, [[0, row * rowPx, width, row * rowPx]], "#b9c3d1");
  }
}

function drawRow(sheet, row, start_s, leads, recording) {
  const { pen, page, width, rowPx, leadPx, row_s, perUv } = sheet;
  const [from, to] = [start_s, start_s + row_s].map((time_s) => Math.ceil((time_s - page.first_s) / page.step_s));
  const reach = leads.length > 3 ? 0 : SHIFT * leadPx;
  leads.forEach((values, lead) => {
    const middle = row * rowPx + BAND_PX + (lead + 0.5) * leadPx;
    const sorted = sample(values, from, to).sort();
    const [low, median, high] = [0, 0.5, 1].map((share) => sorted[Math.round(share * (sorted.length - 1))] ?? 0);
    // Of a few leads, a tall R or a deep S moves the baseline, but never out of the lead's own lane.
    const baseline = middle + Math.min(Math.max(((low + high) / 2 - median) * perUv, -reach), reach);
    const zero = baseline + median * perUv;
    curve(pen, values, (i) => sheet.toX(page.first_s + i * page.step_s, row), (uv) => zero - uv * perUv, INK, 1, from, to + 1);
    write(pen, page.leads[lead], 3, leads.length > 3 ? middle : middle - Math.min(leadPx * 0.35, 34), { colour: INK, size: 12, bold: true });
  });
  if (recording.calibrated) {
    // The 1 mV pulse, on the lowest lead.
    const foot = (row + 1) * rowPx - FOOT_PX - Math.max(leadPx / 2 - 750 * perUv, 0);
    curve(pen, [0, 0, 1000, 1000, 0, 0], (i) => sheet.left - [20, 17, 17, 7, 7, 4][i], (uv) => foot - uv * perUv, "#7d93b2", 1);
  }
  const step_s = [1, 2, 5, 10, 30, 60].find((step) => step * sheet.perSecond > Math.min(170, width / 4)) ?? 60;
  for (let at_s = Math.ceil(start_s / step_s) * step_s; at_s < Math.min(start_s + row_s - 50 / sheet.perSecond, recording.duration_s); at_s += step_s) {
    const [x, y] = [sheet.toX(at_s, row), (row + 1) * rowPx];
    if (at_s < 0) continue;
    strokes(pen, [[x, y - 10, x, y]], "#566274");
    write(pen, clock(at_s, recording), x + 4, y - 7, { size: 10 });
  }
}

/** About a thousand of the values between two indices, gaps left out. */
function sample(values, from, to) {
  const part = values.subarray(Math.max(from, 0), Math.max(to, 0));
  const stride = Math.ceil(part.length / 1000);
  return part.filter((uv, i) => i % stride === 0 && !Number.isNaN(uv));
}

function drawSpans({ pen, page, pieces, rowPx }) {
  const placed = [];
  for (const [kind, from_s, to_s] of page.spans) {
    const { label, colour } = UNREAD[kind] ? { label: UNREAD[kind], colour: "#566274" } : kindLook(kind);
    for (const [row, x0, x1] of pieces(from_s, to_s)) {
      // An ST episode in several leads is drawn once.
      if (placed.some((each) => each.kind === kind && each.row === row && each.x0 < x1 && x0 < each.x1)) continue;
      const taken = placed.filter((each) => each.row === row && each.x0 < x1 + 90 && x0 < each.x1 + 90 && each.kind !== kind).map((each) => each.level);
      const level = [0, 1, 2, 3].find((each) => !taken.includes(each)) ?? 0;
      const top = row * rowPx + BAND_PX;
      placed.push({ kind, row, x0, x1, level, label, colour });
      pen.fillStyle = `${colour}30`;
      if (UNREAD[kind]) pen.fillRect(x0, top, x1 - x0, rowPx - BAND_PX);
      pen.fillStyle = colour;
      pen.fillRect(x0, top + 3 * level, x1 - x0, 2.5);
    }
  }
  for (const { row, x0, x1, level, label, colour } of placed) {
    if (x1 - x0 > 30) write(pen, label, x0 + 4, row * rowPx + BAND_PX + 15 * level + 8, { colour: "#fff", back: colour, size: 10, bold: true });
  }
}

function drawBeats({ pen, page, toX, rowOf, rowPx, perSecond, length_s, left }) {
  const { time_s, classes, relabelled } = page.beats;
  const onPage = (at_s) => at_s >= page.start_s && at_s < page.start_s + length_s;
  // An interval in fibrillation or noise would pass for a pause.
  const unread = page.spans.filter(([kind]) => kind === "vf" || UNREAD[kind]);
  const isRead = (at_s) => unread.every(([, from_s, to_s]) => at_s < from_s || at_s > to_s);
  const place = (at_s) => [toX(at_s, rowOf(at_s)), rowOf(at_s) * rowPx + BAND_PX / 2 + 1];
  time_s.forEach((at_s, i) => {
    const [rr_s, letter] = [at_s - time_s[i - 1], classes[i] ?? "·"];
    const middle_s = at_s - rr_s / 2;
    if (rr_s * perSecond > 32 && (perSecond > 30 || rr_s >= 2) && onPage(middle_s) && isRead(middle_s) && place(middle_s)[0] > left) {
      write(pen, Math.round(1000 * rr_s), ...place(middle_s), { align: "center", size: 10, bold: rr_s >= 2, colour: rr_s >= 2 ? "#b3470c" : "#6b778a" });
    }
    if (!onPage(at_s) || (letter === "Q" && !isRead(at_s)) || ("N·".includes(letter) && perSecond < 30)) return;
    const [x, y] = place(at_s);
    const colour = classColour(letter);
    const ectopic = classes[i - 1] !== "N" && rr_s * perSecond < 15 ? { colour, bold: true } : { colour: "#fff", back: colour, bold: true };
    write(pen, letter, x, y, { align: "center", size: 12, ...("N·".includes(letter) ? { colour: INK } : ectopic) });
    if (relabelled.includes(i)) strokes(pen, [[x - 6, y + 8, x + 6, y + 8]], "#1a64bd", 2.5);
  });
}
