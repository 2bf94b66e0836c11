"""Heart rate variability from a result's tables, so that it can follow a reviewer's relabelling."""

import json
from dataclasses import asdict
from datetime import datetime

import numpy as np

from ...algorithms.hrv import spectra, time_domain
from ...algorithms.hrv.selection import select_nn
from ...core.arrays import FloatArray
from ...core.spans import within
from ...core.vocabulary import BeatClass, RhythmKind
from ..result.groups.hrv import Hrv, HrvDayPart, HrvPeriod
from ..result.reading import Result
from .hrv_figures import BeatSeries

NOT_SINUS = (
    RhythmKind.AF,
    RhythmKind.PACED,
    RhythmKind.VF,
    RhythmKind.VENTRICULAR_RUN,
    RhythmKind.SUPRAVENTRICULAR_RUN,
    RhythmKind.PAUSE,
)
DAY_S = 86400.0


def measure_hrv(
    result: Result, night_h: tuple[float, float] | None = None, *, cores: int = 1
) -> Hrv:
    """Measure HRV from `result.recording`, `result.beats` and `result.rhythm`.

    Parameters
    ----------
    result
        An open result.
    night_h
        The hours of the day at which the night begins and ends. By default, those that the result
        was analysed with.
    cores
        How many to use.

    Examples
    --------
    >>> measure_hrv(result, night_h=(23, 7)).day_night[1].rmssd_ms  # doctest: +SKIP
    """
    recording, beats, rhythm = result.recording, result.beats, result.rhythm
    duration_s = recording.duration_s
    lost_s = np.reshape([(span.start_s, span.end_s) for span in beats.unusable], (-1, 2))
    excluded_s = np.vstack([lost_s, rhythm.spans_s(*NOT_SINUS)])
    ends_nn = select_nn(beats.time_s, rhythm.beat_class == BeatClass.N, excluded_s)
    series = BeatSeries(
        beats.time_s,
        ends_nn,
        ventricular=rhythm.beat_class == BeatClass.V,
        in_af=within(beats.time_s, rhythm.spans_s(RhythmKind.AF)),
        paced=within(beats.time_s, rhythm.spans_s(RhythmKind.PACED))
        | (rhythm.beat_class == BeatClass.P),
        duration_s=duration_s,
        cores=cores,
    )

    def period(start_s: float, end_s: float) -> HrvPeriod:
        return HrvPeriod(start_s=start_s, end_s=end_s, **vars(series.figures([(start_s, end_s)])))

    whole = series.figures([(0.0, duration_s)])
    hours = tuple(period(*span_s) for span_s in time_domain.hours(duration_s))
    parts = _day_and_night(recording.clock_origin, duration_s, night_h or _stored_night_h(result))
    has_spectrum = np.isfinite(whole.lf_ms2)
    return Hrv(
        **asdict(whole),
        skipped="" if np.isfinite(whole.sdnn_ms) else rhythm.skipped or whole.why_missing,
        hourly_sdnn_ms=np.array([hour.sdnn_ms for hour in hours]),
        hourly_rmssd_ms=np.array([hour.rmssd_ms for hour in hours]),
        hours=hours,
        windows=tuple(period(*span_s) for span_s in series.window_spans_s.tolist()),
        day_night=tuple(
            HrvDayPart(name=name, **vars(series.figures(spans_s)))
            for name, spans_s in parts.items()
        ),
        ends_nn=ends_nn,
        frequency_hz=spectra.FREQUENCY_HZ if has_spectrum else np.empty(0),
        spectrum_ms2_per_hz=series.densities.mean(axis=0) if has_spectrum else np.empty(0),
    )


def _stored_night_h(result: Result) -> tuple[float, float] | None:
    stored = json.loads(result.stage_attributes("settings").get("hrv", "{}"))
    return (stored["night_start_h"], stored["night_end_h"]) if "night_end_h" in stored else None


def _day_and_night(
    origin: datetime | None, duration_s: float, night_h: tuple[float, float] | None
) -> dict[str, FloatArray]:
    if origin is None or night_h is None:
        return {}
    midnight = origin.replace(hour=0, minute=0, second=0, microsecond=0)
    first_s = 3600 * night_h[0] - (origin - midnight).total_seconds() - DAY_S
    dusk_s = np.arange(first_s - DAY_S, duration_s, DAY_S)
    dawn_s = dusk_s + 3600 * ((night_h[1] - night_h[0]) % 24)
    return {
        "day": np.column_stack([dawn_s, dusk_s + DAY_S]).clip(0, duration_s),
        "night": np.column_stack([dusk_s, dawn_s]).clip(0, duration_s),
    }
