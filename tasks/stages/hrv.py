"""Stage `hrv`. It stands apart from `summary`, so that a new ST setting need not load NeuroKit2."""

import numpy as np

from ...algorithms.hrv import time_domain
from ...core.vocabulary import BeatLabel
from ...settings import Settings
from ...storage.result.draft import Draft
from ...storage.result.groups.hrv import Hrv


def run(draft: Draft, settings: Settings) -> Hrv:
    beats = draft.beats
    breaks_s = np.array([span.start_s for span in beats.unusable])
    nn = time_domain.intervals(beats.time_s, beats.label == BeatLabel.NORMAL, breaks_s)
    hours = [
        time_domain.variability(nn.within(*h))
        for h in time_domain.hours(draft.recording.duration_s)
    ]
    whole = time_domain.pool(hours)
    return Hrv(
        sdnn_ms=whole.sdnn_ms,
        sdann_ms=time_domain.sdann_ms(nn),
        rmssd_ms=whole.rmssd_ms,
        pnn50_percent=whole.pnn50_percent,
        hourly_sdnn_ms=np.array([hour.sdnn_ms for hour in hours]),
        hourly_rmssd_ms=np.array([hour.rmssd_ms for hour in hours]),
        skipped="" if whole.n_intervals else "Too few normal beats in a row.",
    )
