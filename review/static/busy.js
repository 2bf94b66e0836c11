// While a view loads or an entry is saved, no key or click may act on the screen before it.

const main = document.getElementById("screen");
let holds = 0;

export const isBusy = () => holds > 0;

/** Hold the keys and the mouse back until `work`, if it is a promise, has settled. */
export function holding(work) {
  if (!(work instanceof Promise)) return work;
  holds += 1;
  main.ariaBusy = "true";
  return work.finally(() => {
    holds -= 1;
    if (!holds) main.ariaBusy = "false";
  });
}
