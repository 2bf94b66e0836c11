"""The HRV figures of any stretch of a recording, and how much data each of them needs."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...algorithms.hrv import nonlinear, reflexes, spectra, time_domain
from ...core.arrays import BoolArray, FloatArray, IntArray
from ...core.forks import in_forks
from ..result.groups.hrv import HrvFigures

WINDOW_S = 300.0
MAX_NOT_SINUS = 0.8
"""With more of the beats in AF or paced, the rest may be no more than a fault of the detector."""
MIN_INTERVALS, MIN_NN_SHARE, MIN_PAIRS = 45, 0.1, 20
MIN_WINDOW_COVER_S = 0.8 * WINDOW_S
MIN_SDANN_COVER_S, MIN_SDANN_WINDOWS = 0.5 * WINDOW_S, 3
MIN_HISTOGRAM_S = 1200.0
MIN_ANCHORS, MIN_TURBULENCE_BEATS = 20, 5

_Part = dict[str, Any] | str
"""Some figures, or why they are missing."""


class BeatSeries:
    """A recording's intervals. Each 5 min window is measured once, for all that contain it."""

    def __init__(
        self,
        beat_s: FloatArray,
        ends_nn: BoolArray,
        *,
        ventricular: BoolArray,
        in_af: BoolArray,
        paced: BoolArray,
        duration_s: float,
        cores: int = 1,
    ) -> None:
        rr_ms = 1000 * np.diff(beat_s, prepend=np.nan)
        self._beat_s, self._in_af, self._paced = beat_s, in_af, paced
        self._nn_ms = np.where(ends_nn, rr_ms, np.nan)
        self._decelerations_ms = reflexes.decelerations_ms(self._nn_ms)
        lone, self._tachograms_ms = reflexes.turbulence_tachograms(rr_ms, self._nn_ms, ventricular)
        self._turbulence_s = beat_s[lone]

        starts_s = np.arange(0, duration_s, WINDOW_S)
        self.window_spans_s = np.minimum(starts_s[:, None] + [0, WINDOW_S], duration_s)
        self._measure_windows(beat_s[ends_nn], rr_ms[ends_nn], cores)

    def _measure_windows(self, end_s: FloatArray, nn_ms: FloatArray, cores: int) -> None:
        parts = [slice(*edges) for edges in np.searchsorted(end_s, self.window_spans_s)]
        cover_s = np.array([nn_ms[part].sum() / 1000 for part in parts])
        middle_s = self.window_spans_s.mean(axis=1)

        half = np.flatnonzero(cover_s >= MIN_SDANN_COVER_S)
        self._half_covered_s = middle_s[half]
        self._mean_ms = np.array([nn_ms[parts[k]].mean() for k in half])
        self._sd_ms = np.array([nn_ms[parts[k]].std(ddof=1) for k in half])

        full = np.flatnonzero(cover_s >= MIN_WINDOW_COVER_S)
        series = [nn_ms[parts[k]] for k in full]
        self._covered_s, self._length_s = middle_s[full], np.diff(self.window_spans_s)[full, 0]
        found = in_forks(lambda k: spectra.spectrum(end_s[parts[k]], nn_ms[parts[k]]), full, cores)
        self.densities = np.reshape(list(found), (len(full), len(spectra.FREQUENCY_HZ)))
        self._of_windows = {
            **{
                f"{each}_ms2": spectra.band_power_ms2(self.densities, each)
                for each in spectra.BANDS_HZ
            },
            "dfa_alpha1": nonlinear.dfa_exponents(series, nonlinear.SHORT_BOXES),
            "dfa_alpha2": nonlinear.dfa_exponents(series, nonlinear.LONG_BOXES),
            "sample_entropy": np.array([nonlinear.sample_entropy(each) for each in series]),
        }

    def figures(self, spans_s: ArrayLike) -> HrvFigures:
        """The figures of (spans, 2) taken together. A window belongs where its middle lies."""
        spans = np.asarray(spans_s, float)
        length_s = float(np.diff(spans).sum())
        if not length_s:
            return HrvFigures(why_missing="No HRV: the recording does not cover this time.")
        beats = _inside(self._beat_s, spans)
        ends = beats[np.isfinite(self._nn_ms[beats])]
        nn_ms = self._nn_ms[ends]
        found: dict[str, Any] = {
            "nn_count": len(ends),
            "nn_percent": min(float(nn_ms.sum()) / 10 / length_s, 100.0),
        }
        if why := self._why_none(beats, len(ends)):
            return HrvFigures(**found, why_missing=f"No HRV: {why}.")
        missing = []
        for part in (
            *self._time_domain(ends, spans),
            *self._window_means(spans, length_s),
            *self._reflexes(ends, spans),
        ):
            if isinstance(part, str):
                missing.append(part)
            else:
                found |= part
        return HrvFigures(**found, why_missing=" ".join(missing))

    def _why_none(self, beats: IntArray, nn_count: int) -> str:
        in_af, paced = self._in_af[beats], self._paced[beats]
        too_few = nn_count < max(MIN_INTERVALS, MIN_NN_SHARE * len(beats))
        not_sinus = np.count_nonzero(in_af | paced) / max(len(beats), 1)
        if not_sinus > (0.5 if too_few else MAX_NOT_SINUS):
            return "atrial fibrillation" if in_af.sum() > paced.sum() else "paced rhythm"
        return "too few normal beats in a row" if too_few else ""

    def _time_domain(self, ends: IntArray, spans_s: FloatArray) -> Iterator[_Part]:
        nn_ms = self._nn_ms[ends]
        yield {"mean_nn_ms": float(nn_ms.mean()), "sdnn_ms": float(nn_ms.std(ddof=1))}
        paired = np.flatnonzero(np.diff(ends) == 1)
        if len(paired) >= MIN_PAIRS:
            yield time_domain.succession(nn_ms[paired], nn_ms[paired + 1])._asdict()
        else:
            yield f"RMSSD, pNN50, SD1 and SD2 need {MIN_PAIRS} pairs of successive NN intervals."
        windows = _inside(self._half_covered_s, spans_s)
        if len(windows) >= MIN_SDANN_WINDOWS:
            yield {
                "sdann_ms": float(self._mean_ms[windows].std(ddof=1)),
                "sdnn_index_ms": float(self._sd_ms[windows].mean()),
            }
        else:
            yield f"SDANN and the SDNN index need {MIN_SDANN_WINDOWS} windows of 5 min."
        if nn_ms.sum() >= 1000 * MIN_HISTOGRAM_S:
            yield {"triangular_index": time_domain.triangular_index(nn_ms)}
        else:
            yield f"The triangular index needs {MIN_HISTOGRAM_S / 60:.0f} min of NN intervals."

    def _window_means(self, spans_s: FloatArray, length_s: float) -> Iterator[_Part]:
        windows = _inside(self._covered_s, spans_s)
        yield {"windows_percent": min(100 * float(self._length_s[windows].sum()) / length_s, 100.0)}
        if not len(windows):
            yield "Spectra, DFA and entropy need 4 min of NN intervals in a window of 5 min."
            return
        means = {name: _finite_mean(each[windows]) for name, each in self._of_windows.items()}
        means["lf_hf_ratio"] = means["lf_ms2"] / means["hf_ms2"] if means["hf_ms2"] else np.nan
        yield means
        if np.isnan(list(means.values())).any():
            yield "The intervals are too regular or too few for LF/HF, DFA or entropy."

    def _reflexes(self, ends: IntArray, spans_s: FloatArray) -> Iterator[_Part]:
        terms_ms = self._decelerations_ms[ends]
        anchors = np.count_nonzero(np.isfinite(terms_ms))
        tachograms_ms = self._tachograms_ms[_inside(self._turbulence_s, spans_s)]
        yield {"deceleration_anchors": int(anchors), "turbulence_beats": len(tachograms_ms)}
        if anchors >= MIN_ANCHORS:
            yield {"deceleration_capacity_ms": _finite_mean(terms_ms)}
        else:
            yield f"Deceleration capacity needs {MIN_ANCHORS} decelerations."
        if len(tachograms_ms) >= MIN_TURBULENCE_BEATS:
            onset, slope = reflexes.turbulence(tachograms_ms)
            yield {"turbulence_onset_percent": onset, "turbulence_slope_ms_per_beat": slope}
        else:
            yield f"Turbulence needs {MIN_TURBULENCE_BEATS} lone ventricular beats in sinus rhythm."


def _inside(time_s: FloatArray, spans_s: FloatArray) -> IntArray:
    return np.concatenate([np.arange(*edges) for edges in np.searchsorted(time_s, spans_s)])


def _finite_mean(values: FloatArray) -> float:
    finite = values[np.isfinite(values)]
    return float(finite.sum()) / len(finite) if len(finite) else np.nan
