"""Cross-validate the ST constants on the Long-Term ST Database, leaving one patient out at a time.

python -m benchmarks.st_tuning [--keep DIR]

For each patient, the grid point that does best on all the others is scored on that patient.
"""

import argparse
import itertools
import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import numpy as np

from benchmarks.st_episodes import cleared, overlaps, plain_monitor, results
from holter.settings import Settings
from holter.storage import open_result
from holter.tasks.stages import st, verdicts

# The more cautious value comes first, and wins a tie.
EPISODE_GRID = {
    "st.reference.QUANTILE": (0.75, 0.65, 0.5),
    "st.reference.LEVEL_SCALE_UV": (100.0, 200.0),
    "st.reference.CALM_UV": (30.0, 40.0, 55.0),
    "st.posture.MIN_STEP_UV": (50.0, 25.0),
}
MONITOR_GRID = {
    "verdicts.monitor.NEAR_UV": (50.0, 60.0, 75.0),
    "verdicts.monitor.CAUSE_UV": (35.0, 20.0),
    "verdicts.monitor.RATE_RISE_BPM": (15.0, 25.0),
    "verdicts.monitor.DRIFT_UV_PER_H": (120.0, 240.0),
    "verdicts.monitor.RECOVERY_S": (300.0, 0.0),
}
SETTINGS = Settings.model_validate({"st": {"protocol": "ltst-a"}})
LEAST_PREDICTIVITY = 0.75
MOST_TRUE_CLEARED = 0.01
"""Half the 2 % that is tolerated: what is tuned to a limit passes it on new patients."""


def episode_flags(record: SimpleNamespace) -> tuple[np.ndarray, np.ndarray]:
    """The result's cached groups are replaced in memory, so that its file stays as it is."""
    result = record.result
    result.st = st.run(result, SETTINGS)
    result.episodes = verdicts.run(result, SETTINGS).episodes
    return overlaps(result, record.reference)


def monitor_flags(record: SimpleNamespace) -> tuple[np.ndarray, np.ndarray]:
    return cleared(record.result, record.reference, record.alarms)


def episode_merit(found: np.ndarray, correct: np.ndarray) -> np.ndarray:
    return found + correct / 10 - (correct < LEAST_PREDICTIVITY)


def monitor_merit(of_false: np.ndarray, of_true: np.ndarray) -> np.ndarray:
    return of_false - of_true / 10 - 100 * np.maximum(of_true - MOST_TRUE_CLEARED, 0)


def cross_validate(
    records: list[SimpleNamespace], grid: dict, flags_of: Callable, merit: Callable, names: tuple
) -> None:
    patients = sorted({each.patient for each in records})
    points = [dict(zip(grid, each, strict=True)) for each in itertools.product(*grid.values())]
    counts = np.zeros((len(patients), len(points), 2, 2))
    for column, point in enumerate(points):
        with ExitStack() as patches:
            for name, value in point.items():
                patches.enter_context(mock.patch(f"holter.algorithms.{name}", value))
            for record in records:
                pairs = [(each.sum(), len(each)) for each in flags_of(record)]
                counts[patients.index(record.patient), column] += pairs

    def best(summed: np.ndarray) -> int:
        return merit(*(summed[..., 0] / summed[..., 1]).T).argmax()

    total = counts.sum(axis=0)
    held_out = sum(own[best(total - own)] for own in counts)
    print(f"best on all {len(patients)} patients, of {len(points)}: {points[best(total)]}")
    for row, (name, (hits, count)) in enumerate(zip(names, held_out, strict=True)):
        shares = total[:, row, 0] / total[:, row, 1]
        print(
            f"  {name}: {hits:.0f} of {count:.0f} ({hits / count:.1%}) held out; "
            f"{shares.min():.0%} to {shares.max():.0%} over the grid"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keep", type=Path, help="a folder that keeps the results between runs")
    keep = parser.parse_args().keep
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as files:
        paths = [(each.path, notes) for each, notes in results("ltstdb", keep or Path(scratch))]
        records = []
        for path, reference in paths:
            result = files.enter_context(open_result(path))
            alarms, patient = plain_monitor(result), result.id[:5]
            records.append(
                SimpleNamespace(result=result, reference=reference, alarms=alarms, patient=patient)
            )
        names = ("false alarms cleared", "true alarms cleared")
        cross_validate(records, MONITOR_GRID, monitor_flags, monitor_merit, names)
        names = ("ischemic episodes found", "standing alarms that are true")
        cross_validate(records, EPISODE_GRID, episode_flags, episode_merit, names)


if __name__ == "__main__":
    main()
