"""A result in WFDB's codes. The export writes them and `holter evaluate` scores them."""

import numpy as np
from numpy.typing import NDArray

from ...core.spans import within
from ...core.vocabulary import RhythmKind
from ..result.reading import Result

CLASS_SYMBOLS = np.array(list("NSVF/Q"))  # by `BeatClass`
_LABEL_SYMBOLS = np.array(list("NVSQ"))  # by `BeatLabel`
# WFDB knows one rhythm at a time. Where events overlap, the first of these names it.
RHYTHM_NOTES = {
    RhythmKind.VF: "(VF",
    RhythmKind.VENTRICULAR_RUN: "(VT",
    RhythmKind.AF: "(AFIB",
    RhythmKind.SUPRAVENTRICULAR_RUN: "(SVTA",
    RhythmKind.PACED: "(P",
    RhythmKind.BIGEMINY: "(B",
    RhythmKind.TRIGEMINY: "(T",
}
NO_EVENT = "(N"


def beat_symbols(result: Result) -> NDArray[np.str_]:
    """The code of each beat: from its class, or its label where the rhythm was not analysed."""
    if result.rhythm.skipped:
        return _LABEL_SYMBOLS[result.beats.label]
    return CLASS_SYMBOLS[result.rhythm.beat_class]


def rhythm_changes(result: Result) -> list[tuple[float, str]]:
    """When each rhythm begins, and its note. Empty where the rhythm was not analysed."""
    rhythm, duration_s = result.rhythm, result.recording.duration_s
    if rhythm.skipped and not rhythm.events:
        return []
    spans_s = [rhythm.spans_s(kind) for kind in RHYTHM_NOTES]
    edges_s = np.unique(np.r_[0, duration_s, np.concatenate(spans_s).ravel()].clip(0, duration_s))
    middles_s = (edges_s[1:] + edges_s[:-1]) / 2
    during = [within(middles_s, each) for each in spans_s]
    notes = np.select(during, list(RHYTHM_NOTES.values()), NO_EVENT)
    new = np.append(True, notes[1:] != notes[:-1])
    return list(zip(edges_s[:-1][new].tolist(), notes[new].tolist(), strict=True))


def st_name(signal: int) -> str:
    """`epicmp` reads one digit, and would take `ST10` for signal 1."""
    return f"ST{signal}" if signal < 10 else f"ST#{signal}"
