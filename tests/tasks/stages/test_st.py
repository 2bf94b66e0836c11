"""The `st` and `verdicts` stages, on a simulated recording and on annotated real ones."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.st_delineation import MARKED_LEADS, across_leads, marks_s, nearest, our_bounds_s
from benchmarks.st_episodes import overlaps
from benchmarks.st_scenes import level_errors
from holter.algorithms.vcg import INDEPENDENT_LEADS, INVERSE_DOWER
from holter.core.vocabulary import RhythmKind
from holter.evaluation import read_event_table
from holter.settings import Settings, load_settings
from holter.simulation import Simulation, case_scene, write_simulation
from holter.storage import open_result
from holter.storage.result.groups.cautions import Caution
from holter.storage.result.groups.rhythm import RhythmEvent
from holter.tasks import MonitorAlarm, explain_alarms
from holter.tasks.runner import run_stages
from holter.tasks.stages import st, verdicts
from tests.recordings import EVENTFUL, analysed


def redone(result_path, folder, *assignments):
    path = shutil.copy(result_path, folder / "redone.h5")
    settings = load_settings(assignments=assignments)
    return open_result(run_stages(path, path, settings, ("st", "verdicts")))


def real(header, folder, protocol):
    settings = load_settings(assignments=[f"st.protocol={protocol}"])
    return open_result(run_stages(header, folder / "real.h5", settings))


def test_levels_lie_within_their_uncertainty_of_the_truth(eventful_result):
    with open_result(eventful_result) as result:
        error_uv = np.abs(level_errors(result, Simulation(EVENTFUL)))
        assert np.mean(error_uv <= 20) > 0.98
        assert np.mean(error_uv <= 2 * result.st.uncertainty_uv) > 0.9
        assert np.ptp(result.st.j_point_ms) == np.ptp(result.st.pq_point_ms) == 0


def test_the_vector_magnitude_is_that_of_the_vcg(eventful_result):
    with open_result(eventful_result) as result:
        rows = [result.recording.leads.index(each) for each in INDEPENDENT_LEADS]
        expected_uv = np.linalg.norm(INVERSE_DOWER @ result.st.level_uv[rows], axis=0)
        assert result.st.vector_magnitude_uv == pytest.approx(expected_uv, abs=0.1)


def test_the_measuring_points_can_be_set_by_hand(eventful_result, tmp_path):
    points = ("st.pq_point_ms=-80", "st.j_point_ms=100", "st.st_offset_ms=100")
    with redone(eventful_result, tmp_path, *points) as result:
        beats, fiducial = result.averaged_beats.read(10, 13), result.average.fiducial_index
        expected_uv = np.median(beats[..., fiducial + 50] - beats[..., fiducial - 20], axis=0)
        assert result.st.level_uv[:, 11] == pytest.approx(expected_uv, abs=12)
        assert set(result.st.st_point_ms) == {200}


def test_with_no_step_allowed_the_postural_shift_stands(eventful_result, tmp_path):
    with redone(eventful_result, tmp_path, "st.max_postural_step_uv=0") as result:
        assert all(each.verdict.stands for each in result.episodes)
        assert {each.event for each in result.episodes} == {0, 1}


def with_rhythm(result, **changes):
    """Run the two stages in memory, as if the rhythm stage had found something else."""
    result.rhythm = replace(result.rhythm, **changes)
    result.st = st.run(result, Settings())
    result.episodes = verdicts.run(result, Settings()).episodes
    return [each for each in result.episodes if each.lead == "V5"]


def events(kind, *spans_s):
    return tuple(RhythmEvent(kind=kind, start_s=start_s, end_s=end_s) for start_s, end_s in spans_s)


@pytest.mark.parametrize("kind", [RhythmKind.VF, RhythmKind.VENTRICULAR_RUN])
def test_no_level_comes_from_fibrillation_or_a_long_run(eventful_result, kind):
    with open_result(eventful_result) as result:
        with_rhythm(result, events=events(kind, (100, 160)))
        blank_s = result.st.time_s[np.isnan(result.st.level_uv).all(axis=0)]
    assert blank_s.tolist() == list(range(105, 160, 10))


def test_brief_runs_leave_an_episode_whole_and_keep_a_monitors_alarm(eventful_result):
    runs = events(
        RhythmKind.VENTRICULAR_RUN, (400, 402), *((t, t + 2) for t in range(900, 1200, 15))
    )
    with open_result(eventful_result) as result:
        (before,) = (e for e in result.episodes if e.lead == "V5" and e.verdict.stands)
        *shifts, after = with_rhythm(result, events=runs)
        (alarm,) = explain_alarms(result, [MonitorAlarm(320, 540, "V5")])
    assert (after.start_s, after.end_s) == (before.start_s, before.end_s)
    assert [each.start_s > 400 for each in shifts] == [False, True]
    assert alarm.verdict.stands
    assert "during a ventricular run" in alarm.reason


@pytest.mark.parametrize("kind", ["paced", "wide_qrs"])
def test_in_wide_beats_an_episode_stands_but_is_not_ischemia(eventful_result, kind):
    with open_result(eventful_result) as result:
        found = with_rhythm(result, cautions=(Caution(kind=kind, text=""),))
    assert [each.verdict for each in found] == ["positional", "uncertain"]


def simulated(name, folder):
    scene = case_scene(name, lead="V2", duration_s=1320)
    header = write_simulation(Simulation(scene), folder / "case", leads=("II", "V2", "V5"))
    return open_result(analysed(header))


def test_a_spasm_between_two_turns_stands(tmp_path):
    with simulated("spasm-between-turns", tmp_path) as result:
        (episode,) = (each for each in result.episodes if each.lead == "V2")
    assert (episode.start_s, episode.end_s) == pytest.approx((720, 1080), abs=15)
    assert episode.verdict == "possible_ischemia"
    assert "larger than posture can explain" in episode.reason


def test_a_large_turn_on_a_raised_level_leaves_no_alarm(tmp_path):
    with simulated("large-turn", tmp_path) as result:
        assert {each.verdict for each in result.episodes} == {"positional"}


def test_a_level_that_is_high_throughout_is_a_finding_and_keeps_an_alarm(tmp_path):
    with simulated("elevated-throughout", tmp_path) as result:
        (finding,) = result.st.findings
        assert (finding.kind, finding.lead) == ("sustained_level", "V2")
        assert (finding.start_s, finding.end_s) == (0, 1320)
        assert (
            "during a sustained ST level" in explain_alarms(result, [MonitorAlarm(600)])[0].reason
        )
        with_rhythm(result, cautions=(Caution(kind="paced", text=""),))
        assert not result.st.findings
        assert [each.kind for each in result.st.cautions] == ["secondary_st"]
        # The first release stored no findings.
        result.st = replace(result.st, findings=(), axis_uv=np.empty(0))
        assert (
            "during a sustained ST level" in explain_alarms(result, [MonitorAlarm(600)])[0].reason
        )


def test_qrs_bounds_agree_with_the_cardiologists_of_ludb(data, tmp_path):
    errors_s = []
    for header in sorted((data / "ludb").glob("*.hea"))[::3]:
        with real(header, tmp_path, "clinical") as result:
            beats_s, ours_s = our_bounds_s(result)
        marks = [nearest(beats_s, marks_s(header.with_suffix(""), each)) for each in MARKED_LEADS]
        errors_s.append(ours_s - across_leads(np.array(marks)))
    assert (np.nanstd(np.concatenate(errors_s), axis=0) < 0.012).all()


def test_the_four_episodes_of_e0103_stand(data, tmp_path):
    with real(data / "edb" / "e0103.hea", tmp_path, "edb") as result:
        lead = result.recording.leads[1]
        found = [each for each in result.episodes if each.lead == lead]
    annotated = read_event_table(data / "edb" / "st_episodes.csv")["e0103"].episodes
    assert len(found) == len(annotated) == 4
    for ours, theirs in zip(found, annotated, strict=True):
        assert ours.verdict.stands
        assert theirs.start_s < ours.peak_s < theirs.end_s


@pytest.mark.parametrize("name", ["s20031_01", "s20171_03", "s20591_04", "s30771_02"])
def test_real_ischemia_stands_long_or_under_way_at_the_start(data, tmp_path, name):
    reference = read_event_table(data / "ltstdb" / "events.csv")[name]
    with real(data / "ltstdb" / f"{name}.hea", tmp_path, "ltst-a") as result:
        found, correct = overlaps(result, reference.on_leads(result.recording.leads))
    assert found[0]
    assert correct.all()
