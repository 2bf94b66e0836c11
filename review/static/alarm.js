// One alarm or event, with all its evidence on one screen.

import { get } from "./api.js";
import { inOneList, showExplained } from "./deciding.js";
import { decisionBar } from "./decision-bar.js";
import { h } from "./dom.js";
import { rhythmEvidence } from "./event.js";
import { action, figures, overviewKey } from "./parts.js";
import { rail } from "./rail.js";
import { address, alarmAddress, go } from "./routes.js";
import { badge, kindLook } from "./session.js";
import { stEvidence } from "./st-evidence.js";

export async function alarmScreen({ path, key, lead, at_s }) {
  const view = { ...inOneList(await get("alarm", { path, key, lead, at_s })), path };
  const { recording, alarms, waiting } = view;
  const alarm = alarms.find((each) => each.key === key);
  const step = (by) => go(alarmAddress(path, alarms.at((alarms.indexOf(alarm) + by) % alarms.length).key));
  const evidence = view.sides ? stEvidence(view, alarm, { lead, at_s }) : rhythmEvidence(view, alarm);
  const groups = alarm.origin === "event" ? !view.sides && !alarm.urgent && recording.has_signals : alarm.origin === "holter";
  const like = groups ? [action("Like this", "l", "Decide on it together with the alarms like it", () => go(address("like", { path, key })))] : [];
  const bar = decisionBar(view, alarm, like.map((each) => each.element));
  const list = rail(view, path, key);
  const toStanding = () => go(alarmAddress(path, (alarms.find((each) => each.pending) ?? alarms[0]).key));
  const total = Object.values(view.left_out).reduce((sum, number) => sum + number, alarms.length);
  return {
    recording,
    trail: h("span", `Alarm ${alarms.indexOf(alarm) + 1} of ${total}, ${waiting} to review`),
    content: h(".with-rail", list, h(".alarm", heading(view, alarm, bar.history), evidence.element, bar.element)),
    draw() {
      list.querySelector("[aria-current=true]").scrollIntoView({ block: "nearest" });
      return evidence.draw();
    },
    keys: [
      ...bar.keys,
      ...like.map((each) => each.key),
      { keys: ["ArrowRight", "j"], does: "Next alarm", run: () => step(1) },
      { keys: ["ArrowLeft", "k"], does: "Previous alarm", run: () => step(-1) },
      ...evidence.keys,
      { keys: ["e"], does: "To the explained alarms, and back", run: alarm.stands ? () => showExplained(alarms, path) : toStanding },
      overviewKey(path),
    ],
  };
}

function heading({ recording, title, reason, facts = [], in_lead }, alarm, history) {
  const look = kindLook(alarm.kind);
  const isEvent = alarm.origin === "event";
  const tags = [
    alarm.urgent && h("span.tag.urgent", "Urgent"),
    !isEvent && h("span.tag", alarm.stands ? "Stands" : "Explained"),
    alarm.origin === "monitor" && h("span.tag", "Monitor's alarm"),
    alarm.monitor.length > 0 && h("span.tag", { title: alarm.monitor.join(", ") }, "The monitor raised it too"),
  ];
  const about = [["Start", alarm.start], ["Length", alarm.length], ["Leads", alarm.leads]];
  return h(
    "header.card.verdict",
    { style: `--colour: ${look.colour}` },
    h(".row", h("h1", badge(look), title && h("span.title", title), tags), figures(about.filter(([, value]) => value && value !== "–"))),
    reason && h("p.reason", reason),
    facts.length > 0 && h("ul.facts", facts.map((fact) => h("li", fact))),
    in_lead && in_lead.verdict !== alarm.verdict && h("p.quiet", badge(kindLook(in_lead.verdict)), " ", in_lead.reason),
    !isEvent && recording.no_turns && h("p.flag.notes", `⚠ Position changes were not sought. ${recording.no_turns}`),
    history,
  );
}
