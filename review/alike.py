"""Alarms that are like one another, side by side, to be decided together."""

from typing import Any

import numpy as np

from ..storage.result.groups.rhythm import RhythmEvent
from ..storage.reviews.corrections import CorrectedResult
from . import event_cases
from .cases import Case, describe_case, read_docket
from .ecg import clearest_leads, ecg_page, pack
from .evidence import beats_of, own_lead
from .reduction import extremes
from .trends import around, shift_uv

LIKE_RATIO = 2.0
SHOWN = 12
"""Only what is on the screen is decided, so the rest follow on the next one."""
STRIP_S = 8.0
LEAD_IN_S = 2.0
TREND_BINS = 100


def like_cases(cases: list[Case], model: Case) -> list[Case]:
    """The undecided alarms that move the same leads the same way, by half to twice as much."""
    peaks_uv = {each.lead: each.peak_uv for each in reversed(model.episodes)}

    def is_like(case: Case) -> bool:
        worst = case.episodes[0]
        size = worst.peak_uv / (peaks_uv.get(worst.lead) or np.inf)
        shared = [each for each in case.episodes if each.peak_uv * peaks_uv.get(each.lead, 0) > 0]
        return 1 / LIKE_RATIO <= size <= LIKE_RATIO and 2 * len(shared) > len(case.episodes)

    return [e for e in cases if e.pending and e.episodes and e is not model and is_like(e)]


def like_view(result: CorrectedResult, key: str) -> dict[str, Any]:
    """An alarm, and the undecided ones like it: for a rhythm event, those of its kind."""
    if key.startswith(event_cases.PREFIX):
        (model,) = event_cases.find_events(result, [key])
        kin = [e for e in result.events if e.event.kind == model.event.kind and e is not model]
        # An urgent event deserves a screen of its own.
        events = event_cases.worst_first([e for e in kin if not (e.answers or e.event.urgent)])
        tiles = [
            event_cases.describe_judged(each, result) | _strip(result, each.rows[0])
            for each in (model, *events[:SHOWN])
        ]
        return {"model": tiles[0], "like": tiles[1:], "total": len(events)}
    docket = read_docket(result)
    case = docket.case(key)
    cases = like_cases(docket.cases, case)
    tiles = [describe_case(each, result) | _shape(result, each) for each in (case, *cases[:SHOWN])]
    return {"model": tiles[0], "like": tiles[1:], "total": len(cases)}


def _strip(result: CorrectedResult, row: object) -> dict[str, Any]:
    if not (isinstance(row, RhythmEvent) and result.has_signals):
        return {}
    leads = clearest_leads(result)[:1]
    return {"page": ecg_page(result, row.start_s - LEAD_IN_S, STRIP_S, leads, points_per_s=250)}


def _shape(result: CorrectedResult, case: Case) -> dict[str, Any]:
    """The ST level about an alarm, and its beat over the one from before it."""
    automatic = result.automatic
    lead, stretch = own_lead(automatic, case), around(automatic, case.alarm, case.alarm.start_s)
    span_s = stretch.start_s, stretch.end_s
    return {
        "lead": result.recording.leads[lead],
        "span_s": span_s,
        "trace": extremes(automatic.st.time_s, shift_uv(automatic, lead), *span_s, TREND_BINS),
        "turns_s": [each.time_s for each in stretch.turns() if each.confirmed],
        "beats": [b and pack(b.leads_uv[lead : lead + 1])[0] for b in beats_of(automatic, case)],
    }
