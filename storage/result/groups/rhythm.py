"""Each beat's class and template, the rhythm events, and the heart rate. NaN: not measured."""

import math
from dataclasses import dataclass
from typing import Annotated, ClassVar

import numpy as np

from ....core.arrays import BoolArray, ByteArray, Float32Array, FloatArray
from ....core.spans import union
from ....core.vocabulary import BeatClass, RhythmKind
from ..schema import Group, empty
from .cautions import Caution


@dataclass(frozen=True, kw_only=True)
class RhythmEvent:
    kind: RhythmKind
    start_s: Annotated[float, "s"]
    end_s: Annotated[float, "s"]
    beats: int = 0
    rate_bpm: Annotated[float, "bpm"] = math.nan
    urgent: bool = False
    """Someone should be told now: VF, a sustained run, a long pause or an extreme rate."""
    note: str = ""
    """A doubt that a reviewer should know of, such as that a pause may be a lost lead."""
    from_classes: bool = False
    """It follows from the beats' times and classes alone, so relabelling beats changes it."""


@dataclass(frozen=True, kw_only=True)
class Template:
    """Beats of one shape and one class."""

    beat_class: Annotated[int, "code"]
    beats: int
    example_s: Annotated[float, "s"]
    """The time of a typical one."""
    qrs_ms: Annotated[float, "ms"] = math.nan
    mixed: bool = False
    """It gathers shapes too rare for a template each, so its waveform says little."""


@dataclass(frozen=True, kw_only=True)
class RhythmHour:
    """One hour from the start; the last may be shorter. An event counts where it begins."""

    start_s: Annotated[float, "s"]
    end_s: Annotated[float, "s"]
    analysed_s: Annotated[float, "s"]
    beats: int
    normal: int
    supraventricular: int
    ventricular: int
    fusion: int
    paced: int
    unknown: int
    couplets: int
    ventricular_runs: int
    supraventricular_runs: int
    pauses: int
    af_s: Annotated[float, "s"]
    mean_bpm: Annotated[float, "bpm"]
    min_bpm: Annotated[float, "bpm"]
    max_bpm: Annotated[float, "bpm"]


@dataclass(frozen=True, kw_only=True)
class Rhythm(Group):
    stage: ClassVar[str] = "rhythm"

    beat_class: Annotated[ByteArray, "code"]
    """A `BeatClass` for each beat: 0 N, 1 S, 2 V, 3 F (fusion), 4 P (paced), 5 Q (unknown)."""
    measurable: Annotated[BoolArray, "flag"]
    """The beats that position changes and ST levels are measured on."""
    events: tuple[RhythmEvent, ...] = ()
    """In the order of their starts."""
    cautions: tuple[Caution, ...] = ()

    beat_template: Annotated[ByteArray, "index"] = empty()
    """For each beat, its row in `templates`."""
    templates: tuple[Template, ...] = ()
    """By class, and within a class the commonest first."""
    template_uv: Annotated[Float32Array, "uV"] = empty()
    """(templates, leads, samples): the median of a sample of each template's beats."""
    template_fs_hz: float = math.nan
    template_start_s: float = math.nan
    """The time of a template's first sample, from the fiducial point."""

    analysed_s: float = 0.0
    """The time in which the rhythm could be read."""
    mean_bpm: float = math.nan
    """Over all beats of the analysed time."""
    rate_window_s: float = math.nan
    """The lowest and the highest rate are means over this long."""
    min_bpm: float = math.nan
    min_bpm_s: float = math.nan
    """The middle of the window with the lowest rate, as `max_bpm_s` is of the highest."""
    max_bpm: float = math.nan
    max_bpm_s: float = math.nan

    af_s: float = 0.0
    """The time in atrial fibrillation."""
    af_percent: float = math.nan
    """Its burden: that time as a share of the analysed time."""
    af_longest_s: float = 0.0
    af_longest_start_s: float = math.nan
    af_mean_bpm: float = math.nan

    hours: tuple[RhythmHour, ...] = ()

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

    def count(self, beat_class: BeatClass) -> int:
        """The number of beats of a class."""
        return int(np.count_nonzero(self.beat_class == beat_class))
