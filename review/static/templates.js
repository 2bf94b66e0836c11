// The beats by shape. One key relabels all the beats of a template.

import { get } from "./api.js";
import { holding } from "./busy.js";
import { edit, undo, undoKey } from "./deciding.js";
import { button, count, fill, h } from "./dom.js";
import { NO_SIGNALS, curve, drawPage, layOut, strokes, surface, unpack, write } from "./paper.js";
import { classButtons, overviewKey, panel } from "./parts.js";
import { INK, RULE, nothingToPlot } from "./plot.js";
import { address, ecgAddress, go, remember } from "./routes.js";
import { badge, classColour, looks } from "./session.js";
import { focusOn } from "./tabs.js";

const USUAL = "#c3cedd";
const EXAMPLE_S = 5;

export async function templatesScreen({ path, number = 0 }) {
  const view = { ...(await get("templates", { path })), path };
  const { recording, templates, leads } = view;
  if (!templates.length) {
    const why = recording.no_rhythm ? `The rhythm was not analysed. ${recording.no_rhythm}` : "No beats were found.";
    return { recording, content: h(".card.message", h("h1", "No templates"), h("p", why)), keys: [overviewKey(path)] };
  }
  let chosen = Math.min(Number(number), templates.length - 1);
  let beats;
  for (const template of templates) template.waves = template.samples.map(unpack);
  const usual = templates.reduce((one, other) => (other.beats > one.beats ? other : one));
  const cards = templates.map((template, i) => card(template, i, () => holding(choose(i))));
  const grid = h(".cards", cards.map((each) => each.element));
  const [title, overlay, examples, paging, about] = [h("h2"), h(".plot"), h(".examples"), h("span.quiet"), h("span.selection.cut")];

  async function choose(i, page = 0) {
    chosen = Math.min(Math.max(i, 0), templates.length - 1);
    const template = templates[chosen];
    cards.forEach(({ element }, k) => (element.ariaPressed = k === chosen));
    cards[chosen].element.scrollIntoView({ block: "nearest" });
    remember(address("templates", { path, number: chosen }));
    focusOn(path, template.example_s);
    beats = recording.has_signals ? await get("template", { path, number: chosen, page }) : null;
    fill(title, `Template ${chosen + 1}: `, beats ? `${count(beats.overlaid.length, "beat")} overlaid` : "its median");
    fill(about, h("b", `Template ${chosen + 1}`), `, ${count(template.beats, "beat")}`);
    drawDetail();
  }

  function drawDetail() {
    const template = templates[chosen];
    const shown = beats?.overlaid.map((beat) => beat.map(unpack)) ?? [];
    const layers = [[usual.waves, view, USUAL, 3], ...shown.map((waves) => [waves, beats, `${classColour(template.class)}55`, 1]), [template.waves, view, INK, 1.8]];
    drawWaves(overlay, template.mixed && beats ? layers.slice(0, -1) : layers, leads, recording.calibrated);
    if (!beats) return nothingToPlot(examples, NO_SIGNALS);
    fill(paging, `Page ${beats.page + 1} of ${beats.pages.toLocaleString("en")} `, h("kbd", ","), h("kbd", "."), " Click a beat to relabel it alone");
    const hosts = beats.examples.map(({ at_s }) => h("a.plot", { href: ecgAddress(path, at_s), tabIndex: -1 }));
    fill(examples, hosts);
    hosts.forEach((host, i) => {
      const page = { ...beats.examples[i], spans: [], points: [] };
      const sheet = drawPage(host, page, layOut(host, 1, { row_s: EXAMPLE_S }), recording);
      const x = sheet.toX(page.at_s, 0);
      strokes(sheet.pen, [[x, 0, x, sheet.height]], "#1a64bd1c", 0.3 * sheet.perSecond);
      fill(host, sheet.canvas);
    });
  }

  async function relabel(letter) {
    const done = `${count(templates[chosen].beats, "beat")} relabelled as ${looks.classes[letter].label.toLowerCase()}.`;
    if (await edit("relabel", view, { template: chosen, beat_class: letter }, done)) go();
  }

  const classes = classButtons(relabel, "Relabel the template");
  const columns = () => getComputedStyle(grid).gridTemplateColumns.split(" ").length;
  const totals = Object.entries(view.totals).filter(([, counts]) => counts.some(Boolean));
  const total = ([letter, [now, automatic]]) => h("span.total", badge(looks.classes[letter], now.toLocaleString("en")), now !== automatic && h("span.quiet", ` was ${automatic.toLocaleString("en")}`));
  return {
    recording,
    content: h(
      ".sheet",
      h(
        ".templates",
        panel(".all", [h("h2", `${count(templates.length, "template")}`), h("span.totals-line", totals.map(total))], grid),
        h(".stack", panel(".overlay", [title, h("span.legend", h("i.usual"), "the commonest template")], overlay), panel(".members", [h("h2", "Its beats"), paging], examples)),
      ),
      h("footer.card.deciding", about, classes.map((each) => each.element), button("Undo", "Z", () => undo())),
    ),
    draw() {
      const layers = (template) => [[usual.waves.slice(0, 2), view, USUAL, 2], [template.waves.slice(0, 2), view, template.class === "N" ? INK : classColour(template.class), 1.4]];
      cards.forEach(({ host }, i) => drawWaves(host, layers(templates[i])));
      return choose(chosen, beats?.page);
    },
    keys: [
      ...classes.map((each) => each.key),
      { keys: ["ArrowLeft", "ArrowRight", "ArrowUp", "ArrowDown"], does: "Another template", run: (key) => choose(chosen + { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -columns(), ArrowDown: columns() }[key]) },
      { keys: [",", "."], does: "Other beats of the template", run: (key) => choose(chosen, (beats?.page ?? 0) + (key === "," ? -1 : 1)) },
      { keys: ["Enter"], does: "A typical beat in the ECG", run: () => go(ecgAddress(path, templates[chosen].example_s)) },
      undoKey,
      overviewKey(path),
    ],
  };
}

function card(template, i, onclick) {
  const host = h(".plot");
  const mixed = Object.keys(template.classes).length > 1 && Object.entries(template.classes).map(([letter, n]) => `${n} ${letter}`).join(", ");
  const notes = [template.class !== template.automatic && `was ${template.automatic}`, mixed, template.mixed ? "rare shapes" : template.qrs_ms && `QRS ${Math.round(template.qrs_ms)} ms`];
  const heading = h(".row", badge(looks.classes[template.class], template.beats.toLocaleString("en")), h("span.number", i + 1));
  return { host, element: h(".template", { role: "button", onclick }, heading, host, h("small.cut", notes.filter(Boolean).join(" · "))) };
}

/** Layers, each [waves, timing, colour, width], with the leads side by side and to one scale. */
function drawWaves(host, layers, leads, calibrated) {
  const { canvas, pen, width, height } = surface(host);
  const [[first, timing]] = layers;
  const [each, length_s] = [width / first.length, first[0].length * timing.step_s];
  const values = [first, layers.at(-1)[0]].flat().flatMap((wave) => [...wave].filter((uv) => !Number.isNaN(uv)));
  const [low, high] = [Math.min(...values, -300), Math.max(...values, 300)];
  const toY = (uv) => height * (0.92 - (0.84 * (uv - low)) / (high - low));
  first.forEach((_, lead) => {
    const toX = (time_s) => each * (lead + 0.03 + (0.94 * (time_s - timing.first_s)) / length_s);
    if (leads) drawScale(pen, leads[lead], [toX(timing.first_s), toX(timing.first_s + length_s)], toX, toY, height, calibrated);
    for (const [waves, { first_s, step_s }, colour, stroke] of layers) {
      curve(pen, waves[lead], (i) => toX(first_s + i * step_s), toY, colour, stroke, Math.ceil((timing.first_s - first_s) / step_s), (timing.first_s + length_s - first_s) / step_s);
    }
  });
  fill(host, canvas);
}

/** Lines 200 ms and 0.5 mV apart, as the large squares of the paper are. */
function drawScale(pen, lead, [left, right], toX, toY, height, calibrated) {
  const steps = Array.from({ length: 41 }, (_, i) => i - 20);
  const upright = steps.map((i) => toX(0.2 * i)).filter((x) => x >= left && x <= right);
  strokes(pen, [...upright.map((x) => [x, 0, x, height]), ...steps.map((i) => [left, toY(500 * i), right, toY(500 * i)])], RULE);
  write(pen, lead, left + 2, 10, { colour: INK, bold: true, size: 12 });
  write(pen, calibrated ? "200 ms, 5 mm (0.5 mV)" : "200 ms", right - 2, height - 9, { align: "right", size: 10 });
}
