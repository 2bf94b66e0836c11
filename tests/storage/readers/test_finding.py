import errno
import os
import shutil
import subprocess
import sys

import edfio
import numpy as np
import pytest

from holter.storage.readers import find_recordings, source_files
from tests.storage.readers.files import (
    ecg,
    opened,
    refusal,
    write_edf,
    write_ishne,
    write_text,
    write_wfdb,
)

RANDOM = np.random.default_rng(0)


def table(header, row, n_rows=500):
    return "\n".join([header, *map(row, range(n_rows))]).encode()


NO_RECORDINGS = {
    "rec.atr": RANDOM.bytes(400),
    "rec.ecg": RANDOM.bytes(400),
    "rec.hea-": b"rec 1 250 10\nrec.dat 16 200 12 0 0 0 0 II\n",
    "._rec.hea": b"\0\5\x16\7",
    "._night.edf": b"\0\5\x16\7",
    "night.edf.part": b"0       ",
    "holter.ann": b"ANN  1.0" + bytes(600),
    "RECORDS": b"100\n101\n102\n",
    "notes.txt": "Lead II came off at 14:30.\nReplaced, 2 electrodes\n".encode("utf-16"),
    "empty.txt": b"",
    "scan.pdf": b"%PDF-1.4\n" + RANDOM.bytes(400),
    "truth.json": b'{"beats_s": [0.5, 1.3, 2.1]}',
    "manifest.csv": table("recording,patient", lambda n: f"{n},{n % 200}"),
    "events.csv": table("segment,time_s,label", "s20011,{}.5,sst0".format),
    "alarms.csv": table("time_s,end_s,lead", lambda n: f"{60 * n},{60 * n + 9},V5", 3),
    "no_alarms.csv": b"time_s,lead\n",
    "beats.csv": table("sample,symbol", lambda n: f"{290 * n},N"),
    "peaks.txt": table("", lambda n: f"{290 * n}"),
    "rr.csv": table("RR (ms)", lambda n: f"{800 + n % 7}"),
    "st_trend.csv": table("time_s,II (uV),V5 (uV)", lambda n: f"{10 * n},{n % 9},-20"),
    "ages.csv": table("id,age,height", lambda n: f"{n},{n * 37 % 80},{150 + n * 23 % 41}"),
    "motion.csv": table("time_s,x_g,y_g", lambda n: f"{n / 100},0.{n},1"),
    "features.csv": table("record,II (mV),V5 (mV)", lambda n: f"e0{n},0.{n},1.2", 50),
}


@pytest.fixture
def archive(tmp_path):
    (tmp_path / "ward").mkdir()
    return [
        write_wfdb(tmp_path, ecg()),
        write_ishne(tmp_path / "ward/HOLTER.ECG", ecg()),
        write_text(tmp_path / "ward/export", ecg()),
        write_edf(tmp_path / "ward/night.dat", ecg()),
    ]


def test_recordings_are_found_by_content_and_the_rest_is_counted(tmp_path, archive):
    for name, content in NO_RECORDINGS.items():
        (tmp_path / name).write_bytes(content)
    edfio.Edf([], annotations=[edfio.EdfAnnotation(0, 30, "W")]).write(tmp_path / "stages.edf")
    found = find_recordings([tmp_path])
    assert found.recordings == archive
    assert found.passed_over == len(NO_RECORDINGS) + 1
    assert [opened(path).format for path in archive] == ["WFDB", "ISHNE", "text", "EDF"]


@pytest.mark.parametrize("name", ["a.hea", "a.edf", "a.BDF", "a.ecg", "a.csv", "a.dat"])
@pytest.mark.parametrize("content", [b"", bytes(3000), RANDOM.bytes(3000)], ids=len)
def test_a_broken_recording_is_never_passed_over(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    assert find_recordings([tmp_path]).recordings == [tmp_path / name]
    assert refusal(tmp_path / name)


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b'{"dataType": "ECG", "data": [{"voltage": 10}]}\n' * 300, "JSON"),
        (b'{\n "ecg": [\n' + b"  12,\n  13,\n" * 300, "JSON"),
        ("[0.1, 0.2, 0.3]".encode("utf-16"), "JSON"),
        (b'<?xml version="1.0"?>\n<AnnotatedECG xmlns="urn:hl7-org:v3">', "HL7 aECG XML"),
        (b"<ecg>\n<lead>1 2 3</lead></ecg>", "XML"),
        (bytes(128) + b"DICM" + bytes(99), "DICOM"),
        (bytes(16) + b"SCPECG" + bytes(99), "SCP-ECG"),
    ],
    ids=range(7),
)
@pytest.mark.parametrize("file", ["export", "export.csv"])
def test_a_format_that_is_not_read_is_refused_by_its_name(tmp_path, file, content, name):
    (tmp_path / file).write_bytes(content)
    assert f"is {name}, which is not read" in refusal(tmp_path / file)


def test_segments_make_one_recording_even_under_a_faulty_header(tmp_path):
    write_wfdb(tmp_path, ecg(), name="a")
    write_wfdb(tmp_path, ecg(), name="b")
    (tmp_path / "m.hea").write_text("m/9 two 250\na 3000\nb 3000\nm 5")
    assert find_recordings([tmp_path])[:2] == ([tmp_path / "m.hea"], [])


def test_a_header_is_known_under_another_extension(tmp_path):
    header = write_wfdb(tmp_path, ecg()).rename(tmp_path / "rec.txt")
    assert find_recordings([tmp_path]).recordings == [header]
    assert source_files(header) == [header, tmp_path / "rec.dat"]


def test_any_file_of_a_record_names_it_but_an_export_stays_itself(tmp_path, archive):
    (tmp_path / "rec.atr").write_bytes(NO_RECORDINGS["rec.atr"])
    export = shutil.copy(archive[2], tmp_path / "rec.csv")
    named = [tmp_path / name for name in ("rec", "rec.dat", "rec.atr", "rec.csv", "lost.edf")]
    assert find_recordings(named).recordings == [archive[0], export, named[-1]]
    assert "no such file" in refusal(named[-1])


def test_links_in_a_circle_pipes_and_the_output_folder(tmp_path, archive):
    (tmp_path / "ward/up").symlink_to(tmp_path)
    os.mkfifo(tmp_path / "pipe")
    (tmp_path / "unfetched.edf").symlink_to("nowhere")
    assert set(find_recordings([tmp_path]).recordings) == {*archive, tmp_path / "unfetched.edf"}
    assert len(find_recordings([tmp_path], leave_out=[tmp_path / "ward"]).recordings) == 2


def test_a_folder_that_cannot_be_listed_is_reported(tmp_path, archive, monkeypatch):
    def scandir(folder, real=os.scandir):
        if folder == tmp_path / "ward":
            raise OSError(errno.EACCES, "Permission denied")
        return real(folder)

    monkeypatch.setattr(os, "scandir", scandir)
    found = find_recordings([tmp_path])
    assert found.recordings == archive[:1]
    assert found.problems == [f"{tmp_path / 'ward'}: can't be listed (Permission denied)."]


def test_finding_imports_nothing_heavy(tmp_path, archive):
    code = (
        "import sys; from holter.storage.readers import find_recordings, source_files\n"
        "files = [source_files(each) for each in find_recordings(sys.argv[1:]).recordings]\n"
        "print(len(files), {'wfdb', 'pandas', 'numba', 'edfio', 'scipy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code, tmp_path]).strip() == b"4 set()"


def test_in_the_public_data_every_recording_and_no_table_is_found(data):
    found = find_recordings([data]).recordings
    headers = {path for path in data.rglob("*.hea") if not path.name.startswith("3234460")}
    others = {"ECG_P28.01.ecg", "movesense_chest.csv", "rdsamp_100s.txt", "vital_sqi_example.edf"}
    assert set(found) == headers | {data / "formats" / name for name in others}
