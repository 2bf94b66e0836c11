"""A result as the reviewers' work leaves it. The stored result never changes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from ...core.arrays import BoolArray, ByteArray, FloatArray
from ...core.spans import union, within
from ...core.times import Timed, duration
from ...core.vocabulary import BeatClass, BeatLabel, RhythmKind, Verdict
from ..derived.cautions import cautions
from ..derived.concerns import Concern, concerns
from ..derived.hrv import measure_hrv
from ..derived.rhythm import revised_rhythm
from ..derived.summary import summarise
from ..result.groups.beats import Beats, Span
from ..result.groups.cautions import Caution
from ..result.groups.hrv import Hrv
from ..result.groups.intervals import Intervals, QtFinding
from ..result.groups.rhythm import Rhythm, RhythmEvent
from ..result.groups.st import St, StFinding
from ..result.groups.summary import Summary
from ..result.groups.verdicts import Episode
from ..result.reading import Result
from ..result.schema import Group
from .alarms import Event
from .decisions import decisions_for, made_on
from .decisions_log import Log
from .entries import OTHER, AddedFinding, Answer, Decision, EventDecision, LogEntry, Noise, Relabel
from .episodes import decided_episodes, reviewers_episodes
from .events import JudgedEvent, Row, match_answers, qt_events, rhythm_events, st_events

SAME_BEAT_S = 0.1
"""Reprocessing may move a beat's fiducial point within its QRS, but no two beats are this near."""
NOISE_SHARE = 0.9
"""A finding goes once this much of it is marked as noise."""

_LABELS = {"S": BeatLabel.PREMATURE, "Q": BeatLabel.NOISY} | dict.fromkeys(
    "VF", BeatLabel.VENTRICULAR
)
_RHYTHM_KINDS = frozenset(RhythmKind)
# The properties that are slow to work out, by the kinds of log entry that they depend on.
_DEPENDENTS: dict[tuple[type[LogEntry], ...], tuple[str, ...]] = {
    (Relabel, Noise): ("relabelled", "beats", "_relabelled_rhythm"),
    (Relabel, Noise, EventDecision, AddedFinding): ("events", "rhythm", "hrv"),
    (Relabel, Noise, EventDecision, AddedFinding, Decision): ("summary",),
}
_Row = TypeVar("_Row", bound=Row)
_Group = TypeVar("_Group", bound=Group)


class CorrectedResult(Result):
    """Shares the file of `automatic`, and works each group out anew only if the log touches it."""

    def __init__(self, automatic: Result, log: Log) -> None:
        super().__init__(automatic._file, automatic.path)
        self.automatic = automatic
        self.log = log
        self._own = Log(tuple(filter(made_on(automatic), log.entries)), [])

    def reuse(self, earlier: "CorrectedResult") -> None:
        """Take over what an earlier opening of the same, unchanged file has read and worked out."""
        read = dict(vars(earlier.automatic))
        vars(self.automatic).update({k: v for k, v in read.items() if isinstance(v, Group | tuple)})
        known = dict(vars(earlier))
        for kinds, names in _DEPENDENTS.items():
            if all(self._own.of(kind) == earlier._own.of(kind) for kind in kinds):
                vars(self).update({name: known[name] for name in names if name in known})

    def _group(self, group_type: type[_Group]) -> _Group:
        """What no review changes is read once, by the automatic result."""
        name = "recording" if group_type.stage == "read" else group_type.stage
        group: _Group = getattr(self.automatic, name)
        return group

    @cached_property
    def noise_s(self) -> FloatArray:
        """(spans, 2): the time that reviewers marked as noise."""
        return union([(each.start_s, each.end_s) for each in self._own.of(Noise)])

    @cached_property
    def relabelled(self) -> tuple[BoolArray, ByteArray]:
        """Which beats reviewers gave a class, and each beat's class after that."""
        time_s, classes = self.automatic.beats.time_s, self.automatic.rhythm.beat_class.copy()
        given = np.zeros(len(time_s), bool)
        for entry in self._own.of(Relabel):
            beats = beats_at(time_s, entry.time_s)
            classes[beats], given[beats] = BeatClass[entry.beat_class], True
        return given, classes

    @cached_property
    def beats(self) -> Beats:
        beats = self.automatic.beats
        if not self._beats_changed:
            return beats
        given, classes = self.relabelled
        labels = np.array([_LABELS.get(each.name, BeatLabel.NORMAL) for each in BeatClass], "u1")
        label = np.where(given, labels[classes], beats.label)
        label[within(beats.time_s, self.noise_s)] = BeatLabel.NOISY
        lost_s = union([*((each.start_s, each.end_s) for each in beats.unusable), *self.noise_s])
        return replace(beats, label=label, unusable=tuple(Span(*each) for each in lost_s.tolist()))

    @cached_property
    def events(self) -> list[JudgedEvent]:
        """Every rhythm event, ST finding and long QTc with its decisions, rejected ones too."""
        automatic = self.automatic
        events = [
            *rhythm_events(self._relabelled_rhythm.events),
            *st_events(e for e in automatic.st.findings if not self.in_noise(e)),
            *qt_events(e for e in automatic.intervals.findings if not self.in_noise(e)),
        ]
        match_answers(events, self._own.of(EventDecision))
        return events

    @cached_property
    def orphans(self) -> list[EventDecision]:
        """Decisions whose event has gone."""
        placed = {match.decision.id for each in self.events for match in each.decisions}
        return [each for each in self._own.of(EventDecision) if each.id not in placed]

    @cached_property
    def rhythm(self) -> Rhythm:
        claims: list[AddedFinding | Event] = [*self._own.of(AddedFinding), *self._upheld]
        added = [
            RhythmEvent(
                kind=RhythmKind(each.kind),
                start_s=each.start_s,
                end_s=each.end_s,
                urgent=each.kind == RhythmKind.VF or (isinstance(each, Event) and each.urgent),
            )
            for each in claims
            if each.kind in _RHYTHM_KINDS
        ]
        rejected = [row for row in self._rejected if isinstance(row, RhythmEvent)]
        return self._revised(rejected, added) if rejected or added else self._relabelled_rhythm

    @cached_property
    def hrv(self) -> Hrv:
        automatic = self.automatic
        changed = self._rhythm_changed and not automatic.rhythm.skipped
        return measure_hrv(self) if changed else automatic.hrv

    @cached_property
    def st(self) -> St:
        st = self.automatic.st
        upheld = [
            StFinding(
                kind=each.kind,
                lead=each.leads[0],
                start_s=each.start_s,
                end_s=each.end_s,
                peak_s=(each.start_s + each.end_s) / 2,
                peak_uv=each.size or 0.0,
                reason="A reviewer confirmed it. The analysis no longer finds it.",
                urgent=each.urgent,
            )
            for each in self._upheld
            if each.leads
        ]
        st = replace(st, findings=(*self._kept(st.findings), *upheld))
        if not (noisy := within(st.time_s, self.noise_s)).any():
            return st
        gap = np.where(noisy, np.float32(np.nan), np.float32(0))
        return replace(st, level_uv=st.level_uv + gap, deviation_uv=st.deviation_uv + gap)

    @cached_property
    def intervals(self) -> Intervals:
        intervals = self.automatic.intervals
        upheld = [
            QtFinding(kind=e.kind, start_s=e.start_s, end_s=e.end_s, qtc_ms=e.size or np.nan)
            for e in self._upheld
            if e.kind == "long_qtc"
        ]
        return replace(intervals, findings=(*self._kept(intervals.findings), *upheld))

    @cached_property
    def episodes(self) -> tuple[Episode, ...]:
        noise = {"verdict": Verdict.ARTIFACT, "reason": "A reviewer marked this time as noise."}
        found = [
            replace(each, **noise) if self.in_noise(each) else each  # type: ignore[arg-type]
            for each in self.automatic.episodes
        ]
        decisions = decisions_for(self.automatic)
        episodes = decided_episodes(found, decisions)
        added = [e for e in self._own.of(AddedFinding) if e.kind == Verdict.POSSIBLE_ISCHEMIA]
        is_own = made_on(self.automatic)
        own = [each for each in decisions if is_own(each.decision)]
        extra = list(reviewers_episodes(self.automatic, episodes, own, added))
        return tuple(sorted(episodes + extra, key=lambda e: e.start_s) if extra else episodes)

    @cached_property
    def summary(self) -> Summary:
        automatic = self.automatic
        verdicts = [[each.verdict for each in result.episodes] for result in (self, automatic)]
        same_st = verdicts[0] == verdicts[1] and len(self.st.findings) == len(automatic.st.findings)
        return automatic.summary if same_st and not self._rhythm_changed else summarise(self)

    @cached_property
    def concerns(self) -> tuple[Concern, ...]:
        others = [each for each in self._own.of(AddedFinding) if each.kind == OTHER]
        if not others:
            return concerns(self)
        # The note may hold a name, and concerns go out in notifications.
        text = f"Other findings, added by a reviewer: {len(others)}"
        first = others[0]
        other = Concern(
            kind=OTHER, count=len(others), start_s=first.start_s, end_s=first.end_s, text=text
        )
        return (*concerns(self), other)

    @cached_property
    def cautions(self) -> tuple[Caution, ...]:
        return (*self._review_cautions(), *cautions(self))

    def in_noise(self, span: Timed) -> bool:
        if not len(self.noise_s):
            return False
        covered_s = np.diff(self.noise_s.clip(span.start_s, span.end_s)).sum()
        return bool(covered_s > NOISE_SHARE * (span.end_s - span.start_s))

    def _review_cautions(self) -> Iterator[Caution]:
        if self.log.damage:
            yield Caution(kind="damaged_log", text=self.log.damage)
        if len(self._own.entries) < len(self.log.entries):
            text = "Part of the review was made on another recording of this name, and is not used."
            yield Caution(kind="other_recording", text=text)
        if len(self.noise_s):
            length = duration(float(np.diff(self.noise_s).sum()))
            text = f"A reviewer marked {length} as noise. Only the QT figures still include it."
            yield Caution(kind="marked_noise", text=text)

    @property
    def _beats_changed(self) -> bool:
        return bool(self._own.of(Relabel) or self._own.of(Noise))

    @property
    def _rhythm_changed(self) -> bool:
        return self._beats_changed or self.rhythm.events != self.automatic.rhythm.events

    @cached_property
    def _relabelled_rhythm(self) -> Rhythm:
        """The events that reviewers are asked about."""
        return self._revised() if self._beats_changed else self.automatic.rhythm

    def _revised(
        self, rejected: Sequence[RhythmEvent] = (), added: Sequence[RhythmEvent] = ()
    ) -> Rhythm:
        return revised_rhythm(
            self.automatic, self.relabelled[1], noise_s=self.noise_s, rejected=rejected, added=added
        )

    @cached_property
    def _rejected(self) -> list[Row]:
        if not self._own.of(EventDecision):
            return []
        return [row for each in self.events if each.rejected for row in each.rows]

    @cached_property
    def _upheld(self) -> list[Event]:
        """Confirmed events that reprocessing lost. They stand until the decision is withdrawn."""
        if not self._own.of(EventDecision):
            return []
        automatic = self.automatic
        confirmed = [each for each in self.orphans if each.finding == Answer.CONFIRMED]
        found = [
            *rhythm_events(automatic.rhythm.events if confirmed else ()),
            *st_events(automatic.st.findings),
            *qt_events(automatic.intervals.findings),
        ]
        return list(dict.fromkeys(each.event for each in match_answers(found, confirmed)))

    def _kept(self, rows: Sequence[_Row]) -> list[_Row]:
        return [row for row in rows if not self.in_noise(row) and row not in self._rejected]


def beats_at(beat_s: FloatArray, time_s: FloatArray) -> np.ndarray:
    """The index of the beat at each time. A time with no beat is left out."""
    if not len(beat_s):
        return np.empty(0, int)
    nearest = np.searchsorted((beat_s[:-1] + beat_s[1:]) / 2, time_s)
    found: np.ndarray = nearest[np.abs(beat_s[nearest] - time_s) <= SAME_BEAT_S]
    return found
