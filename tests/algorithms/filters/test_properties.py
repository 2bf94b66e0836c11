"""What holds for every filter."""

from itertools import pairwise
from typing import get_args

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage

from holter import algorithms as ha
from holter.algorithms.filters.methods import METHODS
from holter.settings.denoise import DenoiseSettings
from tests.algorithms.filters.signals import clean_ecg, noisy_ecg

FS_HZ = 400
ECG = noisy_ecg()
# A parabola can overshoot its samples.
OVERSHOOTING = {"savgol", "daw", "darn", "amh_restored"}
every_method = pytest.mark.parametrize("method", METHODS)

awkward_values = st.one_of(
    st.sampled_from([0.0, 1.0, 1e-38, 1e29, -1e29]), st.floats(-1e4, 1e4, width=32)
)
awkward_signals = st.lists(st.tuples(awkward_values, st.integers(1, 30)), min_size=1, max_size=12)


def denoise(signal, method):
    return ha.denoise(signal, FS_HZ, method=method)


def test_the_settings_offer_every_method():
    assert set(get_args(DenoiseSettings.model_fields["method"].annotation)) == {*METHODS, "none"}
    assert_array_equal(ha.denoise(ECG, FS_HZ), denoise(ECG, DenoiseSettings().method))


@every_method
def test_unit_sign_and_offset_do_not_matter(method):
    expected = denoise(ECG, method)
    for scale in (2.0**-30, 2.0**30):
        assert_allclose(denoise(ECG * scale, method) / scale, expected, atol=1e-3)
    for moved in (denoise(ECG * 1e-3 + 2, method) * 1e3 - 2000, -denoise(-ECG, method)):
        assert np.mean(np.abs(moved - expected) > 0.1) < 0.02


@every_method
@given(runs=awkward_signals)
def test_finite_input_gives_finite_output_in_its_range(method, runs):
    samples = np.repeat(*zip(*runs, strict=True)).astype(np.float32)
    filtered = denoise(samples, method)
    assert filtered.shape == samples.shape
    assert np.isfinite(filtered).all()
    if method not in OVERSHOOTING:
        # The Huber filter remembers all that came before.
        window = 2 * len(samples) + 1 if method == "huber" else 17
        low, high = (
            extreme(samples, window, mode="nearest")
            for extreme in (ndimage.minimum_filter1d, ndimage.maximum_filter1d)
        )
        rounding = 1e-6 * np.maximum(high, -low) + 1e-30
        assert ((low - rounding <= filtered) & (filtered <= high + rounding)).all()


@every_method
def test_flat_short_empty_and_integer_signals(method):
    assert_array_equal(denoise([7] * 200, method), [7] * 200)
    assert_array_equal(denoise([3], method), [3])
    assert denoise([], method).shape == (0,)
    codes = np.array([-32768, 32767, 5, 32767, -32768], np.int16)
    assert_array_equal(denoise(codes, method), denoise(codes.astype(float), method))


@every_method
def test_gaps_stay_and_each_stretch_and_lead_is_on_its_own(method):
    leads = np.array([ECG, ECG[::-1]])
    leads[0, :3] = leads[0, 400:410] = leads[0, 411] = np.nan
    before = leads.copy()
    filtered = denoise(leads, method)
    assert_array_equal(leads, before)
    assert_array_equal(np.isnan(filtered), np.isnan(leads))
    assert_array_equal(filtered[0, 3:400], denoise(ECG[3:400], method))
    assert_array_equal(filtered[0, 412:], denoise(ECG[412:], method))
    assert_array_equal(filtered[1], denoise(ECG[::-1], method))


@every_method
@pytest.mark.parametrize("sizes", [[1] * 60, [0, 7, 0, 33, 1, 500, 2], [1500, 31, 32]])
def test_a_stream_gives_the_offline_samples_at_its_stated_delay(method, sizes):
    leads = np.array([noisy_ecg(duration_s=6, seed=seed) for seed in range(2)])
    leads[1, 35:45] = np.nan
    stream, parts = ha.denoise_stream(FS_HZ, method=method), []
    for start, stop in pairwise([0, *np.cumsum(sizes), leads.shape[1]]):
        parts.append(stream.push(leads[:, start:stop]))
        assert sum(part.shape[1] for part in parts) == max(stop - stream.delay_samples, 0)
    assert_array_equal(np.hstack([*parts, stream.flush()]), denoise(leads, method))
    assert_array_equal(np.hstack([stream.push(ECG), stream.flush()]), denoise(ECG, method))


def test_a_stream_keeps_no_view_of_the_callers_buffer():
    stream, buffer, parts = ha.denoise_stream(FS_HZ, method="amh"), np.empty(96, np.float32), []
    for block in ECG.reshape(-1, 96):
        buffer[:] = block
        parts.append(stream.push(buffer))
    assert_array_equal(np.hstack([*parts, stream.flush()]), ha.amh_filter(ECG, FS_HZ))


@pytest.mark.parametrize("fs_hz", [100, 128, 250, 1000, 2000])
def test_the_default_removes_an_impulse_and_leaves_the_beat_at_any_rate(fs_hz):
    clean = clean_ecg(fs_hz)
    spiky = clean.copy()
    spiky[round(0.42 * fs_hz)] += 2000
    assert np.abs(ha.denoise(spiky, fs_hz) - clean).max() < 15


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ha.denoise(ECG, 400, method="wiener"), "method must be one of hampel, .*'wiener'"),
        (lambda: ha.denoise(ECG, 0), "fs_hz must be positive"),
        (lambda: ha.denoise(ECG, 0, method="huber"), "fs_hz must be positive"),
        (lambda: ha.denoise(ECG, 400, method="amh", window_ms=-1), "window_ms must be positive"),
        (lambda: ha.denoise(["a"], 400), "signal must be an array of real numbers"),
        (lambda: ha.denoise(ECG * 1j, 400), "signal must be an array of real numbers"),
        (lambda: ha.denoise([1, np.inf], 400), "mark a gap with NaN"),
        (lambda: ha.median_filter(ECG, window=4), "window must be an odd number"),
        (lambda: ha.mean_filter(ECG, window=3, weights=[1, 2]), "one for each of 3 samples"),
        (lambda: ha.mean_filter(ECG, window=3, weights=[1, -1, 1]), "weights must be 0 or more"),
        (lambda: ha.myriad_filter(ECG, k=0), "k must be positive"),
        (lambda: ha.amh_filter(ECG, 400, windows_ms=(40, 10)), "shortest first"),
        (lambda: ha.huber_filter(ECG, forgetting=2), "forgetting must lie between 0 and 1"),
    ],
)
def test_a_bad_argument_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
