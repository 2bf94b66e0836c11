"""Every recording in a folder, the most urgent first, and how reviewers judged each verdict."""

import threading
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..core.errors import HolterError
from ..core.vocabulary import Verdict
from ..storage.index.entries import Entry, State
from ..storage.index.folder import OutputFolder
from ..storage.index.status import read_status
from ..storage.result.reading import Result
from ..storage.reviews.decisions_log import read_log
from ..storage.reviews.entries import Finding
from ..storage.reviews.review_files import LOG_SUFFIX, MONITOR_SUFFIX, review_file
from . import wording
from .cases import Docket, read_docket
from .opening import name_inside, result_inside, showing
from .overview import analysed_percent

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
    analysed_percent: int = 0
    standing: int = 0
    explained: int = 0
    reviewed: int = 0
    pending: int = 0
    ischemic: int = 0
    unsure: int = 0
    flags: list[str] = field(default_factory=list)
    next_key: str | None = None
    next_verdict: Verdict | None = None
    next_score: float = 0.0
    judged: list[tuple[Verdict, Finding]] = field(default_factory=list)
    """Each decision, with the verdict that its reviewer saw."""


class Worklist:
    """Reads a result again only when it, or a file of its review, has changed."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder.resolve()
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
            status = read_status(self.folder)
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
            stamp = _stamp(result_inside(self.folder, relative))
            if relative not in self._rows or self._rows[relative][0] != stamp:
                with showing(path) as result:
                    self._rows[relative] = stamp, _read_row(result, relative)
            return self._rows[relative][1]


def _stamp(path: Path) -> list[tuple[int, int, int]]:
    reviews = [review_file(path, each) for each in (LOG_SUFFIX, MONITOR_SUFFIX)]
    stats = []
    for each in (path, *reviews):
        with suppress(OSError):
            stats.append(each.stat())
    return [(stat.st_ino, stat.st_mtime_ns, stat.st_size) for stat in stats]


def _read_row(result: Result, relative: str) -> Row:
    docket, log = read_docket(result), read_log(result.path)
    cases = docket.cases
    pending = [case for case in cases if case.pending]
    row = Row(
        name=result.id,
        patient=result.patient,
        path=relative,
        began=wording.began(result.recording),
        length=wording.duration(result.recording.duration_s),
        analysed_percent=analysed_percent(result),
        standing=sum(case.alarm.verdict.stands for case in cases),
        explained=sum(not case.alarm.verdict.stands for case in cases),
        reviewed=sum(bool(case.findings) for case in cases),
        pending=len(pending),
        ischemic=docket.called_ischemic,
        unsure=sum(Finding.UNSURE in case.findings for case in cases),
        flags=_flags(docket, len(log.unreadable_lines)),
        judged=[(decision.alarm.verdict, decision.finding) for decision in log.standing],
    )
    if not pending:
        return row
    first = pending[0]
    return replace(
        row, next_key=first.key, next_verdict=first.alarm.verdict, next_score=first.score
    )


def _flags(docket: Docket, unreadable_lines: int) -> list[str]:
    counts = {
        "Alarms changed since they were decided": sum(case.changed for case in docket.cases),
        "Decisions whose alarm has gone": len(docket.orphans),
        "Alarms on which reviewers differ": sum(len(case.findings) > 1 for case in docket.cases),
        "Unreadable lines in the log of decisions": unreadable_lines,
    }
    flags = [f"{text}: {count}" for text, count in counts.items() if count]
    return [*flags, docket.problem] if docket.problem else flags


def _urgency(row: Row) -> tuple[object, ...]:
    """Alarms that wait; then the failed, flagged, ischemic, unsure and least analysed."""
    return (
        len(Verdict) if row.next_verdict is None else row.next_verdict.urgency,
        -row.next_score,
        not row.failed,
        not row.flags,
        not row.ischemic,
        not row.unsure,
        row.analysed_percent,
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
