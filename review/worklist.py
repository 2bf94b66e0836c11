"""Every recording in a folder, the most dangerous first, and how reviewers judged each verdict."""

import threading
from collections import Counter
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from ..core.errors import HolterError
from ..core.times import duration
from ..core.vocabulary import Verdict
from ..storage.derived.concerns import danger_rank
from ..storage.index.entries import Entry, State
from ..storage.index.folder import OutputFolder
from ..storage.index.status import read_status
from ..storage.reviews.corrections import CorrectedResult
from ..storage.reviews.entries import Answer, Finding
from ..storage.reviews.review import ReviewState, read_review
from ..storage.reviews.review_files import review_stamp
from . import wording
from .cases import CaseList, read_cases
from .event_cases import event_key, event_rank, has_changed, is_pending, worst_first
from .opening import ResultCache, file_stamp, name_inside, result_inside
from .overview import analysed_percent, warnings
from .views import disputed, waiting

NOTHING_FOUND = danger_rank("") + 1
STATES = {
    State.STALE: "Out of date",
    State.WAITING: "Waiting to be analysed",
    State.DEFERRED: "Left for the next run",
    State.FAILED: "Failed",
}
AGREEING = {
    Verdict.POSSIBLE_ISCHEMIA: {Finding.ISCHEMIC},
    Verdict.UNCERTAIN: {Finding.UNSURE},
    Verdict.RATE_RELATED: {Finding.RATE_RELATED},
    Verdict.POSITIONAL: {Finding.POSITIONAL},
    Verdict.ARTIFACT: {Finding.ARTIFACT},
    Verdict.DRIFT: {Finding.POSITIONAL, Finding.ARTIFACT},
}


@dataclass(frozen=True, kw_only=True)
class Row:
    name: str
    patient: str = ""
    path: str
    """The result's `name_inside` the folder."""
    subfolder: str = ""
    """Tells two recordings of one name apart."""
    failed: bool = False
    state: str = ""
    problem: str = ""
    unreadable: bool = False
    began: str = ""
    length: str = ""
    review: ReviewState = ReviewState.TO_REVIEW
    review_text: str = ""
    reviewers: tuple[str, ...] = ()
    signature_lapsed: bool = False
    rank: int = NOTHING_FOUND
    """Of the most dangerous finding that stands or waits."""
    concerns: list[dict[str, Any]] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    analysed_percent: int = 0
    """Of the ST level, as `rhythm_percent` is of the rhythm."""
    rhythm_percent: int = 0
    standing: int = 0
    """ST alarms, as reviewers left them."""
    explained: int = 0
    monitor: int = 0
    """Of those that stand, the ones that only a monitor raised."""
    reviewed: int = 0
    pending: int = 0
    ischemic: int = 0
    unsure: int = 0
    flags: list[str] = field(default_factory=list)
    first_key: str | None = None
    """Of the most dangerous alarm or event that waits. The `next_` fields are of an ST alarm."""
    next_key: str | None = None
    next_verdict: Verdict | None = None
    next_score: float = 0.0
    judged: list[tuple[Verdict, Finding]] = field(default_factory=list)
    """Each decision, with the verdict that its reviewer saw."""


class Worklist:
    """Reads a result again only when it, or a file of its review, has changed."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder.resolve()
        self.cache = ResultCache()
        self._reading = threading.Lock()
        self._rows: dict[str, tuple[object, Row]] = {}

    def view(self) -> dict[str, Any]:
        entries, problem = self._entries()
        rows = sorted(map(self._row, entries), key=_urgency)
        return {
            "folder": str(self.folder),
            "problem": problem,
            "rows": [vars(row) | {"judged": len(row.judged)} for row in rows],
            "agreement": _agreement(Counter(each for row in rows for each in row.judged)),
        }

    def _entries(self) -> tuple[list[Entry], str]:
        """Every recording, and what is amiss with the folder as a whole."""
        folder = OutputFolder(self.folder)
        plain = [Entry(path, state=State.DONE) for path in folder.results()]
        if plain and not folder.catalogue.exists():  # the status would read them all, each time
            return plain, "No catalogue, so recordings that failed or are out of date are unknown."
        try:
            status = read_status(self.folder, reviewed=False)
        except HolterError as error:
            return plain, str(error)
        running = "A run is still going: more may come." if status.running else ""
        return status.recordings, status.problem or running

    def _row(self, entry: Entry) -> Row:
        relative = name_inside(self.folder, entry.result)
        failed = entry.state is State.FAILED
        try:
            row = self.result_row(entry.result)
        except HolterError as error:
            row = Row(name=entry.name, path=relative, unreadable=True)
            if entry.state in (State.DONE, State.STALE):
                return replace(row, failed=True, state="Can't be read", problem=str(error))
        if entry.state is not State.DONE:
            row = replace(row, failed=failed, state=STATES[entry.state], problem=entry.error)
        subfolder = entry.result.parent.relative_to(self.folder).name
        return replace(row, patient=entry.patient or row.patient, subfolder=subfolder)

    def result_row(self, path: Path) -> Row:
        relative = name_inside(self.folder, path)
        with self._reading:  # a request and the warm-up would each read every result
            stamp = file_stamp(result_inside(self.folder, relative)), review_stamp(path)
            if relative not in self._rows or self._rows[relative][0] != stamp:
                with self.cache.reviewed(path) as result:
                    self._rows[relative] = stamp, _read_row(result, relative)
            return self._rows[relative][1]


def _read_row(result: CorrectedResult, relative: str) -> Row:
    case_list, review = read_cases(result), read_review(result)
    cases = [case for case in case_list.cases if not case.repeated]
    st_first = next((case for case in case_list.cases if case.pending), None)
    events = worst_first([each for each in result.events if is_pending(each)])
    pending = [(event_rank(each), event_key(each)) for each in events[:1]]
    pending += [(st_first.rank, st_first.key)] if st_first else []
    standing = [case for case in cases if case.stands]
    ranks = [each.rank for each in result.concerns] + [rank for rank, _ in pending]
    ranks += [danger_rank(case.verdict) for case in standing]
    return Row(
        name=result.id,
        patient=result.patient,
        path=relative,
        began=wording.began(result.recording),
        length=duration(result.recording.duration_s),
        review=review.state,
        review_text=review.text,
        reviewers=review.reviewers,
        signature_lapsed=review.result_changed or review.review_changed,
        rank=min(ranks, default=NOTHING_FOUND),
        concerns=[asdict(each) for each in result.concerns],
        cautions=warnings(result),
        analysed_percent=analysed_percent(result),
        rhythm_percent=wording.percent(result.rhythm.analysed_s, result.recording.duration_s),
        standing=len(standing),
        explained=len(cases) - len(standing),
        monitor=case_list.monitor_only,
        reviewed=sum(bool(e.findings) for e in cases) + sum(bool(e.answers) for e in result.events),
        pending=waiting(result, case_list),
        ischemic=case_list.called_ischemic,
        unsure=sum(Finding.UNSURE in case.findings for case in case_list.cases)
        + sum(Answer.UNSURE in each.answers for each in result.events),
        flags=_flags(result, case_list),
        judged=[(decision.alarm.verdict, decision.finding) for decision in result.log.standing],
        first_key=min(pending)[1] if pending else None,
        next_key=st_first.key if st_first else None,
        next_verdict=st_first.alarm.verdict if st_first else None,
        next_score=st_first.score if st_first else 0.0,
    )


def _flags(result: CorrectedResult, case_list: CaseList) -> list[str]:
    changed = sum(case.changed for case in case_list.cases)
    changed += sum(map(has_changed, result.events))
    counts = {
        "Alarms changed since they were decided": changed,
        "Decisions whose alarm has gone": len(case_list.orphans) + len(result.orphans),
        "Alarms on which reviewers differ": disputed(result, case_list),
        "Unreadable lines in the log of decisions": len(result.log.unreadable_lines),
    }
    flags = [f"{text}: {count}" for text, count in counts.items() if count]
    return [*flags, case_list.problem] if case_list.problem else flags


def _urgency(row: Row) -> tuple[object, ...]:
    """The unsigned by danger; then the failed, the flagged, and the least analysed."""
    return (
        row.review == ReviewState.SIGNED and not row.failed,
        row.rank,
        -row.next_score,
        not row.failed,
        not (row.flags or row.signature_lapsed),
        not row.cautions,
        row.rhythm_percent + row.analysed_percent,
        row.name,
    )


def _agreement(judged: Counter[tuple[Verdict, Finding]]) -> list[dict[str, Any]]:
    return [
        {
            "verdict": verdict,
            "decisions": sum(judged[verdict, finding] for finding in Finding),
            "agreed": sum(judged[verdict, finding] for finding in AGREEING[verdict]),
            "ischemic": judged[verdict, Finding.ISCHEMIC],
        }
        for verdict in Verdict
    ]
