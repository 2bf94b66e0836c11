"""How much each view of the review sends, and how soon Chromium shows it, on a day of 12 leads.

    python -m benchmarks.review [RESULT.h5] [--rounds N]

With no result it simulates and analyses a day first, which takes 1.3 GB of temporary space.
"""

import argparse
import queue
import shutil
import statistics
import tempfile
import threading
import time
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

from holter.review import serve
from holter.simulation import Simulation, everyday_scene, write_simulation
from holter.storage import open_result
from holter.storage.reviews.monitor_alarms import MonitorAlarm, keep_alarms
from holter.tasks.runner import run_stages

MONITOR_ALARMS = 200

# Each view by the key that leads to it from the one before. A round ends where it began.
JOURNEY = (
    ("overview", "Enter"),
    ("zoom in", "+"),
    ("alarm", "Enter"),
    ("next lead", "ArrowDown"),
    ("decide, next alarm", "u"),
    ("undo", "z"),
    ("ECG screen", "g"),
    ("page of ECG", "ArrowRight"),
    ("templates", "t"),
    ("relabel a template", "n"),  # the commonest one, which is the slowest
    ("overview after that", "o"),
    ("undo that", "z"),
    ("by hour", "b"),
    ("HRV and QT", "h"),
    ("write up", "w"),
    ("back to the overview", "Escape"),
    ("worklist", "Escape"),
)

# From the key to the first frame painted after the view is complete.
TIMED_KEY = """async (key) => {
  performance.clearResourceTimings();
  const began = performance.now();
  await new Promise((done, fail) => {
    setTimeout(() => fail(new Error(`No view after ${key}: ${document.body.innerText}`)), 30000);
    new MutationObserver((changes, observer) => {
      if (changes.every(({ target }) => target.ariaBusy !== "false")) return;
      observer.disconnect();
      done();
    }).observe(document.body, { subtree: true, attributeFilter: ["aria-busy"] });
    document.body.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
  });
  await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  const loaded = performance.getEntriesByType("resource");
  const bytes = loaded.reduce((sum, each) => sum + each.transferSize, 0);
  return [(performance.now() - began) / 1000, bytes];
}"""

# The peer: the same ST trends as Plotly draws them when handed every point, a subplot a lead.
PLAIN_PLOT = """async () => {
  const host = document.body.appendChild(document.createElement("div"));
  const began = performance.now();
  const traces = trends.map((y, i) => ({ y, mode: "lines", yaxis: `y${i + 1}` }));
  await Plotly.newPlot(host, traces, { grid: { rows: trends.length, columns: 1 }, height: 650 });
  await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  host.remove();
  return [(performance.now() - began) / 1000, 0];
}"""


class Stopwatch:
    """Also counts CPU time, of the server and all of Chromium: steadier on a busy machine."""

    def __init__(self, page):
        self.page, self.session = page, page.context.browser.new_browser_cdp_session()

    def cpu_s(self):
        processes = self.session.send("SystemInfo.getProcessInfo")["processInfo"]
        return time.process_time() + sum(process["cpuTime"] for process in processes)

    def measure(self, script, argument=None):
        began_s = self.cpu_s()
        wall_s, n_bytes = self.page.evaluate(script, argument)
        return wall_s, self.cpu_s() - began_s, n_bytes


def print_views(stopwatch, peer_s, rounds):
    measured = [[stopwatch.measure(TIMED_KEY, key) for _, key in JOURNEY] for _ in range(rounds)]
    print(f"{'view':24}{'kB':>6}{'median s':>10}{'slowest s':>11}{'CPU s':>7}{'to peer':>9}")
    for (name, _), runs in zip(JOURNEY, np.transpose(measured, (1, 2, 0)), strict=True):
        (wall_s, cpu_s, _), (slowest_s, _, n_bytes) = np.median(runs, axis=1), runs.max(axis=1)
        figures = f"{n_bytes / 1000:6.0f}{wall_s:10.2f}{slowest_s:11.2f}{cpu_s:7.2f}"
        print(f"{name:24}{figures}{cpu_s / peer_s:9.2f}")


def measure(path, rounds):
    with open_result(path) as result:
        recording, trends = result.recording, np.nan_to_num(result.st.deviation_uv).round(1)
        print(
            f"{recording.duration_s / 3600:.0f} h, {len(recording.leads)} leads, "
            f"{len(result.episodes)} episodes, {rounds} rounds"
        )
    addresses = queue.Queue()
    options = {"port": 0, "announce": addresses.put}
    threading.Thread(target=serve, args=(path.parent,), kwargs=options, daemon=True).start()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1920, "height": 1080})
        page.add_init_script("""localStorage.setItem("reviewer's name", "benchmark")""")
        page.goto(addresses.get())
        page.wait_for_function("() => window.Plotly")
        stopwatch = Stopwatch(page)
        page.evaluate("text => { window.trends = JSON.parse(text) }", str(trends.tolist()))
        peer_s = statistics.median(stopwatch.measure(PLAIN_PLOT)[1] for _ in range(3))
        print(f"Peer: Plotly alone draws the unreduced ST trends in {peer_s:.2f} CPU s\n")
        print_views(stopwatch, peer_s, rounds)

        print(f"\nWith {MONITOR_ALARMS} alarms of a monitor, in any lead")
        times_s = np.linspace(0, recording.duration_s, MONITOR_ALARMS, endpoint=False)
        keep_alarms(path, map(MonitorAlarm, times_s.tolist()))
        print_views(stopwatch, peer_s, rounds)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("result", nargs="?", type=Path, help="with a standing alarm or more")
    parser.add_argument("--rounds", type=int, default=5)
    arguments = parser.parse_args()
    given = arguments.result
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "day.h5"
        if given:
            shutil.copy(given, path)  # the benchmark's decisions must not join the real ones
        else:
            day = Simulation(everyday_scene(24 * 3600))
            run_stages(write_simulation(day, path.with_suffix("")), path)
        measure(path, arguments.rounds)


if __name__ == "__main__":
    main()
