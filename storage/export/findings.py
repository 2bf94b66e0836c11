"""A result as one JSON object."""

import math
from dataclasses import asdict
from typing import Any

from ..result.reading import Result
from ..reviews.decisions import automatic
from ..reviews.review import corrected, read_review
from . import rows

_REVIEW_KEYS = ("state", "reviewers", "signed_by", "signed_at", "conclusion", "damage")


def findings(result: Result) -> dict[str, Any]:
    """What `holter export --json` prints.

    Parameters
    ----------
    result
        An open result.

    Returns
    -------
    dict
        Plain values that `json.dumps` takes, with times in seconds from the recording's start and
        None for what could not be measured. Counts, events and HRV follow the review. Where there
        is one, the key `automatic` holds them as they were before it.

    Examples
    --------
    >>> with open_result("results/p017.h5") as result:  # doctest: +SKIP
    ...     findings(result)["rhythm_events"][0]["kind"]
    'af'
    """
    own = automatic(result)
    result, recording, review = corrected(own), own.recording, read_review(own)
    content: dict[str, Any] = plain(
        {
            "id": result.id,
            "patient": result.patient,
            "source": result.attribute("source"),
            "start": recording.start or None,
            "duration_s": recording.duration_s,
            "fs_hz": recording.fs_hz,
            "leads": recording.leads,
            "st_protocol": result.st.protocol,
            "notes": recording.notes,
            "skipped": result.skipped,
            "position_changes": [asdict(change) for change in result.position.changes],
            "st_episodes": rows.episodes(result),
            "not_analysed": [asdict(span) for span in result.not_analysed],
            "qt": rows.figures(result.intervals),
            "decisions": rows.decisions(result),
            "review": {
                **{key: getattr(review, key) for key in _REVIEW_KEYS},
                "text": review.text,
                "added": [asdict(each) for each in review.added],
                "diary": [{"time_s": each.time_s, "text": each.text} for each in review.diary],
            },
        }
    )
    content["intervals"] = {
        name: rows.numbers(column, 1) for name, column in rows.intervals(result).items()
    }
    content["beats_s"] = rows.numbers(result.beats.time_s)
    content["automatic"] = None if result is own else _revisable(own)
    return content | _revisable(result)


def _revisable(result: Result) -> dict[str, Any]:
    """The parts that a review can change."""
    content: dict[str, Any] = plain(
        {
            "concerns": [asdict(each) for each in result.concerns],
            "cautions": [asdict(each) for each in result.cautions],
            "summary": rows.figures(result.summary, "leads", "hours"),
            "rhythm": rows.figures(result.rhythm, "hours", "templates"),
            "rhythm_events": [asdict(each) for each in result.rhythm.events],
            "st_findings": [asdict(each) for each in result.st.findings],
            "qt_findings": [asdict(each) for each in result.intervals.findings],
            "hrv": rows.figures(result.hrv, "hours", "day_night"),
        }
    )
    if result.rhythm.skipped:  # its counts of zero would reassure
        content["rhythm"] = None
    return content | {"beat_labels": rows.labels(result), "beat_classes": rows.classes(result)}


def plain(value: Any) -> Any:
    """`value` with nothing that strict JSON lacks."""
    if isinstance(value, dict):
        return {key: plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if isinstance(value, float):
        return round(value, rows.DECIMALS) if math.isfinite(value) else None
    return str(value) if isinstance(value, str) else value
