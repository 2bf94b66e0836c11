// The rows above the trends: rhythm events and findings, ST alarms, position changes and the diary.

import { h } from "./dom.js";
import { MARKS, UNREAD } from "./paper.js";
import { label } from "./plot.js";
import { alarmAddress, ecgAddress } from "./routes.js";
import { kindLook } from "./session.js";
import { clock } from "./time.js";

const ROW_PX = 21;
const FINDINGS = ["sustained_level", "slow_change", "brief_change", "long_qtc"];

/** A `compact` plot has one row for all events. */
export function markerRows({ alarms = [], turns, events, points, recording, path, key, compact }, axis) {
  const ofAlarms = (origin) =>
    alarms.filter((alarm) => alarm.origin === origin).map((alarm) => ({ ...alarm, look: kindLook(alarm.reviewed_verdict), href: alarmAddress(path, alarm.key), current: alarm.key === key, about: alarm.leads }));
  const ofKinds = (test) =>
    Object.entries(events).flatMap(([kind, spans]) => (test(kind) ? spans.map(([start_s, end_s]) => ({ start_s, end_s, look: UNREAD[kind] ? { label: UNREAD[kind], sign: "░", colour: "#8a96a8" } : kindLook(kind), href: ecgAddress(path, start_s) })) : []));
  const notes = points.map(([kind, time_s, text]) => ({ start_s: time_s, end_s: time_s, look: { ...MARKS[kind], label: text.slice(0, 24) || MARKS[kind].label }, href: ecgAddress(path, time_s), about: text }));
  const marks = compact
    ? { Events: [...notes, ...ofKinds(() => true)] }
    : { Rhythm: ofKinds((kind) => !FINDINGS.includes(kind)), "ST, QT": ofKinds((kind) => FINDINGS.includes(kind)), Episodes: ofAlarms("holter"), Monitor: ofAlarms("monitor"), Diary: notes };
  const rows = [
    ...Object.entries(marks)
      .map(([name, list]) => [name, list.filter((each) => each.end_s >= axis.start_s && each.start_s <= axis.end_s)])
      .filter(([, list]) => list.length)
      .map(([name, list]) => [name, (top) => spanMarks(list, top, axis, recording)]),
    ...(turns ? [["Position", (top) => turns.map((turn) => turnMark(turn, top, axis, recording))]] : []),
  ];
  return {
    height: rows.length * ROW_PX,
    labels: rows.map(([name, marks], i) => [label(".lane", 10, (i + 0.5) * ROW_PX, h("b", name)), marks(i * ROW_PX)]),
  };
}

/** `marks` come the most dangerous first, and where they crowd that one lies on top. */
function spanMarks(marks, top, { start_s, end_s, toPixel }, recording) {
  const placed = marks.map((mark, i) => ({ ...mark, layer: marks.length - i, left: toPixel(Math.max(mark.start_s, start_s)) }));
  placed.sort((one, other) => one.left - other.left);
  const signed = [];
  for (const mark of placed.toSorted((one, other) => other.layer - one.layer)) {
    mark.signed = signed.every((left) => Math.abs(left - mark.left) > 10);
    if (mark.signed) signed.push(mark.left);
  }
  return placed.map(({ look, left, layer, href, current, about, ...mark }, i) => {
    const width = toPixel(Math.min(mark.end_s, end_s)) - left;
    const room = (placed.slice(i + 1).find((each) => each.signed)?.left ?? toPixel(end_s)) - left;
    const style = `--colour: ${look.colour}; left: ${left}px; top: ${top}px; width: ${width}px; z-index: ${layer}`;
    const title = [look.label, clock(mark.start_s, recording), about].filter(Boolean).join(", ");
    // A name over another kind's bar would be taken for that bar's.
    const needed = 6.5 * look.label.length + 16;
    const fits = room > needed && placed.every((other) => other.look.label === look.label || other.left > left + needed || toPixel(other.end_s) < left + 4);
    const text = fits ? `${look.sign} ${look.label}` : look.sign;
    return h("a.mark", { href, style, title, tabIndex: -1, "aria-current": Boolean(current) }, mark.signed && h("span", text));
  });
}

function turnMark({ time_s, confirmed, about }, top, { toPixel }, recording) {
  const mark = label(confirmed ? ".turn" : ".turn.unconfirmed", toPixel(time_s), top + ROW_PX / 2);
  mark.title = `${about}, ${clock(time_s, recording)}`;
  return mark;
}
