"""The beats by shape: each template, and a sample of its beats laid over one another."""

from typing import Any

import numpy as np

from ..algorithms.trends import median
from ..core.arrays import FloatArray, IntArray
from ..core.errors import HolterError
from ..core.vocabulary import BeatClass
from ..storage.reviews.corrections import CorrectedResult
from .ecg import clearest_leads, ecg_page, pack

BEFORE_S, AFTER_S = 0.3, 0.5
OVERLAID = 30
EXAMPLES = 6
EXAMPLE_S = 5.0
SHOWN_LEADS = 3
DRAWN_HZ = 250.0


def template_list(result: CorrectedResult) -> dict[str, Any]:
    """The templates keep the analysis's order, so that one stays put when it is relabelled."""
    rhythm, automatic = result.rhythm, result.automatic.rhythm
    leads = clearest_leads(result)[:SHOWN_LEADS]
    cells = automatic.beat_template.astype(np.int64) * len(BeatClass)
    cells += rhythm.beat_class[: len(cells)]
    counts = np.bincount(cells, minlength=len(automatic.templates) * len(BeatClass))
    templates = [
        {
            "automatic": BeatClass(template.beat_class).name,
            "class": BeatClass(int(own.argmax())).name,
            "classes": {each.name: int(own[each]) for each in BeatClass if own[each]},
            "beats": template.beats,
            "example_s": template.example_s,
            "qrs_ms": template.qrs_ms,
            "mixed": template.mixed,
            "samples": pack(_centred(automatic.template_uv[number, leads].astype(float))),
        }
        for number, (template, own) in enumerate(
            zip(automatic.templates, counts.reshape(-1, len(BeatClass)), strict=True)
        )
    ]
    return {
        "templates": templates,
        "leads": [result.recording.leads[each] for each in leads],
        "first_s": automatic.template_start_s,
        "step_s": 1 / automatic.template_fs_hz,
        "totals": {each.name: (rhythm.count(each), automatic.count(each)) for each in BeatClass},
    }


def template_beats(result: CorrectedResult, number: int, page: int) -> dict[str, Any]:
    """Beats spread over the template's whole time. Each further page takes the next ones."""
    time_s = result.beats.time_s[members(result, number)]
    pages = -(-len(time_s) // EXAMPLES)
    leads = clearest_leads(result)[:SHOWN_LEADS]
    overlaid_s = time_s[np.unique(np.linspace(0, len(time_s) - 1, OVERLAID).astype(int))]
    beats = [_beat(result, each, leads) for each in overlaid_s]
    return {
        "page": page % pages,
        "pages": pages,
        "first_s": -BEFORE_S,
        "step_s": _stride(result) / result.recording.fs_hz,
        "overlaid": [pack(each) for each in beats],
        "examples": [
            ecg_page(result, at_s - EXAMPLE_S / 2, EXAMPLE_S, leads[:1], points_per_s=DRAWN_HZ)
            | {"at_s": at_s}
            for at_s in time_s[page % pages :: pages].tolist()
        ],
    }


def members(result: CorrectedResult, number: int) -> IntArray:
    beats = np.flatnonzero(result.automatic.rhythm.beat_template == number)
    if not len(beats):
        raise HolterError(f"{result.id} has no template {number + 1}.")
    return beats


def _stride(result: CorrectedResult) -> int:
    return max(int(result.recording.fs_hz // DRAWN_HZ), 1)


def _beat(result: CorrectedResult, time_s: float, leads: list[int]) -> FloatArray:
    recording = result.recording
    start = round((time_s - BEFORE_S) * recording.fs_hz)
    stop = start + round((BEFORE_S + AFTER_S) * recording.fs_hz)
    first, last = max(start, 0), min(stop, recording.n_samples)
    beat_uv = np.full((len(leads), stop - start), np.nan)
    beat_uv[:, first - start : last - start] = result.corrected_signal.read(first, last)[leads]
    return _centred(beat_uv)[:, :: _stride(result)]


def _centred(waves_uv: FloatArray) -> FloatArray:
    """Each lead less its median before the QRS, so that beats and templates lie on one line."""
    return waves_uv - median(waves_uv[:, : waves_uv.shape[1] // 4])[:, None]
