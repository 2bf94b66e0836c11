"""Where a recording's review stands, and the result as that review leaves it."""

import hashlib
from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING, NamedTuple

from ...core.errors import HolterError
from .monitor_alarms import kept_alarms
from .review_files import review_stamp

if TYPE_CHECKING:  # `status` must not wait for h5py
    from ..result.reading import Result
    from .decisions_log import Log
    from .entries import AddedFinding, Pin, Signature


class ReviewState(StrEnum):
    """Only a person's signature finishes a review, however little the analysis found."""

    TO_REVIEW = "to_review"
    IN_REVIEW = "in_review"
    SIGNED = "signed"


class DiaryEntry(NamedTuple):
    """The patient's button or a symptom."""

    time_s: float
    text: str
    id: str = ""
    """Of the log's entry. Empty where the recording itself holds it."""
    reviewer: str = ""


@dataclass(frozen=True, kw_only=True)
class Review:
    """A recording's review. Times of day are ISO 8601, in UTC."""

    state: ReviewState = ReviewState.TO_REVIEW
    """`in_review` again once the result or the review has changed since the signature."""
    reviewers: tuple[str, ...] = ()
    signed_by: str = ""
    """Who signed last, and `signed_at` when, even if that signature no longer holds."""
    signed_at: str = ""
    result_changed: bool = False
    """Whether the result changed after the signature. `review_changed` is the same for the log."""
    review_changed: bool = False
    conclusion: str = ""
    conclusion_by: str = ""
    pins: "tuple[Pin, ...]" = ()
    added: "tuple[AddedFinding, ...]" = ()
    diary: tuple[DiaryEntry, ...] = ()
    unreadable_lines: tuple[int, ...] = ()
    damage: str = ""
    """A sentence on the log's unreadable lines."""

    @property
    def text(self) -> str:
        """The state in words, such as "Signed by desk 1 on 2026-03-02 08:15 UTC"."""
        if not self.signed_by:
            return "In review, not signed" if self.state == "in_review" else "Not reviewed"
        signed = f"by {self.signed_by} on {self.signed_at[:16].replace('T', ' ')} UTC"
        if self.state == ReviewState.SIGNED:
            return f"Signed {signed}"
        what = "The recording was analysed again" if self.result_changed else "The review changed"
        return f"Not signed. {what} after it was signed {signed}"


def corrected(result: "Result") -> "Result":
    """The result with the reviewers' relabelled beats, noise, decisions and added findings.

    Parameters
    ----------
    result
        An open result. It keeps the automatic figures.

    Returns
    -------
    Result
        Its `beats`, `rhythm`, `hrv`, `st`, `intervals.findings`, `episodes`, `summary`, `concerns`
        and `cautions` follow the review. It is `result` itself where there is no review, and can
        be read for as long as `result` is open.

    Examples
    --------
    >>> with open_result("results/p017.h5") as result:  # doctest: +SKIP
    ...     result.summary.ventricular, corrected(result).summary.ventricular
    (412, 37)
    """
    if not review_stamp(result.path):
        return result
    from .corrections import CorrectedResult
    from .decisions import automatic
    from .decisions_log import read_log

    return CorrectedResult(automatic(result), read_log(result.path))


def read_review(result: "Result") -> Review:
    """The state of a result's review, with its conclusion, pinned strips and diary.

    Parameters
    ----------
    result
        An open result, corrected or not.

    Examples
    --------
    >>> with open_result("results/p017.h5") as result:  # doctest: +SKIP
    ...     read_review(result).text
    'Not reviewed'
    """
    marks = [DiaryEntry(each.time_s, each.text) for each in result.recording.marks]
    if not review_stamp(result.path):
        return Review(diary=tuple(sorted(marks)))
    from .decisions import made_on
    from .decisions_log import Log, read_log
    from .entries import AddedFinding, Conclusion, DiaryRow, Pin, Signature

    log = read_log(result.path)
    own = Log(tuple(filter(made_on(result), log.entries)), [])
    signed = next(reversed(own.of(Signature)), None)
    conclusion = next(reversed(own.of(Conclusion)), None)
    result_changed = review_changed = False
    state = ReviewState.IN_REVIEW if own.entries or log.damage else ReviewState.TO_REVIEW
    if signed:
        result_changed = signed.result_fingerprint != whole_fingerprint(result)
        review_changed = signed.review_fingerprint != review_fingerprint(result, log)
        state = state if result_changed or review_changed else ReviewState.SIGNED
    rows = [DiaryEntry(e.time_s, e.text, e.id, e.reviewer) for e in own.of(DiaryRow)]
    return Review(
        state=state,
        reviewers=tuple(dict.fromkeys(each.reviewer for each in own.entries if each.reviewer)),
        signed_by=signed.reviewer if signed else "",
        signed_at=signed.at if signed else "",
        result_changed=result_changed,
        review_changed=review_changed,
        conclusion=conclusion.text if conclusion else "",
        conclusion_by=conclusion.reviewer if conclusion else "",
        pins=tuple(sorted(own.of(Pin), key=lambda each: each.time_s)),
        added=tuple(sorted(own.of(AddedFinding), key=lambda each: each.start_s)),
        diary=tuple(sorted(marks + rows)),
        unreadable_lines=tuple(log.unreadable_lines),
        damage=log.damage,
    )


def sign(result: "Result", reviewer: str) -> "Signature":
    """Sign the result and its review as they are now."""
    from .decisions_log import log_entries

    log_entries(result.path, signed := signature(result, reviewer))
    return signed


def signature(result: "Result", reviewer: str) -> "Signature":
    from .decisions import identity, sample_marks
    from .decisions_log import read_log
    from .entries import Signature

    return Signature(
        reviewer=reviewer,
        recording=identity(result),
        samples=sample_marks(result),
        result_fingerprint=whole_fingerprint(result),
        review_fingerprint=review_fingerprint(result, read_log(result.path)),
    )


def whole_fingerprint(result: "Result") -> str:
    """Covers the source, and the settings and algorithms of every stage."""
    return _digest(sorted(result.stage_attributes("fingerprint").items()))


def review_fingerprint(result: "Result", log: "Log") -> str:
    """Covers what is signed besides the result: the log's entries and the monitor's alarms."""
    work = [each.id for each in log.entries if each.action not in ("open", "sign")]
    try:
        imported = [(e.time_s, e.end_s, e.lead) for e in kept_alarms(result.path)]
    except HolterError:  # the review says so where it lists them
        imported = []
    return _digest([work, log.unreadable_lines, imported])


def _digest(content: object) -> str:
    return hashlib.sha256(ascii(content).encode()).hexdigest()[:16]
