// A time axis that zooms and pans, and reads its trends anew each time.

import { get } from "./api.js";
import { holding } from "./busy.js";
import { button, toast } from "./dom.js";
import { go } from "./routes.js";

const SHORTEST_S = 60;

/** `draw` is given the trends of `route` for the time shown. */
export function zooming({ path, recording, trends }, route, draw) {
  async function zoomTo(from_s, to_s) {
    const length_s = Math.min(Math.max(to_s - from_s, SHORTEST_S), recording.duration_s);
    const start_s = Math.min(Math.max((from_s + to_s - length_s) / 2, 0), recording.duration_s - length_s);
    const answer = await get(route, { path, start_s, end_s: start_s + length_s });
    if (answer.version !== recording.version) {
      toast("The recording was analysed again. This is the new result.");
      return go();
    }
    await draw((trends = answer));
  }

  /** Move each end by a share of the time shown. */
  const move = (first, last) => () => {
    const length_s = trends.end_s - trends.start_s;
    return zoomTo(trends.start_s + first * length_s, trends.end_s + last * length_s);
  };
  const showAll = () => zoomTo(0, recording.duration_s);
  return {
    element: button("Whole recording", "0", showAll),
    onZoom: (...span_s) => holding(zoomTo(...span_s)),
    draw: () => draw(trends),
    keys: [
      { keys: ["+", "="], does: "Zoom in", run: move(0.25, -0.25) },
      { keys: ["-"], does: "Zoom out", run: move(-0.5, 0.5) },
      { keys: ["ArrowLeft"], does: "Earlier", run: move(-0.5, -0.5) },
      { keys: ["ArrowRight"], does: "Later", run: move(0.5, 0.5) },
      { keys: ["0"], does: "The whole recording", run: showAll },
    ],
  };
}
