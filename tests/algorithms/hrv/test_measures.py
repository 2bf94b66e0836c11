import numpy as np
import pytest

from benchmarks.hrv import (
    NO_SPANS,
    both_normal,
    lf_and_hf_ms2,
    reference_beats,
    rmssd_and_sdnn,
    synthetic_beats,
    with_ectopy,
    with_faults,
)
from holter.algorithms.hrv import nonlinear, reflexes, time_domain
from holter.algorithms.hrv.selection import select_nn

NN_MS = 800 + np.convolve(np.random.default_rng(0).normal(0, 12, 403), [1, 1.5, 1, 0.5], "valid")


@pytest.mark.filterwarnings("ignore")
def test_the_figures_are_those_of_neurokit():
    import neurokit2 as nk

    peer = nk.hrv_time({"RRI": NN_MS, "RRI_Time": NN_MS.cumsum() / 1000})
    ours = time_domain.succession(NN_MS[:-1], NN_MS[1:])
    assert ours.rmssd_ms == pytest.approx(peer["HRV_RMSSD"][0])
    assert ours.pnn50_percent == pytest.approx(peer["HRV_pNN50"][0], rel=0.005)
    assert ours.sd1_ms == pytest.approx(peer["HRV_SDSD"][0] / np.sqrt(2))
    assert ours.sd1_ms**2 + ours.sd2_ms**2 == pytest.approx(2 * peer["HRV_SDNN"][0] ** 2, rel=0.01)
    assert time_domain.triangular_index(NN_MS) == pytest.approx(peer["HRV_HTI"][0])
    entropy, _ = nk.entropy_sample(NN_MS, dimension=2, tolerance=0.2 * NN_MS.std(ddof=1))
    assert nonlinear.sample_entropy(NN_MS) == pytest.approx(entropy)
    for boxes in (nonlinear.SHORT_BOXES, nonlinear.LONG_BOXES):
        series = [NN_MS, NN_MS[:270]]
        alphas = [nk.fractal_dfa(each, scale=list(boxes), overlap=False)[0] for each in series]
        assert nonlinear.dfa_exponents(series, boxes) == pytest.approx(alphas)


@pytest.mark.parametrize("tones", [1, 40])
@pytest.mark.parametrize("share", [0, 0.05])
def test_known_band_powers_survive_ectopic_beats(tones, share):
    rng = np.random.default_rng(1)
    beats = with_ectopy(rng, synthetic_beats(rng, 0.9, tones, 7200), share)
    assert lf_and_hf_ms2(*beats) == pytest.approx([800, 300], rel=0.05)


@pytest.mark.parametrize(
    ("fault_s", "dropped"),
    [([1.6], 1), ([0.3, 0.5], 2), ([0.1, 0.7], 3), ([0.55, 1.05], 2), ([0.5, 0.8, 1.1], 3)],
    ids=["missed", "false", "doubled", "early", "two early"],
)
def test_a_wrong_beat_labelled_normal_is_left_out(fault_s, dropped):
    steady_s = 0.8 + 0.01 * np.sin(np.arange(40))
    beat_s = np.cumsum([0, *steady_s, *fault_s, *steady_s])
    kept = select_nn(beat_s, np.ones(len(beat_s), bool), NO_SPANS)[1:]
    assert not kept[40 : 40 + len(fault_s)].any()
    assert dropped <= np.sum(~kept) <= dropped + 1


def test_an_interval_that_touches_an_excluded_span_is_left_out():
    kept = select_nn(np.arange(10.0), np.ones(10, bool), np.array([[2.2, 2.4], [5.5, 6.5]]))
    assert np.flatnonzero(~kept).tolist() == [0, 3, 6, 7]


def test_real_sinus_arrhythmia_is_kept_and_faults_in_it_are_not(data):
    beat_s, normal, _ = reference_beats(data / "mitdb" / "115", 360)
    assert (select_nn(beat_s, normal, NO_SPANS) == both_normal(normal)).all()
    faulty_s, labels = with_faults(np.random.default_rng(0), beat_s, normal)
    assert rmssd_and_sdnn(faulty_s, select_nn(faulty_s, labels, NO_SPANS)) == pytest.approx(
        rmssd_and_sdnn(beat_s, both_normal(normal)), rel=0.1
    )


def test_deceleration_capacity_takes_small_decelerations_among_nn_intervals():
    nn_ms = np.array([800, 810, 830, 820, 900, 890, np.nan, 800, 810, 820.0])
    terms_ms = reflexes.decelerations_ms(nn_ms)
    assert np.flatnonzero(np.isfinite(terms_ms)).tolist() == [2]
    assert terms_ms[2] == (830 + 820 - 810 - 800) / 4


def test_turbulence_of_a_drawn_response_leaves_out_a_late_ventricular_beat():
    response = [780, 772, 780, 790, 800, 810, 820, 824, 820, 815, 810, 805, 800, 800, 800]
    rr_ms = np.array([[800] * 6 + pair + response for pair in ([500, 1100], [700, 1000])], float)
    ventricular = np.arange(rr_ms.size) % rr_ms.shape[1] == 6
    nn_ms = np.where(ventricular | np.roll(ventricular, 1), np.nan, rr_ms.ravel())
    beats, tachograms_ms = reflexes.turbulence_tachograms(rr_ms.ravel(), nn_ms, ventricular)
    assert beats.tolist() == [6]
    assert reflexes.turbulence(tachograms_ms) == pytest.approx((-3, 10))
