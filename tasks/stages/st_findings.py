"""The part of the `st` stage that words what the safety net finds."""

import math
from collections.abc import Sequence

import numpy as np

from ...algorithms.st.danger import (
    BOUND_UV,
    Danger,
    is_urgent,
    level_limits,
    slow_changes,
    sustained_levels,
    usual_level,
)
from ...algorithms.st.episodes import brief_changes
from ...algorithms.verdicts.wording import millimetres
from ...core.arrays import BoolArray, FloatArray
from ...core.millimetres import st_change
from ...core.spans import union, within
from ...core.times import Timed, clock, duration
from ...core.vocabulary import RhythmKind
from ...storage.result.groups.cautions import Caution
from ...storage.result.groups.st import StFinding
from ...storage.result.reading import Result


def wide_spans_s(result: Result, kinds: tuple[str, ...] = ("paced", "wide_qrs")) -> FloatArray:
    """(spans, 2): the time in which the beats are paced, or under a caution of these kinds."""
    cautioned_s = [
        (0, result.recording.duration_s) if math.isnan(each.start_s) else (each.start_s, each.end_s)
        for each in result.rhythm.cautions
        if each.kind in kinds
    ]
    return union([*cautioned_s, *result.rhythm.spans_s(RhythmKind.PACED).tolist()])


def find_dangers(
    result: Result, level_uv: FloatArray, qrs_uv: FloatArray
) -> tuple[tuple[StFinding, ...], tuple[Caution, ...]]:
    """The findings, and a caution for a level that wide or paced beats excuse."""
    leads, window_s = result.recording.leads, result.average.window_s
    paced = within(result.average.time_s, wide_spans_s(result, ("paced",)))
    unpaced_uv = np.where(paced, np.nan, level_uv)
    usual_uv = usual_level(unpaced_uv, window_s=window_s)
    wide = within(result.average.time_s, wide_spans_s(result))
    highest_uv, lowest_uv = qrs_uv.max(axis=1), qrs_uv.min(axis=1)
    main_uv = np.where(highest_uv > -lowest_uv, highest_uv, lowest_uv)

    def sustained(trend_uv: FloatArray, wide_qrs_uv: FloatArray) -> list[Danger]:
        return sustained_levels(trend_uv, level_limits(leads, wide_qrs_uv), window_s=window_s)

    findings = []
    for each in sustained(unpaced_uv, main_uv * wide):
        window = int(each.peak_s / window_s)
        before_uv = usual_uv[each.row, window]
        urgent = not wide[window] and is_urgent(leads[each.row], each.peak_uv, before_uv)
        worst = st_change(each.peak_uv, leads[each.row])
        words = f"ST lay beyond its limit for {_length(each)}, at worst {worst}"
        words += ", where the QRS is wide" if wide[window] else ""
        words += f"; the usual level there is {millimetres(before_uv)}"
        findings.append(_finding(result, "sustained_level", each, words, bool(urgent)))
    for each in slow_changes(unpaced_uv, usual_uv, window_s=window_s):
        before_uv = usual_uv[each.row, int(each.peak_s / window_s)]
        words = (
            f"ST in {leads[each.row]} moved {millimetres(each.peak_uv)} from its usual level of "
            f"{millimetres(before_uv)} by {clock(each.peak_s, result.recording.clock_origin)}, "
            f"and was away for {_length(each)}"
        )
        findings.append(_finding(result, "slow_change", each, words))
    reported_s = [(each.start_s, each.end_s) for each in findings]
    beyond = sustained(level_uv, 0 * main_uv) if wide.any() else []
    excused = [each for each in beyond if not within(each.peak_s, reported_s)]
    cautions = [
        Caution(
            kind="secondary_st",
            text=f"ST {st_change(each.peak_uv, leads[each.row])} for {_length(each)} can follow "
            "from the wide or paced QRS. Ischemia under it can't be ruled out.",
        )
        for each in sorted(excused, key=lambda each: -abs(each.peak_uv))[:1]
    ]
    return tuple(findings), tuple(cautions)


def find_brief_changes(
    result: Result, deviation_uv: FloatArray, noisy: BoolArray, flagged: Sequence[Timed]
) -> list[StFinding]:
    """Changes near the bound that are too brief for an episode, where nothing else is `flagged`.

    Averaging takes up to a quarter off so brief a peak. Noisy, wide and paced beats are left out.
    """
    average, leads = result.average, result.recording.leads
    sure_uv = np.where(noisy | within(average.time_s, wide_spans_s(result)), np.nan, deviation_uv)
    flagged_s = [(each.start_s, each.end_s) for each in flagged]
    findings = []
    for row, each in brief_changes(sure_uv, 0.75 * BOUND_UV, flagged_s, window_s=average.window_s):
        danger = Danger(each.start_s, each.end_s, row, each.peak_s, each.peak_uv)
        words = f"ST {st_change(each.peak_uv, leads[row])} for {_length(danger)}"
        words += ": too brief for an episode, and too large to pass over"
        findings.append(_finding(result, "brief_change", danger, words))
    return findings


def _length(danger: Danger) -> str:
    return duration(danger.end_s - danger.start_s)


def _finding(
    result: Result, kind: str, danger: Danger, words: str, urgent: bool = False
) -> StFinding:
    leads, duration_s = result.recording.leads, result.recording.duration_s
    others = ", ".join(leads[row] for row in danger.other_rows)
    return StFinding(
        kind=kind,
        lead=leads[danger.row],
        start_s=danger.start_s,
        end_s=min(danger.end_s, duration_s),
        peak_s=min(danger.peak_s, duration_s),
        peak_uv=danger.peak_uv,
        reason=f"{words} (also in {others})." if others else f"{words}.",
        urgent=urgent,
    )
