"""A recording in a few lines: who and when, its figures, and what a reviewer must be told."""

from collections import defaultdict
from typing import Any

from ..algorithms.st.episodes import PROTOCOLS
from ..core.times import duration
from ..storage.result.groups.beats import Span
from ..storage.result.reading import Result
from ..storage.reviews.corrections import CorrectedResult
from ..storage.reviews.decisions import result_fingerprint
from ..storage.reviews.review import read_review, whole_fingerprint
from . import wording
from .cases import CaseList
from .ecg import clearest_leads

NO_ST = "ST could not be analysed: the recording is not known to be free of ischemia."
STAGE_NAMES = {
    "position": "position changes",
    "st": "ST",
    "intervals": "QT",
    "hrv": "heart rate variability",
}


def describe_recording(result: CorrectedResult) -> dict[str, Any]:
    recording = result.recording
    start, review = recording.clock_origin, read_review(result)
    return {
        "name": result.id,
        "patient": result.patient,
        "start": start.isoformat() if start else "",
        "dated": bool(recording.start),
        "began": wording.began(recording),
        "duration_s": recording.duration_s,
        "length": duration(recording.duration_s),
        "leads": recording.leads,
        "calibrated": recording.calibrated,
        "has_signals": result.has_signals,
        "has_vcg": result.vcg.orthogonal,
        "fingerprint": result_fingerprint(result),
        "version": whole_fingerprint(result),
        "clearest": [recording.leads[each] for each in clearest_leads(result)],
        "no_rhythm": result.rhythm.skipped,
        "state": review.state,
        "state_text": review.text,
        "signature_lapsed": review.result_changed or review.review_changed,
        "diary": len(review.diary),
        "warnings": warnings(result),
        "no_turns": result.position.skipped and wording.sentence(result.position.skipped),
    }


def summarise_recording(result: CorrectedResult, case_list: CaseList) -> dict[str, Any]:
    return {
        **describe_recording(result),
        "figures": _figures(result),
        "warnings": warnings(result) + ([case_list.problem] if case_list.problem else []),
        "notes": _skipped(result) + _notes(result),
    }


def analysed_percent(result: Result) -> int:
    return wording.percent(result.summary.analysable_s, result.recording.duration_s)


def warnings(result: CorrectedResult) -> list[str]:
    """Whatever keeps "no alarm" from meaning that the patient is well."""
    found = [each.text for each in result.cautions]
    said = {each.kind for each in result.cautions}
    duration_s = result.recording.duration_s
    # Not from the summary: after a relabelling, that measures the HRV again, which is slow.
    if result.not_analysed == (Span(0.0, duration_s),):
        if "no_st" not in said:
            found.append(NO_ST)
    elif duration_s < (least_s := PROTOCOLS[result.st.protocol].duration_s):
        found.append(f"The recording is too short to hold an episode of {least_s:g} s.")
    return list(dict.fromkeys(found))


def _skipped(result: Result) -> list[str]:
    """Each reason once, with the stages that gave it."""
    stages = defaultdict(list)
    for stage, reason in result.skipped.items():
        if stage in STAGE_NAMES:  # the others are steps on the way, or need more sensors
            stages[reason].append(STAGE_NAMES[stage])
    return [f"Skipped {', '.join(each)}: {wording.sentence(why)}" for why, each in stages.items()]


def _notes(result: Result) -> list[str]:
    notes = []
    duration_s, analysed_s = result.recording.duration_s, result.summary.analysable_s
    said = any(each.kind == "lost_signal" for each in result.cautions)
    if analysed_s and not said and round(missing_s := duration_s - analysed_s) > 0:
        notes.append(
            f"ST could not be analysed for {duration(missing_s)}, "
            "which is not known to be free of ischemia."
        )
    if not result.has_signals:
        notes.append("No ECG strips: the result was made with run.keep_signals off.")
    if not result.recording.clock_origin:
        notes.append("The clock time is not known: times count from the start.")
    told = " ".join(result.skipped.values())
    return notes + [
        wording.sentence(note) for note in result.recording.other_notes if note not in told
    ]


def _figures(result: Result) -> dict[str, str]:
    summary, number = result.summary, wording.number
    rates = (
        f"{number(summary.mean_bpm, 'bpm')} ({number(summary.min_bpm)}–{number(summary.max_bpm)})"
    )
    deepest = f"{wording.microvolts(summary.deepest_uv)} in {summary.deepest_lead}"
    measured = summary.analysable_s > 0
    return {
        "ST analysed": f"{analysed_percent(result)} %",
        "Time in standing alarms": number(summary.burden_min if measured else None, "min", ".1f"),
        "Largest standing": deepest if summary.deepest_lead else wording.NOT_MEASURED,
        "Heart rate": rates if summary.mean_bpm > 0 else wording.NOT_MEASURED,
        "Beats": number(summary.beats),
        "Position changes": number(None if result.position.skipped else summary.position_changes),
    }
