"""No step of the reference and no verdict clears a change of the ST level past the bound."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from holter.algorithms.st.danger import BOUND_UV
from holter.algorithms.verdicts.episodes import judge_episode
from holter.algorithms.verdicts.monitor import alarm_span, judge_alarm
from holter.core.spans import within
from tests.algorithms.st.trends import ramp, seconds, tracked

TIME_S = seconds(360)
WANDER_UV = 15.0
MARGIN_UV = 2 * WANDER_UV + 10
"""The background's own movement and noise, which can make a change look smaller than it is."""


def flagged(found, time_s):
    judge = found.judge()
    verdicts = [judge_episode(judge, found.lead, each) for each in found.episodes()]
    standing = [each.excursion for each in verdicts if each.judgement.verdict.stands]
    return within(time_s, [each[:2] for each in (*standing, *found.findings)])


@settings(max_examples=60)
@given(
    resting_uv=st.floats(-120, 200),
    size_uv=st.floats(BOUND_UV + MARGIN_UV, 500),
    sign=st.sampled_from([-1, 1]),
    start_s=st.floats(600, 9000),
    rise_s=st.sampled_from([3, 30, 300, 3000, 10000]),
    stairs=st.sampled_from([0, 2, 3]),
    held_s=st.sampled_from([90, 400, 1500, 4000, 20000]),
    turns_at_ends=st.booleans(),
    other_turns_s=st.lists(st.floats(0, 21600), max_size=8),
    rate_rise_bpm=st.floats(-10, 30),
)
def test_a_change_past_the_bound_always_leaves_an_alarm_or_a_finding(
    resting_uv,
    size_uv,
    sign,
    start_s,
    rise_s,
    stairs,
    held_s,
    turns_at_ends,
    other_turns_s,
    rate_rise_bpm,
):
    top_s, end_s = start_s + rise_s, start_s + rise_s + held_s
    # In stairs, each part comes at a turn of its own and is small enough for a posture.
    stairs_s = np.linspace(start_s, top_s - 3, stairs).tolist()
    risen = np.mean(
        [ramp(TIME_S, each, 3) for each in stairs_s] or [ramp(TIME_S, start_s, rise_s)], 0
    )
    depth = risen - ramp(TIME_S, end_s, 3)
    level_uv = resting_uv + WANDER_UV * np.sin(TIME_S / 700) + sign * size_uv * depth
    turns_s = {*other_turns_s, *stairs_s, *((start_s, end_s) if turns_at_ends else ())}
    turns_s = sorted(each for each in turns_s if each < TIME_S[-1])
    found = tracked(level_uv, turns_s, rate_bpm=70 + rate_rise_bpm * depth)

    held = np.arange(top_s + 15, min(end_s, TIME_S[-1]) - 15, 10)
    assert flagged(found, held).all()
    for span in (alarm_span(held[0], None), alarm_span(start_s, held[-1])):
        assert judge_alarm(found.judge(), None, span).verdict.stands


def test_steps_that_each_pass_for_posture_stand_once_they_add_up_past_the_bound():
    one, two = (130 * (ramp(TIME_S, each) - ramp(TIME_S, 4200)) for each in (3000, 3600))
    assert not flagged(tracked(one, [3000, 4200]), TIME_S).any()
    assert flagged(tracked(-one - two + 100, [3000, 3600, 4200]), np.arange(3620, 4180)).all()
