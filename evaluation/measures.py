"""What is scored, by which rules, and the pieces that all measures share."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from ..core.arrays import FloatArray
from ..core.errors import HolterError
from .matching import BEAT_TOLERANCE_S, Interval, Score, inside, pair_times, shared_s

Measure: TypeAlias = Literal[
    "beats",
    "ventricular_beats",
    "supraventricular_beats",
    "fusion_beats",
    "paced_beats",
    "ventricular_couplets",
    "ventricular_short_runs",
    "ventricular_long_runs",
    "supraventricular_couplets",
    "supraventricular_short_runs",
    "supraventricular_long_runs",
    "pauses",
    "af_episodes",
    "af_seconds",
    "vf_episodes",
    "vf_seconds",
    "position_changes",
    "st_episodes",
    "st_seconds",
]


@dataclass(frozen=True, kw_only=True)
class Rules:
    """How to score. The defaults are those of ANSI/AAMI EC57, which has none for changes."""

    skip_s: float = 300.0
    """The start of each recording that is not scored."""
    beat_tolerance_s: float = BEAT_TOLERANCE_S
    change_tolerance_s: float = 60.0
    any_overlap: bool = False
    """Whether any overlap matches an episode, and not only half of it or its extremum."""
    ischemic_only: bool = False
    """Whether annotated rate-related episodes are left out, so that alarms on them are false."""
    with_cleared: bool = False
    """Whether explained episodes count as detections, and not only the standing ones."""
    without_atrial_flutter: bool = False
    """Whether AF that is found in annotated atrial flutter is left out, and not false."""

    def __post_init__(self) -> None:
        for name in ("skip_s", "beat_tolerance_s", "change_tolerance_s"):
            if not 0 <= (value := getattr(self, name)) < math.inf:
                raise HolterError(f"{name} must be a time of 0 s or more, got {value}.")


class Mistake(NamedTuple):
    """A reference event that was missed, or a detection that is false."""

    measure: Measure
    kind: Literal["missed", "false"]
    time_s: float
    end_s: float | None = None
    detail: str = ""


Scored: TypeAlias = Iterator[tuple[Measure, Score, list[Mistake]]]


def within_span(span: Interval, episodes: Iterable[Interval]) -> list[Interval]:
    """The episodes in order, cut to the scored time."""
    return sorted(
        Interval(float(max(start_s, span.start_s)), float(min(end_s, span.end_s)), peak_s)
        for start_s, end_s, peak_s in episodes
        if end_s > span.start_s and start_s < span.end_s
    )


def seconds_score(true: Sequence[Interval], found: Sequence[Interval]) -> Score:
    """EC57's duration statistics."""
    both, true_s, found_s = (
        round(shared_s(*pair)) for pair in ((true, found), (true, true), (found, found))
    )
    return Score(both, true_s - both, both, found_s - both)


class Pairs:
    """Events are paired before any is left out, so that no pair is parted at a border."""

    def __init__(
        self,
        true_s: FloatArray,
        found_s: FloatArray,
        tolerance_s: float,
        span: Interval,
        left_out: tuple[Interval, ...] = (),
    ) -> None:
        rows, columns = pair_times(true_s, found_s, tolerance_s=tolerance_s)
        self.missed, self.false = (
            inside(times, [span]) & ~inside(times, left_out) for times in (true_s, found_s)
        )
        self.rows, self.columns = rows[self.missed[rows]], columns[self.missed[rows]]
        self.missed[rows] = self.false[columns] = False

    @property
    def score(self) -> Score:
        return Score(self.rows.size, int(self.missed.sum()), self.rows.size, int(self.false.sum()))
