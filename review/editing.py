"""The routes that add to the log. Each answers once its entries are on the disk, with their ids."""

import base64
import binascii
import tempfile
import threading
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Annotated, Any, Literal, TypedDict

from fastapi import FastAPI, Response
from pydantic import BaseModel, Field, FiniteFloat, StringConstraints

from ..core.errors import HolterError
from ..core.vocabulary import RhythmKind, Verdict
from ..storage.reviews import entries
from ..storage.reviews.corrections import CorrectedResult
from ..storage.reviews.decisions import identity, new_decision, result_fingerprint, sample_marks
from ..storage.reviews.decisions_log import log_entries, log_undo
from ..storage.reviews.diary import read_diary
from ..storage.reviews.entries import OTHER, Answer, Finding, LogEntry
from ..storage.reviews.review import ReviewState, read_review, signature, whole_fingerprint
from . import views
from .alike import like_cases
from .beat_templates import members
from .cases import read_cases
from .ecg import require_classes
from .event_cases import find_events
from .evidence import find_lead
from .payload import respond

Opener = Callable[[str], AbstractContextManager[CorrectedResult]]
Reviewer = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=80)]
Note = Annotated[str, StringConstraints(strip_whitespace=True, max_length=2000)]

ADDABLE = (*RhythmKind, Verdict.POSSIBLE_ISCHEMIA, OTHER)
ANALYSED_AGAIN = "The recording was analysed again. Look at it anew."


class Opening(BaseModel):
    path: str
    reviewer: Annotated[str, StringConstraints(strip_whitespace=True, max_length=80)] = ""


class Request(BaseModel):
    path: str
    reviewer: Reviewer


class Undo(Request):
    id: str | list[str]


class Deciding(Request):
    key: str
    also: list[str] = []
    """The keys of like alarms that get the same decision."""
    note: Note = ""
    shown: list[str] = []
    """The decisions that the page showed. One made since stands, even under the same name."""


class NewDecision(Deciding):
    fingerprint: str
    finding: Finding


class Edit(Request):
    version: str
    """The `whole_fingerprint` of the result that the page showed."""


class NewAnswer(Deciding, Edit):
    finding: Answer


class Timespan(Edit):
    start_s: FiniteFloat
    end_s: FiniteFloat


class Relabelling(Edit):
    beat_class: Literal["N", "S", "V", "F", "P", "Q"]
    template: int | None = None
    start_s: FiniteFloat = 0.0
    """Without a template, the beats from here to `end_s`."""
    end_s: FiniteFloat = 0.0


class NewFinding(Timespan):
    kind: str
    lead: str = ""
    note: Note = ""


class Moment(Edit):
    time_s: FiniteFloat
    lead: str = ""
    note: Note = ""


class DiaryFile(Edit):
    name: str
    content: Annotated[str, Field(max_length=2_000_000)]
    """In base 64, since the file's encoding is not known."""


class NewConclusion(Edit):
    text: Annotated[str, StringConstraints(strip_whitespace=True, max_length=4000)]
    shown: str
    """The conclusion that the page showed."""


class Signing(Edit):
    seen: str
    """The `review_fingerprint` of the review that the page showed."""


class _Author(TypedDict):
    reviewer: str
    recording: str
    samples: str


def add_editing(app: FastAPI, result_at: Opener) -> None:
    one_at_a_time = threading.Lock()  # so that what a route has checked still holds when it writes

    def add(route: str, model: type[BaseModel], make: Callable[..., Iterable[LogEntry]]) -> None:
        def endpoint(given: Any) -> Response:
            with one_at_a_time, result_at(given.path) as result:
                if isinstance(given, Edit) and given.version != whole_fingerprint(result):
                    raise HolterError(ANALYSED_AGAIN)
                if made := list(make(result, given)):
                    log_entries(result.path, *made)
            ids = [each.id for each in made]
            if not isinstance(given, Deciding):
                return respond({"ids": ids})
            with result_at(given.path) as result:
                case_list = read_cases(result)
                decided = [each for each in case_list.cases if each.key == given.key]
                like = sum(len(like_cases(result, case_list.cases, each)) for each in decided)
                answer = {"id": ids[0], "ids": ids, "like": like}
                return respond(views.alarms_view(result, case_list) | answer)

        endpoint.__annotations__["given"] = model
        app.post(f"/api/{route}")(endpoint)

    add("open", Opening, _open)
    add("decide", NewDecision, _decide)
    add("decide-event", NewAnswer, _decide_event)
    add("relabel", Relabelling, _relabel)
    add("noise", Timespan, _noise)
    add("finding", NewFinding, _add_finding)
    add("pin", Moment, _pin)
    add("diary", Moment, _diary_row)
    add("diary-file", DiaryFile, _diary_file)
    add("conclude", NewConclusion, _conclude)
    add("sign", Signing, _sign)

    @app.post("/api/undo")
    def undo(given: Undo) -> Response:
        with one_at_a_time, result_at(given.path) as result:
            log_undo(result.path, given.id, given.reviewer)
            return respond({})


def _by(result: CorrectedResult, given: Request | Opening) -> _Author:
    return {
        "reviewer": given.reviewer,
        "recording": identity(result),
        "samples": sample_marks(result),
    }


def _open(result: CorrectedResult, given: Opening) -> Iterable[LogEntry]:
    if read_review(result).state == ReviewState.TO_REVIEW:
        yield entries.Opened(**_by(result, given))


def _decide(result: CorrectedResult, given: NewDecision) -> Iterable[LogEntry]:
    if given.fingerprint != result_fingerprint(result):
        raise HolterError(ANALYSED_AGAIN)
    for case in map(read_cases(result).case, dict.fromkeys([given.key, *given.also])):
        earlier = [each.decision for each in case.decisions if each.decision.id in given.shown]
        yield new_decision(result, case.alarm, given.finding, given.reviewer, given.note, earlier)


def _decide_event(result: CorrectedResult, given: NewAnswer) -> Iterable[LogEntry]:
    for judged in find_events(result, list(dict.fromkeys([given.key, *given.also]))):
        own = [e.decision.id for e in judged.decisions if e.decision.reviewer == given.reviewer]
        yield entries.EventDecision(
            **_by(result, given),
            finding=given.finding,
            note=given.note,
            event=judged.event,
            replaces=tuple(each for each in own if each in given.shown),
        )


def _relabel(result: CorrectedResult, given: Relabelling) -> Iterable[LogEntry]:
    require_classes(result)
    time_s = result.beats.time_s
    if given.template is None:
        time_s = time_s[(time_s >= given.start_s - 0.001) & (time_s <= given.end_s + 0.001)]
    else:
        time_s = time_s[members(result, given.template)]
    if not len(time_s):
        raise HolterError("There is no beat there.")
    steps_ms = entries.Relabel.steps(time_s)
    yield entries.Relabel(**_by(result, given), beat_class=given.beat_class, steps_ms=steps_ms)


def _noise(result: CorrectedResult, given: Timespan) -> Iterable[LogEntry]:
    start_s, end_s = _inside(result, given)
    yield entries.Noise(**_by(result, given), start_s=start_s, end_s=end_s)


def _add_finding(result: CorrectedResult, given: NewFinding) -> Iterable[LogEntry]:
    if given.kind not in ADDABLE:
        raise HolterError(f"kind must be one of {', '.join(ADDABLE)}, got {given.kind!r}.")
    if given.kind == OTHER and not given.note:
        raise HolterError("Say in the note what you found.")
    start_s, end_s = _inside(result, given)
    yield entries.AddedFinding(
        **_by(result, given),
        kind=given.kind,
        start_s=start_s,
        end_s=end_s,
        lead=_lead(result, given.lead),
        note=given.note,
    )


def _pin(result: CorrectedResult, given: Moment) -> Iterable[LogEntry]:
    time_s, lead = _moment_s(result, given), _lead(result, given.lead)
    yield entries.Pin(**_by(result, given), time_s=time_s, lead=lead, note=given.note)


def _diary_row(result: CorrectedResult, given: Moment) -> Iterable[LogEntry]:
    if not given.note:
        raise HolterError("Say what the patient felt or did.")
    yield entries.DiaryRow(**_by(result, given), time_s=_moment_s(result, given), text=given.note)


def _diary_file(result: CorrectedResult, given: DiaryFile) -> Iterable[LogEntry]:
    """Rows that the diary has already are passed over, so a longer table can be imported again."""
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "diary.csv"
        try:
            path.write_bytes(base64.b64decode(given.content, validate=True))
            marks = read_diary(path, result.recording)
        except binascii.Error as error:
            raise HolterError(f"{given.name}: it did not arrive whole. Try again.") from error
        except HolterError as error:
            raise HolterError(str(error).replace(str(path), given.name)) from error
    known = {(each.time_s, each.text) for each in read_review(result).diary}
    for mark in dict.fromkeys(marks):
        if (mark.time_s, mark.text) not in known:
            yield entries.DiaryRow(**_by(result, given), time_s=mark.time_s, text=mark.text)


def _conclude(result: CorrectedResult, given: NewConclusion) -> Iterable[LogEntry]:
    review = read_review(result)
    if review.conclusion != given.shown:
        raise HolterError("The conclusion was changed on another page. Reload to read it.")
    if given.text != review.conclusion:
        yield entries.Conclusion(**_by(result, given), text=given.text)


def _sign(result: CorrectedResult, given: Signing) -> Iterable[LogEntry]:
    signed = signature(result, given.reviewer)
    if signed.review_fingerprint != given.seen:
        raise HolterError("The review changed after this page was shown. Read it again.")
    yield signed


def _inside(result: CorrectedResult, given: Timespan) -> tuple[float, float]:
    start_s, end_s = max(given.start_s, 0.0), min(given.end_s, result.recording.duration_s)
    if round(end_s, 3) <= round(start_s, 3):
        raise HolterError("Select some time inside the recording first.")
    return round(start_s, 3), round(end_s, 3)


def _moment_s(result: CorrectedResult, given: Moment) -> float:
    if not 0 <= given.time_s <= result.recording.duration_s:
        raise HolterError("That time lies outside the recording.")
    return round(given.time_s, 3)


def _lead(result: CorrectedResult, name: str) -> str:
    return name and result.recording.leads[find_lead(result, name)]
