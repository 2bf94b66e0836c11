"""The patient's diary, each entry beside what the ECG showed then."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ...core.times import Timed, duration
from ...core.vocabulary import BeatClass
from ...storage.result.reading import Result
from ...storage.reviews.review import DiaryEntry
from .. import wording
from ..rhythm_trends import SYMPTOM_REACH_S, rates_at
from .document import Row, Table
from .findings import Entry

DiaryRows = list[tuple[DiaryEntry, Row]]


def diary_rows(result: Result, diary: Sequence[DiaryEntry], entries: Sequence[Entry]) -> DiaryRows:
    """In the order in which a short report keeps them: repeats of a symptom come last."""
    time_s, rhythm = result.beats.time_s, result.rhythm
    spans: list[tuple[str, Timed]] = [(each.name, each) for each in entries if each.stands]
    spans += [(wording.kind_name(each.kind), each) for each in rhythm.events]
    findings = len(spans)
    spans += [("Unreadable signal", each) for each in result.beats.unusable]
    spans += [("ST not analysed", each) for each in result.not_analysed]
    starts_s, ends_s = np.reshape([(each.start_s, each.end_s) for _, each in spans], (-1, 2)).T
    seen: Counter[tuple[str, ...]] = Counter()
    ranked = []
    for each, rate in zip(diary, rates_at(result, (e.time_s for e in diary)), strict=True):
        first_s, last_s = each.time_s - SYMPTOM_REACH_S, each.time_s + SYMPTOM_REACH_S
        near = np.flatnonzero((starts_s <= last_s) & (ends_s >= first_s))
        names = list(dict.fromkeys(spans[n][0] for n in near))
        seen[alike := (each.text, *names)] += 1
        classes = Counter(rhythm.beat_class[slice(*np.searchsorted(time_s, [first_s, last_s]))])
        names += [f"{e.name} beats: {classes[e]}" for e in (BeatClass.V, BeatClass.S) if classes[e]]
        names += ["Rhythm not analysed"] if rhythm.skipped else []
        time = wording.moment(each.time_s, result.recording)
        row = Row([time, each.text, rate, "; ".join(names) or "No finding"])
        ranked.append(((seen[alike], int(near.min(initial=findings))), (each, row)))
    return [pair for _, pair in sorted(ranked, key=lambda each: each[0])]


def diary_table(rows: DiaryRows) -> Table:
    near = f"Within {duration(SYMPTOM_REACH_S)}"
    columns = [("Time", 13), ("Entry", 40), ("Rate", 9), (near, 38)]
    return Table(columns, [row for _, row in sorted(rows, key=lambda pair: pair[0])])
