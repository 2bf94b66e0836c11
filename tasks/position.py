"""The `position` stage: the step test, the decision and the noise stage."""

import math

import numpy as np

from ..algorithms.position.detect import detect
from ..algorithms.position.glrt import WINDOW
from ..algorithms.position.series import each_second
from ..settings import Settings
from ..storage.draft import Draft
from ..storage.groups.position import Position, PositionChange


def run(draft: Draft, settings: Settings) -> Position:
    kl, seconds = draft.kl, math.ceil(draft.recording.duration_s)
    if reason := kl.skipped or (f"shorter than {WINDOW} s" if seconds < WINDOW else ""):
        return Position(statistic=np.empty(0, np.float32), threshold=math.nan, skipped=reason)
    qrs, stt = (
        each_second(kl.time_s, each.reshape(-1, len(kl.time_s)), seconds).reshape(-1, 4, seconds)
        for each in (kl.qrs, kl.stt)
    )
    statistic, threshold, changes = detect(
        qrs,
        stt,
        each_second(draft.beats.time_s, draft.quality.snr_db, seconds),
        detector=settings.position.detector,
        orthogonal=draft.vcg.orthogonal,
        noise_stage=settings.position.noise_stage,
    )
    candidates = tuple(PositionChange(**each._asdict()) for each in changes)
    return Position(statistic=statistic, threshold=threshold, candidates=candidates)
