"""Each beat's class, and the rhythm events."""

import math
from dataclasses import dataclass
from typing import Annotated, ClassVar

import numpy as np

from ....core.arrays import BoolArray, ByteArray, FloatArray
from ....core.spans import union
from ....core.vocabulary import BeatClass, RhythmKind
from ..schema import Group
from .cautions import Caution


@dataclass(frozen=True, kw_only=True)
class RhythmEvent:
    kind: RhythmKind
    start_s: Annotated[float, "s"]
    end_s: Annotated[float, "s"]
    beats: int = 0
    rate_bpm: Annotated[float, "bpm"] = math.nan
    urgent: bool = False
    """Ventricular fibrillation, a sustained run or a long pause: someone should be told now."""
    note: str = ""
    """A doubt that a reviewer should know of, such as that a pause may be a lost lead."""


@dataclass(frozen=True, kw_only=True)
class Rhythm(Group):
    stage: ClassVar[str] = "rhythm"

    beat_class: Annotated[ByteArray, "code"]
    """A `BeatClass` for each beat: 0 N, 1 S, 2 V, 3 F (fusion), 4 P (paced), 5 Q (unknown)."""
    measurable: Annotated[BoolArray, "flag"]
    """The beats that position changes and ST levels are measured on."""
    events: tuple[RhythmEvent, ...] = ()
    cautions: tuple[Caution, ...] = ()

    @classmethod
    def not_analysed(cls, n_beats: int, why: str) -> "Rhythm":
        return cls(
            skipped=why,
            beat_class=np.full(n_beats, BeatClass.Q, np.uint8),
            measurable=np.zeros(n_beats, bool),
        )

    def spans_s(self, *kinds: RhythmKind) -> FloatArray:
        """(spans, 2): the time that events of these kinds cover."""
        return union([(each.start_s, each.end_s) for each in self.events if each.kind in kinds])
