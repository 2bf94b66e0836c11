"""The hourly table. Each cell has the time at which its ECG is best seen."""

from itertools import zip_longest
from typing import Any

import numpy as np

from ..core.millimetres import size_uv
from ..core.times import Timed, duration
from ..core.vocabulary import BeatClass, RhythmKind
from ..storage.derived.rhythm_figures import overlap_s
from ..storage.result.groups.rhythm import RhythmHour
from ..storage.result.groups.summary import Hour
from ..storage.result.reading import Result
from . import wording
from .rhythm_trends import EXTREME_BEATS, intervals_ms

Cell = tuple[str, float | None]


def hourly_table(result: Result) -> dict[str, Any]:
    rr_ms, whole = intervals_ms(result)
    mean_ms = np.where(whole, rr_ms, np.nan)
    if len(mean_ms) > EXTREME_BEATS:
        mean_ms = np.convolve(mean_ms, np.ones(EXTREME_BEATS) / EXTREME_BEATS, "same")
    qtc = result.intervals.hours
    rows = []
    for number, (hour, rhythm) in enumerate(zip_longest(result.summary.hours, result.rhythm.hours)):
        qtc_ms = qtc[number].median_qtc_fridericia_ms if number < len(qtc) else None
        cells = _rate_cells(result, rhythm or hour, mean_ms)
        cells |= _rhythm_cells(result, rhythm) if rhythm else {}
        cells |= _st_cells(result, hour)
        cells["QTc, ms"] = wording.number(qtc_ms), hour.start_s
        cells["SDNN, ms"] = wording.number(hour.sdnn_ms), hour.start_s
        rows.append(cells)
    return {"columns": list(rows[0]) if rows else [], "rows": [[*row.values()] for row in rows]}


def _rate_cells(result: Result, hour: Hour | RhythmHour, mean_ms: np.ndarray) -> dict[str, Cell]:
    time_s = result.beats.time_s
    own = slice(*np.searchsorted(time_s, [hour.start_s, hour.end_s]))
    slowest_s = fastest_s = None
    if np.isfinite(mean_ms[own]).any():
        slowest_s = time_s[own][np.nanargmax(mean_ms[own])]
        fastest_s = time_s[own][np.nanargmin(mean_ms[own])]
    return {
        "From": (wording.moment(hour.start_s, result.recording)[:-3], hour.start_s),
        "Beats": (wording.number(hour.beats), hour.start_s),
        "Lowest bpm": (wording.number(hour.min_bpm), slowest_s),
        "Mean bpm": (wording.number(hour.mean_bpm), hour.start_s),
        "Highest bpm": (wording.number(hour.max_bpm), fastest_s),
    }


def _rhythm_cells(result: Result, hour: RhythmHour) -> dict[str, Cell]:
    rhythm, time_s = result.rhythm, result.beats.time_s
    own = slice(*np.searchsorted(time_s, [hour.start_s, hour.end_s]))
    events = [e for e in rhythm.events if e.start_s < hour.end_s and e.end_s > hour.start_s]

    def count(number: int, at_s: float | None) -> Cell:
        return wording.number(number if number or hour.analysed_s else None), at_s

    def first(beat_class: BeatClass) -> float | None:
        return next(iter(time_s[own][rhythm.beat_class[own] == beat_class]), None)

    def longest(kind: RhythmKind) -> float | None:
        found = max((e for e in events if e.kind == kind), key=wording.length_s, default=None)
        return max(found.start_s, hour.start_s) if found else None

    def time_in(kind: RhythmKind, length_s: float) -> Cell:
        return (duration(length_s), longest(kind)) if length_s else count(0, None)

    vf_s = rhythm.spans_s(RhythmKind.VF)
    vf = time_in(RhythmKind.VF, overlap_s(vf_s, hour.start_s, hour.end_s))
    return {
        "Rhythm analysed": _share(hour.analysed_s, hour),
        "V beats": count(hour.ventricular, first(BeatClass.V)),
        "Couplets": count(hour.couplets, longest(RhythmKind.COUPLET)),
        "V runs": count(hour.ventricular_runs, longest(RhythmKind.VENTRICULAR_RUN)),
        "S beats": count(hour.supraventricular, first(BeatClass.S)),
        "S runs": count(hour.supraventricular_runs, longest(RhythmKind.SUPRAVENTRICULAR_RUN)),
        "Pauses": count(hour.pauses, longest(RhythmKind.PAUSE)),
        "AF": time_in(RhythmKind.AF, hour.af_s),
        **({"VF": vf} if len(vf_s) else {}),
    }


def _st_cells(result: Result, hour: Hour) -> dict[str, Cell]:
    standing = [
        each
        for each in result.episodes
        if each.verdict.stands and each.start_s < hour.end_s and each.end_s > hour.start_s
    ]
    deepest = max(standing, key=lambda each: size_uv(each.peak_uv), default=None)
    at_s = float(np.clip(deepest.peak_s, hour.start_s, hour.end_s)) if deepest else None
    alarms = hour.alarms_standing if hour.alarms_standing or hour.analysable_s else None
    return {
        "ST analysed": _share(hour.analysable_s, hour),
        "ST alarms": (wording.number(alarms), at_s),
        "ST burden, min": (wording.number(hour.burden_min, "", ".1f"), at_s),
        "Largest ST": (wording.st_size(hour.deepest_uv if deepest else None), at_s),
    }


def _share(analysed_s: float, hour: Timed) -> Cell:
    return f"{wording.percent(analysed_s, wording.length_s(hour))} %", hour.start_s
