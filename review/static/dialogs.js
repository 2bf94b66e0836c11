// A question in a dialog: Enter answers it, and Esc leaves it.

import { h } from "./dom.js";

/** Resolves to the values of the named `fields`, or to null. */
export function ask({ title, text, fields = [], ok }) {
  return new Promise((resolve) => {
    const close = (answer) => {
      dialog.close();
      dialog.remove();
      resolve(answer);
    };
    const form = h(
      "form",
      {
        onsubmit(event) {
          event.preventDefault();
          close(Object.fromEntries([...new FormData(form)].map(([name, value]) => [name, value.trim()])));
        },
        onkeydown(event) {
          if (event.key !== "Enter" || !event.target.matches("select")) return;
          event.preventDefault();
          form.requestSubmit();
        },
      },
      h("h2", title),
      [text].flat().map((each) => (each?.nodeType ? each : each && h("p", each))),
      fields,
      h(
        ".actions",
        h("button.primary", { type: "submit" }, ok, h("kbd", "Enter")),
        h("button", { type: "button", onclick: () => close(null) }, "Cancel", h("kbd", "Esc")),
      ),
    );
    const dialog = h("dialog.question", { oncancel: () => close(null) }, form);
    document.body.append(dialog);
    dialog.showModal();
    form.querySelector("input:focus")?.select();
  });
}

export function textField(label, name, properties = {}) {
  return h("label", label, h("input", { name, autocomplete: "off", maxLength: 2000, ...properties }));
}

/** `options` are [value, text]. */
export function choiceField(label, name, options, chosen) {
  return h("label", label, h("select", { name }, options.map(([value, text]) => h("option", { value, selected: value === chosen }, text))));
}
