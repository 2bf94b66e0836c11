"""Stage `hrv`. It stands apart from `summary`, so that a new ST setting need not load NeuroKit2."""

import numpy as np

from ..algorithms import rhythm
from ..core.vocabulary import BeatLabel
from ..settings import Settings
from ..storage.draft import Draft
from ..storage.groups.hrv import Hrv


def run(draft: Draft, settings: Settings) -> Hrv:
    beats = draft.beats
    breaks_s = np.array([span.start_s for span in beats.unusable])
    nn = rhythm.intervals(beats.time_s, beats.label == BeatLabel.NORMAL, breaks_s)
    hours = [rhythm.variability(nn.within(*h)) for h in rhythm.hours(draft.recording.duration_s)]
    whole = rhythm.pool(hours)
    return Hrv(
        sdnn_ms=whole.sdnn_ms,
        sdann_ms=rhythm.sdann_ms(nn),
        rmssd_ms=whole.rmssd_ms,
        pnn50_percent=whole.pnn50_percent,
        hourly_sdnn_ms=np.array([hour.sdnn_ms for hour in hours]),
        hourly_rmssd_ms=np.array([hour.rmssd_ms for hour in hours]),
        skipped="" if whole.n_intervals else "Too few normal beats in a row.",
    )
