"""A recorder's calibration signal is named and blanked, and no heart's rhythm ever is."""

import numpy as np
import pytest
from scipy import signal as sig

from holter.core import RecordingError
from holter.settings.read import ReadSettings
from holter.storage.readers import open_recording, recording_from_array

from .files import FS_HZ, LEADS, ecg, whole


def filtered(wave, kind, cut_off_hz):
    return lambda turn: sig.lfilter(*sig.butter(1, cut_off_hz, kind, fs=FS_HZ), wave(turn))


def square(turn, duty=0.5):
    return 1.0 * (turn % 1 < duty)


WAVES = {
    "square": square,
    "pulses": lambda turn: square(turn, 0.1),
    "negative pulses": lambda turn: -square(turn, 0.2),
    "drooping": filtered(square, "high", 0.5),
    "drooping pulses": filtered(lambda turn: square(turn, 0.2), "high", 0.5),
    "rounded": filtered(square, "low", 30),
    "sine": lambda turn: np.sin(2 * np.pi * turn) / 2,
    "triangle": lambda turn: abs(2 * (turn % 1) - 1),
    "sawtooth": lambda turn: turn % 1,
}


def spliced(wave, rate_hz, start_s, end_s, *, height_uv=1000, fs_hz=FS_HZ, rows=slice(None)):
    signal = ecg(60, fs_hz).copy()
    own = slice(round(start_s * fs_hz), round(end_s * fs_hz))
    turn = np.arange(own.stop - own.start) * rate_hz / fs_hz
    signal[rows, own] = np.multiply.outer(height_uv, WAVES[wave](turn))
    return signal + np.random.default_rng(0).normal(0, 10, signal.shape)


def recorded(signal, fs_hz=FS_HZ, unit="uV", **settings):
    settings = ReadSettings(**settings)
    return recording_from_array(signal, fs_hz, unit=unit, leads=LEADS, settings=settings)


def assert_blanked(recording, start_s, end_s):
    survey = recording.survey()
    ((first_s, last_s),) = [(gap.start_s, gap.end_s) for gap in survey.gaps]
    assert start_s - 1 <= first_s <= start_s and end_s <= last_s <= end_s + 1
    assert [caution.kind for caution in survey.cautions] == ["calibration"]
    analysed = recording.without(survey.gaps)
    held = np.flatnonzero(np.isfinite(whole(analysed)).any(axis=0))
    assert held.tolist() == [n for span in analysed.spans for n in range(*span)]
    assert len(held) == round((60 - last_s + first_s) * recording.fs_hz)


@pytest.mark.parametrize("wave", WAVES)
@pytest.mark.parametrize(("rate_hz", "span_s"), [(1, (0, 20)), (2.3, (21.3, 27)), (0.5, (40, 60))])
def test_any_shape_at_any_rate_and_place_is_blanked(wave, rate_hz, span_s):
    assert_blanked(recorded(spliced(wave, rate_hz, *span_s)), *span_s)


@pytest.mark.parametrize("wave", ["square", "sine", "triangle"])
@pytest.mark.parametrize(("fs_hz", "rate_hz"), [(50, 2), (128, 5), (360, 10), (1000, 20)])
def test_at_any_sampling_rate(wave, fs_hz, rate_hz):
    assert_blanked(recorded(spliced(wave, rate_hz, 10, 30, fs_hz=fs_hz), fs_hz), 10, 30)


def test_a_lead_that_goes_on_with_ecg_is_kept():
    recording = recorded(spliced("square", 2, 10, 30, rows=1))
    analysed = whole(recording.without(recording.survey().gaps))
    assert np.isfinite(analysed[0]).all() and np.isnan(analysed[1, 2500:7500]).all()


def test_the_gain_is_checked_by_it():
    assert "bears out the gain" in recorded(spliced("square", 2, 0, 9)).verify()[-1]
    doubt = recorded(spliced("square", 2, 0, 9, height_uv=[1000, 500])).survey().cautions[-1]
    assert (doubt.kind, "measures 0.5 mV in V5." in doubt.text) == ("gain", True)
    in_counts = recorded(spliced("square", 2, 0, 9) / 2.5, unit="").verify()[-1]
    assert float(in_counts.split()[-2]) == pytest.approx(2.5, rel=0.01)


def test_a_file_of_nothing_else_is_refused_unless_the_search_is_off():
    signal = spliced("square", 2, 0, 60)
    with pytest.raises(RecordingError, match=r"only a calibration signal \(a 2 Hz square wave"):
        recorded(signal).verify()
    assert recorded(signal, find_calibration=False).verify() == ()


def test_flutter_pacing_spikes_and_a_looped_beat_are_no_calibration_signal():
    flutter = spliced("sine", 4, 10, 30, height_uv=[1400, 800])
    spikes = ecg(60).copy()
    spikes[:, 2500:7500] = 1000 * square(np.arange(5000) / FS_HZ, 0.008)
    for signal in (flutter, spikes, np.tile(ecg()[0, :212], (2, 70))):
        assert recorded(signal).survey().gaps == ()


@pytest.mark.parametrize("name", ["cudb/cu01", "mitdb/207", "paced/107"])
def test_real_flutter_and_pacing_are_kept(data, name):
    assert open_recording(data / f"{name}.hea").survey().gaps == ()
