from dataclasses import replace

import numpy as np
import pytest

from benchmarks import rhythm_scenes
from benchmarks.rhythm import counts
from holter.core import BeatClass, RhythmKind
from holter.core.spans import within
from holter.evaluation import read_annotations
from holter.settings import load_settings
from holter.storage import open_result
from holter.storage.derived.rhythm import revised_rhythm
from holter.storage.result.groups.rhythm import RhythmEvent
from holter.tasks.runner import run_stages
from tests.algorithms.beats.drawn import (
    BLOCKED,
    NORMAL,
    PACED,
    QRS,
    T_WAVE,
    VENTRICULAR,
    beat_times,
    draw,
    noisy,
)
from tests.recordings import write_record

RUN = RhythmKind.VENTRICULAR_RUN
ATRIAL = ((-130, 18, (-130, 90, -80)), *QRS, T_WAVE)
# Each part of the script: the intervals before its beats, by their class.
SINUS = [("N", 0.8)]
SCRIPT = [
    *SINUS * 40,
    *[("V", 0.5), ("N", 1.1)] * 4,
    *SINUS * 20,
    *[("V", 0.5), ("V", 0.4), ("N", 1.2)],
    *SINUS * 20,
    *[("S", 0.52), ("N", 0.95)],
    *SINUS * 20,
    *[("V", 0.42)] * 6,
    ("N", 1.2),
    *SINUS * 30,
    *[("S", 0.375)] * 120,
    ("N", 1.1),
    *SINUS * 40,
    *[("V", 0.45)] * 80,
    ("N", 1.2),
    *SINUS * 40,
]
LETTERS = np.array([letter for letter, _ in SCRIPT])
BEAT_S = np.cumsum(
    [rr_s for _, rr_s in SCRIPT] * np.random.default_rng(0).normal(1, 0.01, LETTERS.size)
)


def scripted(fs_hz=250.0):
    shapes = {"N": (NORMAL, 75), "S": (ATRIAL, 140), "V": (VENTRICULAR, 130)}
    return noisy(
        sum(
            draw(BEAT_S[letter == LETTERS], BEAT_S[-1] + 0.6, waves, fs_hz=fs_hz, bpm=bpm)
            for letter, (waves, bpm) in shapes.items()
        )
    )


def analyse(header, folder, *assignments):
    settings = load_settings(assignments=assignments)
    return run_stages(header, folder / "r.h5", settings, ("read", "beats", "baseline", "rhythm"))


def rhythm_of(folder, signal_uv, *assignments, fs_hz=250):
    header = write_record(folder, "r", signal_uv, "abc"[: len(signal_uv)], fs_hz)
    with open_result(analyse(header, folder, *assignments)) as result:
        return result.rhythm


def kinds(items):
    return [str(each.kind) for each in items]


def of_kind(rhythm, kind):
    return [each for each in rhythm.events if each.kind == kind]


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rhythm")
    with open_result(analyse(write_record(folder, "r", scripted(), "abc", 250), folder)) as opened:
        yield opened


def test_each_scripted_beat_and_event_is_named(result):
    rhythm = result.rhythm
    assert [BeatClass(code).name for code in rhythm.beat_class] == list(LETTERS)
    assert [(str(e.kind), e.beats, e.urgent) for e in rhythm.events if e.kind != "tachycardia"] == [
        ("bigeminy", 7, False),
        ("couplet", 2, False),
        ("ventricular_run", 6, False),
        ("supraventricular_run", 120, False),
        ("ventricular_run", 80, True),
    ]
    assert of_kind(rhythm, RUN)[1].rate_bpm == pytest.approx(60 / 0.45, rel=0.01)
    assert rhythm.cautions == ()


def test_only_normal_beats_are_measured_on(result):
    assert not result.rhythm.measurable[LETTERS != "N"].any()
    assert result.rhythm.measurable[LETTERS == "N"].mean() > 0.9


def test_the_rates_count_every_beat(result):
    rhythm, (hour,) = result.rhythm, result.rhythm.hours
    assert (rhythm.max_bpm, rhythm.rate_window_s) == (pytest.approx(160, rel=0.02), 10)
    assert within(rhythm.max_bpm_s, rhythm.spans_s(RhythmKind.SUPRAVENTRICULAR_RUN))
    assert rhythm.mean_bpm == pytest.approx(60 / np.diff(BEAT_S).mean(), rel=1e-3)
    assert (hour.ventricular, hour.supraventricular, hour.ventricular_runs) == (92, 121, 2)
    assert len(of_kind(rhythm, RhythmKind.TACHYCARDIA)) == 1


def test_a_template_holds_beats_of_one_class_and_shows_their_shape(result):
    rhythm = result.rhythm
    classes = np.array([each.beat_class for each in rhythm.templates])
    assert (classes[rhythm.beat_template] == rhythm.beat_class).all()
    assert [each.beats for each in rhythm.templates] == list(np.bincount(rhythm.beat_template))
    assert len(classes) <= 6
    row = list(classes).index(BeatClass.V)
    first = round((rhythm.templates[row].example_s + rhythm.template_start_s) * 250)
    example_uv = result.corrected_signal.read(first, first + rhythm.template_uv.shape[2])
    core = slice(50, 100)
    assert np.corrcoef(example_uv[:, core].flat, rhythm.template_uv[row][:, core].flat)[0, 1] > 0.95
    assert rhythm.templates[0].qrs_ms < 110 < 130 < rhythm.templates[row].qrs_ms


@pytest.mark.parametrize(("fs_hz", "leads", "gain"), [(128, 1, 1), (1000, 3, 0.3)])
def test_the_classes_hold_at_other_rates_leads_and_gains(tmp_path, fs_hz, leads, gain):
    rhythm = rhythm_of(tmp_path, gain * scripted(fs_hz)[:leads], fs_hz=fs_hz)
    assert np.mean([BeatClass(code).name for code in rhythm.beat_class] == LETTERS) > 0.98


def test_the_block_size_changes_nothing_and_the_limits_are_settings(result, tmp_path):
    assignments = (
        "run.block_samples=8192",
        "rhythm.sustained_run_s=60",
        "rhythm.bradycardia_bpm=9",
    )
    rhythm = rhythm_of(tmp_path, scripted(), *assignments)
    assert (rhythm.beat_template == result.rhythm.beat_template).all()
    assert not any(each.urgent for each in rhythm.events)


def test_a_revision_with_no_correction_is_the_stored_rhythm(result):
    assert repr(revised_rhythm(result)) == repr(result.rhythm)


def test_relabelling_makes_and_unmakes_runs(result):
    classes = np.where(LETTERS == "S", BeatClass.V, BeatClass.N).astype(np.uint8)
    revised = revised_rhythm(result, classes)
    assert [(each.beats, each.urgent) for each in of_kind(revised, RUN)] == [(120, True)]
    assert revised.hours[0].ventricular == 121
    assert revised.templates[-1].beat_class == BeatClass.N


def test_marked_noise_leaves_the_counts_the_rates_and_the_analysed_time(result):
    (noise_s,) = result.rhythm.spans_s(RhythmKind.SUPRAVENTRICULAR_RUN)
    revised = revised_rhythm(result, noise_s=[noise_s])
    assert (revised.count(BeatClass.S), revised.count(BeatClass.Q)) == (1, 120)
    assert revised.max_bpm < 140
    assert revised.analysed_s == pytest.approx(result.rhythm.analysed_s - np.diff(noise_s)[0])
    assert kinds(revised.cautions) == ["unclassed"]


def test_an_event_can_be_rejected_and_another_added(result):
    (svt,), (_, vt) = (of_kind(result.rhythm, k) for k in (RhythmKind.SUPRAVENTRICULAR_RUN, RUN))
    af = RhythmEvent(kind=RhythmKind.AF, start_s=svt.start_s, end_s=svt.end_s)
    revised = revised_rhythm(result, rejected=[replace(vt, start_s=vt.start_s + 1)], added=[af])
    assert [each.beats for each in of_kind(revised, RUN)] == [6]
    assert revised.count(BeatClass.S) == 1
    assert revised.af_s == revised.af_longest_s == pytest.approx(af.end_s - af.start_s)
    assert revised.af_percent == pytest.approx(100 * revised.af_s / revised.analysed_s)
    assert revised.af_mean_bpm == pytest.approx(160, rel=0.01)


@pytest.mark.parametrize("duration_s", [10, 120])
def test_a_ventricular_tachycardia_that_fills_the_recording_is_urgent(tmp_path, duration_s):
    beat_s = beat_times(duration_s, 140, spread=0.01)
    rhythm = rhythm_of(tmp_path, noisy(draw(beat_s, duration_s, VENTRICULAR, bpm=140)))
    (run,) = of_kind(rhythm, RUN)
    assert run.urgent
    assert run.note
    assert not rhythm.measurable.any()


@pytest.mark.parametrize(
    ("waves", "bpm", "spread", "beat_class", "cautions"),
    [
        (PACED, 70, 0.001, BeatClass.P, {"paced"}),
        (BLOCKED, 70, 0.001, BeatClass.N, {"wide_qrs"}),
        (VENTRICULAR, 45, 0.02, BeatClass.N, {"wide_qrs", "wide_rhythm"}),
    ],
)
def test_a_wide_usual_beat_is_measured_on_with_a_caution(
    tmp_path, waves, bpm, spread, beat_class, cautions
):
    rhythm = rhythm_of(tmp_path, noisy(draw(beat_times(60, bpm, spread=spread), 60, waves)))
    assert (rhythm.beat_class == beat_class).all()
    assert set(kinds(rhythm.cautions)) - {"no_af"} == cautions
    assert rhythm.measurable.mean() > 0.9


def test_a_very_slow_heart_is_urgent_though_it_makes_no_pause(tmp_path):
    rhythm = rhythm_of(tmp_path, noisy(draw(beat_times(60, 27, spread=0.005), 60)))
    assert [(str(each.kind), each.urgent) for each in rhythm.events] == [("bradycardia", True)]


def test_a_low_sampling_rate_gets_a_caution(tmp_path):
    rhythm = rhythm_of(tmp_path, noisy(draw(beat_times(60), 60, fs_hz=50)), fs_hz=50)
    assert "low_rate" in kinds(rhythm.cautions)


def test_the_beats_beside_a_gap_stay_normal(tmp_path):
    beat_s = beat_times(90)
    ecg = noisy(draw(beat_s, 90))
    ecg[:, round((beat_s[40] + 0.3) * 250) : round((beat_s[47] - 0.25) * 250)] = np.nan
    rhythm = rhythm_of(tmp_path, ecg)
    assert (rhythm.beat_class == BeatClass.N).all()
    assert rhythm.min_bpm > 65


@pytest.mark.parametrize(
    ("record", "beat_class", "least"),
    [
        ("mitdb/223", BeatClass.V, 0.9),
        ("mitdb/209", BeatClass.S, 0.9),
        ("paced/107", BeatClass.P, 0.98),
    ],
)
def test_real_beats_are_classed_as_the_reference_has_them(
    data, tmp_path, record, beat_class, least
):
    """A floor against regressions: the model was fitted on these patients."""
    with open_result(analyse(data / f"{record}.hea", tmp_path)) as real:
        tally = counts(real.beats.time_s, real.rhythm, read_annotations(data / f"{record}.atr"))
    assert tally[beat_class, "right"] >= least * tally[beat_class, "true"]
    assert tally[beat_class, "right"] >= least * tally[beat_class, "called"]
    assert tally["false runs"] <= 1
    assert tally["runs found"] >= tally["runs"] - 1


def test_electrode_motion_makes_no_run_in_a_healthy_person(data, tmp_path):
    record = next(r for name, r in rhythm_scenes.healthy_in_noise(data) if "`em` at 0 dB," in name)
    rhythm = rhythm_of(tmp_path, record.samples)
    assert of_kind(rhythm, RUN) == []
    assert rhythm.count(BeatClass.Q) > 0


@pytest.mark.parametrize("beats", [1, 2, 4])
def test_a_recording_of_a_few_beats_is_classed(tmp_path, beats):
    rhythm = rhythm_of(tmp_path, noisy(draw(0.9 + 0.8 * np.arange(beats), 1.3 + 0.8 * beats)))
    assert list(rhythm.beat_class) == [BeatClass.N] * beats
