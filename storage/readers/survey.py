"""What only a pass over a whole recording shows: dead leads, damage, a calibration signal."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...core.errors import RecordingError
from ...core.times import clock, duration
from ..result.groups.cautions import Caution
from ..result.groups.read import Gap
from .calibration_signal import CalibrationSignal, blocks_in, find_calibration_signals
from .limits import MIN_DURATION_S
from .selection import listed

if TYPE_CHECKING:
    from .recording import Recording

_SCAN_SAMPLES = 2**18
_STANDARD_UV = 1000.0
_GAIN_TOLERANCE = 0.1  # what IEC 60601-2-47 allows a recorder
_DERIVED_LEADS = ("III", "aVR", "aVL", "aVF")
_NAMED_SIGNALS = 3
_SHAPES = {"square": "square wave", "sine": "sine wave", "ramp": "ramp"}


class Survey(NamedTuple):
    notes: tuple[str, ...]
    """The text of each caution included."""
    cautions: tuple[Caution, ...]
    gaps: tuple[Gap, ...]
    """Where the file holds no samples, or a calibration signal."""


def dead_lead_notes(recording: "Recording", suspects: Sequence[int]) -> list[str]:
    """Names those of these leads that are flat or empty throughout. Refuses if all leads are."""
    flat = list(suspects)
    for start, stop in blocks_in(recording.spans, _SCAN_SAMPLES):
        if not flat:
            break
        block = recording.read_leads(flat, start, stop)
        moves = np.fmax.reduce(block, axis=1) > np.fmin.reduce(block, axis=1)
        flat = [row for row, is_live in zip(flat, moves, strict=True) if not is_live]
    if len(flat) == len(recording.leads):
        raise RecordingError(
            f"{recording.path}: is flat or empty in every lead. Were the electrodes connected?"
        )
    names = listed(recording.leads[row] for row in flat)
    return [f"Flat or empty throughout: {names}."] if flat else []


def missing_gaps(recording: "Recording") -> list[Gap]:
    edges = np.hstack([0, recording.spans.ravel(), recording.n_samples]).reshape(-1, 2)
    spans_s = (edges[edges[:, 0] < edges[:, 1]] / recording.fs_hz).tolist()
    return [Gap(start_s=start_s, end_s=end_s, cause="missing") for start_s, end_s in spans_s]


def survey_calibration(recording: "Recording", cores: int) -> Survey:
    """Find the calibration signals, and check the gain by them."""
    fs_hz, leads = recording.fs_hz, recording.leads
    signals = find_calibration_signals(
        recording.read_leads,
        len(leads),
        recording.spans,
        fs_hz,
        calibrated=recording.calibrated,
        cores=cores,
    )
    if not signals:
        return Survey((), (), ())
    covered = sum(each.stop - each.start for each in signals if each.in_all_leads)
    if np.diff(recording.spans).sum() - covered < MIN_DURATION_S * fs_hz:
        raise RecordingError(
            f"{recording.path}: holds only a calibration signal ({_wave(signals[0])}), and no "
            "ECG. If it is ECG, --set read.find_calibration=false."
        )
    gaps = [
        Gap(start_s=each.start / fs_hz, end_s=each.stop / fs_hz, cause="calibration", lead=lead)
        for each in signals
        for lead in ([""] if each.in_all_leads else [leads[row] for row in each.waves])
    ]
    cautions = list(_signal_cautions(signals, recording))
    gain, is_sound = _check_gain(signals, recording)
    cautions += [] if is_sound else [Caution(kind="gain", text=gain)]
    notes = [caution.text for caution in cautions] + [gain] * is_sound
    return Survey(tuple(notes), tuple(cautions), tuple(gaps))


def _signal_cautions(signals: list[CalibrationSignal], recording: "Recording") -> Iterator[Caution]:
    for each in signals[:_NAMED_SIGNALS]:
        start_s, end_s = each.start / recording.fs_hz, each.stop / recording.fs_hz
        leads = listed(recording.leads[row] for row in each.waves)
        text = (
            f"The recorder's calibration signal ({_wave(each)}) fills {duration(end_s - start_s)}"
            f"{'' if each.in_all_leads else f' of {leads}'}, from {clock(start_s)} into the "
            "recording, and is not analysed."
        )
        yield Caution(kind="calibration", text=text, start_s=start_s, end_s=end_s)
    if rest := signals[_NAMED_SIGNALS:]:
        length = duration(sum(each.stop - each.start for each in rest) / recording.fs_hz)
        text = f"The calibration signal comes {len(rest):,} more times, for {length} in all."
        yield Caution(kind="calibration", text=text)


def _check_gain(signals: list[CalibrationSignal], recording: "Recording") -> tuple[str, bool]:
    """A sentence, and whether the gain is borne out. Of several heights, one should be 1 mV."""
    heights: dict[int, list[float]] = {}
    for each in signals:
        for row, wave in each.waves.items():
            heights.setdefault(row, []).append(wave.height)
    rows = [row for row in heights if recording.leads[row] not in _DERIVED_LEADS] or list(heights)
    nearest = {row: min(heights[row], key=lambda uv: abs(uv - _STANDARD_UV)) for row in rows}
    if not recording.calibrated:
        gain_uv = _STANDARD_UV * recording.scales[rows[0]] / nearest[rows[0]]
        return f"If the calibration signal is 1 mV, one unit of the file is {gain_uv:.4g} µV.", True
    wrong = [row for row in rows if abs(nearest[row] / _STANDARD_UV - 1) > _GAIN_TOLERANCE]
    if not wrong:
        return "The calibration signal measures 1 mV, which bears out the gain.", True
    sizes = listed(f"{nearest[row] / 1000:.2g} mV in {recording.leads[row]}" for row in wrong)
    return (
        f"The calibration signal measures {sizes}. If it is the usual 1 mV, the gain is wrong, "
        "and so are the ST levels."
    ), False


def _wave(signal: CalibrationSignal) -> str:
    wave = next(iter(signal.waves.values()))
    return f"a {float(f'{wave.rate_hz:.2g}'):g} Hz {_SHAPES[wave.shape]}"
