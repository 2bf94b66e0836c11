"""The first page's figures as reviewed, each with the automatic one where that differs."""

import json
import math
from collections import Counter
from collections.abc import Callable, Sequence

from ...algorithms.st.episodes import PROTOCOLS
from ...core.millimetres import UV_PER_MM, size_uv
from ...core.times import duration
from ...core.vocabulary import BeatClass, RhythmKind
from ...storage.derived.concerns import NAMES, describe_event
from ...storage.result.groups.rhythm import RhythmEvent
from ...storage.result.reading import Result
from ...storage.reviews.alarms import episodes_by_event
from ...storage.reviews.corrections import CorrectedResult
from ...storage.reviews.events import st_events
from .. import wording
from ..cases import CaseList
from ..wording import NOT_MEASURED, length_s, number, sentence
from .document import WARNING, Panel, Panels, Span, Text
from .drawing import QUIET

NOT_ANALYSED = "Not analysed"
NOT_RULED_OUT = "Not ruled out: see the cautions"
LIMITED = "None seen, but see the cautions"
# The kinds of caution that concern one part of the analysis. Any other kind concerns them all.
_ONLY_ABOUT = {
    "st": {"high_pass", "gain", "paced", "wide_qrs", "secondary_st", "no_st"},
    "qt": {"qt_not_judged"},
    "af": {"no_af"},
    "rhythm": {"unclassed", "low_rate", "wide_rhythm", "no_rhythm"},
}

Rows = dict[str, str]
"""The key of a sentence that stands alone is empty."""


def figure_panels(result: CorrectedResult, case_list: CaseList) -> Panels:
    def panel(title: str, rows: Callable[[Result], Rows]) -> Panel:
        return Panel(title, _compared(rows(result), rows(result.automatic)))

    st = panel("ST segment", _st)
    return Panels(
        [
            panel("Heart rate", _rate),
            panel("Ventricular ectopy", _ventricular),
            panel("Supraventricular ectopy", _supraventricular),
            panel("Atrial fibrillation", _fibrillation),
            panel("Pauses and pacing", _pauses_and_pacing),
        ],
        [
            st._replace(rows=[*st.rows[:-1], *_monitor(case_list), *st.rows[-1:]]),
            panel("Intervals, medians", _intervals),
            panel("Heart rate variability", _variability),
        ],
    )


def _compared(reviewed: Rows, automatic: Rows) -> list[tuple[str, Text]]:
    rows: list[tuple[str, Text]] = []
    for name in reviewed | automatic:
        now, before = reviewed.get(name, NOT_MEASURED), automatic.get(name, NOT_MEASURED)
        if not name and name not in reviewed:
            continue
        value = Span(now, WARNING) if now.startswith(("Not ", LIMITED)) else Span(now)
        same = now == before or not name
        rows.append((name, value if same else (value, Span(f"[automatic: {before}]", QUIET))))
    return rows


def _rate(result: Result) -> Rows:
    rhythm, summary = result.rhythm, result.summary
    if not summary.beats:
        return {"": "Not measured: no beat was found."}
    if rhythm.skipped:
        return {
            "Beats": number(summary.beats),
            "Mean": number(summary.mean_bpm, "bpm"),
            "Lowest": number(summary.min_bpm, "bpm"),
            "Highest": number(summary.max_bpm, "bpm"),
        }
    unknown = rhythm.count(BeatClass.Q)
    window = f"Lowest and highest are means over {duration(rhythm.rate_window_s)}."
    return {
        "Beats": number(summary.beats) + (f" ({unknown:,} not classed)" if unknown else ""),
        "Mean": number(rhythm.mean_bpm, "bpm"),
        "Lowest": _at(number(rhythm.min_bpm, "bpm"), rhythm.min_bpm_s, result),
        "Highest": _at(number(rhythm.max_bpm, "bpm"), rhythm.max_bpm_s, result),
        **_some(result, {RhythmKind.BRADYCARDIA: "Bradycardia"}),
        **_some(result, {RhythmKind.TACHYCARDIA: "Tachycardia"}),
        **({"": window} if math.isfinite(rhythm.min_bpm) else {}),
    }


def _ventricular(result: Result) -> Rows:
    dangerous = {RhythmKind.VF: "VF or flutter", RhythmKind.VENTRICULAR_RUN: "Runs"}
    if not _looked(result):
        return _some(result, dangerous) or {"": NOT_ANALYSED}
    runs, fusion = _of(result, RhythmKind.VENTRICULAR_RUN), result.rhythm.count(BeatClass.F)
    rows = {
        "Beats": _beats(result, BeatClass.V) + (f", and {fusion:,} fusion" if fusion else ""),
        "Couplets": number(len(_of(result, RhythmKind.COUPLET))),
        **_some(result, {RhythmKind.BIGEMINY: "Bigeminy", RhythmKind.TRIGEMINY: "Trigeminy"}),
        **_runs(result, runs),
    }
    vf = _none(result, "rhythm", "too_short")
    return rows | {"VF or flutter": vf} | _some(result, {RhythmKind.VF: "VF or flutter"})


def _supraventricular(result: Result) -> Rows:
    if not _looked(result):
        return _some(result, {RhythmKind.SUPRAVENTRICULAR_RUN: "Runs"}) or {"": NOT_ANALYSED}
    outside = ", not counted in AF" if result.rhythm.af_s else ""
    runs = _of(result, RhythmKind.SUPRAVENTRICULAR_RUN)
    return {"Beats": _beats(result, BeatClass.S) + outside, **_runs(result, runs)}


def _fibrillation(result: Result) -> Rows:
    rhythm = result.rhythm
    if not (episodes := _of(result, RhythmKind.AF)):
        none = _none(result, "rhythm", "no_af")
        return {"Episodes": none if _looked(result) else NOT_ANALYSED}
    longest = max(episodes, key=length_s)
    burden = f", {number(rhythm.af_percent, '%', '.1f')} of the analysed time"
    return {
        "Episodes": number(len(episodes)),
        "Burden": duration(sum(map(length_s, episodes))) + (burden if _looked(result) else ""),
        "Longest": _at(duration(length_s(longest)), longest.start_s, result),
        "Mean rate in AF": number(rhythm.af_mean_bpm, "bpm"),
    }


def _pauses_and_pacing(result: Result) -> Rows:
    if not _looked(result):
        pauses = _some(result, {RhythmKind.PAUSE: "Pauses"})
        return pauses | {"Paced beats": NOT_ANALYSED} if pauses else {"": NOT_ANALYSED}
    found = _of(result, RhythmKind.PAUSE)
    least_s = _setting(result, "rhythm", "pause_s")
    name = f"Pauses ≥ {least_s:g} s" if least_s else "Pauses"
    rows = {name: number(len(found)) if found else _none(result, "rhythm")}
    if longest := max(found, key=length_s, default=None):
        rows["Longest pause"] = _at(describe_event(longest), longest.start_s, result)
    paced = _beats(result, BeatClass.P)
    if not result.rhythm.count(BeatClass.P):
        paced = NOT_RULED_OUT if _cautioned(result, "low_rate") else "None recognised"
        paced += "; the file states a pacemaker" if result.recording.paced else ""
    return rows | {"Paced beats": paced}


def _st(result: Result) -> Rows:
    alarms = [episodes[0] for episodes in episodes_by_event(result.episodes).values()]
    if not (result.summary.analysable_s or alarms or result.st.findings):
        return {"": f"{NOT_ANALYSED}, so nothing is known of ischemia."}
    none = _none(result, "st", "secondary_st")
    protocol = PROTOCOLS[result.st.protocol]
    if result.recording.duration_s < protocol.duration_s:
        none = NOT_RULED_OUT
    standing = [each for each in alarms if each.verdict.stands]
    cleared = [each.verdict for each in alarms if not each.verdict.stands]
    rows = {"Alarms standing": _tally([each.verdict for each in standing]) or none}
    if largest := max(standing, key=lambda each: size_uv(each.peak_uv), default=None):
        size = f"{wording.st_size(largest.peak_uv)} in {largest.lead}"
        rows["Largest"] = _at(size, largest.peak_s, result)
        rows["Time in them"] = duration(60 * result.summary.burden_min)
    rows["Alarms cleared"] = _tally(cleared) or "0"
    findings = [each.event for each in st_events(result.st.findings)]
    kinds = [("sustained_level", "Sustained level"), ("slow_change", "Slow change")]
    if any(each.kind == "brief_change" for each in findings):
        kinds.append(("brief_change", "Brief change"))
    for kind, name in kinds:
        own = [each for each in findings if each.kind == kind]
        # The release that left the rhythm out did not look for these either.
        rows[name] = none if "rhythm" in result.stage_attributes("settings") else NOT_ANALYSED
        if worst := max(own, key=lambda each: abs(each.size or 0), default=None):
            rows[name] = f"{len(own)}, up to {wording.st_size(worst.size)} in {worst.leads[0]}"
    turns = result.summary.position_changes
    rows["Position changes"] = NOT_ANALYSED if result.position.skipped else number(turns)
    least = f"{protocol.threshold_uv / UV_PER_MM:g} mm ({protocol.threshold_uv:g} µV)"
    return rows | {"": f"A change of {least} for {protocol.duration_s:g} s raises an alarm."}


def _monitor(case_list: CaseList) -> list[tuple[str, Text]]:
    shared = sum(len(case.monitor_s) for case in case_list.cases)
    apart = [case for case in case_list.cases if not (case.episodes or case.repeated)]
    adopted = sum(case.called_ischemic for case in apart)
    standing = sum(case.stands and not case.called_ischemic for case in apart)
    counts = {
        "counted above": shared + adopted,
        "more standing": standing,
        "cleared": len(apart) - adopted - standing,
    }
    words = ", ".join(f"{n:,} {name}" for name, n in counts.items() if n)
    return [("Monitor's alarms", words)] if words else []


def _intervals(result: Result) -> Rows:
    intervals = result.intervals
    if intervals.skipped:
        return {"": f"Not measured. {sentence(intervals.skipped)}"}
    pr, qrs, qt = intervals.median_pr_ms, intervals.median_qrs_ms, intervals.median_qt_ms
    rows = {"PR / QRS / QT": f"{number(pr)} / {number(qrs)} / {number(qt)} ms"}
    if not math.isfinite(qt):
        return rows | {"QTc": "Not measured"}
    long = _none(result, "qt", "qt_not_judged")
    limit_ms = _setting(result, "intervals", "long_qtc_ms")
    if limit_ms and intervals.median_qtc_fridericia_ms >= limit_ms:
        long = f"Not ruled out: the median is over {limit_ms:g} ms"
    if worst := max(intervals.findings, key=lambda each: each.qtc_ms, default=None):
        count = f"{len(intervals.findings)}, up to {number(worst.qtc_ms, 'ms')}"
        long = _at(count, worst.start_s, result)
    return rows | {
        "QTc, Fridericia": number(intervals.median_qtc_fridericia_ms, "ms"),
        "QTc, Bazett": number(intervals.median_qtc_bazett_ms, "ms"),
        "QT measured in": f"{number(intervals.qt_measured_percent, '%')} of the recording",
        NAMES["long_qtc"]: long,
    }


def _variability(result: Result) -> Rows:
    hrv = result.hrv
    # A first-release result has its figures in the summary alone.
    basic = hrv if hrv.nn_count or hrv.skipped else result.summary
    rows = {
        "SDNN": number(basic.sdnn_ms, "ms"),
        "SDANN": number(basic.sdann_ms, "ms"),
        "RMSSD": number(basic.rmssd_ms, "ms"),
        "pNN50": number(basic.pnn50_percent, "%", ".1f"),
        "Triangular index": number(hrv.triangular_index, "", ".1f"),
        "LF/HF": number(hrv.lf_hf_ratio, "", ".2f"),
    }
    if hrv.skipped or set(rows.values()) == {NOT_MEASURED}:
        why = hrv.skipped or hrv.why_missing or "too few normal beats"
        return {"": f"Not measured. {sentence(why)}"}
    if result.rhythm.skipped:
        return rows | {"": "Not checked for AF or pacing, which would make these meaningless."}
    return rows | {"NN intervals": f"{hrv.nn_count:,} ({number(hrv.nn_percent, '%')} of the time)"}


def _looked(result: Result) -> bool:
    return not result.rhythm.skipped and result.rhythm.analysed_s > 0


def _cautioned(result: Result, kind: str) -> bool:
    return any(each.kind == kind for each in result.cautions)


def _none(result: Result, part: str, *unable: str) -> str:
    """What to say where nothing was found. Under a caution in `unable`, nothing could be."""
    if any(_cautioned(result, each) for each in unable):
        return NOT_RULED_OUT
    elsewhere = {kind for name, kinds in _ONLY_ABOUT.items() if name != part for kind in kinds}
    elsewhere.add("marked_noise")  # much of it is `lost_signal` too
    if part == "rhythm" and result.recording.duration_s - result.rhythm.analysed_s < 1:
        elsewhere.add("lost_signal")  # only the ST level was lost
    return LIMITED if {each.kind for each in result.cautions} - elsewhere else "None found"


def _of(result: Result, kind: RhythmKind) -> list[RhythmEvent]:
    return [each for each in result.rhythm.events if each.kind == kind]


def _some(result: Result, names: dict[RhythmKind, str]) -> Rows:
    """A row for each of these kinds that the recording has."""
    return {
        name: f"{len(own):,} ({duration(sum(map(length_s, own)))} in all)"
        for kind, name in names.items()
        if (own := _of(result, kind))
    }


def _runs(result: Result, runs: Sequence[RhythmEvent]) -> Rows:
    rows = {"Runs": number(len(runs)) if runs else _none(result, "rhythm")}
    if runs:
        longest = max(runs, key=length_s)
        fastest = max(runs, key=lambda each: each.rate_bpm if each.rate_bpm > 0 else 0)
        rows["Longest run"] = _at(describe_event(longest), longest.start_s, result)
        if fastest is not longest:
            rows["Fastest run"] = _at(describe_event(fastest), fastest.start_s, result)
    return rows


def _beats(result: Result, beat_class: BeatClass) -> str:
    count, whole = result.rhythm.count(beat_class), len(result.rhythm.beat_class)
    if not count:
        return "0"
    percent = 100 * count / whole
    return f"{count:,} ({f'{percent:.1f}' if percent >= 0.1 else 'under 0.1'} %)"


def _tally(verdicts: Sequence[str]) -> str:
    counts = Counter(verdicts)
    kinds = [(counts[kind], look.label.lower()) for kind, look in wording.VERDICTS.items()]
    return ", ".join(f"{n:,} {name}" for n, name in kinds if n)


def _at(words: str, time_s: float, result: Result) -> str:
    if not math.isfinite(time_s):
        return words
    return f"{words}, at {wording.moment(time_s, result.recording)}"


def _setting(result: Result, stage: str, name: str) -> float | None:
    value: float | None = json.loads(result.stage_attributes("settings")[stage]).get(name)
    return value
