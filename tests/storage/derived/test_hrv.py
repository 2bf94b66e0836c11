from types import SimpleNamespace

import numpy as np
import pytest

from holter.core.vocabulary import BeatClass, RhythmKind
from holter.storage import open_result
from holter.storage.derived.hrv import measure_hrv
from holter.storage.result.groups.beats import Beats
from holter.storage.result.groups.read import Read
from holter.storage.result.groups.rhythm import Rhythm, RhythmEvent

# An hour at 75 bpm, and a slower one that varies three times as much.
RR_S = np.append(
    0.8 + 0.01 * np.sin(1.3 * np.arange(4500)), 1 + 0.03 * np.sin(1.3 * np.arange(3599))
)


def hrv_of(rr_s=RR_S, *, af_s=None, beat_class=BeatClass.N, clock="", night_h=(0, 6)):
    beat_s = np.cumsum(rr_s)
    events = [RhythmEvent(kind=RhythmKind.AF, start_s=af_s[0], end_s=af_s[1])] if af_s else []
    tables = SimpleNamespace(
        recording=Read(
            format="", fs_hz=1, n_samples=7200, leads=(), calibrated=True, start_clock=clock
        ),
        beats=Beats(time_s=beat_s, label=np.zeros(len(beat_s), np.uint8)),
        rhythm=Rhythm(
            beat_class=np.full(len(beat_s), beat_class, np.uint8),
            measurable=np.ones(len(beat_s), bool),
            events=tuple(events),
        ),
    )
    return measure_hrv(tables, night_h)


def test_the_whole_its_hours_and_its_windows_have_their_own_figures():
    hrv = hrv_of()
    assert hrv.sdnn_ms == pytest.approx(1000 * RR_S.std(), rel=0.001)
    assert hrv.sdann_ms == pytest.approx(np.std([800] * 12 + [1000] * 12, ddof=1), rel=0.01)
    assert hrv.hourly_rmssd_ms == pytest.approx(np.sqrt(2) * np.sin(0.65) * np.array([10, 30]), 0.1)
    assert [hrv.windows[k].hf_ms2 for k in (3, 20)] == pytest.approx([50, 450], rel=0.02)
    assert (hrv.nn_percent, hrv.windows_percent) == pytest.approx((100, 100), abs=0.1)
    assert np.isnan(hrv.turbulence_onset_percent)
    assert hrv.why_missing.startswith("Turbulence needs")
    assert hrv.day_night == ()


@pytest.mark.parametrize(("clock", "night_h"), [("23:00:00", (0, 6)), ("21:00:00", (22, 7))])
def test_the_clock_parts_day_from_night(clock, night_h):
    parts = {each.name: each.mean_nn_ms for each in hrv_of(clock=clock, night_h=night_h).day_night}
    assert parts == pytest.approx({"day": 800, "night": 1000}, abs=1)


def test_an_hour_of_af_has_no_figures_and_adds_nothing_to_the_whole():
    hrv = hrv_of(af_s=(3600, 7200))
    assert np.isnan(hrv.hours[1].rmssd_ms)
    assert hrv.hours[1].why_missing == "No HRV: atrial fibrillation."
    assert (hrv.rmssd_ms, hrv.nn_percent) == pytest.approx((hrv.hours[0].rmssd_ms, 50), abs=0.1)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"af_s": (300, 7200)}, "atrial fibrillation"),
        ({"beat_class": BeatClass.P}, "paced"),
        ({"beat_class": BeatClass.V}, "too few"),
        ({"rr_s": RR_S[:20]}, "too few"),
        ({"rr_s": RR_S[:0]}, "too few"),
    ],
)
def test_without_sinus_rhythm_there_is_a_reason_and_no_figure(options, reason):
    hrv = hrv_of(**options)
    assert reason in hrv.skipped
    assert np.isnan([hrv.rmssd_ms, hrv.sdnn_ms, hrv.lf_ms2, *hrv.hourly_sdnn_ms]).all()


def test_a_constant_rate_has_no_variability():
    hrv = hrv_of(np.ones(600))
    assert (hrv.rmssd_ms, hrv.hf_ms2) == (0, 0)
    assert np.isnan([hrv.lf_hf_ratio, hrv.dfa_alpha1]).all()


def test_measuring_a_result_again_gives_what_it_holds(eventful_result):
    with open_result(eventful_result) as result:
        stored, again = result.hrv, measure_hrv(result)
    assert stored.lf_ms2 > 0
    np.testing.assert_equal(
        [vars(each) for each in again.windows], [vars(each) for each in stored.windows]
    )
