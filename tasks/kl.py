"""The `kl` stage: the QRS and ST-T coefficient series of the accepted normal beats."""

import numpy as np

from ..algorithms.position import kl
from ..algorithms.position.bases import ORDER, SttWindows, stt_windows
from ..core.vocabulary import BeatLabel
from ..settings import Settings
from ..storage.draft import Draft
from ..storage.groups.kl import Kl
from .blocks import Block, map_blocks


def run(draft: Draft, settings: Settings) -> Kl:
    beats, rejected = draft.beats, draft.quality.rejected
    accepted = (beats.label == BeatLabel.NORMAL) & ~rejected.all(axis=0)
    if not accepted.any():
        return _skipped(len(rejected), "no normal beat of good quality")
    beat_s, rejected = beats.time_s[accepted], rejected[:, accepted]
    start_s, length_s = (each[accepted] for each in stt_windows(beats.time_s))

    def project(block: Block) -> tuple[kl.Coefficients, kl.Coefficients]:
        own = block.owned(beat_s)
        stt = SttWindows(start_s[own], length_s[own])
        return kl.kl_coefficients(block.samples, beat_s[own], stt, block.fs_hz, first=block.first)

    def join(parts: tuple[kl.Coefficients, ...]) -> kl.Coefficients:
        values, power = (np.concatenate(each, axis=-1) for each in zip(*parts, strict=True))
        np.copyto(values, np.nan, where=rejected[:, None])
        return kl.Coefficients(values, power)

    blocks = map_blocks(project, draft.vcg_signal, settings.run, margin_s=kl.MARGIN_S)
    qrs, stt = map(join, zip(*blocks, strict=True))
    return Kl(
        time_s=beat_s,
        qrs=qrs.values,
        stt=stt.values,
        qrs_distance=kl.distance_from_start(qrs),
        stt_distance=kl.distance_from_start(stt),
    )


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
