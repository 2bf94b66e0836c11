"""The annotation file is read back with wfdb, and with the project's own reader."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import wfdb

from holter.evaluation import Rules, evaluate, read_annotations
from holter.storage import open_result, write_wfdb_annotations
from holter.storage.result.groups.beats import Span
from holter.storage.result.groups.verdicts import Verdicts
from holter.storage.reviews.decisions import identity
from holter.storage.reviews.decisions_log import log_entries
from holter.storage.reviews.entries import Relabel
from tests.evaluation.scripted import classes, events, rewritten


@pytest.fixture(scope="module")
def result(eventful_result):
    with open_result(eventful_result) as opened:
        yield opened


def exported(path, folder):
    with open_result(path) as result:
        written = write_wfdb_annotations(result, folder)
    marks = wfdb.rdann(str(written.with_suffix("")), "holter")
    marks.symbol, marks.aux_note = np.array(marks.symbol), np.array(marks.aux_note)
    return marks


def noted(marks, symbol):
    own = marks.symbol == symbol
    return list(zip(np.rint(marks.sample[own] / marks.fs), marks.aux_note[own], strict=True))


def test_wfdb_reads_beats_episodes_and_comments_back(result, tmp_path):
    marks = exported(result.path, tmp_path / "notes")
    is_beat = np.isin(marks.symbol, list("NSVF/Q"))
    np.testing.assert_allclose(marks.sample[is_beat] / marks.fs, result.beats.time_s, atol=0.0021)
    onsets = [note for note in marks.aux_note if note.startswith("(ST")]
    assert len(onsets) == sum(episode.verdict.stands for episode in result.episodes) > 0
    assert np.sum(marks.aux_note == "position change") == len(result.position.changes)
    assert "protocol clinical" in marks.aux_note  # wfdb drops a comment at sample 0


def test_beats_carry_the_st_deviation_of_each_signal(result, tmp_path):
    marks = exported(result.path, tmp_path)
    measured = np.isin(marks.symbol, list("NSVF/Q")) & (marks.aux_note != "")
    episode = max(result.episodes, key=lambda each: abs(each.peak_uv))
    before = marks.sample[measured] / marks.fs < episode.peak_s + 1
    deviations_uv = [int(each) for each in marks.aux_note[measured][before][-1].split()]
    assert len(deviations_uv) == 12
    lead = result.recording.leads.index(episode.lead)
    assert deviations_uv[lead] == pytest.approx(episode.peak_uv, abs=25)


def test_signals_keep_the_records_numbers_and_the_tenth_is_not_the_first(result, tmp_path):
    leads, sources = result.recording.leads, result.recording.sources
    standing = next(each for each in result.episodes if each.verdict.stands)
    episodes = tuple(replace(standing, lead=leads[row]) for row in (0, 9))
    moved = tuple(replace(each, signal_number=each.signal_number + 1) for each in sources)
    path = rewritten(
        result.path, tmp_path, read={"sources": moved}, verdicts=Verdicts(episodes=episodes)
    )
    marks = exported(path, tmp_path)
    onsets = np.char.startswith(marks.aux_note, "(ST")
    assert marks.chan[onsets].tolist() == [1, 10]
    assert np.char.startswith(marks.aux_note, "(ST1").sum() == 1  # all that `epicmp -S1` looks at
    notes = tmp_path / "eventful.holter"
    assert [each.lead for each in read_annotations(notes).episodes] == [1, 10]
    assert evaluate(path, notes, rules=Rules()).gross["st_episodes"] == (1, 0, 1, 0)


def test_rhythms_follow_one_another_and_explained_time_is_not_noise(result, tmp_path):
    found = [("af", 100, 300), ("ventricular_run", 200, 205), ("pause", 400, 409), ("vf", 500, 560)]
    rhythm = {
        "beat_class": classes(result.beats.time_s.size, S=[1], V=[2], F=[3], P=[4], Q=[5]),
        "events": events(*found),
    }
    beats = {"unusable": (Span(401, 408), Span(510, 600))}
    marks = exported(rewritten(result.path, tmp_path, rhythm=rhythm, beats=beats), tmp_path)
    assert "".join(marks.symbol[np.isin(marks.symbol, list("NSVF/Q"))][:7]) == "NSVF/QN"
    assert noted(marks, "+") == [
        (0, "(N"),
        (100, "(AFIB"),
        (200, "(VT"),
        (205, "(AFIB"),
        (300, "(N"),
        (500, "(VF"),
        (560, "(N"),
    ]
    assert noted(marks, "[") + noted(marks, "]") == [(500, ""), (560, "")]
    assert {(400, "(pause"), (409, "pause)")} < set(noted(marks, '"'))
    assert noted(marks, "~") == [(560, ""), (600, "")]
    assert marks.subtype[marks.symbol == "~"].tolist() == [-1, 0]


def test_a_rhythm_that_was_not_analysed_is_not_called_normal(result, tmp_path):
    rhythm = {"skipped": "Too old.", "events": ()}
    marks = exported(rewritten(result.path, tmp_path, rhythm=rhythm), tmp_path)
    assert "+" not in marks.symbol
    assert "V" in marks.symbol
    assert any(note.startswith("caution no_rhythm") for note in marks.aux_note)


def test_a_reviewers_corrections_are_written(result, tmp_path):
    path, run_s = Path(shutil.copy(result.path, tmp_path)), result.beats.time_s[100:104]
    steps_ms = Relabel.steps(run_s)
    log_entries(
        path, Relabel(reviewer="a", recording=identity(result), beat_class="V", steps_ms=steps_ms)
    )
    marks = exported(path, tmp_path)
    assert "".join(marks.symbol[np.isin(marks.symbol, list("NSVF/Q"))][100:104]) == "VVVV"
    assert "(VT" in marks.aux_note
    assert "review in_review" in marks.aux_note
