import numpy as np
import pytest

from holter.algorithms.st.episodes import PROTOCOLS, Excursion
from holter.algorithms.verdicts.episodes import judge_episode, number_events, postural_shifts
from holter.algorithms.verdicts.judging import Barrier
from holter.core.vocabulary import Verdict
from tests.algorithms.st.trends import plateau, ramp, seconds, tracked

TIME_S = seconds(40)
EPISODE = plateau(TIME_S, 900, 1300, 90)
POSTURE = plateau(TIME_S, 597, 1803, 6)


def only_finding(found, protocol="clinical", **options):
    (episode,) = found.episodes(protocol)
    return judge_episode(found.judge(), found.lead, episode, **options)


def shifts(found, standing=(), **options):
    return postural_shifts(found.judge(**options), found.lead, standing, PROTOCOLS["clinical"])


@pytest.mark.parametrize(
    ("peak_uv", "rise_bpm", "verdict"),
    [
        (-140, 0, Verdict.POSSIBLE_ISCHEMIA),
        (-140, 40, Verdict.RATE_RELATED),
        (-260, 40, Verdict.POSSIBLE_ISCHEMIA),
    ],
)
def test_only_a_shallow_episode_is_put_down_to_the_pulse(peak_uv, rise_bpm, verdict):
    finding = only_finding(tracked(peak_uv * EPISODE, rate_bpm=70 + rise_bpm * EPISODE))
    assert finding.judgement.verdict is verdict
    assert finding.rate_rise_bpm == pytest.approx(rise_bpm)


def test_a_doubtful_step_at_a_turn_stands_and_says_why():
    finding = only_finding(tracked(-150 * plateau(TIME_S, 900, 1100), [902]))
    assert finding.judgement.verdict.stands
    assert "position change at 00:15:02, but it faded" in finding.judgement.reason
    assert (finding.turn_s, finding.step_uv) == pytest.approx((902, -150), abs=15)


def test_a_reason_gives_one_size_and_names_a_turn_that_explains_nothing():
    judgement = only_finding(tracked(-240 * EPISODE, [880], noise_uv=0)).judgement
    assert judgement.reason == (
        "ST depression 2.4 mm in V5 for 5 min; the position change at 00:14:40 did not bring it on."
    )
    assert judgement.facts.startswith("The deviation is large (for a true episode).\n")


def test_an_episode_in_wide_beats_stands_but_is_not_called_ischemia():
    judgement = only_finding(tracked(-240 * EPISODE), wide=True).judgement
    assert judgement.verdict is Verdict.UNCERTAIN
    assert "wide or paced" in judgement.reason


def test_a_deeper_episode_scores_higher():
    shallow, deep = (only_finding(tracked(each * EPISODE)).judgement for each in (-120, -300))
    assert 0.3 < shallow.score < deep.score < 1


@pytest.mark.parametrize(
    ("length_s", "peak_uv", "stands"), [(60, -150, False), (300, -150, True), (60, -220, True)]
)
def test_noise_clears_only_a_short_episode_of_its_own_size(length_s, peak_uv, stands):
    burst = plateau(TIME_S, 900, 900 + length_s, 1)
    found = tracked(peak_uv * burst)
    found.lead.uncertainty_uv[90 : 90 + length_s // 10] = 80
    assert only_finding(found, "edb").judgement.verdict.stands is stands


def test_a_shift_that_the_reference_absorbs_is_listed_as_positional():
    (shift,) = shifts(tracked(-160 * POSTURE, [600, 1800]))
    assert shift.judgement.verdict is Verdict.POSITIONAL
    assert shift.excursion[:2] == pytest.approx((600, 1800), abs=10)
    assert (shift.step_uv, shift.residual_uv) == pytest.approx((-160, 0), abs=12)
    assert "at a position change at 00:10:00" in shift.judgement.reason


def test_a_shift_too_small_for_a_monitor_is_not_listed():
    assert not shifts(tracked(-70 * POSTURE, [600, 1800]))


def test_a_shift_that_is_mostly_something_else_is_not_put_down_to_posture():
    found = tracked(-90 * POSTURE - 80 * EPISODE, [600, 1800])
    assert [each.judgement.verdict for each in shifts(found)] == [Verdict.UNCERTAIN]


def test_nothing_is_cleared_during_an_episode_that_stands():
    found = tracked(-160 * POSTURE - 200 * EPISODE, [600, 1800])
    (episode,) = found.episodes()
    before, after = shifts(found, [episode])
    assert before.excursion.end_s <= episode.start_s < episode.end_s <= after.excursion.start_s


def test_no_shift_is_cleared_during_a_dangerous_rhythm():
    before, after = shifts(tracked(-160 * POSTURE, [600, 1800]), barriers=[Barrier(900, 940, "")])
    assert (before.excursion.end_s, after.excursion.start_s) == (900, 940)


def test_leads_at_once_share_an_event_unless_one_is_cleared():
    standing = only_finding(tracked(-200 * EPISODE))
    found = tracked(-160 * ramp(TIME_S, 597, 6), [600])
    (cleared,) = shifts(found)
    spans_s = np.array([(0, 100), (50, 300), (60, 90), (200, 250), (400, 500)])
    kinds = [standing, standing, cleared, standing, standing]
    findings = [
        kind._replace(excursion=Excursion(*span, 0, 0))
        for kind, span in zip(kinds, spans_s, strict=True)
    ]
    assert number_events(findings) == [0, 0, 1, 0, 2]
