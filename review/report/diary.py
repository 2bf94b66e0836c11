"""The patient's diary, each entry beside what the ECG showed then."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ...core.times import Timed, duration
from ...core.vocabulary import BeatClass
from ...storage.result.reading import Result
from ...storage.reviews.review import DiaryEntry
from .. import wording
from ..rhythm_trends import intervals_ms
from .document import Row, Table
from .findings import Entry

REACH_S = 120.0
"""A patient notes a symptom some time after it began."""
RATE_S = 10.0

DiaryRows = list[tuple[DiaryEntry, Row]]


def diary_rows(result: Result, diary: Sequence[DiaryEntry], entries: Sequence[Entry]) -> DiaryRows:
    """In the order in which they earn room: each symptom with each finding once, then again."""
    time_s, rhythm = result.beats.time_s, result.rhythm
    rr_ms, whole = intervals_ms(result)
    spans: list[tuple[str, Timed]] = [(each.name, each) for each in entries if each.stands]
    spans += [(wording.kind_name(each.kind), each) for each in rhythm.events]
    findings = len(spans)
    spans += [("Unreadable signal", each) for each in result.beats.unusable]
    spans += [("ST not analysed", each) for each in result.not_analysed]
    starts_s, ends_s = np.reshape([(each.start_s, each.end_s) for _, each in spans], (-1, 2)).T
    seen: Counter[tuple[str, ...]] = Counter()
    ranked = []
    for each in diary:
        first_s, last_s = each.time_s - REACH_S, each.time_s + REACH_S
        near = np.flatnonzero((starts_s <= last_s) & (ends_s >= first_s))
        names = list(dict.fromkeys(spans[n][0] for n in near))
        seen[alike := (each.text, *names)] += 1
        classes = Counter(rhythm.beat_class[slice(*np.searchsorted(time_s, [first_s, last_s]))])
        names += [f"{e.name} beats: {classes[e]}" for e in (BeatClass.V, BeatClass.S) if classes[e]]
        names += ["Rhythm not analysed"] if rhythm.skipped else []
        own = slice(*np.searchsorted(time_s, each.time_s + np.array([-0.5, 0.5]) * RATE_S))
        own_ms = rr_ms[own][whole[own]]
        rate = wording.number(60_000 / own_ms.mean() if len(own_ms) else None, "bpm")
        time = wording.moment(each.time_s, result.recording)
        row = Row([time, each.text, rate, "; ".join(names) or "No finding"])
        ranked.append(((seen[alike], int(near.min(initial=findings))), (each, row)))
    return [pair for _, pair in sorted(ranked, key=lambda each: each[0])]


def diary_table(rows: DiaryRows) -> Table:
    columns = [("Time", 13), ("Entry", 40), ("Rate", 9), (f"Within {duration(REACH_S)}", 38)]
    return Table(columns, [row for _, row in sorted(rows, key=lambda pair: pair[0])])
