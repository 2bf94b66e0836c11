"""A page of ECG, with the beats and events on it."""

import base64
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..algorithms.trends import median
from ..core.arrays import Float32Array, FloatArray
from ..core.errors import HolterError
from ..core.spans import without
from ..core.vocabulary import BeatClass, RhythmKind
from ..storage.result.reading import Result
from ..storage.result.signals import GAP
from ..storage.reviews.corrections import SAME_BEAT_S, CorrectedResult
from ..storage.reviews.entries import OTHER, AddedFinding
from ..storage.reviews.events import Row
from ..storage.reviews.review import read_review, whole_fingerprint

LONGEST_S = 1800.0
MOST_POINTS = 240_000
"""Of all leads together: 640 kB."""
POINTS_PER_S = 500.0
NO_SIGNALS = "No ECG: the result was made with run.keep_signals off."

_LETTERS = np.array([each.name for each in BeatClass])


def ecg_page(
    result: CorrectedResult,
    start_s: float,
    length_s: float,
    leads: Sequence[int],
    *,
    cleaned: bool = False,
    points_per_s: float = POINTS_PER_S,
) -> dict[str, Any]:
    """Each lead less its median. The part of the page beyond the recording is left out."""
    if not result.has_signals:
        raise HolterError(NO_SIGNALS)
    recording = result.recording
    end_s = start_s + min(length_s, LONGEST_S)
    start, stop = (
        round(min(max(each, 0) * recording.fs_hz, recording.n_samples)) for each in (start_s, end_s)
    )
    read = result.denoised_signal.read if cleaned else result.raw
    samples = read(start, stop)[list(leads)] if stop > start else np.empty((len(leads), 0), "f4")
    wanted = min(points_per_s * (end_s - start_s), MOST_POINTS / len(leads))
    samples, step = _thinned(samples, max(wanted, 2))
    return {
        "version": whole_fingerprint(result),
        "start_s": start_s,
        "end_s": end_s,
        "first_s": start / recording.fs_hz,
        "step_s": step / recording.fs_hz,
        "leads": [recording.leads[each] for each in leads],
        "samples": pack(samples - median(samples.astype(float))[:, None]),
        "beats": _beats(result, start_s, end_s),
        **marks_between(result, start_s, end_s),
    }


def next_beat_s(result: Result, time_s: float, classes: str, *, back: bool) -> float | None:
    """The time of the next beat, or the last one before, of any of these classes."""
    require_classes(result)
    wanted = np.isin(_LETTERS, list(classes))[result.rhythm.beat_class]
    ahead_s = (result.beats.time_s[wanted] - time_s) * (-1 if back else 1)
    if not len(ahead_s := ahead_s[ahead_s > SAME_BEAT_S]):
        return None
    return round(time_s + float(-ahead_s.min() if back else ahead_s.min()), 3)


def require_classes(result: Result) -> None:
    if why := result.rhythm.skipped:
        raise HolterError(f"The beats have no classes. {why}")


def pack(samples_uv: FloatArray | Float32Array) -> list[str]:
    """Each row as little-endian 16-bit µV in base 64, with -32768 in a gap."""
    codes = np.nan_to_num(np.rint(samples_uv).clip(GAP + 1, -GAP - 1), nan=GAP).astype("<i2")
    return [base64.b64encode(row.tobytes()).decode() for row in codes]


def clearest_leads(result: Result) -> list[int]:
    """The leads in the order that a rhythm is best read: of many, II, V1 and V5 first. A lead
    with no averaged beat comes last."""
    leads = result.recording.leads
    usual = [leads.index(name) for name in ("II", "V1", "V5") if name in leads and len(leads) > 3]
    order = list(dict.fromkeys([*usual, *range(len(leads))]))
    alive = result.average.n_beats.sum(axis=1) > 0
    return sorted(order, key=lambda lead: len(alive) == len(leads) and not alive[lead])


def marks_between(result: CorrectedResult, start_s: float, end_s: float) -> dict[str, Any]:
    """The events, the noise, the pinned strips and the diary between two times."""
    review = read_review(result)
    found: list[Row | AddedFinding] = [*result.rhythm.events, *result.st.findings]
    found += [*result.intervals.findings, *(each for each in review.added if each.kind == OTHER)]
    spans = [(str(each.kind), each.start_s, each.end_s) for each in found]
    spans += [(e.verdict, e.start_s, e.end_s) for e in result.episodes if e.verdict.stands]
    spans += [("noise", first_s, last_s) for first_s, last_s in result.noise_s.tolist()]
    unusable_s = [(each.start_s, each.end_s) for each in result.automatic.beats.unusable]
    read_s = result.rhythm.spans_s(RhythmKind.VF, RhythmKind.VENTRICULAR_RUN, RhythmKind.PAUSE)
    lost_s = without(unusable_s, read_s).tolist()
    spans += [("lost", first_s, last_s) for first_s, last_s in lost_s if last_s - first_s >= 1]
    points = [("pin", each.time_s, each.note) for each in review.pins]
    points += [("diary", each.time_s, each.text) for each in review.diary]
    return {
        "spans": [each for each in spans if each[1] <= end_s and each[2] >= start_s],
        "points": [each for each in points if start_s <= each[1] <= end_s],
    }


def _beats(result: CorrectedResult, start_s: float, end_s: float) -> dict[str, Any]:
    """With one more on either side, for the intervals at the edges."""
    time_s, rhythm = result.beats.time_s, result.rhythm
    first, stop = np.searchsorted(time_s, [start_s, end_s])
    part = slice(max(first - 1, 0), stop + 1)
    return {
        "time_s": time_s[part].round(3).tolist(),
        "classes": "" if rhythm.skipped else "".join(_LETTERS[rhythm.beat_class[part]]),
        "relabelled": np.flatnonzero(result.relabelled[0][part]),
        "templates": rhythm.beat_template[part],
    }


def _thinned(samples: Float32Array, wanted: float) -> tuple[Float32Array, float]:
    """The lowest and highest sample of each bin in their order, and the samples a point."""
    size = 2 * math.ceil(samples.shape[1] / wanted)
    if samples.shape[1] <= 1.05 * wanted:
        return samples, 1.0
    padding = ((0, 0), (0, -samples.shape[1] % size))
    bins = np.pad(samples, padding, mode="edge").reshape(len(samples), -1, size)
    missing = np.isnan(bins)
    lowest = np.where(missing, np.inf, bins).argmin(axis=2)
    highest = np.where(missing, -np.inf, bins).argmax(axis=2)
    kept = np.sort(np.stack([lowest, highest], axis=2), axis=2)
    return np.take_along_axis(bins, kept, axis=2).reshape(len(samples), -1), size / 2
