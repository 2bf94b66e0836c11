"""What each screen is sent."""

from dataclasses import asdict
from typing import Any

from ..storage.result.groups.rhythm import RhythmEvent
from ..storage.result.groups.st import StFinding
from ..storage.reviews.corrections import CorrectedResult
from ..storage.reviews.decisions import result_fingerprint
from ..storage.reviews.events import JudgedEvent
from ..storage.reviews.review import read_review, review_fingerprint, whole_fingerprint
from . import event_cases, rhythm_trends, wording
from .cases import CaseList, describe_case, describe_decision, read_cases, st_title
from .changes import describe_changes
from .ecg import marks_between
from .evidence import Side, compare, compare_finding, find_lead, own_lead
from .figures import compared_figures
from .overview import describe_recording, summarise_recording
from .rhythm_trends import SYMPTOM_REACH_S, rates_at
from .trends import Stretch, around, whole
from .variability import variability

RHYTHM_CONTEXT_S = 60.0


def framed(result: CorrectedResult, **view: Any) -> dict[str, Any]:
    """A view with what the bar above every screen of a recording shows."""
    return {"recording": describe_recording(result), **view}


def recording_view(result: CorrectedResult) -> dict[str, Any]:
    case_list = read_cases(result)
    return {
        **alarms_view(result, case_list),
        **_findings(result, case_list),
        "trends": trends_view(result, 0.0, result.recording.duration_s),
    }


def trends_view(result: CorrectedResult, start_s: float, end_s: float) -> dict[str, Any]:
    stretch = Stretch(result, start_s, max(end_s, start_s + 1))
    return {
        "fingerprint": result_fingerprint(result),
        "version": whole_fingerprint(result),
        **_time_axis(result, stretch),
        "st": stretch.st_lanes(),
        "heart_rate": rhythm_trends.rate_lane(stretch),
        "ectopy": rhythm_trends.ectopy_lanes(stretch),
        "motion": rhythm_trends.motion_lanes(stretch),
        "turns": stretch.turns(),
    }


def interval_trends_view(result: CorrectedResult, start_s: float, end_s: float) -> dict[str, Any]:
    stretch = Stretch(result, start_s, max(end_s, start_s + 1))
    return {
        "version": whole_fingerprint(result),
        **_time_axis(result, stretch),
        "rr": rhythm_trends.tachogram(stretch),
        "qtc": rhythm_trends.qtc_lane(stretch),
    }


def variability_view(result: CorrectedResult) -> dict[str, Any]:
    trends = interval_trends_view(result, 0.0, result.recording.duration_s)
    return framed(result, **variability(result), trends=trends)


def ecg_view(result: CorrectedResult) -> dict[str, Any]:
    """All of the ECG screen but its page."""
    stretch = whole(result)
    trends = {**_time_axis(result, stretch), "heart_rate": rhythm_trends.rate_lane(stretch)}
    return framed(result, trends=trends)


def alarm_view(
    result: CorrectedResult, key: str, lead: str | None, at_s: float | None
) -> dict[str, Any]:
    if key.startswith(event_cases.PREFIX):
        return _event_view(result, event_cases.find_events(result, [key])[0], lead, at_s)
    case_list, automatic = read_cases(result), result.automatic
    case = case_list.case(key)
    index = own_lead(automatic, case) if lead is None else find_lead(result, lead)
    here = [each for each in case.episodes if each.lead == result.recording.leads[index]]
    sides = compare(automatic, case, index, at_s)
    return framed(
        result,
        **alarms_view(result, case_list),
        **_st_evidence(result, around(automatic, case.alarm, sides[0].time_s), sides, index),
        key=key,
        title=st_title(case.alarm.peak_uv, case.alarm.leads),
        reason=case.reason,
        facts=case.facts.splitlines(),
        in_lead={"verdict": here[0].verdict, "reason": here[0].reason} if here else None,
        peaks_uv={each.lead: each.peak_uv for each in reversed(case.episodes)},
    )


def alarms_view(
    result: CorrectedResult, case_list: CaseList | None = None, shown: JudgedEvent | None = None
) -> dict[str, Any]:
    """The ST alarms and the other events, each the most dangerous first."""
    case_list = case_list or read_cases(result)
    events, left_out = event_cases.listed_events(result.events, shown)
    added = [
        {**asdict(each), "start": wording.moment(each.start_s, result.recording)}
        for each in read_review(result).added
    ]
    return {
        "alarms": [describe_case(case, result) for case in case_list.cases],
        "events": [event_cases.describe_judged(each, result) for each in events],
        "left_out": left_out,
        "waiting": waiting(result, case_list),
        "orphans": [describe_decision(each, result) for each in case_list.orphans],
        "event_orphans": [event_cases.describe_answer(e, "gone", result) for e in result.orphans],
        "added": added,
    }


def waiting(result: CorrectedResult, case_list: CaseList) -> int:
    pending = [case.pending for case in case_list.cases]
    return sum(pending) + sum(map(event_cases.is_pending, result.events))


def diary_view(result: CorrectedResult) -> dict[str, Any]:
    """Each row with the heart rate then, and the kinds of finding within two minutes of it."""
    spans = marks_between(result, 0.0, result.recording.duration_s)["spans"]
    diary, rows = read_review(result).diary, []
    for entry, rate in zip(diary, rates_at(result, (e.time_s for e in diary)), strict=True):
        first_s, last_s = entry.time_s - SYMPTOM_REACH_S, entry.time_s + SYMPTOM_REACH_S
        rows.append(
            {
                **entry._asdict(),
                "time": wording.moment(entry.time_s, result.recording),
                "rate": rate,
                "kinds": list({k: k for k, a_s, b_s in spans if a_s <= last_s and b_s >= first_s}),
            }
        )
    return framed(result, diary=rows)


def signing_view(result: CorrectedResult) -> dict[str, Any]:
    case_list, review = read_cases(result), read_review(result)
    urgent = [e for e in result.events if e.event.urgent and event_cases.is_pending(e)]
    return {
        **_findings(result, case_list),
        **describe_changes(result),
        "waiting": waiting(result, case_list),
        "urgent_waiting": len(urgent),
        "disputed": disputed(result, case_list),
        "conclusion": review.conclusion,
        "conclusion_by": review.conclusion_by,
        "pins": len(review.pins),
        "seen": review_fingerprint(result, result.log),
    }


def disputed(result: CorrectedResult, case_list: CaseList) -> int:
    """The number of alarms on which reviewers differ."""
    answers = [len(e.findings) for e in case_list.cases] + [len(e.answers) for e in result.events]
    return sum(each > 1 for each in answers)


def _findings(result: CorrectedResult, case_list: CaseList) -> dict[str, Any]:
    return {
        "recording": summarise_recording(result, case_list),
        "figures": compared_figures(result),
        "concerns": [asdict(each) for each in result.concerns],
        "monitor": case_list.monitor_only,
    }


def _time_axis(result: CorrectedResult, stretch: Stretch) -> dict[str, Any]:
    _, start_s, end_s = stretch
    return {"start_s": start_s, "end_s": end_s, **rhythm_trends.event_marks(result, start_s, end_s)}


def _event_view(
    result: CorrectedResult, judged: JudgedEvent, lead: str | None, at_s: float | None
) -> dict[str, Any]:
    event, row = judged.event, judged.rows[0]
    view = framed(
        result,
        **alarms_view(result, shown=judged),
        key=event_cases.event_key(judged),
        title=event_cases.event_title(judged),
    )
    if isinstance(row, RhythmEvent):
        context_s = max(RHYTHM_CONTEXT_S, (event.end_s - event.start_s) / 4)
        end_s = min(event.end_s + context_s, result.recording.duration_s)
        stretch = Stretch(result, max(event.start_s - context_s, 0.0), end_s)
        trends = {**_time_axis(result, stretch), "rr": rhythm_trends.tachogram(stretch)}
        return view | {"trends": trends | {"motion": rhythm_trends.motion_lanes(stretch)}}
    automatic = result.automatic
    index = find_lead(result, lead or (event.leads or view["recording"]["clearest"])[0])
    sides = compare_finding(automatic, event, event_cases.peak_s(judged), index, at_s)
    stretch = around(automatic, event, sides[0].time_s)
    view |= _st_evidence(result, stretch, sides, index)
    if isinstance(row, StFinding):
        view["trends"]["level"] = stretch.level_lane(index)
    else:
        view["trends"]["qtc"] = rhythm_trends.qtc_lane(stretch)
    peaks_uv = {e.lead: e.peak_uv for e in reversed(judged.rows) if isinstance(e, StFinding)}
    return view | {"reason": getattr(row, "reason", ""), "peaks_uv": peaks_uv}


def _st_evidence(
    result: CorrectedResult, stretch: Stretch, sides: tuple[Side, Side], lead: int
) -> dict[str, Any]:
    return {
        "lead": lead,
        "sides": sides,
        "window_s": result.average.window_s,
        "trends": {
            **_time_axis(result, stretch),
            "st": stretch.st_lane(lead),
            "heart_rate": stretch.heart_rate_lane(),
            "step_test": stretch.step_test_lane(),
            "snr": stretch.snr_lane(),
            "motion": rhythm_trends.motion_lanes(stretch),
            "turns": stretch.turns(),
        },
    }
