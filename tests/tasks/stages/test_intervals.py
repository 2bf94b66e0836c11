from dataclasses import replace

import numpy as np
import pytest

from benchmarks.qt import STAGES, marked_ms, marks_s, measured_ms
from holter.core.vocabulary import RhythmKind
from holter.settings import Settings
from holter.storage import open_result
from holter.storage.result.groups.rhythm import RhythmEvent
from holter.tasks.runner import run_stages
from holter.tasks.stages import intervals
from tests.algorithms.waves.test_qt import hump
from tests.recordings import write_record


def drawn(folder, *, qrs_ms=90, qt_ms=400, t_uv=300):
    """Two minutes at about 60 bpm, with a PR of 160 ms."""
    time_ms = 4.0 * np.arange(250 * 120)
    onsets_ms = 500 + np.cumsum(1000 + 20 * np.sin(np.arange(118)))
    waves = [(-160, -60, 120), (0, 0.6 * qrs_ms, 1200), (0.4 * qrs_ms, qrs_ms, -600)]
    waves.append((qt_ms - 200, qt_ms, t_uv))
    lead = sum(hump(time_ms - at_ms, *wave) for at_ms in onsets_ms for wave in waves)
    leads = np.outer([1, 0.6], lead) + np.random.default_rng(0).normal(0, 8, (2, len(lead)))
    header = write_record(folder, "drawn", leads, ["II", "V5"], 250)
    return open_result(run_stages(header, folder / "drawn.h5", None, STAGES))


def test_a_usual_beat_has_its_intervals_and_nothing_to_report(tmp_path):
    with drawn(tmp_path) as result:
        found = result.intervals
    assert measured_ms(found) == pytest.approx([160, 90, 400], abs=16)
    assert found.median_qtc_bazett_ms == pytest.approx(found.median_qt_ms, abs=3)
    assert found.hours[0].qt_measured_percent == 100
    assert found.findings == found.cautions == ()


def test_a_long_qt_is_a_finding_unless_it_is_paced_and_af_has_no_pr(tmp_path):
    with drawn(tmp_path, qt_ms=590) as result:
        (finding,) = result.intervals.findings
        assert (finding.start_s, finding.end_s) == (0, 120)
        assert finding.qtc_ms == pytest.approx(590, abs=16)
        for kind, findings in ((RhythmKind.PACED, 0), (RhythmKind.AF, 1)):
            event = RhythmEvent(kind=kind, start_s=0, end_s=120)
            result.rhythm = replace(result.rhythm, events=(event,))
            found = intervals.run(result, Settings())
            assert (len(found.findings), len(found.cautions)) == (findings, 1 - findings)
            assert np.isnan(found.pr_ms).all()


@pytest.mark.parametrize(("beat", "cause"), [({"qrs_ms": 160}, "wide"), ({"t_uv": 15}, "flat")])
def test_a_wide_qrs_or_a_flat_t_wave_gives_a_caution_and_no_finding(tmp_path, beat, cause):
    with drawn(tmp_path, qt_ms=560, **beat) as result:
        assert result.intervals.findings == ()
        assert cause in result.intervals.cautions[0].text
        assert np.isnan(result.intervals.median_qt_ms) == (cause == "flat")


@pytest.mark.parametrize("name", ["sel16265", "sel853", "sel891"])
def test_intervals_agree_with_the_cardiologist(data, tmp_path, name):
    record = data / "qtdb" / name
    made = run_stages(record.with_suffix(".hea"), tmp_path / "result.h5", None, STAGES)
    with open_result(made) as result:
        marked = marked_ms(marks_s(record, "q1c", 250))
        assert measured_ms(result.intervals) == pytest.approx(marked, abs=20)


def test_the_ventricular_beat_of_bigeminy_is_not_taken_for_a_t_wave(data, tmp_path):
    made = run_stages(data / "mitdb" / "119.hea", tmp_path / "result.h5", None, STAGES)
    with open_result(made) as result:
        assert np.nanmax(result.intervals.qt_ms) < 480
        assert result.intervals.qt_measured_percent > 80
