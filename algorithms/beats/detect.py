"""The beats of an ECG, a segment at a time."""

from collections.abc import Iterable
from typing import NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import ByteArray, FloatArray
from ..arguments import as_real, require_between, require_choice
from .alignment import fit_templates, middle_and_width, recentre_misfits, snap_to_match
from .bands import Band, Leads, qrs_band
from .candidates import LOG_NOISE
from .envelope import WHOLE, Envelope, qrs_envelope
from .evidence import Evidence, weigh_evidence
from .labels import label_beats
from .methods import BeatMethod
from .network import Layers, Networks, log_odds, shipped_networks
from .neurokit import neurokit_beats
from .sequence import REFRACTORY_S, choose_beats
from .spikes import are_bare_spikes
from .templates import cut_complexes, usual_shapes
from .unusable import are_strays, dead_spans, in_pure_noise, noise_features, unusable_spans
from .ventricular_runs import template_sources

SEGMENT_S = 600.0
MARGIN_S = 30.0
SHORTEST_S = 2.0
# Trained with much noise, the network is too wary where the noise is under this share of the QRS.
QUIET_NOISE, QUIET_LOG_ODDS = 0.17, 1.5
MOST_LEADS = 64  # more is taken for (samples, leads)
LEAST_SPAN_UV = 15.0  # less is taken for a signal in mV
RATES_HZ = (45.0, 20_000.0)


class DetectedBeats(NamedTuple):
    """Every beat that was found, and the time in which none could be."""

    time_s: FloatArray
    """The fiducial points, near the middle of each QRS complex."""
    label: ByteArray
    """A `BeatLabel` each."""
    unusable_s: FloatArray
    """(spans, 2): the starts and ends of gaps, flat lines and pure noise in every lead at once."""


def detect_beats(
    signal: ArrayLike, fs_hz: float, *, method: BeatMethod = "holter"
) -> DetectedBeats:
    """Find, align and label the beats of an ECG.

    Parameters
    ----------
    signal
        (leads, samples) or (samples,), in µV. NaN marks a gap.
    fs_hz
        The sampling rate, in Hz.
    method
        "holter", or the name of one of NeuroKit2's detectors, which then runs on the best lead.
        Its beats are aligned and labelled like ours.

    Returns
    -------
    DetectedBeats
        The beats' times in seconds, their labels, and the time in which none could be found.

    Examples
    --------
    >>> import wfdb
    >>> record = wfdb.rdrecord("holter-demo/recordings/demo", sampto=15_000)
    >>> found = detect_beats(1000 * record.p_signal.T, record.fs)
    >>> bool(50 < 60 / np.diff(found.time_s).mean() < 100)
    True
    """
    return detect_with(shipped_networks(), _checked(signal, fs_hz, method), fs_hz, method)


def detect_with(
    networks: Networks, samples: np.ndarray, fs_hz: float, method: BeatMethod = "holter"
) -> DetectedBeats:
    """As `detect_beats`, with networks of the caller's."""
    size, margin = round(SEGMENT_S * fs_hz), round(MARGIN_S * fs_hz)
    parts = []
    for start in range(0, max(samples.shape[1], 1), size):
        first = max(start - margin, 0)
        segment = np.ascontiguousarray(samples[:, first : start + size + margin], np.float32)
        found = segment_beats(segment, fs_hz, method=method, networks=networks)
        parts.append(own_part(found, first / fs_hz, start / fs_hz, (start + size) / fs_hz))
    return join_segments(parts, samples.shape[1] / fs_hz)


def segment_beats(
    samples: Leads,
    fs_hz: float,
    *,
    method: BeatMethod = "holter",
    networks: Networks | None = None,
) -> DetectedBeats:
    """The beats of a few minutes of signal. Only its dead spans are given as unusable."""
    if samples[0].size < SHORTEST_S * fs_hz:
        return DetectedBeats(np.empty(0), np.empty(0, np.uint8), np.empty((0, 2)))
    networks = networks or shipped_networks()
    band = qrs_band(samples, fs_hz)
    envelope = qrs_envelope(band)
    evidence = weigh_evidence(band, envelope, networks.beat)
    beat_s = _likeliest_beats(evidence, band.rate_hz, networks.noise)
    if method != "holter" and beat_s.size:
        best_lead = envelope.weight[WHOLE].sum(axis=1).argmax()
        unusable_s = unusable_spans(beat_s, dead_spans(band), samples[0].size / fs_hz)
        beat_s = neurokit_beats(samples[best_lead], fs_hz, method)
        beat_s = beat_s[np.searchsorted(unusable_s.ravel(), beat_s, "right") % 2 == 0]
    at = snap_to_match(band, envelope, evidence.match, beat_s * band.rate_hz)
    best_leads = envelope.weight[WHOLE][:, envelope.cell_of(at)].argmax(axis=0)
    at = at[~are_bare_spikes(samples, fs_hz, at / band.rate_hz, best_leads)]
    at, label = _align_and_label(band, envelope, at)
    return DetectedBeats(at / band.rate_hz, label, dead_spans(band))


def own_part(found: DetectedBeats, first_s: float, start_s: float, stop_s: float) -> DetectedBeats:
    """A segment that begins at `first_s`, on the recording's clock and without its margins.

    It keeps a little too much: two segments may put one beat on either side of their border.
    """
    time_s = found.time_s + first_s
    own = (time_s >= start_s - REFRACTORY_S / 4) & (time_s < stop_s + REFRACTORY_S / 4)
    return DetectedBeats(
        time_s[own], found.label[own], (found.unusable_s + first_s).clip(start_s, stop_s)
    )


def join_segments(parts: Iterable[DetectedBeats], duration_s: float) -> DetectedBeats:
    time_s, label, dead_s = (np.concatenate(column) for column in zip(*parts, strict=True))
    order = np.argsort(time_s, kind="stable")
    time_s, label = time_s[order], label[order]
    kept = (
        (np.diff(time_s, prepend=-np.inf) > REFRACTORY_S / 2)
        & (time_s >= 0)
        & (time_s < duration_s)
    )
    return DetectedBeats(
        time_s[kept], label[kept], unusable_spans(time_s[kept], dead_s, duration_s)
    )


def _checked(signal: ArrayLike, fs_hz: float, method: str) -> np.ndarray:
    samples = np.atleast_2d(as_real("signal", signal))
    if samples.ndim == 2 and len(samples) > samples.shape[1] > 0:
        raise ValueError(f"signal must be (leads, samples), got {samples.shape}. Transpose it.")
    if samples.ndim != 2 or not 1 <= len(samples) <= MOST_LEADS:
        raise ValueError(
            f"signal must be (leads, samples) with 1 to {MOST_LEADS} leads, got {samples.shape}"
        )
    require_between("fs_hz", fs_hz, *RATES_HZ)
    require_choice("method", method, get_args(BeatMethod))
    if samples.size:
        highest, lowest = np.fmax.reduce(samples, axis=1), np.fmin.reduce(samples, axis=1)
        with np.errstate(invalid="ignore"):  # a lead that is infinite throughout
            span_uv = np.fmax.reduce(highest.astype(float) - lowest)
        if 0 < span_uv < LEAST_SPAN_UV:
            raise ValueError(f"signal must be in µV, but spans only {span_uv:.3g}. Is it in mV?")
    return samples


def _likeliest_beats(evidence: Evidence, rate_hz: float, noise_network: Layers) -> FloatArray:
    _, (at, features), odds = evidence
    time_s = at / rate_hz
    quiet = features[:, LOG_NOISE] < np.log(QUIET_NOISE)
    chosen = choose_beats(time_s, odds + np.float32(QUIET_LOG_ODDS) * quiet)
    if not chosen.size:
        return np.empty(0)
    wave_s, odds = time_s[chosen], odds[chosen]
    noise_odds = log_odds(noise_features(wave_s, features[chosen], odds), noise_network)
    ecg = ~in_pure_noise(noise_odds, odds)
    return wave_s[ecg][~are_strays(wave_s[ecg], odds[ecg])]


def _align_and_label(
    band: Band, envelope: Envelope, at: FloatArray
) -> tuple[FloatArray, ByteArray]:
    if not at.size:
        return at, np.empty(0, np.uint8)
    complexes = cut_complexes(band, envelope, at)
    templates_uv = usual_shapes(complexes, envelope).shape_uv
    middle, width = middle_and_width(templates_uv, envelope)
    fit = recentre_misfits(band, envelope, complexes, templates_uv)
    source = template_sources(templates_uv, width, complexes)
    in_run = source[complexes.frame] != complexes.frame
    if in_run.any():
        fit = fit_templates(complexes, templates_uv[source])
    label = label_beats(complexes, fit, envelope, in_run)
    return complexes.at + fit.shift + middle[source][fit.frame], label
