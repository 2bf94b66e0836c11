"""Heart rate variability from a result's tables."""

import numpy as np

from ...algorithms.hrv import time_domain
from ...core.vocabulary import BeatClass
from ..result.groups.hrv import Hrv
from ..result.reading import Result


def measure_hrv(result: Result) -> Hrv:
    beats = result.beats
    breaks_s = np.array([span.start_s for span in beats.unusable])
    nn = time_domain.intervals(beats.time_s, result.rhythm.beat_class == BeatClass.N, breaks_s)
    hours = [
        time_domain.variability(nn.within(*h))
        for h in time_domain.hours(result.recording.duration_s)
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
