"""References are made from a result's own findings, with known differences put in."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest
import wfdb
from typer.testing import CliRunner

from holter.cli.app import app
from holter.core.errors import HolterError
from holter.core.vocabulary import Verdict
from holter.evaluation import Rules, Score, evaluate
from holter.storage import findings, open_result, write_csv_tables, write_wfdb_annotations
from holter.storage.result.draft import Draft
from holter.storage.result.groups.verdicts import Verdicts


@pytest.fixture(scope="module")
def found(eventful_result):
    with open_result(eventful_result) as result:
        return findings(result)


@pytest.fixture
def scored(eventful_result, tmp_path):
    def against(text, **rules):
        (tmp_path / "events.csv").write_text(text)
        return evaluate(eventful_result, tmp_path / "events.csv", rules=Rules(**rules)).records[0]

    return against


def renamed(result, folder, name, source):
    folder.mkdir(exist_ok=True)
    with h5py.File(shutil.copy(result, folder / f"{name}.h5"), "r+") as file:
        file.attrs.update(id=name, source=str(source / f"{name}.hea"))


def write_beats(path, time_s, symbols):
    order = np.argsort(time_s)
    samples = np.rint(np.array(time_s)[order] * 1000).astype(int)
    symbols = np.array(symbols)[order].tolist()
    wfdb.wrann(path.stem, path.suffix[1:], samples, symbols, fs=1000, write_dir=str(path.parent))
    return path


def test_a_simulation_is_scored_against_the_truth_beside_it(eventful_result):
    evaluation = evaluate(eventful_result)
    assert [p.name for p in evaluation.records[0].references] == [
        "eventful.atr",
        "eventful.truth.json",
    ]
    assert evaluation.gross["beats"].f1 > 0.998
    assert evaluation.gross["ventricular_beats"].sensitivity > 0.95
    assert evaluation.gross["st_episodes"][:2] == (1, 0)


def test_a_result_agrees_with_its_own_exports(eventful_result, tmp_path):
    with open_result(eventful_result) as result:
        notes, tables = write_wfdb_annotations(result, tmp_path), write_csv_tables(result, tmp_path)
    changes = next(path for path in tables if "position_changes" in path.name)
    evaluation = evaluate(eventful_result, [changes, notes], rules=Rules(skip_s=0))
    assert {score.f1 for score in evaluation.gross.values()} == {1}
    assert {"beats", "ventricular_beats", "position_changes", "st_seconds"} < set(evaluation.gross)


def test_the_first_five_minutes_and_flutter_are_not_scored(eventful_result, found, tmp_path):
    beat_s = np.array(found["beats_s"])
    scored_s = beat_s[(beat_s > 300) & ((beat_s < 600) | (beat_s > 700))]
    extra_s = (scored_s[50] + scored_s[51]) / 2
    time_s = [*np.delete(scored_s, 9), extra_s, 100.123, 600, 700]
    path = write_beats(tmp_path / "x.atr", time_s, ["Q"] * (len(time_s) - 2) + ["[", "]"])
    record = evaluate(eventful_result, path).records[0]
    assert record.scores["beats"] == Score(scored_s.size - 1, 1, scored_s.size - 1, 1)
    assert [each.kind for each in record.errors] == ["false", "missed", "missed"]
    assert [each.time_s for each in record.errors] == pytest.approx(
        [scored_s[9], extra_s, 600], abs=1e-3
    )


def test_a_fusion_beat_called_ventricular_is_no_error(eventful_result, found, tmp_path):
    called = np.array(found["beat_classes"]) == "V"
    symbols = np.where(called, "V", "N")
    symbols[np.flatnonzero(called)[:2]] = "F", "N"
    symbols[np.flatnonzero(~called)[0]] = "V"
    path = write_beats(tmp_path / "x.atr", found["beats_s"], symbols)
    score = evaluate(eventful_result, path, rules=Rules(skip_s=0)).gross["ventricular_beats"]
    assert score == Score(called.sum() - 2, 1, called.sum() - 2, 1)


def test_a_shift_marked_in_two_leads_is_one_change_within_the_tolerance(scored, found):
    at_s = found["position_changes"][-1]["time_s"] + 40
    text = f"time_s,label\n{at_s},sst0\n{at_s + 4},sst1\n"
    assert scored(text).scores["position_changes"][:2] == (1, 0)
    assert scored(text, change_tolerance_s=15).scores["position_changes"][:2] == (0, 1)


def test_a_cleared_alarm_on_a_true_episode_is_a_miss_that_says_so(eventful_result, tmp_path):
    path = Path(shutil.copy(eventful_result, tmp_path))
    with Draft.open(path) as draft:
        cleared = tuple(replace(each, verdict=Verdict.POSITIONAL) for each in draft.episodes)
        draft.discard("verdicts")
        draft.write(Verdicts(episodes=cleared))
    record = evaluate(path).records[0]
    assert record.scores["st_episodes"] == Score(0, 1, 0, 0)
    assert any("called positional" in each.detail for each in record.errors)
    assert evaluate(path, rules=Rules(with_cleared=True)).gross["st_episodes"].found == 1


def test_rate_related_episodes_count_unless_told(scored):
    text = "start_s,end_s,kind\n900,1180,rate_related\n"
    assert scored(text).scores["st_episodes"] == Score(1, 0, 1, 0)
    assert scored(text, ischemic_only=True).scores["st_episodes"] == Score(0, 0, 0, 1)


def test_what_is_left_unscored_is_noted(scored):
    record = scored("start_s,end_s,signal\n900,1180,14\n2000,2100,0\n")
    assert record.scores["st_episodes"][:2] == (0, 0)
    assert len(record.notes) == 2
    assert "too short" in scored("time_s\n5\n", skip_s=1500).notes[0]


def test_a_table_covers_its_folder_and_no_other(eventful_result, tmp_path):
    for name, source in (("listed", "one"), ("quiet", "one"), ("stranger", "other")):
        renamed(eventful_result, tmp_path / "results", name, tmp_path / source)
    (tmp_path / "t.csv").write_text("record,start_s,end_s\nlisted,900,1180\n")
    evaluation = evaluate(tmp_path / "results", tmp_path / "t.csv")
    assert evaluation.gross["st_episodes"] == Score(1, 0, 1, 1)
    assert evaluation.average("st_episodes") == (1, 0.5)
    assert [path.stem for path in evaluation.unreferenced] == ["stranger"]

    (tmp_path / "t.csv").write_text("start_s,end_s\n900,1180\n")
    assert (
        "whose events are these?" in evaluate(tmp_path / "results", tmp_path / "t.csv").problems[0]
    )


def test_an_annotator_who_marks_episodes_in_one_record_has_looked_in_all(eventful_result, tmp_path):
    for name, notes in (("a", ["", "(ST0-", "ST0-)"]), ("b", ["", "", ""])):
        renamed(eventful_result, tmp_path / "results", name, tmp_path)
        at = np.array([1, 900, 1180])
        wfdb.wrann(name, "atr", at, ["N", "s", "s"], aux_note=notes, fs=1, write_dir=str(tmp_path))
    assert evaluate(tmp_path / "results").gross["st_episodes"] == Score(1, 0, 1, 1)


def test_another_protocols_annotations_are_used_and_said_to_be(eventful_result, tmp_path):
    at, notes = np.array([900, 1180]), ["(st0-51", "st0-49)"]
    wfdb.wrann("eventful", "sta", at, ["s", "s"], aux_note=notes, fs=1, write_dir=str(tmp_path))
    record = evaluate(eventful_result, tmp_path).records[0]
    assert record.scores["st_episodes"] == Score(1, 0, 1, 0)
    assert "protocol ltst-a, and the analysis by clinical" in record.notes[0]

    wfdb.wrann("eventful", "stc", at, ["s", "s"], aux_note=notes, fs=1, write_dir=str(tmp_path))
    record = evaluate(eventful_result, tmp_path).records[0]
    assert [path.suffix for path in record.references] == [".stc"]


def test_the_command_prints_tables_errors_and_json(eventful_result, tmp_path):
    (tmp_path / "t.csv").write_text("time_s\n1400\n")
    arguments = ["evaluate", str(eventful_result), "--reference", str(tmp_path), "--errors"]
    (tmp_path / "t.csv").rename(tmp_path / "eventful.events.csv")
    text = CliRunner().invoke(app, arguments).stdout
    assert "eventful  1400.00 s  position_changes: missed" in text
    assert ["gross", "0", "1", "0"] in [line.split()[:4] for line in text.splitlines()]
    content = json.loads(CliRunner().invoke(app, [*arguments, "--json"]).stdout)
    assert content["gross"]["position_changes"]["sensitivity"] == 0
    assert content["records"][0]["errors"][-1]["time_s"] == 1400


def test_a_damaged_file_is_named_and_the_rest_are_scored(eventful_result, tmp_path):
    shutil.copy(eventful_result, tmp_path)
    (tmp_path / "broken.h5").write_text("no result")
    run = CliRunner().invoke(app, ["evaluate", str(tmp_path)])
    assert run.exit_code == 1
    assert "broken.h5: damaged" in run.stderr
    assert "gross" in run.stdout


def test_nothing_to_score_is_an_error(eventful_result, tmp_path):
    with pytest.raises(HolterError, match="holds no result"):
        evaluate(tmp_path)
    with pytest.raises(HolterError, match="no reference for"):
        evaluate(eventful_result, tmp_path)
    with pytest.raises(HolterError, match="no such reference"):
        evaluate(eventful_result, tmp_path / "absent.atr")
    with pytest.raises(HolterError, match="skip_s must be"):
        Rules(skip_s=-1)
