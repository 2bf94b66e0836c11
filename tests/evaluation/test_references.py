import json
import math

import numpy as np
import pytest
import wfdb

from holter.core.errors import HolterError
from holter.evaluation import Interval, ReferenceChange, read_annotations, read_event_table
from holter.evaluation.truth import read_truth


def write_notes(path, marks):
    samples, symbols, notes = zip(*marks, strict=True)
    wfdb.wrann(
        path.stem,
        path.suffix[1:],
        np.array(samples),
        list(symbols),
        aux_note=list(notes),
        fs=100,
        write_dir=str(path.parent),
    )
    return path


def table(tmp_path, text):
    (tmp_path / "t.csv").write_text(text)
    return read_event_table(tmp_path / "t.csv")


def test_beats_and_flutter_are_read_and_other_marks_are_no_beats(tmp_path):
    marks = [(100, "N", ""), (150, "+", "(AFIB"), (200, "V", ""), (300, "[", ""), (350, "!", "")]
    marks += [(400, "]", ""), (450, "~", ""), (500, "/", ""), (600, "[", "")]
    reference = read_annotations(write_notes(tmp_path / "a.atr", marks))
    assert reference.beat_s.tolist() == [1, 2, 5]
    assert reference.beat_symbol.tolist() == ["N", "V", "/"]
    assert [each[:2] for each in reference.flutter] == [(3, 4), (6, math.inf)]
    assert reference.subjects == {"beats"}


def test_lower_case_is_ischemia_in_one_database_and_an_axis_shift_in_the_other(tmp_path):
    long_term = ["(st0-51", "ast0-200", "st0-49)", "sst1", "(rtst0+50", "rtst0+50)", "GRST0"]
    european = ["(st0-", "ast0-200", "st0-)", "(ST1+", "AST1+150", "ST1+)", "(T0+"]
    first, second = (
        read_annotations(
            write_notes(
                tmp_path / "a.atr", [(100 * i, "s", note) for i, note in enumerate(notes, 1)]
            )
        )
        for notes in (long_term, european)
    )
    assert [(e.kind, e.start_s, e.end_s) for e in first.episodes] == [
        ("ischemic", 1, 3),
        ("rate_related", 5, 6),
    ]
    assert first.changes == (ReferenceChange(4, 1),)
    assert [(e.kind, e.interval, e.lead) for e in second.episodes] == [
        ("positional", Interval(1, 3, 2), 0),
        ("ischemic", Interval(4, 6, 5), 1),
    ]
    assert [each.time_s for each in second.changes] == [1, 3]


def test_a_long_term_st_file_with_no_episode_says_that_there_is_none(tmp_path):
    reference = read_annotations(write_notes(tmp_path / "s1.stb", [(100, "s", "GRST0")]))
    assert reference.subjects == {"st_episodes", "position_changes"}


@pytest.mark.parametrize("content", [b"", b"time_s\n1\n", b"\x64\x04\x64"])
def test_a_damaged_annotation_file_is_named(tmp_path, content):
    (tmp_path / "a.atr").write_bytes(content)
    with pytest.raises(HolterError, match=r"a\.atr: cut short, or not a WFDB annotation file"):
        read_annotations(tmp_path / "a.atr")


def test_a_table_may_mix_beats_changes_and_episodes(tmp_path):
    text = "Record;Time (s);End (s);Lead;Label\na;2,5;;;V\na;1;;;normal\na;9;;;turn\n"
    text += "b;5;70;V5;ischemic\n"
    first, second = table(tmp_path, text).values()
    assert (first.beat_s.tolist(), first.beat_symbol.tolist()) == ([1, 2.5], ["N", "V"])
    assert first.changes == (ReferenceChange(9),)
    assert "st_episodes" in first.subjects
    assert [(e.start_s, e.end_s, e.lead) for e in second.episodes] == [(5, 70, "V5")]
    assert second.on_leads(("v5",)).episodes
    assert not second.on_leads(("V4",)).episodes


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("when\n1\n", "no column is named time_s or start_s"),
        ("start_s\n1\n", "no end_s"),
        ("start_s,end_s\n1,\n", "line 2: an episode needs an end_s"),
        ("start_s,end_s\n1,2\n9,3\n", "line 3: ends at 3 s, before it starts"),
        ("time_s\nnoon\n", "line 2: time_s is 'noon'"),
        ("time_s,label\n,turn\n", "line 2: the time is missing"),
        ("time_s,label\n1,sneeze\n", "line 2: 'sneeze' is not a WFDB beat code"),
        ("record,time_s\n,4\n", "line 2: no record is named"),
    ],
)
def test_a_bad_table_is_named_with_its_line(tmp_path, text, message):
    with pytest.raises(HolterError, match=message):
        table(tmp_path, text)


@pytest.mark.parametrize(
    "text", ["", "[1]", "{}", '{"beats_s": [NaN]}', '{"st_episodes": [{"start_s": 1}]}']
)
def test_bad_json_is_named(tmp_path, text):
    (tmp_path / "a.json").write_text(text)
    with pytest.raises(HolterError, match=r"a\.json: "):
        read_truth(tmp_path / "a.json")


def test_explained_episodes_of_an_export_are_not_ischemic(tmp_path):
    episodes = [{"start_s": 1, "end_s": 2, "verdict": v} for v in ("uncertain", "positional")]
    (tmp_path / "a.json").write_text(json.dumps({"st_episodes": episodes}))
    assert [e.kind for e in read_truth(tmp_path / "a.json").episodes] == ["ischemic", "positional"]


def test_the_long_term_table_holds_the_events_that_its_readme_counts(data):
    references = read_event_table(data / "ltstdb" / "events.csv").values()
    own = [each.on_leads(("first",)) for each in references]
    onsets = [e.kind for each in own for e in each.episodes if math.isfinite(e.start_s)]
    assert sum(len(each.changes) for each in own) == 30
    assert (onsets.count("ischemic"), onsets.count("rate_related")) == (75, 36)


def test_the_european_table_and_annotation_files_agree(data):
    listed = read_event_table(data / "edb" / "st_episodes.csv")["sele0110"].episodes
    noted = read_annotations(data / "edb" / "sele0110.atr").episodes
    assert [(e.lead, round(e.start_s)) for e in noted] == [
        (e.lead, round(e.start_s)) for e in listed
    ]
