// What a reviewer can change on a page of ECG: the beat at the cursor, or the time between the calipers.

import { edit } from "./deciding.js";
import { ask, choiceField, textField } from "./dialogs.js";
import { count, fill, h, toast } from "./dom.js";
import { action, classButtons } from "./parts.js";
import { kindLook, looks } from "./session.js";
import { clock } from "./time.js";

const NEEDS_CALIPERS = "First drag over the time, or press M and move the cursor.";

export function ecgEdits(view, state, viewer, refresh) {
  const { recording } = view;
  const about = h("span.selection.cut");
  const save = async (...entry) => (await edit(entry[0], view, ...entry.slice(1))) && refresh();

  function span() {
    const times_s = state.calipers?.map((point) => point.time_s) ?? [state.cursor_s];
    return { start_s: Math.min(...times_s), end_s: Math.max(...times_s) };
  }

  const hasSpan = () => span().end_s > span().start_s || toast(NEEDS_CALIPERS, { failed: true });
  const chosenLead = () => (state.leads.length === 1 ? state.leads[0] : (state.lead ?? ""));
  const leadField = () => choiceField("Lead", "lead", [["", "Any"], ...recording.leads.map((name) => [name, name])], chosenLead());
  const relabel = (letter) => viewer.sheet && save("relabel", { ...span(), beat_class: letter }, `Relabelled as ${looks.classes[letter].label.toLowerCase()}.`);
  const markNoise = () => hasSpan() && save("noise", span(), "Marked as noise.");

  async function addFinding() {
    if (!hasSpan()) return;
    const { start_s, end_s } = span();
    const answer = await ask({
      title: "Add a finding",
      text: `${clock(start_s, recording)} to ${clock(end_s, recording)}, ${(end_s - start_s).toFixed(1)} s`,
      fields: [choiceField("Kind", "kind", looks.addable.map((kind) => [kind, kindLook(kind).label]), "other"), textField("Note", "note"), leadField()],
      ok: "Add",
    });
    if (answer) return save("finding", { start_s, end_s, ...answer }, "The finding is added.");
  }

  async function pin() {
    const time_s = (span().start_s + span().end_s) / 2;
    const answer = await ask({ title: "Pin this strip to the report", text: `About ${clock(time_s, recording)}`, fields: [textField("Caption", "note"), leadField()], ok: "Pin" });
    if (answer) return save("pin", { time_s, ...answer }, "The strip is pinned.");
  }

  /** Say what the next change would act on. */
  function update() {
    const { time_s = [], classes = "", templates = [] } = viewer.sheet?.page.beats ?? {};
    const { start_s, end_s } = span();
    const inside = time_s.flatMap((at_s, i) => (at_s >= start_s - 0.001 && at_s <= end_s + 0.001 ? [i] : []));
    const [first] = inside;
    if (end_s > start_s) return fill(about, h("b", `${(end_s - start_s).toFixed(2)} s`), viewer.holds(start_s) && viewer.holds(end_s) && `, ${count(inside.length, "beat")}`);
    const beat = first == null ? "no beat" : [looks.classes[classes[first]]?.label.toLowerCase() ?? "beat", templates[first] != null && `template ${templates[first] + 1}`].filter(Boolean).join(", ");
    fill(about, h("b", clock(start_s, recording)), ` ${beat}`);
  }

  const classes = recording.no_rhythm ? [] : classButtons(relabel, "Relabel the beat, or those between the calipers,");
  const others = [
    action("Noise", "x", "Mark the time between the calipers as noise", markNoise),
    action("Add finding", "a", "Add a finding between the calipers", addFinding),
    action("Pin", "k", "Pin this strip to the report", pin),
  ];
  const all = [...classes, ...others];
  return { element: [about, all.map((each) => each.element)], keys: all.map((each) => each.key), update };
}
