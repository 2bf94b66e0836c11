// Building the page. Strings only ever become text nodes, so no name or note can be markup.

import { holding } from "./busy.js";

/** An element from "tag.class.class", optional properties, and children. */
export function h(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag || "div");
  element.className = classes.join(" ");
  if (children[0]?.constructor === Object) {
    for (const [name, value] of Object.entries(children.shift())) {
      if (name === "style") element.style.cssText = value;
      else if (name.includes("-")) element.setAttribute(name, value);
      else element[name] = value;
    }
  }
  return fill(element, children);
}

export function svg(tag, attributes) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

/** Replace an element's children, leaving out those that a condition turned off. */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0));
  return element;
}

export function button(label, key, onclick, properties = {}) {
  return h("button", { type: "button", onclick: (event) => void holding(onclick(event)), ...properties }, label, key && h("kbd", key));
}

export function count(number, noun) {
  return `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
}

let toastTimer;

export function toast(message, { failed = false } = {}) {
  const box = fill(document.getElementById("toast"), message);
  box.className = failed ? "shown failed" : "shown";
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (box.className = ""), failed ? 12000 : 3000);
}
