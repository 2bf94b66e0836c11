import numpy as np
import pytest

from holter.algorithms import detect_beats
from holter.core import BeatLabel
from holter.evaluation.matching import pair_times
from holter.simulation import Ischemia, Scene, Simulation, Turn
from tests.algorithms.beats.drawn import BLOCKED, FS_HZ, VENTRICULAR, beat_times, draw, noisy

DURATION_S = 180
BEAT_S = beat_times(DURATION_S)


def share(found, time_s, label):
    """Of the beats at these times, those that were found and given the label."""
    return np.sum(found.label[pair_times(time_s, found.time_s)[1]] == label) / len(time_s)


def with_ventricular(normal_s, ventricular_s, leads, *, bpm=60):
    ecg = draw(normal_s, DURATION_S) + draw(ventricular_s, DURATION_S, VENTRICULAR, bpm=bpm)
    return detect_beats(noisy(ecg)[:leads], FS_HZ)


@pytest.mark.parametrize("leads", [1, 3])
@pytest.mark.parametrize("coupling_s", [0.45, 0.7])
def test_in_endless_bigeminy_the_sinus_beat_is_the_normal_one(coupling_s, leads):
    normal_s = beat_times(DURATION_S, 38)
    found = with_ventricular(normal_s, normal_s[:-1] + coupling_s, leads)
    assert share(found, normal_s, BeatLabel.NORMAL) > 0.97
    assert share(found, normal_s[:-1] + coupling_s, BeatLabel.VENTRICULAR) == 1


@pytest.mark.parametrize("leads", [1, 3])
@pytest.mark.parametrize("length_s", [3, 10, 40])
def test_a_ventricular_tachycardia_does_not_become_the_usual_beat(length_s, leads):
    run_s = np.arange(BEAT_S[70] + 0.5, BEAT_S[70] + length_s, 0.36)
    normal_s = BEAT_S[(run_s[0] > BEAT_S) | (run_s[-1] + 0.8 < BEAT_S)]
    found = with_ventricular(normal_s, run_s, leads, bpm=160)
    assert share(found, run_s, BeatLabel.NORMAL) == 0
    assert share(found, normal_s, BeatLabel.NORMAL) > 0.98


def test_a_slow_run_is_known_by_the_single_ventricular_beats_around_it():
    odd = np.isin(np.arange(BEAT_S.size), [20, 41, 170, *range(80, 120)])
    found = with_ventricular(BEAT_S[~odd], BEAT_S[odd], 3)
    assert share(found, BEAT_S[odd], BeatLabel.VENTRICULAR) == 1


def test_an_early_beat_of_the_usual_shape_is_premature():
    early = np.arange(BEAT_S.size) % 11 == 5
    beat_s = BEAT_S - 0.27 * early
    found = detect_beats(noisy(draw(beat_s, DURATION_S)), FS_HZ)
    assert share(found, beat_s[early], BeatLabel.PREMATURE) == 1
    assert share(found, beat_s[~early], BeatLabel.NORMAL) == 1


def test_beats_drowned_in_a_burst_are_noisy():
    ecg = noisy(draw(BEAT_S, DURATION_S))
    ecg[:, 15000:16000] = noisy(ecg[:, 15000:16000], 450, seed=1)
    found = detect_beats(ecg, FS_HZ)
    assert share(found, BEAT_S[(BEAT_S > 60.3) & (BEAT_S < 63.7)], BeatLabel.NOISY) >= 0.5
    assert share(found, BEAT_S[(BEAT_S < 59.5) | (BEAT_S > 64.5)], BeatLabel.NORMAL) == 1


def test_a_new_bundle_branch_block_is_analysed():
    ecg = draw(BEAT_S[:140], DURATION_S) + draw(BEAT_S[140:], DURATION_S, BLOCKED)
    assert share(detect_beats(noisy(ecg), FS_HZ), BEAT_S[140:], BeatLabel.NORMAL) > 0.95


@pytest.mark.parametrize(
    "events",
    [
        {"ischemia": (Ischemia(120, 220, 1000, "II", rise_s=10, qrs_change=0.4),)},
        {"ischemia": (Ischemia(120, 220, 900, "V2", 12, qrs_change=0.3, rate_rise_bpm=30),)},
        {"ischemia": (Ischemia(120, 220, -600, "V5", 30, qrs_change=0.15, rate_rise_bpm=40),)},
        {"turns": (Turn(115, 45, (1, 0, 0.3), duration_s=2), Turn(225, -45, (1, 0, 0.3)))},
    ],
    ids=["inferior occlusion", "anterior occlusion", "deep depression", "large turn"],
)
def test_ischemia_and_posture_leave_beats_normal_in_any_lead(events):
    simulation = Simulation(Scene(duration_s=400, ectopic_fraction=0.03, **events))
    ecg, course = simulation.read(0, simulation.n_samples), simulation.course
    during_s = course.time_s[(course.time_s > 120) & (course.time_s < 220) & ~course.ventricular]
    for leads in (ecg, ecg[[1, 10]], *ecg):
        assert share(detect_beats(leads, FS_HZ), during_s, BeatLabel.NORMAL) > 0.85
