// Every recording, the most urgent first, and how often reviewers agreed with each verdict.

import { get } from "./api.js";
import { reviewNext, undo } from "./deciding.js";
import { button, count, fill, h } from "./dom.js";
import { go, recordingAddress } from "./routes.js";
import { badge, looks } from "./session.js";

const FILTERS = {
  All: () => true,
  "To review": (row) => row.pending > 0,
  Ischemic: (row) => row.ischemic > 0,
  Unsure: (row) => row.unsure > 0,
  Flagged: (row) => row.flags.length > 0,
  Settled: (row) => !row.state && !row.pending && !row.unsure && !row.flags.length && row.analysed_percent > 0,
  Failed: (row) => row.failed,
};
const COLUMNS = ["Patient", "Recording", "Status", "Standing", "Explained", "Reviewed", "ST analysed"];
const chosen = { filter: "All", search: "", path: null }; // kept while other screens are shown

export async function worklistScreen() {
  const { folder, problem, rows, agreement } = await get("worklist");
  const [body, chips] = [h("tbody"), h("span.choices")];
  let shown = [];
  const place = () => Math.max(shown.findIndex((row) => row.path === chosen.path), 0);
  const open = (row) => row && !row.unreadable && go(recordingAddress((chosen.path = row.path)));

  function refresh() {
    const words = chosen.search.toLowerCase().split(/\s+/);
    const found = rows.filter((row) => words.every((word) => `${row.patient} ${row.name} ${row.began}`.toLowerCase().includes(word)));
    shown = found.filter(FILTERS[chosen.filter]);
    fill(chips, Object.entries(FILTERS).map(([name, test]) =>
      button([name, h("span.number", found.filter(test).length)], "", () => filter(name), { "aria-pressed": name === chosen.filter }),
    ));
    const nothing = rows.length ? "No recording matches." : "No recordings yet.";
    const selected = shown[place()];
    fill(body, shown.length ? shown.map((row) => tableRow(row, row === selected, open)) : h("tr", h("td.empty", { colSpan: COLUMNS.length }, nothing)));
  }

  function filter(name) {
    chosen.filter = name;
    refresh();
  }

  function move(by) {
    if (!shown[place() + by]) return;
    body.children[place()].ariaSelected = "false";
    chosen.path = shown[place() + by].path;
    body.children[place()].ariaSelected = "true";
    body.children[place()].scrollIntoView({ block: "nearest" });
  }

  const search = h("input.search", {
    value: chosen.search,
    placeholder: "Search patients and recordings ( / )",
    "aria-label": "Search",
    oninput: () => {
      chosen.search = search.value;
      refresh();
    },
    onkeydown: ({ key }) => (key === "Enter" ? open(shown[place()]) : key === "ArrowDown" && search.blur()),
  });
  const names = Object.keys(FILTERS);
  refresh();
  return {
    content: h(
      ".worklist",
      h("header.row", h("div", h("h1", "Worklist"), h("p.quiet", `${count(rows.length, "recording")} in ${folder}`)), button("Review the most urgent", "Space", reviewNext, { className: "primary" })),
      problem && h("p.warning", `⚠ ${problem}`),
      totals(rows),
      h("section.card.list", h("header.row", search, chips), h("table", h("thead", h("tr", COLUMNS.map((name) => h("th", name)))), body)),
      agreementTable(agreement),
    ),
    keys: [
      { keys: [" "], does: "Review the most urgent alarm", run: reviewNext },
      { keys: ["ArrowDown", "j"], does: "Next recording", run: () => move(1) },
      { keys: ["ArrowUp", "k"], does: "Previous recording", run: () => move(-1) },
      { keys: ["Enter"], does: "Open the recording", run: () => open(shown[place()]) },
      { keys: ["/"], does: "Search", run: () => search.select() },
      { keys: ["f"], does: "Next filter", run: () => filter(names[(names.indexOf(chosen.filter) + 1) % names.length]) },
      { keys: ["z"], does: "Undo your last decision", run: () => undo() },
    ],
  };
}

function totals(rows) {
  const sum = (name) => rows.reduce((total, row) => total + row[name], 0);
  const tile = (name, number, urgent) => h(urgent && number ? ".card.urgent" : ".card", h("b", number), name);
  return h(
    ".totals",
    tile("Alarms to review", sum("pending"), true),
    tile("Standing", sum("standing")),
    tile("Explained", sum("explained")),
    tile("Reviewed", sum("reviewed")),
    tile("Recordings failed", rows.filter(FILTERS.Failed).length, true),
  );
}

function tableRow(row, selected, open) {
  const name = row.unreadable ? h("b", row.name) : h("a", { href: recordingAddress(row.path) }, row.name);
  const first = [h("td", row.patient || "–"), h("td", name, h("small", [row.subfolder, row.began, row.length].filter(Boolean).join(" · ")))];
  const properties = { "aria-selected": selected, onclick: ({ target }) => target.matches("a") || open(row) };
  const problem = row.state && h("div", row.failed ? h("b.failed", `✕ ${row.state}`) : h("b.flag", `⚠ ${row.state}`), h("small", row.problem));
  if (row.unreadable) return h("tr.unreadable", properties, first, h("td", { colSpan: 5 }, problem));
  const share = h("td", `${row.analysed_percent} %`, h("span.meter", { style: `--share: ${row.analysed_percent}%` }));
  const counts = [row.standing, row.explained, row.reviewed].map((number) => h(number ? "td" : "td.quiet", number));
  return h("tr", properties, first, h("td", status(row), problem, row.flags.map((flag) => h("small.flag", `⚑ ${flag}`))), counts, share);
}

function status({ pending, next_verdict, ischemic, unsure, standing, analysed_percent }) {
  const called = [
    ischemic > 0 && badge(looks.findings.ischemic, `${ischemic} called ischemic`),
    unsure > 0 && badge(looks.findings.unsure, `${unsure} unsure`),
  ].filter(Boolean);
  if (pending) return h(".status", badge(looks.verdicts[next_verdict]), h("b", `${pending} to review`), called);
  if (standing || called.length) return h(".status", h("span.done", "✓ Reviewed"), called);
  if (!analysed_percent) return h("b.flag", "⚠ ST not analysed");
  return h("span.quiet", analysed_percent < 100 ? "None standing in the time analysed" : "No alarm stands");
}

function agreementTable(agreement) {
  const row = ({ verdict, decisions, agreed, ischemic }) =>
    h(
      "tr",
      h("td", badge(looks.verdicts[verdict])),
      h("td", decisions ? `${agreed} of ${decisions}` : "–", decisions > 0 && h("small", `${Math.round((100 * agreed) / decisions)} %`)),
      h("td", decisions ? ischemic : "–"),
    );
  return h(
    "aside.card.agreement",
    h("h2", "Reviewers and verdicts"),
    h("table", h("thead", h("tr", ["Verdict", "Agreed", "Called ischemic"].map((name) => h("th", name)))), h("tbody", agreement.map(row))),
  );
}
