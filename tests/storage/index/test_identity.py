"""A recording keeps its result and its review, and never gets another's."""

import os
import shutil
import sqlite3
from contextlib import closing
from datetime import time
from pathlib import Path

import h5py
import numpy as np
import pytest
from edfio import EdfAnnotation

from holter.flows import reprocess
from holter.storage import open_result, read_status
from holter.storage.index import identity
from holter.storage.index.identity import RecordingFile
from holter.storage.result.draft import Draft
from holter.storage.result.publishing import seal
from tests.flows.support import snapshot
from tests.recordings import write_record


@pytest.fixture
def first(lab):
    """P001's card is analysed and reviewed."""
    path = lab.edf("HOLTER.edf", 1, "P001")
    assert lab.run().ok
    lab.conclude("HOLTER", "ischemic")
    return path


def assert_at_rest(lab):
    """Another run changes nothing, with the catalogue or without it."""
    before = snapshot(lab.out)
    for lost in (False, True):
        if lost:
            lab.lose_catalogue()
        report = lab.run()
        assert (report.analysed, report.problems) == ([], [])
        assert {each.state for each in lab.entries().values()} == {"done"}
    assert snapshot(lab.out) == before


@pytest.mark.parametrize(
    ("other", "patient"),
    [
        ({"heart": 2, "code": "P002"}, "P002"),
        ({"heart": 2}, "HOLTER"),
        ({"heart": 2, "start": None}, "HOLTER"),
        ({"heart": 2, "code": "P001"}, "P001"),
        ({"heart": 1, "code": "P002"}, "P002"),
        ({"heart": 1, "seconds": 20, "start": time(9)}, "HOLTER"),
    ],
    ids=["coded", "no code", "no start", "same header", "same samples", "same beginning"],
)
def test_another_recording_at_the_same_path_gets_its_own_result(lab, first, other, patient):
    before, dates = snapshot(lab.out), first.stat()
    lab.edf(first.name, **other)
    os.utime(first, ns=(dates.st_atime_ns, dates.st_mtime_ns))  # as from a recorder with no clock
    report = lab.run()
    assert snapshot(lab.out).items() >= before.items()
    assert lab.conclusions() == sorted([("P001", "ischemic"), (patient, "")])
    assert "now holds another recording" in " ".join(report.notes)
    assert_at_rest(lab)


def test_the_next_night_does_just_what_has_changed(lab):
    names = ("same", "touched", "moved", "replaced", "flipped", "truncated", "deleted", "newer")
    files = {name: lab.edf(f"{name}.edf", n) for n, name in enumerate((*names, "mended", "gone"))}
    os.truncate(files["mended"], 1000)
    assert len(lab.run().analysed) == 9

    os.utime(files["touched"], (1e9, 1e9))
    os.renames(files["moved"], lab.archive / "elsewhere" / "moved.edf")
    for heart, name in enumerate(("replaced", "mended", "added"), start=10):
        lab.edf(f"{name}.edf", heart)
    files["gone"].unlink()
    with h5py.File(lab.out / "flipped.h5", "r") as file:
        offset = file["baseline/corrected"].id.get_chunk_info(0).byte_offset
    with (lab.out / "flipped.h5").open("r+b") as file:
        file.seek(offset + 100)
        file.write(b"\xff\x00\xff\x00")
    os.truncate(lab.out / "truncated.h5", 5000)
    (lab.out / "deleted.h5").unlink()
    with h5py.File(lab.out / "newer.h5", "r+") as file:
        file.attrs["format_version"] = 99
    states = {name: each.state for name, each in lab.entries().items()}
    assert (states["same"], states["replaced"], states["flipped"]) == ("done", "stale", "failed")
    before = snapshot(lab.out)

    report = lab.run()
    redone = {"replaced", "flipped", "truncated", "deleted", "mended", "added"}
    assert {each.name for each in report.analysed} == redone
    after = snapshot(lab.out)
    untouched = {path.stem for path in before if before[path] == after[path]}
    assert untouched == {"same", "touched", "newer", "gone", "replaced"}
    (problem,) = report.problems
    assert "newer.h5: written in format 99" in problem
    with open_result(lab.out / "moved.h5") as result:
        assert result.source == lab.archive / "elsewhere" / "moved.edf"
    assert "No longer in the archive: 2 recordings. Results stay." in " ".join(report.notes)


def test_each_card_gets_a_result_and_one_that_comes_back_finds_its_own(lab, first):
    for heart in (2, 3, 4):
        lab.edf(first.name, heart, f"P00{heart}")
        lab.run()
    lab.edf(first.name, 1, "P001")
    assert lab.run().analysed == []
    assert lab.conclusions() == [("P001", "ischemic"), ("P002", ""), ("P003", ""), ("P004", "")]
    assert [each.patient for each in lab.entries().values() if not each.replaced] == ["P001"]
    assert len({each.reference for each in lab.entries().values()}) == 4


@pytest.mark.parametrize(("name", "catalogue"), [("new.edf", "lost"), ("2024/HOLTER.edf", "kept")])
def test_a_moved_recording_keeps_its_result_though_another_takes_its_path(
    lab, first, name, catalogue
):
    os.renames(first, lab.archive / name)
    lab.edf(first.name, 2, "P002")
    if catalogue == "lost":
        lab.lose_catalogue()
    assert [each.patient for each in lab.run().analysed] == ["P002"]
    assert lab.conclusions() == [("P001", "ischemic"), ("P002", "")]
    assert lab.entries()["HOLTER"].source == lab.archive / name
    assert_at_rest(lab)


def test_two_files_that_are_swapped_keep_their_results_and_patients(lab):
    one, other = lab.edf("p1/day.edf", 1), lab.edf("p2/day.edf", 2)
    lab.run()
    lab.conclude("day", "ischemic")
    one.rename(lab.archive / "aside")
    other.rename(one)
    (lab.archive / "aside").rename(other)
    report = lab.run()
    assert (report.analysed, lab.entries()["day"].source) == ([], other)
    assert lab.conclusions() == [("p1", "ischemic"), ("p2", "")]
    assert "--patient-from folder" in " ".join(report.notes)
    lab.run(patient_rule="folder")
    assert lab.conclusions() == [("p1", ""), ("p2", "ischemic")]


def test_a_copy_shares_the_result_and_takes_over_when_the_original_leaves(lab, first, monkeypatch):
    copy = Path(shutil.copy(first, lab.archive / "A copy.edf"))
    assert f"{copy} is a copy of {first}" in " ".join(lab.run().notes)
    assert lab.entries()["HOLTER"].copies == (copy,)
    with monkeypatch.context() as patch:
        patch.setattr(identity, "sample_bytes", None)  # the next run reads neither
        assert [each.name for each in lab.run(copy).skipped] == ["HOLTER"]
    assert_at_rest(lab)
    first.unlink()
    lab.run()
    assert (lab.entries()["HOLTER"].source, lab.conclusions()) == (copy, [("P001", "ischemic")])


def test_new_copies_and_a_partial_one_get_one_result_from_the_whole(lab):
    lab.edf("a-partial.edf", 1, "P001")
    whole = lab.edf("day.edf", 1, "P001", seconds=20)
    shutil.copy(whole, lab.archive / "backup.edf")
    (entry,) = lab.run().analysed
    assert (entry.name, entry.findings.duration_s) == ("day", 20)
    longer = lab.edf("later.edf", 1, "P001", seconds=30)
    (entry,) = lab.run().analysed
    assert (entry.name, entry.source, entry.findings.duration_s) == ("day", longer, 30)
    assert_at_rest(lab)


def test_a_file_that_differs_in_one_sample_is_no_copy(lab, first):
    content = bytearray(first.read_bytes())
    content[-400] ^= 1
    (lab.archive / "edited.edf").write_bytes(content)
    assert RecordingFile(lab.archive / "edited.edf").marks == RecordingFile(first).marks
    assert [each.name for each in lab.run().analysed] == ["edited"]
    first.unlink()
    content[-402] ^= 1
    (lab.archive / "edited again.edf").write_bytes(content)
    assert [each.name for each in lab.run().analysed] == ["edited again"]


def test_a_copy_that_the_manifest_gives_another_patient_gets_its_own_result(lab, first):
    shutil.copy(first, lab.archive / "second.edf")
    lab.run()
    (lab.archive / "manifest.csv").write_text("recording,patient\nsecond,P002\n")
    assert "Check whose recording it is" in " ".join(lab.run().notes)
    assert lab.conclusions() == [("P001", "ischemic"), ("P002", "")]


def test_a_manifests_row_that_is_left_over_from_the_last_card_is_pointed_out(lab, first):
    (lab.archive / "manifest.csv").write_text("recording,patient\nHOLTER,P001\n")
    lab.edf(first.name, 2, "P002")
    assert "P001 has recordings with the codes P001, P002" in " ".join(lab.run().messages())


@pytest.mark.parametrize(
    "change",
    [
        {"code": "P001", "seconds": 30},
        {"code": "P001", "seconds": 30, "name": "renamed.edf"},
        {"code": "P001", "gain": 2},
        {"code": "P001", "start": time(9)},
        {"code": "P001", "annotations": [EdfAnnotation(3, None, "dizzy, and sat down")]},
        {"code": "X"},
    ],
    ids=["grown", "grown and renamed", "gain", "clock", "annotated", "anonymised"],
)
def test_a_grown_or_corrected_recording_is_analysed_again_into_its_result(lab, first, change):
    first.unlink()
    lab.edf(**{"name": first.name, "heart": 1} | change)
    assert [(each.name, each.patient) for each in lab.run().analysed] == [("HOLTER", "P001")]
    assert list(lab.entries()) == ["HOLTER"]


def write_as(lab, form, name, heart, seconds):
    samples = lab.samples(heart, seconds)
    if form == "WFDB":
        return write_record(lab.archive, name, samples, ("II", "V5"), 250)
    path, table = lab.archive / f"{name}.csv", np.c_[np.arange(samples.shape[1]) / 250, samples.T]
    header = f"Export of {name}\ntime (s),II (uV),V5 (uV)"
    np.savetxt(path, table, "%.3f", ",", header=header, comments="", encoding=form)
    return path


@pytest.mark.parametrize("form", ["WFDB", "utf-8", "utf-16"])
def test_formats_with_no_code_and_no_start_are_known_by_their_samples(lab, form):
    write_as(lab, form, "day", 1, 12)
    assert lab.run().ok
    for file in list(lab.archive.iterdir()):
        file.unlink()
    renamed = write_as(lab, form, "a-longer-name", 1, 20)
    write_as(lab, form, "day", 2, 12)
    assert len(lab.run().analysed) == len(lab.entries()) == 2
    assert lab.entries()["day"].source == renamed


@pytest.mark.parametrize("large", [False, True])
def test_new_dates_and_permissions_change_nothing(lab, first, large, monkeypatch):
    if large:  # too large to read again
        monkeypatch.setattr(identity, "_ALWAYS_READ_BYTES", 0)
        monkeypatch.setattr("holter.storage.index.status._COMPARED_BYTES", 0)
        monkeypatch.setattr(identity, "content_fingerprint", None)
    else:
        os.utime(first, (1e9, 1e9))
    first.chmod(0o444)
    assert lab.entries()["HOLTER"].state == "done"
    lab.before_each = lambda _: pytest.fail("it needs no work")
    assert_at_rest(lab)


@pytest.mark.parametrize(
    ("kept_bytes", "cause"), [(0, "is empty"), (3000, "only the first part"), (300, "cut short")]
)
def test_a_file_that_was_cut_short_fails_and_spares_its_result(lab, first, kept_bytes, cause):
    before, whole = snapshot(lab.out), first.read_bytes()
    os.truncate(first, kept_bytes)
    assert cause in lab.run().problems[0]
    first.write_bytes(whole)
    assert lab.run().ok
    assert snapshot(lab.out) == before


def test_the_first_part_of_a_recording_never_replaces_the_whole(lab, first):
    before = snapshot(lab.out)
    lab.edf(first.name, 1, "P001", seconds=10)
    for _ in range(2):
        assert "holds only the first part" in lab.run().problems[0]
    assert snapshot(lab.out) == before
    lab.edf(first.name, 2, "P002")
    assert lab.run().ok
    assert read_status(lab.out).ok


def test_a_file_that_is_replaced_while_it_waits_is_left_for_the_next_run(lab, first):
    before = snapshot(lab.out)
    lab.edf(first.name, 1, "P001", seconds=20)
    lab.before_each = lambda _: lab.edf(first.name, 2, "P002")
    assert len(lab.run().deferred) == 1
    assert snapshot(lab.out) == before
    lab.before_each = lambda _: None
    lab.run()
    assert lab.conclusions() == [("P001", "ischemic"), ("P002", "")]
    assert_at_rest(lab)


@pytest.mark.parametrize("moment", ["before_each", "after_publishing"])
def test_a_run_that_is_stopped_half_way_mixes_nobody_up(lab, first, moment):
    def stop(request):
        raise KeyboardInterrupt

    lab.edf(first.name, 2, "P002")
    setattr(lab, moment, stop)
    with pytest.raises(KeyboardInterrupt):
        lab.run()
    setattr(lab, moment, lambda _: None)
    first.rename(lab.archive / "second.edf")
    lab.edf(first.name, 3, "P003")
    lab.run()
    assert lab.conclusions() == [("P001", "ischemic"), ("P002", ""), ("P003", "")]
    assert_at_rest(lab)


@pytest.mark.parametrize(("catalogue", "hour"), [("kept", 9), ("lost", 9), ("lost", 8)])
def test_a_review_that_outlives_its_result_waits_for_its_own_recording(lab, first, catalogue, hour):
    (lab.out / "HOLTER.h5").unlink()
    if catalogue == "lost":
        lab.lose_catalogue()
    lab.edf(first.name, 2, "P002", start=time(hour))
    lab.run()
    assert not (lab.out / "HOLTER.h5").exists()
    lab.edf(first.name, 1, "P001")
    lab.run()
    assert lab.conclusions() == [("P001", "ischemic"), ("P002", "")]


@pytest.mark.parametrize("known_by", ["samples", "start and length"])
def test_a_review_that_outlives_its_result_knows_its_recording(lab, first, known_by):
    (lab.out / "HOLTER.h5").unlink()
    lab.lose_catalogue()
    if known_by == "samples":
        lab.edf(first.name, 1, "P001", start=time(9))
    else:  # as in a log of the first release
        log = lab.out / "reviews" / "HOLTER.decisions.jsonl"
        log.write_text(log.read_text().replace('"samples"', '"unread"'))
        first.rename(lab.archive.parent / first.name)
        lab.edf(first.name, 2, "P002", start=time(9))
        lab.run()
        (lab.archive.parent / first.name).replace(first)
    lab.run()
    assert [each for each in lab.conclusions() if each[1]] == [("P001", "ischemic")]


def test_reprocessing_never_reads_the_recording_that_took_the_path(lab, first):
    lab.edf(first.name, 2, "P002")
    assert reprocess("P001", lab.out, ["st.protocol=edb"]).ok
    assert "no longer holds" in reprocess("P001", lab.out, from_stage="read").problems[0]
    with open_result(lab.out / "HOLTER.h5") as result:
        assert result.recording.patient_code == "P001"
    lab.run()
    assert lab.conclusions() == [("P001", "ischemic"), ("P002", "")]
    assert_at_rest(lab)


def test_names_that_a_file_system_may_confuse_never_share_a_result(lab):
    for heart, name in enumerate(["a/José.edf", "b/Jose\u0301.edf", "c/JOSÉ.edf", "a/José.bdf"]):
        lab.edf(name, heart)
    assert len({each.result.parent for each in lab.run().analysed}) == 4


def test_the_checksums_that_results_keep_never_change(tmp_path):
    (tmp_path / "a.hea").write_text("a 1 250 1500\na.dat 16\n")
    (tmp_path / "a.dat").write_bytes(np.arange(1500, dtype="<i2").tobytes())
    assert (
        str(RecordingFile(tmp_path / "a.hea").samples())
        == "ed2a1d05 373f4c491f15e38a 3000:c9f5831e"
    )


class TestAFolderOfTheFirstRelease:
    """Its result has a decision, and no checksums of the samples."""

    @pytest.fixture
    def signal_uv(self, lab):
        shutil.unpack_archive(Path(__file__).parents[2] / "storage" / "format_1.zip", lab.out)
        source = str(lab.archive / "night.hea")
        with Draft.open(lab.out / "night.h5") as draft:
            draft.set_attributes(source=source)
            signal_uv = draft.raw(0, draft.recording.n_samples)
            self.leads, self.fs_hz = draft.recording.leads, draft.recording.fs_hz
        seal(lab.out / "night.h5")
        status = (lab.out / "night.h5").stat()
        signature = f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"
        self.change_row(lab, source=source, result_signature=signature)
        return signal_uv

    def change_row(self, lab, **cells):
        with closing(sqlite3.connect(lab.out / ".holter/catalogue.sqlite")) as database, database:
            for column, value in cells.items():
                database.execute(f"UPDATE recordings SET {column} = ?", [value])

    def test_it_is_stale_and_says_that_its_rhythm_was_not_analysed(self, lab, signal_uv):
        (entry,) = read_status(lab.out, reviewed=False).recordings
        assert (entry.state, entry.cautions[0].kind) == ("stale", "no_rhythm")
        assert entry.concerns

    def test_its_recording_is_known_by_the_stored_signal(self, lab, signal_uv):
        grown = np.hstack([signal_uv, signal_uv[:, :500]])
        write_record(lab.archive, "night", np.rint(grown) * 2, self.leads, self.fs_hz)
        assert [(each.name, each.patient) for each in lab.run().analysed] == [("night", "p1")]
        assert list(lab.entries()) == ["night"]

    @pytest.mark.parametrize("was_queued", [False, True])
    def test_another_recording_at_its_path_leaves_it_whole(self, lab, signal_uv, was_queued):
        before = snapshot(lab.out, "night.*")
        signal_uv[0, -3000:-2000] -= 100
        header = write_record(lab.archive, "night", signal_uv, self.leads, self.fs_hz)
        if was_queued:  # by that release, which was then killed
            self.change_row(lab, state="waiting", source_signature=RecordingFile(header).signature)
        assert len(lab.run().analysed) == 1
        assert snapshot(lab.out, "night.*").items() > before.items()
        assert lab.entries()["night"].cautions[0].kind == "no_rhythm"
