// A rhythm event: the RR intervals around it, and its ECG.

import { holding } from "./busy.js";
import { h } from "./dom.js";
import { drawLanes } from "./lanes.js";
import { classLegend, motionLanes, panel } from "./parts.js";
import { ecgAddress, go } from "./routes.js";
import { cleaningSwitch, paperScale } from "./strips.js";
import { focusOn } from "./tabs.js";
import { ecgViewer } from "./viewer.js";

const LEADS = 3;

export function rhythmEvidence(view, alarm) {
  const { recording, trends, path } = view;
  const { clearest } = recording;
  const [host, title] = [h(".plot.pickable"), h("h2")];
  const state = { leads: clearest.slice(0, LEADS) };
  const viewer = ecgViewer(view, state, ({ start_s, end_s, leads }) => {
    title.textContent = `${leads.length > 1 ? "Leads" : "Lead"} ${leads.join(", ")}`;
    host.showTime?.(start_s, end_s);
    focusOn(path, alarm.start_s >= start_s && alarm.start_s <= end_s ? alarm.start_s : (start_s + end_s) / 2);
  });
  const toOnset = () => viewer.centre(alarm.start_s, alarm.end_s - alarm.start_s);
  const cleaning = cleaningSwitch(() => holding(viewer.redraw()));
  const lanes = [{ ...trends.rr, weight: 2.5 }, ...motionLanes(trends).slice(1)];

  function otherLeads(by) {
    const first = clearest.indexOf(state.leads[0]) + by * (clearest.length > LEADS ? LEADS : 1) + clearest.length;
    state.leads = state.leads.map((_, i) => clearest[(first + i) % clearest.length]);
    return viewer.redraw();
  }

  viewer.host.classList.add("pickable");
  viewer.host.onclick = (event) => viewer.sheet && go(ecgAddress(path, viewer.sheet.pointed(event).time_s));
  const hint = h("span.quiet", "Page ", h("kbd", ","), h("kbd", "."), "  Onset ", h("kbd", "0"), "  End ", h("kbd", "9"), "  Measure and correct ", h("kbd", "G"));
  return {
    element: [
      panel(".context", [h("h2", "RR intervals"), classLegend(trends.rr.classes)], host),
      panel(".page", [title, hint, h("span.quiet", paperScale(recording)), cleaning.element], viewer.host),
    ],
    async draw() {
      await drawLanes(host, "context", { ...trends, lanes, recording, path, compact: true, onPick: ({ time_s }) => holding(viewer.centre(time_s)) });
      await (viewer.sheet ? viewer.redraw() : toOnset());
    },
    keys: [
      { keys: ["ArrowUp", "ArrowDown"], does: "Other leads", run: (key) => otherLeads(key === "ArrowUp" ? -1 : 1) },
      { keys: [",", "."], does: "An earlier, a later page", run: (key) => viewer.turn(key === "," ? -1 : 1) },
      { keys: ["0"], does: "The event's onset", run: toOnset },
      { keys: ["9"], does: "The event's end", run: () => viewer.centre(alarm.end_s) },
      cleaning.key,
    ],
  };
}
