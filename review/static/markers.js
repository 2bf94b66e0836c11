// The rows above the trends: our alarms, the monitor's, and position changes.

import { h } from "./dom.js";
import { label } from "./plot.js";
import { alarmAddress } from "./routes.js";
import { looks } from "./session.js";
import { clock } from "./time.js";

const ROW_PX = 21;
const NAME_PX = 120;

export function markerRows({ alarms, turns, recording, path, key }, axis) {
  const from = (origin) => alarms.filter((alarm) => alarm.origin === origin);
  const rows = [
    ["Alarms", (top) => alarmMarks(from("holter"), top, axis, path, key)],
    from("monitor").length && ["Monitor", (top) => alarmMarks(from("monitor"), top, axis, path, key)],
    ["Position", (top) => turns.map((turn) => turnMark(turn, top, axis, recording))],
  ].filter(Boolean);
  return {
    height: rows.length * ROW_PX,
    labels: rows.map(([name, marks], i) => [label(".lane", 10, (i + 0.5) * ROW_PX, h("b", name)), marks(i * ROW_PX)]),
  };
}

function alarmMarks(alarms, top, { start_s, end_s, toPixel }, path, key) {
  const shown = alarms.filter((each) => each.end_s >= start_s && each.start_s <= end_s);
  shown.sort((one, other) => one.start_s - other.start_s);
  return shown.map((alarm, i) => {
    const { label: name, sign, colour } = looks.verdicts[alarm.verdict];
    const left = toPixel(Math.max(alarm.start_s, start_s));
    const width = toPixel(Math.min(alarm.end_s, end_s)) - left;
    const room = toPixel(shown[i + 1]?.start_s ?? end_s) - left;
    // Where marks crowd, the more urgent lies on top.
    const style = `--colour: ${colour}; left: ${left}px; top: ${top}px; width: ${width}px; z-index: ${alarms.length - alarms.indexOf(alarm)}`;
    const title = `${name}, ${alarm.start}, ${alarm.leads}`;
    const properties = { href: alarmAddress(path, alarm.key), style, title, tabIndex: -1, "aria-current": alarm.key === key };
    return h("a.mark", properties, h("span", room > NAME_PX ? `${sign} ${name}` : sign));
  });
}

function turnMark({ time_s, confirmed, about }, top, { toPixel }, recording) {
  const mark = label(confirmed ? ".turn" : ".turn.unconfirmed", toPixel(time_s), top + ROW_PX / 2);
  mark.title = `${about}, ${clock(time_s, recording)}`;
  return mark;
}
