"""Every alarm and event of a recording once, with what reviewers said of it."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from ...core.times import Timed, duration
from ...storage.derived.concerns import DANGER, NAMES, danger_rank
from ...storage.result.groups.rhythm import RhythmEvent
from ...storage.result.groups.st import StFinding
from ...storage.reviews.alarms import episodes_by_event, event_alarm
from ...storage.reviews.corrections import CorrectedResult
from ...storage.reviews.decisions import MatchedDecision
from ...storage.reviews.entries import AddedFinding, Decision, EventDecision
from ...storage.reviews.events import JudgedEvent, qt_events, rhythm_events, st_events
from .. import wording
from ..cases import Case, CaseList, st_title
from ..event_cases import event_size, event_title

_SINCE = {"changed": "It has since changed.", "gone": "It has since gone."}


@dataclass(eq=False)
class Entry:
    """A row of the list of findings."""

    kind: str
    start_s: float
    end_s: float
    words: str
    """Its one figure, the same wherever the report speaks of it."""
    stands: bool = True
    urgent: bool = False
    size: float = 0.0
    """Among those of its kind, larger is worse."""
    leads: tuple[str, ...] = ()
    reason: str = ""
    outcome: str = ""
    """Why it is not counted, where its name does not say."""
    remarks: list[str] = field(default_factory=list)
    """What reviewers said."""
    has_note: bool = False
    source: Case | JudgedEvent | None = None

    @property
    def name(self) -> str:
        return NAMES.get(self.kind) or wording.kind_name(self.kind)

    @property
    def rank(self) -> int:
        return danger_rank(self.kind, self.urgent)

    @property
    def is_monitors(self) -> bool:
        return isinstance(self.source, Case) and self.source.alarm.origin == "monitor"

    def add_remark(
        self, said: Decision | EventDecision | AddedFinding, status: str = "current"
    ) -> None:
        verb = "Added" if isinstance(said, AddedFinding) else _verb(said)
        remark = f"{verb} by {said.reviewer}, {said.at[:16].replace('T', ' ')} UTC."
        note = f"“{said.note}”" if said.note else ""
        self.remarks.append(" ".join(filter(None, [remark, note, _SINCE.get(status)])))
        self.has_note |= bool(note)


def list_findings(
    result: CorrectedResult, case_list: CaseList, added: Sequence[AddedFinding]
) -> list[Entry]:
    """By their priority in a short report: the worst of every kind, those with a note, the rest."""
    entries = [*_st_alarms(result, case_list), *_events(result)]
    by_kind = defaultdict(list)
    for known in entries:
        by_kind[known.kind].append(known)
    for each in added:
        entry = _overlapping(by_kind[each.kind], each)
        if entry is None:
            leads = (each.lead,) if each.lead else ()
            entry = Entry(each.kind, each.start_s, each.end_s, each.note, leads=leads)
            entries.append(entry)
        entry.add_remark(each)
    places: Counter[tuple[str, bool]] = Counter()
    order = {}
    for entry in sorted(entries, key=lambda e: (not e.urgent, e.is_monitors, -e.size, e.start_s)):
        place = places[entry.kind, entry.stands]
        places[entry.kind, entry.stands] += 1
        if entry.kind in DANGER or not entry.stands or entry.remarks or not place:
            order[entry] = _priority(entry, place), entry.rank, place
    return sorted(order, key=order.__getitem__)


def _priority(entry: Entry, place: int) -> float:
    """Lower comes first. `place` counts within a kind, so that no kind crowds out the rest."""
    priority = place / 4 if entry.urgent else place if entry.stands else 1 + 2 * place
    return min(priority, 0.1) if entry.has_note else priority


def _st_alarms(result: CorrectedResult, case_list: CaseList) -> list[Entry]:
    own = {case.episodes[0].event: case for case in case_list.cases if case.episodes}
    entries = []
    for event, episodes in episodes_by_event(result.episodes).items():
        first, alarm = episodes[0], event_alarm(episodes)
        known = own.get(event, Case(alarm, "", first.score, [], []))
        entry = _alarm(replace(known, alarm=alarm, reason=first.reason, episodes=episodes))
        entry.words = f"{st_title(first.peak_uv, alarm.leads)} for {_length(first)}"
        if times := [wording.moment(each, result.recording) for each in known.monitor_s]:
            more = f" and {len(times) - 3} more times" if len(times) > 3 else ""
            entry.reason += f" The monitor raised it too, at {', '.join(times[:3])}{more}."
        entries.append(entry)
    ours = list(entries)

    def host(decisions: Sequence[MatchedDecision], span: Timed) -> Entry | None:
        """The episode that a monitor's alarm, or one that has gone, became when called ischemic."""
        if not any(each.decision.finding == "ischemic" for each in decisions):
            return None
        return _overlapping((each for each in ours if each.kind == "possible_ischemia"), span)

    for case in case_list.cases:
        if case.episodes:
            continue
        if found := host(case.decisions, case.alarm):
            for each in case.decisions:
                found.add_remark(each.decision, each.status)
            continue
        entry = _alarm(replace(case, alarm=replace(case.alarm, verdict=case.verdict)))
        entry.words = "The monitor's alarm"
        if case.repeated:
            entry.stands, entry.outcome = False, "Counted with ours"
        entries.append(entry)
    for gone in case_list.orphans:
        seen = gone.decision.alarm
        if not (found := host([gone], seen)):
            words = st_title(seen.peak_uv, seen.leads) or "The monitor's alarm"
            entries.append(found := _gone(seen.verdict, seen, words))
        found.add_remark(gone.decision, "gone")
    return entries


def _alarm(case: Case) -> Entry:
    alarm = case.alarm
    entry = Entry(
        alarm.verdict,
        alarm.start_s,
        alarm.end_s,
        "",
        stands=alarm.verdict.stands,
        size=abs(alarm.peak_uv or 0),
        leads=alarm.leads,
        reason=case.reason,
        outcome="" if alarm.verdict.stands else "Cleared",
        source=case,
    )
    for each in case.decisions:
        entry.add_remark(each.decision, each.status)
    return entry


def _events(result: CorrectedResult) -> Iterator[Entry]:
    standing = defaultdict(list)
    for each in (
        *rhythm_events(result.rhythm.events),
        *st_events(result.st.findings),
        *qt_events(result.intervals.findings),
    ):
        standing[each.event.kind].append(entry := _event(each))
        yield entry
    for judged in result.events:
        if not judged.decisions:
            continue
        found = None if judged.rejected else _overlapping(standing[judged.event.kind], judged.event)
        if found is None:
            outcome = "Rejected" if judged.rejected else "Not counted"
            yield (found := replace(_event(judged), stands=False, urgent=False, outcome=outcome))
        for decision, status in judged.decisions:
            found.add_remark(decision, status)
    for gone in result.orphans:
        if not (found := _overlapping(standing[gone.event.kind], gone.event)):
            yield (found := _gone(gone.event.kind, gone.event, _length(gone.event)))
        found.add_remark(gone, "gone")


def _event(judged: JudgedEvent) -> Entry:
    event, row = judged.event, judged.rows[0]
    is_rhythm = isinstance(row, RhythmEvent)
    return Entry(
        event.kind,
        event.start_s,
        event.end_s,
        event_title(judged) + ("" if is_rhythm else f" for {_length(row)}"),
        urgent=event.urgent,
        size=event_size(judged),
        leads=event.leads,
        reason=row.reason if isinstance(row, StFinding) else "",
        source=judged,
    )


def _gone(kind: str, span: Timed, words: str) -> Entry:
    return Entry(kind, span.start_s, span.end_s, words, stands=False, outcome="No longer found")


def _overlapping(entries: Iterable[Entry], span: Timed) -> Entry | None:
    def shared_s(entry: Entry) -> float:
        return min(entry.end_s, span.end_s) - max(entry.start_s, span.start_s)

    best = max(entries, key=shared_s, default=None)
    return best if best and shared_s(best) >= 0 else None


def _verb(said: Decision | EventDecision) -> str:
    if isinstance(said, Decision):
        return f"Reviewed as {wording.FINDINGS[said.finding].label.lower()}"
    return "Marked unsure" if said.finding == "unsure" else wording.ANSWERS[said.finding].label


def _length(span: Timed) -> str:
    return duration(span.end_s - span.start_s)
