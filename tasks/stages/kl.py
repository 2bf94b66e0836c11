"""The `kl` stage: the QRS and ST-T coefficient series of the accepted normal beats."""

import numpy as np

from ...algorithms.position import kl
from ...algorithms.position.bases import ORDER, SttWindows, stt_windows
from ...settings import Settings
from ...storage.result.draft import Draft
from ...storage.result.groups.kl import Kl
from .blocks import Block, each_block


def run(draft: Draft, settings: Settings) -> Kl:
    beats, rejected = draft.beats, draft.quality.rejected
    accepted = draft.rhythm.measurable & ~rejected.all(axis=0)
    if not accepted.any():
        return _skipped(len(rejected), "no normal beat of good quality")
    beat_s, rejected = beats.time_s[accepted], rejected[:, accepted]
    start_s, length_s = (each[accepted] for each in stt_windows(beats.time_s))
    qrs, stt = _unfilled(*rejected.shape), _unfilled(*rejected.shape)

    def project(block: Block) -> None:
        own = block.owned(beat_s)
        windows = SttWindows(start_s[own], length_s[own])
        parts = kl.kl_coefficients(
            block.samples, beat_s[own], windows, block.fs_hz, first=block.first
        )
        for whole, part in zip((qrs, stt), parts, strict=True):
            whole.values[..., own] = np.where(rejected[:, None, own], np.nan, part.values)
            whole.power[:, own] = part.power

    each_block(project, draft.vcg_signal, settings.run, margin_s=kl.MARGIN_S)
    return Kl(
        time_s=beat_s,
        qrs=qrs.values,
        stt=stt.values,
        qrs_distance=kl.distance_from_start(qrs),
        stt_distance=kl.distance_from_start(stt),
    )


def _unfilled(leads: int, beats: int) -> kl.Coefficients:
    shapes = (leads, ORDER, beats), (leads, beats)
    return kl.Coefficients(*(np.full(shape, np.nan, np.float32) for shape in shapes))


def _skipped(leads: int, reason: str) -> Kl:
    series = np.empty((leads, ORDER, 0), np.float32)
    return Kl(
        time_s=np.empty(0),
        qrs=series,
        stt=series,
        qrs_distance=series[:, 0],
        stt_distance=series[:, 0],
        skipped=reason,
    )
