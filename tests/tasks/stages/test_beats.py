import numpy as np
import pytest

from holter.algorithms import detect_beats
from holter.settings import load_settings
from holter.storage import open_result
from holter.tasks.runner import run_stages
from tests.algorithms.beats.drawn import beat_times, draw, noisy
from tests.recordings import write_record


def stored_beats(header, *assignments):
    settings = load_settings(assignments=assignments)
    path = run_stages(header, header.with_suffix(".h5"), settings, ("read", "beats"))
    with open_result(path) as result:
        return result.beats


def test_the_stage_equals_the_function_whatever_the_block_size(tmp_path):
    ecg = noisy(draw(beat_times(1300), 1300)).round()
    ecg[:, 590 * 250 : 640 * 250] = np.nan  # across the border of two segments
    header, expected = write_record(tmp_path, "r", ecg, "abc", 250), detect_beats(ecg, 250)
    for assignments in ((), ("run.block_samples=65536", "run.threads=1")):
        beats = stored_beats(header, *assignments)
        np.testing.assert_allclose(beats.time_s, expected.time_s, atol=1e-5)
        np.testing.assert_array_equal(beats.label, expected.label)
        assert [(s.start_s, s.end_s) for s in beats.unusable] == [pytest.approx((590, 640), abs=1)]


def test_noise_alone_gives_an_empty_finding_with_the_reason(tmp_path):
    beats = stored_beats(write_record(tmp_path, "r", noisy(np.zeros((2, 15000)), 200), "ab", 250))
    assert beats.time_s.size == 0
    assert "no heart beat" in beats.skipped


def test_a_neurokit_detector_is_chosen_by_a_setting(tmp_path):
    beat_s = beat_times(30)
    header = write_record(tmp_path, "r", noisy(draw(beat_s, 30)), "abc", 250)
    beats = stored_beats(header, "beats.method=pantompkins1985")
    assert beats.time_s.size == pytest.approx(beat_s.size, abs=2)
