import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from holter.algorithms.rhythm import patterns, rate
from holter.core import BeatClass


def found(pattern, text, *arguments):
    """The patterns among beats such as "NVVN", in which "|" marks lost signal."""
    classes = np.array([BeatClass[letter] for letter in text if letter != "|"], np.uint8)
    linked = np.array([not gap for gap in re.findall(r"\w(\|?)", text)][:-1], bool)
    beats = text.replace("|", "")
    return [beats[first:stop] for first, stop in pattern(classes, linked, *arguments)]


@given(st.text("NSV", max_size=60))
def test_runs_and_couplets_are_those_of_a_regular_expression(text):
    assert found(patterns.ventricular_runs, text) == re.findall("V{3,}", text)
    assert found(patterns.supraventricular_runs, text) == re.findall("S{3,}", text)
    assert found(patterns.couplets, text) == re.findall("(?<!V)VV(?!V)", text)
    assert found(patterns.geminy, text, 2) == re.findall("V(?:[NS]V){2,}", text)
    assert found(patterns.geminy, text, 3) == re.findall("V(?:[NS]{2}V){2,}", text)


@pytest.mark.parametrize(
    ("text", "runs"),
    [
        ("NFVVFVN", ["FVVFV"]),
        ("NVFVN", []),
        ("VVVQQVVVNVVV", ["VVVQQVVV", "VVV"]),
        ("VV|VV", []),
        ("VVV|VVV", ["VVV", "VVV"]),
    ],
)
def test_a_run_takes_in_fusion_and_unknown_beats_but_no_lost_signal(text, runs):
    assert found(patterns.ventricular_runs, text) == runs


def test_a_few_other_beats_do_not_end_a_paced_rhythm():
    assert found(patterns.pacing, "NPPVNPPNNNNNPN") == ["PPVNPP"]


def test_a_window_of_the_rate_spans_no_lost_signal():
    beat_s = np.r_[np.arange(0, 30, 1.0), np.arange(50, 70, 0.5)]
    rates = rate.window_rates(beat_s, rate.unbroken(beat_s, np.array([[29.4, 49.6]])), 10)
    assert set(rates.bpm) == {60, 120}


def test_a_strip_shorter_than_the_window_has_one_rate():
    beat_s = np.arange(0.4, 8, 0.8)
    assert rate.window_rates(beat_s, np.ones(beat_s.size - 1, bool), 10).bpm == pytest.approx([75])
