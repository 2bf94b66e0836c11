"""A recording's figures as reviewed, each with the automatic one where that differs."""

from typing import Any, NamedTuple

from ..core.times import duration
from ..core.vocabulary import BeatClass, RhythmKind
from ..storage.result.reading import Result
from ..storage.reviews.corrections import CorrectedResult
from . import wording
from .wording import number

NOT_ANALYSED = "not analysed"


class Figure(NamedTuple):
    value: str
    at_s: float | None = None
    """Where the ECG shows it."""


def compared_figures(result: CorrectedResult) -> list[dict[str, Any]]:
    automatic = _figures(result.automatic)
    return [
        {
            "name": name,
            **figure._asdict(),
            "automatic": "" if automatic[name].value == figure.value else automatic[name].value,
        }
        for name, figure in _figures(result).items()
    ]


def _figures(result: Result) -> dict[str, Figure]:
    summary, rhythm = result.summary, result.rhythm
    rates = summary if rhythm.skipped else rhythm
    return {
        "Beats": Figure(number(summary.beats)),
        "Mean rate": Figure(number(rates.mean_bpm, "bpm")),
        "Lowest": Figure(number(rates.min_bpm, "bpm"), rhythm.min_bpm_s),
        "Highest": Figure(number(rates.max_bpm, "bpm"), rhythm.max_bpm_s),
        **_rhythm_figures(result),
        **_st_figures(result),
        "QTc": Figure(number(result.intervals.median_qtc_fridericia_ms, "ms")),
        "SDNN": Figure(number(result.hrv.sdnn_ms, "ms")),
    }


def _rhythm_figures(result: Result) -> dict[str, Figure]:
    rhythm, time_s = result.rhythm, result.beats.time_s

    def beats(beat_class: BeatClass) -> Figure:
        own_s = time_s[rhythm.beat_class == beat_class]
        if not len(own_s):
            return Figure("0")
        return Figure(f"{len(own_s):,} ({100 * len(own_s) / len(time_s):.1f} %)", own_s[0])

    def events(kind: RhythmKind) -> Figure:
        own = [each for each in rhythm.events if each.kind == kind]
        longest = max(own, key=lambda each: each.end_s - each.start_s, default=None)
        return Figure(number(len(own)), longest.start_s if longest else None)

    af = f"{duration(rhythm.af_s)} ({number(rhythm.af_percent, '%')})" if rhythm.af_s else "0"
    if not rhythm.af_s and any(each.kind == "no_af" for each in rhythm.cautions):
        af = "Not ruled out"
    figures = {
        "V beats": beats(BeatClass.V),
        "V runs": events(RhythmKind.VENTRICULAR_RUN),
        "S beats": beats(BeatClass.S),
        "S runs": events(RhythmKind.SUPRAVENTRICULAR_RUN),
        "Pauses": events(RhythmKind.PAUSE),
        "AF": Figure(af, rhythm.af_longest_start_s),
    }
    return figures if rhythm.analysed_s else dict.fromkeys(figures, Figure(NOT_ANALYSED))


def _st_figures(result: Result) -> dict[str, Figure]:
    summary = result.summary
    largest = f"{wording.millimetres(summary.deepest_uv)} in {summary.deepest_lead}"
    figures = {
        "ST episodes": Figure(number(summary.alarms_standing)),
        "ST burden": Figure(number(summary.burden_min, "min", ".1f")),
        "Largest episode": Figure(
            largest if summary.deepest_lead else wording.NOT_MEASURED, summary.deepest_s
        ),
    }
    return figures if summary.analysable_s else dict.fromkeys(figures, Figure(NOT_ANALYSED))
