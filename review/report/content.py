"""What a recording's report holds, and what is left out when there is too much."""

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime

from ...core.vocabulary import RhythmKind
from ...storage.derived.concerns import DANGER
from ...storage.result.reading import Result
from ...storage.reviews.corrections import CorrectedResult
from ...storage.reviews.decisions import automatic
from ...storage.reviews.decisions_log import read_log
from ...storage.reviews.review import read_review
from .. import wording
from ..cases import read_cases
from ..ecg import NO_SIGNALS
from .diary import diary_rows, diary_table
from .document import WARNING, Block, Document, Heading, Paragraph, Span
from .drawing import QUIET
from .findings import list_findings
from .front_page import front_page, state
from .pdf import count_pages
from .strips import choose_strips
from .tables import findings_table, hourly_table, technical_part
from .trends import trend_page

PAGES_A_DAY = 12
"""Each further day adds a page, for its hours."""
EVERYTHING = 10**9
# A report takes the largest allowance that fits. Each list may show a multiple of it.
ALLOWANCES = (48, 32, 24, 16, 12, 10, 8, 6, 4, 3, 2, 1, 0)
ROWS, PINS, DIARY_STRIPS, FURTHER_STRIPS = 4, 2, 1 / 2, 1 / 6
LEAST_AT_FULL_SIZE = 8
MINOR = frozenset(RhythmKind) - frozenset(DANGER)
LEGEND = (
    "Strips show the ECG as recorded, and are true to scale when printed at 100 %. Above each are "
    "a bar over the finding, the RR intervals in ms, and the beats' classes: "
    + ", ".join(f"{each.sign} {each.label.lower()}" for each in wording.CLASSES.values())
    + "."
)


def describe(result: Result, *, everything: bool = False) -> Document:
    """The report of a result as reviewed. `everything` lifts the limit on its pages."""
    parts = _Parts(CorrectedResult(automatic(result), read_log(result.path)))
    if everything:
        return parts.document(EVERYTHING, False)
    most = PAGES_A_DAY + max(math.ceil(result.recording.duration_s / 86400 - 0.25) - 1, 0)

    def largest(allowances: Sequence[int], small: bool) -> int | None:
        def fits(allowance: int) -> bool:
            return count_pages(parts.document(allowance, small)) <= most

        if allowances and parts.few and fits(allowances[0]):
            return allowances[0]
        return next(iter(allowances[bisect_left(allowances, True, key=fits) :]), None)

    # Strips are drawn small where too few would fit otherwise, or a pinned one would not.
    least = max(LEAST_AT_FULL_SIZE, parts.pins / PINS)
    if allowance := largest([each for each in ALLOWANCES if each >= least], False):
        return parts.document(allowance, False)
    return parts.document(largest(ALLOWANCES[2:], True) or 0, True)


class _Parts:
    """Works each part out once, however many lengths are tried."""

    def __init__(self, result: CorrectedResult) -> None:
        self._result = result
        review = read_review(result)
        case_list = read_cases(result)
        self._entries = entries = list_findings(result, case_list, review.added)
        self._diary = diary_rows(result, review.diary, entries)
        self._strips = choose_strips(result, entries, review.pins, [e for e, _ in self._diary])
        self.pins = len(review.pins)
        self.few = len(entries) + len(review.pins) + len(review.diary) < 20
        self._end = technical_part(result)
        trends = trend_page(result, entries, [each.time_s for each in review.diary])
        written = f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC"
        names = [result.patient, result.id, wording.began(result.recording)]
        self._start = Document(
            title="Holter report",
            subject=" · ".join(filter(None, dict.fromkeys(names))),
            state=state(review),
            footer=f"{wording.DISCLAIMER}. Report written {written}.",
            front=front_page(result, review, case_list, entries),
            body=[*trends, *hourly_table(result, entries, new_page=not trends)],
        )

    def document(self, allowance: int, small: bool) -> Document:
        lists = self._lists(ROWS * allowance)
        body = [*self._start.body, *lists, *self._ecg(allowance, small), *self._end]
        return replace(self._start, body=body)

    def _lists(self, rows: int) -> Iterator[Block]:
        result, entries, diary = self._result, self._entries, self._diary
        if diary:
            yield Heading("Diary")
            yield diary_table(diary[:rows])
            if len(diary) > rows:
                yield _left_out(f"{len(diary) - rows:,} diary entries")
        if entries:
            yield Heading("Findings and decisions")
            yield findings_table(result, entries[:rows])
        if any(each.stands and each.kind in MINOR for each in entries):
            words = "Of couplets, bigeminy, trigeminy and pacing, only the longest is listed."
            yield Paragraph(Span(words, QUIET))
        if rest := entries[rows:]:
            counts = Counter(e.name + ("" if e.stands else f" ({e.outcome.lower()})") for e in rest)
            words = ", ".join(f"{name} × {n:,}" for name, n in counts.items())
            if decided := sum(bool(each.remarks) for each in rest):
                words += f". Reviewers decided on {decided:,} of these"
            yield _left_out(words)

    def _ecg(self, allowance: int, small: bool) -> Iterator[Block]:
        strips = self._strips
        pins, diary, further = (int(e * allowance) for e in (PINS, DIARY_STRIPS, FURTHER_STRIPS))
        parts = {
            "ECG strips": strips.always,
            "Pinned strips": strips.pinned[:pins],
            "The diary's strips": strips.diary[:diary],
            "Strips of further findings": strips.further[:further],
        }
        for title, chosen in parts.items():
            figures = [each for strip in chosen if (each := strip(small)).drawings or each.notes]
            if figures:
                yield Heading(title)
                yield from figures
        if not self._result.has_signals:
            yield Paragraph(Span(NO_SIGNALS, WARNING))
            return
        yield Paragraph(Span(LEGEND, QUIET))
        missing = {
            "pinned": len(strips.pinned) - pins,
            "of the diary": len(strips.diary) - diary,
            "of further findings": len(strips.further) - further,
        }
        if counts := [f"{n:,} {name}" for name, n in missing.items() if n > 0]:
            yield _left_out(f"strips ({', '.join(counts)})")


def _left_out(what: str) -> Paragraph:
    return Paragraph(
        (Span("Left out:", WARNING, bold=True), f"{what}. “holter report --all” prints them.")
    )
