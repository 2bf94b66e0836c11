// Every recording, the most dangerous first, and how often reviewers agreed with each verdict.

import { get } from "./api.js";
import { reviewNext, undoKey } from "./deciding.js";
import { button, count, fill, h } from "./dom.js";
import { concernBadge, monitorBadge } from "./parts.js";
import { go, recordingAddress } from "./routes.js";
import { badge, kindLook, looks } from "./session.js";
import { STATES, stateBadge } from "./tabs.js";

const inState = (state) => (row) => !row.unreadable && row.review === state;
const FILTERS = {
  All: () => true,
  Urgent: (row) => row.concerns.some((each) => each.urgent),
  ...Object.fromEntries(Object.entries(STATES).map(([state, name]) => [name, inState(state)])),
  Ischemic: (row) => row.ischemic > 0,
  Unsure: (row) => row.unsure > 0,
  Flagged: (row) => row.flags.length > 0 || row.signature_lapsed,
  Failed: (row) => row.failed,
};
const COLUMNS = ["Patient", "Recording", "Findings and cautions", "State", "Analysed"];
const SHOWN_CONCERNS = 3;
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
      h("header.row", h("div", h("h1", "Worklist"), h("p.quiet", `${count(rows.length, "recording")} in ${folder}`)), button("Review the most urgent", "Space", () => reviewNext(), { className: "primary" })),
      problem && h("p.warning", `⚠ ${problem}`),
      totals(rows),
      h("section.card.list", h("header.row", search, chips), h("table", h("thead", h("tr", COLUMNS.map((name) => h("th", name)))), body)),
      agreementTable(agreement),
    ),
    keys: [
      { keys: [" "], does: "Review the most urgent recording", run: () => reviewNext() },
      { keys: ["ArrowDown", "j"], does: "Next recording", run: () => move(1) },
      { keys: ["ArrowUp", "k"], does: "Previous recording", run: () => move(-1) },
      { keys: ["Enter"], does: "Open the recording", run: () => open(shown[place()]) },
      { keys: ["/"], does: "Search", run: () => search.select() },
      { keys: ["f"], does: "Next filter", run: () => filter(names[(names.indexOf(chosen.filter) + 1) % names.length]) },
      undoKey,
    ],
  };
}

function totals(rows) {
  const unsigned = rows.filter((row) => row.review !== "signed");
  const tile = (name, number, urgent) => h(urgent && number ? ".card.urgent" : ".card", h("b", number), name);
  return h(
    ".totals",
    tile("Urgent, not signed", unsigned.filter(FILTERS.Urgent).length, true),
    Object.entries(STATES).map(([state, name]) => tile(name, rows.filter(inState(state)).length)),
    tile("Failed", rows.filter(FILTERS.Failed).length, true),
  );
}

function tableRow(row, selected, open) {
  const name = row.unreadable ? h("b", row.name) : h("a", { href: recordingAddress(row.path) }, row.name);
  const first = [h("td", row.patient || "–"), h("td", name, h("small", [row.subfolder, row.began, row.length].filter(Boolean).join(" · ")))];
  const properties = { "aria-selected": selected, onclick: ({ target }) => target.matches("a") || open(row) };
  const problem = row.state && h("div", row.failed ? h("b.failed", `✕ ${row.state}`) : h("b.flag", `⚠ ${row.state}`), h("small", row.problem));
  if (row.unreadable) return h("tr.unreadable", properties, first, h("td", { colSpan: 3 }, problem));
  const share = (what, percent) => h("small.share", what, h("span.meter", { style: `--share: ${percent}%` }), h("span", `${percent} %`));
  return h(
    "tr",
    properties,
    first,
    h("td", findings(row), problem, row.cautions.map((text) => h("small.flag", `⚠ ${text}`)), row.flags.map((flag) => h("small.flag", `⚑ ${flag}`))),
    h("td", stateBadge(row.review, row.signature_lapsed, row.review_text), row.pending > 0 && h("small", `${count(row.pending, "alarm")} to decide`), h("small.cut", row.reviewers.join(", "))),
    h("td", share("Rhythm", row.rhythm_percent), share("ST", row.analysed_percent)),
  );
}

function findings({ concerns, cautions, ischemic, unsure, monitor }) {
  // Nothing urgent is ever left to "more".
  const shown = concerns.filter((each, i) => each.urgent || i < SHOWN_CONCERNS);
  const rest = concerns.slice(shown.length);
  const all = [
    ...shown.map(concernBadge),
    rest.length > 0 && h("span.quiet", `Also: ${rest.map((each) => kindLook(each.kind).label).join(", ")}`),
    monitorBadge(monitor),
    ischemic > 0 && badge(looks.findings.ischemic, `${ischemic} called ischemic`),
    unsure > 0 && badge(looks.findings.unsure, `${unsure} unsure`),
  ].filter(Boolean);
  return all.length ? h(".status", all) : h("span.quiet", cautions.length ? "No finding in what could be analysed" : "No finding stands");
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
    h("h2", "Reviewers and ST verdicts"),
    h("table", h("thead", h("tr", ["Verdict", "Agreed", "Called ischemic"].map((name) => h("th", name)))), h("tbody", agreement.map(row))),
  );
}
