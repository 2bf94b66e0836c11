"""Cross-validate the default detector's constants on Long-Term ST, one patient left out at a time.

For each patient, the constants and the threshold are those that find the most axis shifts in the
other patients at 3.5 detections an hour. The form of the detector is not chosen anew.
"""

from collections import defaultdict
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np

from benchmarks import data_folder
from benchmarks.position import REAL_TOLERANCE_S, STAGES, ltstdb_events
from benchmarks.reporting import table
from holter.algorithms.position import default, objections
from holter.evaluation import match_times
from holter.settings import Settings
from holter.storage import open_result
from holter.tasks.runner import run_stages
from holter.tasks.stages import position

MOST_PER_HOUR = 3.5
MIN_SCORES = np.arange(0.6, 1.61, 0.02).round(2)
GRID = list(product((0.5, 0.75, 1.0), (1.0, 1.6), ((0.3, 0.7), (0.45, 1.0))))
SHIPPED = GRID.index((default.HELD_WEIGHT, default.BURST_GAIN[1], objections.UNHEARD_STT_RATIO))


def counts(result, shifts_s):
    """(grid, thresholds, 2): the axis shifts found, and the detections."""
    rows = []
    for held_weight, burst_gain, ratio in GRID:
        with (
            patch.multiple(default, HELD_WEIGHT=held_weight, BURST_GAIN=(1.0, burst_gain)),
            patch.object(objections, "UNHEARD_STT_RATIO", ratio),
        ):
            changes = position.run(result, Settings(position={"min_score": MIN_SCORES[0]})).changes
        for min_score in MIN_SCORES:
            times_s = [each.time_s for each in changes if each.score >= min_score]
            found = match_times(shifts_s, times_s, tolerance_s=REAL_TOLERANCE_S).score.found
            rows.append((found, len(times_s)))
    return np.reshape(rows, (len(GRID), len(MIN_SCORES), 2))


def by_patient():
    shifts_s = ltstdb_events("sst0")
    tables, shifts, hours = defaultdict(int), defaultdict(int), defaultdict(float)
    with TemporaryDirectory() as folder:
        for header in sorted(data_folder().glob("ltstdb/*.hea")):
            patient = header.stem[:5]
            with open_result(run_stages(header, Path(folder, "r.h5"), stages=STAGES)) as result:
                tables[patient] += counts(result, shifts_s[header.stem])
                hours[patient] += result.recording.duration_s / 3600
            shifts[patient] += len(shifts_s[header.stem])
    return (np.array(list(each.values())) for each in (tables, shifts, hours))


def best(total, hours):
    """Each grid point at its lowest threshold within `MOST_PER_HOUR`; then the most sensitive."""
    lowest = (total[..., 1] / hours <= MOST_PER_HOUR).argmax(axis=1)
    found, detections = total[np.arange(len(total)), lowest].T
    point = np.lexsort((detections, -found))[0]
    return point, lowest[point]


def cross_validate(chosen, tables, shifts, hours):
    total = tables.sum(axis=0)
    left_out = np.array(
        [own[best(total - own, hours.sum() - h)] for own, h in zip(tables, hours, strict=True)]
    )
    found, detections = left_out.sum(axis=0)
    print(f"Choosing {chosen}: {found} / {shifts.sum()} at {detections / hours.sum():.1f} an hour")
    draws = np.random.default_rng(0).integers(len(hours), size=(2000, len(hours)))
    ratios = left_out[draws].sum(axis=1) / np.stack([shifts, hours], 1)[draws].sum(axis=1)
    print("  90 % intervals over patients:", *np.percentile(ratios, (5, 95), axis=0).T.round(2))


def main():
    tables, shifts, hours = by_patient()
    total = tables.sum(axis=0)
    curve = [
        [score, f"{found} / {shifts.sum()}", f"{detections / hours.sum():.1f}"]
        for score, (found, detections) in zip(MIN_SCORES, total[SHIPPED], strict=True)
    ]
    table(["min_score", "axis shifts", "an hour"], curve[::10])
    cross_validate("the threshold", tables[:, [SHIPPED]], shifts, hours)
    cross_validate("three constants and the threshold", tables, shifts, hours)
    rates = tables[:, SHIPPED, MIN_SCORES.tolist().index(1.0), 1] / hours
    print("A patient's detections an hour, quartiles:", np.percentile(rates, (0, 25, 50, 75, 100)))


if __name__ == "__main__":
    main()
