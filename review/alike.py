"""Alarms that are like one another, side by side, to be decided together."""

from collections.abc import Collection
from typing import Any

import numpy as np

from ..core.vocabulary import Verdict
from ..storage.result.groups.rhythm import RhythmEvent
from ..storage.result.reading import Result
from ..storage.reviews.corrections import CorrectedResult
from . import event_cases
from .cases import Case, describe_case, read_cases
from .ecg import clearest_leads, ecg_page, pack
from .evidence import beats_of, own_lead
from .reduction import extremes
from .trends import around, shift_uv

LIKE_RATIO = 2.0
SHOWN, SHOWN_STRIPS = 11, 7
"""Only what is on the screen is decided, so the rest follow on the next one."""
TURN_REACH_S = 90.0
STRIP_S = 8.0
LEAD_IN_S = 2.0
TREND_BINS = 100


def like_cases(result: Result, cases: list[Case], model: Case) -> list[Case]:
    """The undecided alarms that move the same leads the same way, by half to twice as much.

    Where the model begins at a position change, so do they. An alarm that changed after a decision
    is left out, since a new decision would replace that one unseen.
    """
    peaks_uv = {each.lead: each.peak_uv for each in reversed(model.episodes)}

    def is_like(case: Case) -> bool:
        worst = case.episodes[0]
        size = worst.peak_uv / (peaks_uv.get(worst.lead) or np.inf)
        shared = [each for each in case.episodes if each.peak_uv * peaks_uv.get(each.lead, 0) > 0]
        return 1 / LIKE_RATIO <= size <= LIKE_RATIO and 2 * len(shared) > len(case.episodes)

    undecided = [e for e in cases if e.pending and not e.decisions and e is not model]
    like = [each for each in undecided if each.episodes and is_like(each)]
    return [e for e in like if _at_turn(result, e)] if _at_turn(result, model) else like


def like_view(result: CorrectedResult, key: str, skip: Collection[str] = ()) -> dict[str, Any]:
    """An alarm, and the undecided ones like it: for a rhythm event, those of its kind."""
    if key.startswith(event_cases.PREFIX):
        (model,) = event_cases.find_events(result, [key])
        others = [e for e in result.events if e.event.kind == model.event.kind and e is not model]
        # An urgent event deserves a screen of its own.
        events = event_cases.worst_first([e for e in others if not (e.decisions or e.event.urgent)])
        events = [each for each in events if event_cases.event_key(each) not in skip]
        tiles = [
            event_cases.describe_judged(each, result) | _strip(result, each.rows[0])
            for each in (model, *events[:SHOWN_STRIPS])
        ]
        return {"model": tiles[0], "like": tiles[1:], "total": len(events)}
    case_list = read_cases(result)
    case = case_list.case(key)
    cases = [each for each in like_cases(result, case_list.cases, case) if each.key not in skip]
    tiles = [describe_case(each, result) | _shape(result, each) for each in (case, *cases[:SHOWN])]
    for tile, each in zip(tiles[1:], cases, strict=False):
        # Possible ischemia with no turn behind it is never cleared without a tick of its own.
        is_ischemia = each.alarm.verdict == Verdict.POSSIBLE_ISCHEMIA
        tile["unticked"] = is_ischemia and not _at_turn(result, each)
    return {"model": tiles[0], "like": tiles[1:], "total": len(cases)}


def _at_turn(result: Result, case: Case) -> bool:
    return any(abs(e.time_s - case.alarm.start_s) <= TURN_REACH_S for e in result.position.changes)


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
