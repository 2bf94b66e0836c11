"""What each screen is sent."""

from typing import Any

from ..storage.result.reading import Result
from ..storage.reviews.decisions import result_fingerprint
from .cases import Docket, describe_case, describe_decision, read_docket
from .evidence import compare, find_lead, own_lead
from .overview import describe_recording, summarise_recording
from .trends import Stretch, around, whole


def recording_view(result: Result) -> dict[str, Any]:
    docket = read_docket(result)
    return {
        **alarms_view(result, docket),
        "recording": summarise_recording(result, docket),
        "trends": trends_view(whole(result)),
    }


def trends_view(stretch: Stretch) -> dict[str, Any]:
    return {
        "fingerprint": result_fingerprint(stretch.result),
        "start_s": stretch.start_s,
        "end_s": stretch.end_s,
        "st": stretch.st_lanes(),
        "heart_rate": stretch.heart_rate_lane(),
        "turns": stretch.turns(),
    }


def alarm_view(result: Result, key: str, lead: str | None, at_s: float | None) -> dict[str, Any]:
    docket = read_docket(result)
    case = docket.case(key)
    index = own_lead(result, case) if lead is None else find_lead(result, lead)
    here = [each for each in case.episodes if each.lead == result.recording.leads[index]]
    sides = compare(result, case, index, at_s)
    stretch = around(result, case.alarm, sides[0].time_s)
    return {
        **alarms_view(result, docket),
        "recording": describe_recording(result),
        "key": key,
        "lead": index,
        "reason": case.reason,
        "in_lead": {"verdict": here[0].verdict, "reason": here[0].reason} if here else None,
        "sides": sides,
        "window_s": result.average.window_s,
        "trends": {
            "start_s": stretch.start_s,
            "end_s": stretch.end_s,
            "st": stretch.st_lane(index),
            "heart_rate": stretch.heart_rate_lane(),
            "step_test": stretch.step_test_lane(),
            "snr": stretch.snr_lane(),
            "turns": stretch.turns(),
        },
    }


def alarms_view(result: Result, docket: Docket) -> dict[str, Any]:
    return {
        "alarms": [describe_case(case, result) for case in docket.cases],
        "orphans": [describe_decision(each, result) for each in docket.orphans],
    }
