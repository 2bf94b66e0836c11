"""What a recording's beats mean for the trust in its findings."""

from collections.abc import Iterator

import numpy as np

from ...algorithms.rhythm.classes.outline import LOWEST_RATE_HZ
from ...core.arrays import BoolArray, FloatArray
from ...core.spans import union
from ...core.times import duration
from ...core.vocabulary import BeatClass
from ..result.groups.cautions import Caution
from ..result.groups.rhythm import Rhythm

TRANSIENT_WIDENING_MS = 20.0
# Either of these is enough to hold a finding: a share of the beats, or a time.
NOTABLE_SHARE, NOTABLE_S = 0.05, 600.0
MOST_SHARE = 0.8  # beyond it a caution concerns the whole recording
LONGEST_BEAT_S, FILLED_GAP_S = 2.0, 10.0
KINDS = ("paced", "wide_qrs", "unclassed", "low_rate")


def rhythm_cautions(
    rhythm: Rhythm, beat_s: FloatArray, no_beat: BoolArray, fs_hz: float, wide_qrs_ms: float
) -> Iterator[Caution]:
    """The cautions of `KINDS`. `no_beat` marks the waves within fibrillation and pauses."""
    paced = rhythm.beat_class == BeatClass.P
    if paced.any():
        yield _about(
            paced,
            beat_s,
            "paced",
            f"{_share(paced)} of the beats are paced. The ST level and QT of a paced beat say "
            "nothing about ischemia, and the pacemaker's function is not judged.",
        )
    qrs_ms = np.array([each.qrs_ms for each in rhythm.templates])[rhythm.beat_template.astype(int)]
    wide = (rhythm.beat_class == BeatClass.N) & (qrs_ms > wide_qrs_ms)
    if wide.sum() <= np.count_nonzero(rhythm.beat_class == BeatClass.N) / 2:
        # Severe ischemia widens the QRS a little for a while, which must not hide it.
        wide &= qrs_ms > wide_qrs_ms + TRANSIENT_WIDENING_MS
    if _is_notable(wide & rhythm.measurable, beat_s):
        yield _about(
            wide,
            beat_s,
            "wide_qrs",
            f"The QRS is wide, about {round(np.median(qrs_ms[wide]), -1):.0f} ms, in "
            f"{_share(wide)} of the beats. That shifts the ST level, and can hide or mimic "
            "ischemia. A slow ventricular or paced rhythm looks the same.",
        )
    unknown = (rhythm.beat_class == BeatClass.Q) & ~no_beat
    if _is_notable(unknown, beat_s):
        yield Caution(
            kind="unclassed",
            text=f"{_share(unknown)} of the beats, {duration(_time_s(unknown, beat_s))} in all, "
            "are too noisy to class. Ectopic beats and runs may be missed there.",
        )
    if fs_hz < LOWEST_RATE_HZ:
        yield Caution(
            kind="low_rate",
            text=f"At {fs_hz:g} samples a second the QRS width and pacing can't be judged, and "
            "a long ventricular run may be reported as a plain tachycardia.",
        )


def _about(beats: BoolArray, beat_s: FloatArray, kind: str, text: str) -> Caution:
    """An ST level in its span is put down to the QRS, so it spans only their longest stretch."""
    if beats.mean() > MOST_SHARE:
        return Caution(kind=kind, text=text)
    spans_s = union(np.repeat(beat_s[beats], 2), gap_s=FILLED_GAP_S)
    start_s, end_s = spans_s[np.diff(spans_s).argmax()].tolist()
    return Caution(kind=kind, text=text, start_s=start_s, end_s=end_s)


def _is_notable(beats: BoolArray, beat_s: FloatArray) -> bool:
    return bool(
        beats.sum() > 2 and (beats.mean() >= NOTABLE_SHARE or _time_s(beats, beat_s) >= NOTABLE_S)
    )


def _time_s(beats: BoolArray, beat_s: FloatArray) -> float:
    return float(np.diff(beat_s, prepend=beat_s[0]).clip(max=LONGEST_BEAT_S)[beats].sum())


def _share(beats: BoolArray) -> str:
    return f"{beats.mean():.0%}" if beats.mean() >= 0.01 else "Under 1%"
