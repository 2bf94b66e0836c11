import numpy as np
import pytest

from holter.algorithms.waves import qt
from holter.algorithms.waves.slow_waves import find_slow_waves


def hump(time_ms, start_ms, end_ms, size_uv):
    return size_uv * np.sin(np.pi * np.clip((time_ms - start_ms) / (end_ms - start_ms), 0, 1)) ** 2


def found(*waves, fs_hz=250, rr_ms=1000.0, noise_uv=2.0):
    """The P onset and T end of a beat with a P wave from -190 ms, and the next beat after it."""
    time_ms = np.arange(-0.4 * fs_hz, 0.7 * fs_hz) * 1000 / fs_hz
    waves = [(-190, -90, 120), (-40, 40, 1000), *waves]
    lead = sum(hump(time_ms - k * rr_ms, *wave) for wave in waves for k in (-1, 0, 1))
    points = find_slow_waves(
        np.float32([[lead, -0.5 * lead, np.nan * lead]]),
        np.full((1, 3), noise_uv, np.float32),
        np.array([[-40.0], [40.0]]),
        np.array([rr_ms]),
        np.array([rr_ms]),
        fs_hz=fs_hz,
        fiducial_index=round(0.4 * fs_hz),
    )
    return np.ravel(points)


@pytest.mark.parametrize("fs_hz", [125, 250, 1000])
@pytest.mark.parametrize(
    ("waves", "rr_ms", "end_ms"),
    [
        ([(150, 360, 300)], 1000, 360),
        ([(150, 360, -300)], 1000, 360),
        ([(150, 360, 300), (370, 540, 50)], 1000, 360),
        ([(130, 300, -200), (260, 400, 150)], 1000, 400),
        ([(150, 380, 250), (300, 500, 200)], 1000, 500),
        ([(360, 600, 200)], 1000, 600),
        ([(100, 280, 90)], 560, 280),
    ],
    ids=["upright", "inverted", "U wave", "biphasic", "notched", "long", "lower than the next P"],
)
def test_drawn_waves_are_delineated_at_any_rate(waves, rr_ms, end_ms, fs_hz):
    assert found(*waves, fs_hz=fs_hz, rr_ms=rr_ms) == pytest.approx([-190, end_ms], abs=16)


@pytest.mark.parametrize(
    ("waves", "noise_uv"),
    [([(150, 360, 30)], 2), ([(150, 360, 200)], 60), ([(100, 300, 80), (500, 900, 400)], 2)],
    ids=["flat", "noisy", "beyond the averaged beat"],
)
def test_a_t_wave_that_cannot_be_seen_has_no_end(waves, noise_uv):
    assert np.isnan(found(*waves, noise_uv=noise_uv, rr_ms=1400.0)[1])


def test_rr_adapts_over_two_minutes_and_skips_a_gap():
    rr_ms = qt.adapted_rr_ms(np.array([1000.0] * 30 + [np.nan] + [600.0] * 30), window_s=10)
    assert np.isnan(rr_ms[30])
    assert rr_ms[29] == pytest.approx(1000)
    assert rr_ms[31] > 850
    assert rr_ms[44] < 620


def test_the_slope_ignores_outliers_and_needs_a_range_of_rates():
    rng = np.random.default_rng(0)
    rr_ms = np.linspace(600, 1100, 300)
    qt_ms = 240 + 0.16 * rr_ms + rng.normal(0, 3, 300) + 150 * (np.arange(300) > 290)
    assert qt.qt_rr_slope(qt_ms, rr_ms) == pytest.approx(0.16, abs=0.005)
    assert np.isnan(qt.qt_rr_slope(qt_ms[:40], rr_ms[:40]))


def test_a_long_qtc_must_last_and_a_short_gap_does_not_hide_it():
    qtc_ms = np.full(400, 430.0)
    qtc_ms[20:35] = qtc_ms[100:160] = 540
    qtc_ms[120:140] = np.nan
    assert qt.long_qtc_windows(qtc_ms, limit_ms=500, window_s=10).tolist() == [[100, 160]]
    assert qt.long_qtc_windows(np.array([540.0]), limit_ms=500, window_s=10).tolist() == [[0, 1]]
    assert not len(qt.long_qtc_windows(np.full(5, np.nan), limit_ms=500, window_s=10))
