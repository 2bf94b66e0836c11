// The undecided alarms that are like one alarm, side by side, to be decided together.

import { get } from "./api.js";
import { declined, goOn, saveDecision, undo, undoKey } from "./deciding.js";
import { findingButtons } from "./decision-bar.js";
import { button, count, fill, h } from "./dom.js";
import { curve, drawPage, layOut, strokes, surface, unpack } from "./paper.js";
import { action } from "./parts.js";
import { INK, REFERENCE, RULE, extent } from "./plot.js";
import { address, alarmAddress, go } from "./routes.js";
import { badge, findingLook, kindLook } from "./session.js";

/** Given a `finding`, it was offered after that decision. `skip` has the keys left unticked so far. */
export async function likeScreen({ path, key, finding, skip = "" }) {
  const view = { ...(await get("like", { path, key, skip })), path };
  const { recording, model, like, total } = view;
  const offered = [...(model.findings.length ? [] : [model]), ...like];
  const unticked = new Set(offered.filter((alarm) => alarm.unticked || skip.includes(alarm.key)));
  const ticked = () => offered.filter((alarm) => !unticked.has(alarm));
  const tiles = [model, ...like].map((alarm) => ({ alarm, host: h(".plot"), box: h("span.tick") }));
  const tally = h("b.selection");
  let place = tiles.findIndex(({ alarm }) => alarm === offered[0]);

  function refresh() {
    tiles.forEach(({ alarm, element, box }, i) => {
      element.ariaCurrent = i === place;
      element.ariaChecked = ticked().includes(alarm);
      fill(box, ticked().includes(alarm) && "✓");
    });
    tally.textContent = `${count(ticked().length, "alarm")} ticked`;
  }

  function toggle(i) {
    const { alarm } = tiles[(place = i)];
    if (offered.includes(alarm) && !unticked.delete(alarm)) unticked.add(alarm);
    refresh();
  }

  function move(by) {
    place = Math.min(Math.max(place + by, 0), tiles.length - 1);
    refresh();
  }

  async function settle(chosen) {
    const [alarm, ...also] = ticked();
    const answer = alarm ? await saveDecision(view, { alarm, also, finding: chosen }) : await get("alarm", { path, key });
    if (!answer) return;
    if (total === like.length) return goOn(path, answer, model);
    go(address("like", { path, key, finding, skip: [skip, ...[...unticked].map((each) => each.key)].join(" ").trim() }));
  }

  async function leave() {
    if (!finding) return go(alarmAddress(path, key));
    declined.add(path);
    goOn(path, await get("alarm", { path, key }), model);
  }

  tiles.forEach((tile, i) => {
    const { alarm, host, box } = tile;
    const decided = alarm.findings.map((each) => badge(findingLook(each)));
    const facts = [alarm.lead, alarm.size, alarm.length].filter((each) => each && each !== "–").join(" · ");
    const heading = h("header", offered.includes(alarm) ? box : decided, h("b", alarm.start), h("span.cut", facts), alarm.origin !== "event" && h("b.kind", { style: `color: ${kindLook(alarm.kind).colour}`, title: kindLook(alarm.kind).label }, kindLook(alarm.kind).sign));
    tile.element = h("section.card.panel.twin", { role: "checkbox", onclick: () => toggle(i) }, heading, host);
  });
  // This screen can open by itself after a decision, so the keys that decide on one alarm must not decide on a dozen.
  const findings = finding ? [action(`${findingLook(finding).label} too`, "Enter", "The same decision for all that are ticked", () => settle(finding), { className: "primary" })] : findingButtons(model, settle);
  const columns = () => getComputedStyle(grid).gridTemplateColumns.split(" ").length;
  const grid = h(model.origin === "event" ? ".twins.wide" : ".twins", tiles.map((tile) => tile.element));
  const what = model.origin === "event" ? `${kindLook(model.kind).label}: ${total} more to decide` : `${count(total, "more alarm")} with the same leads and direction`;
  const how = finding ? `Untick any that differ. Enter decides the rest ${findingLook(finding).label.toLowerCase()} too.` : "Untick any that differ, and decide on the rest together.";
  refresh();
  return {
    recording,
    trail: h("span", "Like alarms"),
    content: h(
      ".sheet",
      h("header.card.about", h(".name", h("h1", what), h("p.quiet", how, total > like.length && ` These are the first ${like.length}.`, " Arrows move, and Space ticks."))),
      grid,
      h("footer.card.deciding", tally, findings.map((each) => each.element), button("One by one", "Esc", leave), button("Undo", "Z", () => undo())),
    ),
    draw: () => tiles.forEach(({ alarm, host }) => drawTile(host, alarm, recording)),
    keys: [
      ...findings.map((each) => each.key),
      { keys: [" "], does: "Tick or untick", run: () => toggle(place) },
      { keys: ["ArrowLeft", "ArrowRight", "ArrowUp", "ArrowDown"], does: "Another alarm", run: (arrow) => move({ ArrowLeft: -1, ArrowRight: 1, ArrowUp: -columns(), ArrowDown: columns() }[arrow]) },
      { keys: ["l"], does: "Open that alarm", run: () => go(alarmAddress(path, tiles[place].alarm.key)) },
      undoKey,
      { keys: ["Escape"], does: "Decide one by one", run: leave },
    ],
  };
}

function drawTile(host, alarm, recording) {
  const { page, trace, span_s, turns_s, beats } = alarm;
  if (page) return fill(host, drawPage(host, { ...page, spans: page.spans.filter(([kind]) => kind === alarm.kind) }, layOut(host, 1, { row_s: page.end_s - page.start_s }), recording).canvas);
  if (!trace) return;
  // The ST level with its turns on the left, and the beat over the one from before on the right.
  const { canvas, pen, width, height } = surface(host);
  const split = 0.62 * width;
  const toX = (time_s) => 8 + ((time_s - span_s[0]) / (span_s[1] - span_s[0])) * (split - 16);
  const fitted = (values) => {
    const [low, high] = extent(values.filter((value) => !Number.isNaN(value)));
    return (uv) => height - 8 - ((uv - low) / (high - low || 1)) * (height - 16);
  };
  const toY = fitted([...trace.values, -100, 100]);
  pen.fillStyle = `${kindLook(alarm.kind).colour}22`;
  pen.fillRect(toX(alarm.start_s), 0, toX(alarm.end_s) - toX(alarm.start_s), height);
  strokes(pen, [[8, toY(0), split - 8, toY(0)], [split, 0, split, height]], RULE);
  strokes(pen, turns_s.map((time_s) => [toX(time_s), 0, toX(time_s), height]), kindLook("positional").colour);
  curve(pen, trace.values, (i) => toX(trace.time_s[i]), toY, INK, 1.4);
  const waves = beats.map((beat) => (beat ? [...unpack(beat)] : []));
  waves.forEach((wave, side) => curve(pen, wave, (i) => split + 6 + (i / wave.length) * (width - split - 12), fitted(waves.flat()), side ? INK : REFERENCE, side ? 1.2 : 2));
  fill(host, canvas);
}
