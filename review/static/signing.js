// The end of a review: the figures, the conclusion, all that was changed, and the signature.

import { get } from "./api.js";
import { holding } from "./busy.js";
import { edit, reviewNext, undo, undoKey } from "./deciding.js";
import { ask } from "./dialogs.js";
import { button, count, h } from "./dom.js";
import { action, cautions, concernList, figureList, monitorText, overviewKey, panel } from "./parts.js";
import { ecgAddress, go, pdfAddress, reportAddress } from "./routes.js";
import { requireReviewer, reviewerName } from "./session.js";
import { stateBadge } from "./tabs.js";
import { when } from "./time.js";

const drafts = new Map(); // a conclusion that could not be saved is not lost
addEventListener("beforeunload", (event) => drafts.size && event.preventDefault());

export async function signingScreen({ path }) {
  const view = { ...(await get("signing", { path })), path };
  const { recording, conclusion, concerns, waiting, urgent_waiting, disputed } = view;
  const signed = recording.state === "signed";
  const text = h("textarea", {
    value: drafts.get(path) ?? conclusion,
    maxLength: 4000,
    placeholder: "The conclusion for the report's first page (N)",
    "aria-label": "Conclusion",
    oninput: keepDraft,
    onkeydown: (event) => event.key === "Enter" && (event.ctrlKey || event.metaKey) && text.blur(),
    // Saved as the field is left, unless for one of the buttons: those save it themselves.
    onblur: ({ relatedTarget }) => document.hasFocus() && !relatedTarget?.closest(".conclusion") && isEdited() && holding(saveAndShow()),
  });
  const isEdited = () => text.value.trim() !== view.conclusion;

  function keepDraft() {
    if (isEdited()) drafts.set(path, text.value);
    else drafts.delete(path);
  }

  async function save() {
    if (!isEdited()) return true;
    if (!(await edit("conclude", view, { text: text.value, shown: view.conclusion }, "The conclusion is saved."))) return false;
    view.conclusion = text.value.trim();
    drafts.delete(path);
    return true;
  }

  const saveAndShow = async () => (await save()) && text.isConnected && go();

  function draft() {
    const lines = [...concerns.map((each) => `${each.text}.`), view.monitor > 0 && `${monitorText(view.monitor)}.`, ...recording.warnings];
    text.value = [text.value.trim(), ...lines].filter(Boolean).join("\n");
    keepDraft();
    text.focus();
  }

  const open = [
    waiting > 0 && `${count(waiting, "alarm")} ${waiting === 1 ? "has" : "have"} no decision${urgent_waiting ? `, ${urgent_waiting} of them urgent` : ""}. The report gives ${waiting === 1 ? "it" : "them"} as found.`,
    disputed > 0 && `Reviewers differ on ${count(disputed, "alarm")}. The more serious finding counts.`,
  ].filter(Boolean);
  const notices = () => open.map((line) => h("p.warning", `⚑ ${line}`));

  async function sign() {
    if (!(await requireReviewer())) return;
    if (isEdited()) {
      if (!(await save())) return;
      // The signature is for what this page shows, and for nothing that was added beside the conclusion.
      const fresh = await get("signing", { path });
      if (fresh.changes[1]?.id !== view.changes[0]?.id || fresh.waiting !== waiting) return go();
      Object.assign(view, { seen: fresh.seen, changes: fresh.changes });
    }
    const lines = [`You sign ${recording.name} as ${reviewerName()}. Any later change withdraws the signature.`, ...notices(), !view.conclusion && h("p.warning", "⚑ There is no conclusion.")];
    if (await ask({ title: "Sign this review?", text: lines, ok: "Sign" })) await edit("sign", view, { seen: view.seen }, "Signed.");
    go();
  }

  const thenOpen = (href, properties) => async () => {
    const edited = isEdited();
    if (!(await save())) return;
    h("a", { href, ...properties }).click();
    if (edited) go();
  };
  const drafting = action("Insert the findings", "f", "Insert the findings into the conclusion", draft);
  const actions = [
    action("Save the PDF", "p", "Save the report as PDF", thenOpen(pdfAddress(path), { download: "" })),
    action("With every alarm", "a", "Save the report as PDF, with every alarm in it", thenOpen(pdfAddress(path, true), { download: "" })),
    action("View the report", "r", "View the report in a new tab", thenOpen(reportAddress(path), { target: "_blank" })),
    signed ? action("Next recording", "Enter", "Next recording", () => reviewNext(path), { className: "primary" }) : action("Sign", "s", "Sign", sign, { className: "primary" }),
  ];
  return {
    recording,
    content: h(
      ".sheet.signing",
      h(
        ".stack",
        h("header.card.about", h(".row", h("h1", recording.name), h(".status", h("span.quiet.signature", recording.state_text), stateBadge(recording.state, recording.signature_lapsed))), concernList(view), figureList(view), cautions(recording), notices()),
        panel(".conclusion", [h("h2", "Conclusion"), h("span.quiet", view.conclusion_by && `By ${view.conclusion_by}. `, "Esc saves it."), drafting.element], text, h("footer.actions", h("span.quiet.selection", `${count(view.pins, "strip")} pinned. Pin one on the ECG screen.`), actions.map((each) => each.element))),
      ),
      panel(".changes", h("h2", "Decisions and changes"), h("ul.scroll", view.changes.length ? view.changes.map((each) => change(each, path)) : h("li.quiet", "None yet."), view.earlier_changes > 0 && h("li.quiet", `and ${view.earlier_changes} earlier ones in the log`))),
    ),
    keys: [{ keys: ["n"], does: "Write the conclusion; Esc saves it", run: () => text.focus() }, drafting.key, ...actions.map((each) => each.key), undoKey, overviewKey(path)],
  };
}

function change({ id, at, reviewer, text, note, time, time_s }, path) {
  return h(
    "li",
    h(".row", h("b", text), time && h("a", { href: ecgAddress(path, time_s) }, time)),
    note && h("q", note),
    h(".row.quiet", `${reviewer}, ${when(at)}`, reviewer === reviewerName() && button("Undo", "", () => undo({ path, id }))),
  );
}
