// The recording hour by hour. A cell leads to its ECG.

import { get } from "./api.js";
import { undoKey } from "./deciding.js";
import { h } from "./dom.js";
import { cautions, overviewKey, panel } from "./parts.js";
import { address, ecgAddress, go, remember } from "./routes.js";

const NOTHING = /^(0|0\.0|–|100 %)$/;

export async function hoursScreen({ path, row = 0, column = 0 }) {
  const { recording, columns, rows } = await get("hours", { path });
  const cell = ([text, at_s]) => h(NOTHING.test(text) ? "td.quiet" : "td", at_s == null ? text : h("a", { href: ecgAddress(path, at_s), tabIndex: -1 }, text));
  const body = h("tbody", rows.map((cells) => h("tr", cells.map(cell))));
  const within = (value, length) => Math.min(Math.max(Number(value), 0), length - 1);

  function move(down, right) {
    body.querySelector("[aria-selected]")?.removeAttribute("aria-selected");
    [row, column] = [within(Number(row) + down, rows.length), within(Number(column) + right, columns.length)];
    const chosen = body.children[row].children[column];
    chosen.ariaSelected = true;
    chosen.scrollIntoView({ block: "nearest" });
    remember(address("hours", { path, row, column }));
  }

  const ARROWS = { ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowUp: [-1, 0], ArrowDown: [1, 0] };
  const table = h("table", h("thead", h("tr", columns.map((name) => h("th", name)))), body);
  return {
    recording,
    content: h(".sheet", cautions(recording), panel(".hours", [h("h2", "By hour"), h("span.quiet", "A cell leads to its ECG: the first such beat, or the longest such event.")], h(".scroll", table))),
    draw: () => move(0, 0),
    keys: [
      { keys: Object.keys(ARROWS), does: "Another cell", run: (key) => move(...ARROWS[key]) },
      { keys: ["Enter"], does: "The cell's ECG", run: () => go(ecgAddress(path, rows[row][column][1] ?? rows[row][0][1])) },
      undoKey,
      overviewKey(path),
    ],
  };
}
