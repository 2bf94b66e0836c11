// Time axes: the recorder's clock where it is known, else the time elapsed.

import { multiples } from "./plot.js";

const DAY_S = 86400;
const STEPS_S = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, DAY_S, 2 * DAY_S];
const LABEL_PX = 76;
const DATE = { day: "numeric", month: "short", timeZone: "UTC" };

// The recorder's clock has no zone. Reading it as UTC keeps the browser's zone out of it.
const origin_s = (recording) => (recording.start ? Date.parse(`${recording.start}Z`) / 1000 : 0);

export function clock(time_s, recording) {
  const total = Math.round(origin_s(recording) + time_s);
  const hours = Math.floor(total / 3600);
  const parts = [recording.start ? ((hours % 24) + 24) % 24 : hours, Math.floor(total / 60), total];
  return parts.map((part, i) => String(i ? ((part % 60) + 60) % 60 : part).padStart(2, "0")).join(":");
}

/** Ticks, each [time_s, text], at round times of the clock. Midnight shows the date. */
export function timeTicks(start_s, end_s, width, recording) {
  const step_s = STEPS_S.find((step) => (step * width) / (end_s - start_s) >= LABEL_PX) ?? 7 * DAY_S;
  const zero_s = origin_s(recording);
  const ticks = [];
  for (let at_s = Math.ceil((zero_s + start_s) / step_s) * step_s; at_s <= zero_s + end_s; at_s += step_s) {
    const time = clock(at_s - zero_s, recording);
    const date = recording.start && at_s % DAY_S === 0 && dayName(at_s, recording);
    ticks.push([at_s - zero_s, date || (step_s < 60 ? time : time.slice(0, -3))]);
  }
  return ticks;
}

function dayName(at_s, recording) {
  if (recording.dated) return new Date(at_s * 1000).toLocaleDateString("en-GB", DATE);
  return `day ${at_s / DAY_S - Math.floor(origin_s(recording) / DAY_S) + 1}`;
}

/** When an entry of the log was made, in the browser's zone. */
export function when(at) {
  return new Date(at).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" });
}

/** Seconds from the start, given what the axes show. In a recording of days, "2 14:30" is on its second day. */
export function parseTime(text, recording) {
  const [, day, ...parts] = /^(?:(\d+)\s+)?(\d+):([0-5]\d)(?::([0-5]\d))?$/.exec(text) ?? [];
  if (!parts.length) throw new Error(`"${text}" is not a time. Write it as HH:MM or HH:MM:SS.`);
  const [hours, minutes, seconds] = parts.map((part) => Number(part ?? 0));
  const first_s = 3600 * hours + 60 * minutes + seconds - (((origin_s(recording) % DAY_S) + DAY_S) % DAY_S);
  const days = day ? [day - 1] : recording.start ? multiples(0, recording.duration_s / DAY_S + 1, 1) : [0];
  const found = days.map((n) => first_s + n * DAY_S).filter((time_s) => time_s > (parts[2] ? -1 : -60) && time_s <= recording.duration_s);
  if (found.length > 1) throw new Error(`The clock showed ${text} on several days. Put the day first, as in "2 ${text}".`);
  if (!found.length) throw new Error(`${text} lies outside the recording.`);
  return Math.max(found[0], 0);
}
