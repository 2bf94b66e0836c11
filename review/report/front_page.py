"""The first page: what was found, what could not be judged, the figures, and the signature."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from ...core.times import duration
from ...storage.derived.concerns import Concern
from ...storage.result.reading import Result
from ...storage.reviews.corrections import CorrectedResult
from ...storage.reviews.entries import OTHER
from ...storage.reviews.review import Review, ReviewState
from .. import wording
from ..cases import CaseList
from ..ecg import NO_SIGNALS
from ..event_cases import is_pending
from ..overview import warnings
from .document import GOOD, URGENT, WARNING, Block, Box, Panel, Panels, Paragraph, Span, Text
from .drawing import QUIET, shortened
from .figures import NOT_ANALYSED, figure_panels
from .findings import Entry

OTHERS_NAMED = 3


def front_page(
    result: CorrectedResult, review: Review, case_list: CaseList, entries: Sequence[Entry]
) -> list[Block]:
    cautions = [f"• {each}" for each in (*warnings(result), case_list.problem) if each]
    urgent = [_concern(each, result) for each in result.concerns if each.urgent]
    conclusion: list[Text] = [*filter(str.strip, review.conclusion.splitlines())]
    findings = [*_findings(result, entries, bool(cautions)), *_withdrawn(result)]
    blocks = [
        urgent and Box("Urgent findings", urgent, "urgent"),
        _identity(result),
        findings and Box("Other findings" if urgent else "Findings", findings),
        cautions and Box("Cautions: what could not be judged", cautions, "warning"),
        figure_panels(result, case_list),
        Box("Conclusion", [*conclusion, Span(f"Written by {review.conclusion_by}.", QUIET)])
        if conclusion
        else Box("Conclusion", [Span("No reviewer has written one.", QUIET)]),
        Box("Signature", _signature(review, case_list, result)),
        None if result.has_signals else Paragraph(Span(NO_SIGNALS, WARNING)),
    ]
    return [each for each in blocks if each]


def state(review: Review) -> Span:
    """The short form, for the head of every page."""
    if review.state == ReviewState.SIGNED:
        return Span(review.text, GOOD, bold=True)
    lapsed = "Not signed: changed since it was signed"
    return Span(lapsed if review.signed_by else review.text, WARNING, bold=True)


def _identity(result: Result) -> Panels:
    recording, rhythm = result.recording, result.rhythm

    def share(analysed_s: float) -> Text:
        if not analysed_s:
            return Span(NOT_ANALYSED, WARNING)
        return f"{duration(analysed_s)} ({wording.percent(analysed_s, recording.duration_s)} %)"

    leads = f"{len(recording.leads)} at {recording.fs_hz:g} Hz: {', '.join(recording.leads)}"
    who: list[tuple[str, Text]] = [
        ("Patient", Span(result.patient or "Not given", bold=bool(result.patient))),
        ("Recording", Span(result.id, bold=True)),
        ("Leads", shortened(leads, 200)),
    ]
    when: list[tuple[str, Text]] = [
        ("Start", wording.began(recording) or "Not known: times count from it"),
        ("Recorded", duration(recording.duration_s)),
        ("Rhythm analysed", share(rhythm.analysed_s)),
        ("ST analysed", share(result.summary.analysable_s)),
    ]
    return Panels([Panel("Recording", who)], [Panel("Time", when)])


def _concern(concern: Concern, result: Result) -> Text:
    name, _, words = concern.text.partition(":")
    start = Span(f"· from {wording.moment(concern.start_s, result.recording)}", QUIET)
    if concern.urgent:
        return Span(f"{name}:", URGENT, bold=True), Span(words, bold=True), start
    return Span(f"{name}:", bold=True), words, start


def _findings(result: CorrectedResult, entries: Sequence[Entry], cautioned: bool) -> list[Text]:
    lines = [_concern(e, result) for e in result.concerns if not e.urgent and e.kind != OTHER]
    others = [each for each in entries if each.kind == OTHER]
    for each in others[:OTHERS_NAMED]:
        start = Span(f"· from {wording.moment(each.start_s, result.recording)}", QUIET)
        lines.append((Span("Added by a reviewer:", bold=True), shortened(each.words, 200), start))
    if len(others) > OTHERS_NAMED:
        lines.append(f"Reviewers added {len(others) - OTHERS_NAMED} more.")
    monitors = defaultdict(list)
    for each in entries:
        if each.is_monitors and each.stands:
            monitors[each.name].append(each.start_s)
    for name, times_s in monitors.items():
        first = Span(f"· from {wording.moment(min(times_s), result.recording)}", QUIET)
        words = f"{len(times_s):,} of the monitor's alarms, apart from our episodes"
        lines.append((Span(f"{name}:", bold=True), words, first))
    return lines if lines or result.concerns else [_nothing_found(result, cautioned)]


def _nothing_found(result: Result, cautioned: bool) -> Text:
    looked = {
        "the rhythm": result.rhythm.analysed_s > 0,
        "the ST segment": result.summary.analysable_s > 0,
        "the QTc": result.intervals.median_qt_ms > 0,
    }
    done = _listed([name for name, seen in looked.items() if seen], "or")
    missed = _listed([name for name, seen in looked.items() if not seen], "and")
    if not done:
        return Span("Nothing could be analysed. This is not a normal result.", WARNING, bold=True)
    limits = f"Not analysed: {missed}. " if missed else ""
    limits += "Read the cautions before taking this as normal." if cautioned else ""
    return f"No alarm stands on {done}, in the time analysed.", Span(limits, WARNING, bold=True)


def _withdrawn(result: CorrectedResult) -> Iterator[Text]:
    """The automatic findings of which the review left none, or none that is urgent."""
    left = {(each.kind, urgent) for each in result.concerns for urgent in (False, each.urgent)}
    for each in result.automatic.concerns:
        if (each.kind, each.urgent) not in left:
            yield Span(f"[automatic, changed in review: {each.text}]", QUIET)


def _signature(review: Review, case_list: CaseList, result: CorrectedResult) -> list[Text]:
    lines: list[Text] = [state(review)._replace(text=f"{review.text}.")]
    if review.state != ReviewState.SIGNED:
        lines.append("No person has signed these findings as they stand.")
    if relabelled := int(result.relabelled[0].sum()):
        lines.append(f"Beats that reviewers classed: {relabelled:,}.")
    waiting = sum(case.pending and not case.repeated for case in case_list.cases)
    waiting += sum(map(is_pending, result.events))
    if waiting and review.state != ReviewState.TO_REVIEW:
        lines.append(f"Findings with no decision of their own, which stand as found: {waiting:,}.")
    if others := [each for each in review.reviewers if each != review.signed_by]:
        lines.append(f"Worked on by {_listed(others, 'and')}.")
    return lines


def _listed(names: Sequence[str], last: str) -> str:
    return f" {last} ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
