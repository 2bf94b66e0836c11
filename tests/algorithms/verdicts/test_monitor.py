import numpy as np
import pytest

from holter.algorithms.verdicts.judging import Barrier
from holter.algorithms.verdicts.monitor import alarm_span, judge_alarm
from holter.algorithms.verdicts.noise import disturbed_windows
from holter.core.vocabulary import Verdict
from tests.algorithms.st.trends import plateau, ramp, seconds, tracked

TIME_S = seconds(300)
FLAT = np.zeros(len(TIME_S))
DRIFT = -150 * ramp(TIME_S, 0, 18000)
POSTURE = -160 * plateau(TIME_S, 14997, 15603, 6)
EITHER_WAY = pytest.mark.parametrize("end_s", [None, 15200])


def judged(found, time_s, end_s=None, *, named=True, **options):
    lead = found.lead if named else None
    return judge_alarm(found.judge(**options), lead, alarm_span(time_s, end_s))


@EITHER_WAY
def test_an_alarm_with_no_cause_stands(end_s):
    judgement = judged(tracked(FLAT), 15010, end_s)
    assert judgement.verdict is Verdict.UNCERTAIN
    assert "no step of the level, noise or drift" in judgement.reason


@EITHER_WAY
def test_drift_over_hours_clears_an_alarm(end_s):
    judgement = judged(tracked(DRIFT), 15010, end_s)
    assert judgement.verdict is Verdict.DRIFT
    assert "has drifted −1." in judgement.reason


def test_a_change_within_minutes_of_the_start_is_not_drift():
    assert judged(tracked(110 * (1 - ramp(TIME_S, 100, 40))), 400, 700).verdict.stands


@EITHER_WAY
@pytest.mark.parametrize("named", [True, False])
def test_a_postural_step_clears_an_alarm(end_s, named):
    judgement = judged(tracked([POSTURE, FLAT], [15000, 15600]), 15010, end_s, named=named)
    assert judgement.verdict is Verdict.POSITIONAL
    assert "V5 stepped at a position change at 04:10:00" in judgement.reason


def test_the_step_back_clears_an_alarm_of_a_monitor_that_learns_anew():
    assert judged(tracked(POSTURE, [15000, 15600]), 15640, 15900).verdict is Verdict.POSITIONAL


@EITHER_WAY
def test_a_turn_that_leaves_the_level_alone_clears_nothing(end_s):
    assert judged(tracked(FLAT, [15000]), 15010, end_s).verdict.stands


@EITHER_WAY
@pytest.mark.parametrize("cause", [DRIFT, POSTURE])
@pytest.mark.parametrize("lead", [0, 1])
def test_a_deviation_short_of_an_episode_in_any_lead_keeps_the_alarm(end_s, cause, lead):
    level_uv = np.array([cause, FLAT])
    level_uv[lead] += 130 * plateau(TIME_S, 15120, 15170)
    judgement = judged(tracked(level_uv, [15000, 15600]), 15010, end_s)
    assert judgement.verdict is Verdict.UNCERTAIN
    assert "too far from its resting level" in judgement.reason


def test_a_faster_heart_keeps_an_alarm_that_drift_would_clear():
    effort = plateau(TIME_S, 15000, 15300, 60)
    found = tracked(DRIFT - 45 * effort, rate_bpm=70 + 30 * effort)
    judgement = judged(found, 15010, 15300)
    assert judgement.verdict.stands
    assert "The heart rate was 30 bpm above rest (for a true episode)." in judgement.facts
    assert not judged(tracked(DRIFT - 45 * effort), 15010, 15300).verdict.stands


@EITHER_WAY
@pytest.mark.parametrize("cause", [DRIFT, POSTURE])
def test_nothing_is_cleared_during_a_dangerous_rhythm(end_s, cause):
    run = Barrier(15100, 15103, "a ventricular run")
    judgement = judged(tracked(cause, [15000, 15600]), 15010, end_s, barriers=[run])
    assert judgement.verdict.stands
    assert "during a ventricular run" in judgement.reason


def test_a_small_untidy_step_at_a_turn_is_positional_though_the_reference_leaves_it():
    turned = ramp(TIME_S, 14995, 15)
    found = tracked(50 * turned + 15 * np.sin(TIME_S / 40), [15000], size=1 + 0.2 * turned)
    assert not found.lead.posture_uv.any()
    assert judged(found, 15000).verdict is Verdict.POSITIONAL


@pytest.mark.parametrize(
    ("noise_s", "end_s", "verdict"),
    [
        ((15000, 15020), None, Verdict.ARTIFACT),
        ((15000, 15070), 15070, Verdict.ARTIFACT),
        ((15000, 15020), 15400, Verdict.UNCERTAIN),
        ((15120, 15140), None, Verdict.UNCERTAIN),
        ((14800, 15200), None, Verdict.UNCERTAIN),
    ],
)
def test_noise_clears_an_alarm_only_if_it_is_brief_and_at_the_time(noise_s, end_s, verdict):
    assert judged(tracked(FLAT), 15010, end_s, noise_s=noise_s).verdict is verdict


@EITHER_WAY
@pytest.mark.parametrize("named", [True, False])
def test_an_alarm_in_time_that_was_not_analysed_stands(end_s, named):
    level_uv = np.where((TIME_S > 15000) & (TIME_S < 15100), np.nan, DRIFT)
    judgement = judged(tracked([level_uv, DRIFT]), 15010, end_s, named=named)
    assert judgement.verdict is Verdict.UNCERTAIN
    assert "could not be measured" in judgement.reason


def test_noisy_beats_mark_their_windows():
    beats_s = np.arange(0.5, 600)
    snr_db = np.where((beats_s > 203) & (beats_s < 215), 12, 30).astype(np.float32)
    disturbed = disturbed_windows(beats_s, snr_db[None], window_s=10, n_windows=60)
    assert np.flatnonzero(disturbed).tolist() == [20, 21]
