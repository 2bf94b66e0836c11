"""The screen of heart rate variability and the QT interval."""

from typing import Any

import numpy as np

from ..storage.result.reading import Result
from ..storage.reviews.corrections import CorrectedResult
from .reduction import one_a_cell
from .rhythm_trends import LONGEST_RR_MS, intervals_ms
from .trends import limits
from .wording import number

POINCARE_CELLS = 110
HIGHEST_HZ = 0.5

# Each row's name, field, unit and decimals.
HRV_ROWS = (
    ("Time in NN intervals", "nn_percent", "%", 0),
    ("Mean NN", "mean_nn_ms", "ms", 0),
    ("SDNN", "sdnn_ms", "ms", 0),
    ("SDANN", "sdann_ms", "ms", 0),
    ("SDNN index", "sdnn_index_ms", "ms", 0),
    ("RMSSD", "rmssd_ms", "ms", 0),
    ("pNN50", "pnn50_percent", "%", 1),
    ("Triangular index", "triangular_index", "", 1),
    ("SD1", "sd1_ms", "ms", 0),
    ("SD2", "sd2_ms", "ms", 0),
    ("VLF", "vlf_ms2", "ms²", 0),
    ("LF", "lf_ms2", "ms²", 0),
    ("HF", "hf_ms2", "ms²", 0),
    ("LF/HF", "lf_hf_ratio", "", 2),
    ("DFA α1", "dfa_alpha1", "", 2),
    ("DFA α2", "dfa_alpha2", "", 2),
    ("Sample entropy", "sample_entropy", "", 2),
    ("Deceleration capacity", "deceleration_capacity_ms", "ms", 1),
    ("Turbulence onset", "turbulence_onset_percent", "%", 1),
    ("Turbulence slope", "turbulence_slope_ms_per_beat", "ms/beat", 1),
)
INTERVAL_ROWS = (
    ("Time with a QT", "qt_measured_percent", "%", 0),
    ("PR", "median_pr_ms", "ms", 0),
    ("QRS", "median_qrs_ms", "ms", 0),
    ("QT", "median_qt_ms", "ms", 0),
    ("QTc, Fridericia", "median_qtc_fridericia_ms", "ms", 0),
    ("QTc, Bazett", "median_qtc_bazett_ms", "ms", 0),
    ("QT/RR slope", "qt_rr_slope", "", 2),
)


def variability(result: CorrectedResult) -> dict[str, Any]:
    hrv, automatic = result.hrv, result.automatic.hrv
    columns: dict[str, object] = {"Whole": hrv}
    if _table({"": hrv}, HRV_ROWS) != _table({"": automatic}, HRV_ROWS):
        columns["Automatic"] = automatic
    columns |= {each.name.capitalize(): each for each in hrv.day_night}
    shown = hrv.frequency_hz <= HIGHEST_HZ
    return {
        "hrv": _table(columns, HRV_ROWS),
        "hrv_note": hrv.skipped or hrv.why_missing or result.rhythm.skipped,
        "intervals": _table({"Median": result.intervals}, INTERVAL_ROWS),
        "intervals_note": result.intervals.skipped,
        "spectrum": {
            "frequency_hz": hrv.frequency_hz[shown].round(5).tolist(),
            "power": hrv.spectrum_ms2_per_hz[shown],
        },
        "poincare": _poincare(result),
    }


def _table(
    columns: dict[str, object], rows: tuple[tuple[str, str, str, int], ...]
) -> dict[str, Any]:
    return {
        "columns": list(columns),
        "rows": [
            [name, unit, *(number(getattr(e, field), "", f",.{places}f") for e in columns.values())]
            for name, field, unit, places in rows
        ],
    }


def _poincare(result: Result) -> dict[str, Any]:
    """Each interval against the one before: a dot for each cell and class, with one beat's time."""
    rr_ms, whole = intervals_ms(result)
    pairs = np.flatnonzero(whole[:-1] & whole[1:])
    rr_ms = rr_ms.clip(max=LONGEST_RR_MS)
    before_ms, after_ms = rr_ms[pairs], rr_ms[pairs + 1]
    classes = result.rhythm.beat_class * (not result.rhythm.skipped)
    # Of the three beats, the middle one names the pair unless it is normal.
    named = classes[pairs]
    for other in (pairs + 1, pairs - 1):
        named = np.where(named == 0, classes[other], named)
    low, high = limits(np.r_[before_ms, after_ms], 600, 1000, step=200)
    scale = POINCARE_CELLS / (high - low)
    kept = one_a_cell((before_ms - low) * scale, (after_ms - low) * scale, named)
    return {
        "low": low,
        "high": high,
        "before_ms": before_ms[kept].round().astype(int),
        "after_ms": after_ms[kept].round().astype(int),
        "classes": named[kept],
        "time_s": result.beats.time_s[pairs[kept]].round(2).tolist(),
    }
