"""What a recording holds that someone should look at: one line a kind, the most dangerous first.

The terminal, the status, the worklist, the report and notifications all say it in these words.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from ...core.millimetres import size_uv, st_change
from ...core.times import Timed, duration
from ...core.vocabulary import RhythmKind, Verdict

if TYPE_CHECKING:  # `status` must not wait for h5py
    from ..result.groups.rhythm import RhythmEvent
    from ..result.reading import Result

# From the most dangerous down. Whatever is urgent goes before all that is not.
DANGER: tuple[str, ...] = (
    RhythmKind.VF,
    RhythmKind.VENTRICULAR_RUN,
    "sustained_level",
    RhythmKind.PAUSE,
    "slow_change",
    Verdict.POSSIBLE_ISCHEMIA,
    "brief_change",
    "long_qtc",
    RhythmKind.AF,
    Verdict.UNCERTAIN,
    RhythmKind.SUPRAVENTRICULAR_RUN,
    Verdict.RATE_RELATED,
    RhythmKind.BRADYCARDIA,
    RhythmKind.TACHYCARDIA,
)
NAMES: dict[str, str] = {
    RhythmKind.VF: "Ventricular fibrillation or flutter",
    RhythmKind.VENTRICULAR_RUN: "Ventricular run",
    RhythmKind.PAUSE: "Pause",
    RhythmKind.AF: "Atrial fibrillation",
    RhythmKind.SUPRAVENTRICULAR_RUN: "Supraventricular run",
    RhythmKind.BRADYCARDIA: "Bradycardia",
    RhythmKind.TACHYCARDIA: "Tachycardia",
    RhythmKind.COUPLET: "Ventricular couplet",
    RhythmKind.BIGEMINY: "Ventricular bigeminy",
    RhythmKind.TRIGEMINY: "Ventricular trigeminy",
    RhythmKind.PACED: "Paced rhythm",
    "sustained_level": "Sustained ST level",
    "slow_change": "Slow ST change",
    "brief_change": "Brief ST change",
    "long_qtc": "Long QTc",
    Verdict.POSSIBLE_ISCHEMIA: "Possible ischemia",
    Verdict.UNCERTAIN: "Unexplained ST episode",
    Verdict.RATE_RELATED: "Rate-related ST episode",
}


@dataclass(frozen=True, kw_only=True)
class Concern:
    """All the findings of one kind in a recording, and the worst of them."""

    kind: str
    count: int
    start_s: float
    """Of the worst one, as is `end_s`."""
    end_s: float
    text: str
    """Such as "Pause: 8.6 s, the worst of 3". It holds no name and no date."""
    urgent: bool = False

    @property
    def rank(self) -> int:
        """The place in a worklist: lower comes first."""
        return danger_rank(self.kind, self.urgent)


def danger_rank(kind: str, urgent: bool = False) -> int:
    """The place of any finding in a worklist: lower comes first."""
    place = DANGER.index(kind) if kind in DANGER else len(DANGER)
    return place if urgent else len(DANGER) + 1 + place


def concerns(result: "Result") -> tuple[Concern, ...]:
    """The rhythm, ST and QT findings that stand."""
    by_kind = defaultdict(list)
    for size, each in _findings(result):
        by_kind[each.kind].append((size, each))
    return tuple(sorted(map(_worst, by_kind.values()), key=lambda each: each.rank))


def describe_event(event: "RhythmEvent") -> str:
    """Such as "12 beats at 182 bpm"."""
    is_run = event.kind in (RhythmKind.VENTRICULAR_RUN, RhythmKind.SUPRAVENTRICULAR_RUN)
    length_s = event.end_s - event.start_s
    words = f"{event.beats} beats" if is_run and length_s < 30 else duration(length_s)
    if event.rate_bpm > 0 and event.kind != RhythmKind.PAUSE:
        words += f" at {event.rate_bpm:.0f} bpm"
    return f"{words} ({event.note})" if event.note else words


def _findings(result: "Result") -> Iterator[tuple[float, Concern]]:
    """Each finding as a concern of its own, with its size among those of its kind."""
    from ..reviews.alarms import episodes_by_event

    for event in result.rhythm.events:
        if event.kind in DANGER:
            length_s = event.end_s - event.start_s
            yield length_s, _one(event, event.kind, describe_event(event), event.urgent)
    for found in result.st.findings:
        words = f"{st_change(found.peak_uv, found.lead)} for {_length(found)}"
        yield abs(found.peak_uv), _one(found, found.kind, words, found.urgent)
    for episode, *_ in episodes_by_event(result.episodes).values():
        if episode.verdict.stands:
            words = f"{st_change(episode.peak_uv, episode.lead)} for {_length(episode)}"
            yield size_uv(episode.peak_uv), _one(episode, episode.verdict, words)
    for long in result.intervals.findings:
        yield long.qtc_ms, _one(long, long.kind, f"{long.qtc_ms:.0f} ms for {_length(long)}")


def _one(span: Timed, kind: str, words: str, urgent: bool = False) -> Concern:
    return Concern(
        kind=str(kind),
        count=1,
        start_s=span.start_s,
        end_s=span.end_s,
        text=f"{NAMES[kind]}: {words}",
        urgent=urgent,
    )


def _length(span: Timed) -> str:
    return duration(span.end_s - span.start_s)


def _worst(sized: Sequence[tuple[float, Concern]]) -> Concern:
    _, worst = max(sized, key=lambda pair: (pair[1].urgent, pair[0]))
    among = f", the worst of {len(sized):,}" if len(sized) > 1 else ""
    return replace(worst, count=len(sized), text=worst.text + among)
