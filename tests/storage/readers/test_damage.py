"""Cut and corrupted files are read, or refused in one line. Nothing else may happen."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from holter.core import HolterError
from holter.storage.readers import find_recordings, source_files
from holter.storage.readers.tables.alarm_list import read_alarm_list
from holter.storage.readers.tables.manifest import read_manifest
from holter.storage.result.groups.read import Read
from tests.storage.readers import files

SPLINTERS = [b"", b"0", b"-1", b"99999999", b"1e99", b"nan", b" ", b"\n", b",", b'"', b":", b"\0"]
changes = st.lists(
    st.tuples(
        st.integers(0, 120) | st.integers(0, 1100) | st.integers(0, 30_000),
        st.sampled_from(SPLINTERS) | st.binary(min_size=1, max_size=4),
        st.sampled_from(["over", "over", "over", "insert", "cut"]),
    ),
    min_size=1,
    max_size=4,
)


def damaged(content, changes):
    for place, new, how in changes:
        place %= len(content) + 1
        rest = {"over": content[place + (len(new) or 1) :], "insert": content[place:], "cut": b""}
        content = content[:place] + new + rest[how]
    return content


def write_segments(folder):
    files.write_wfdb(folder, files.ecg(3), name="a", fmt="212")
    (folder / "m.hea").write_text("m/3 2 250 1600 10:00:00 01/02/2020\na 750\n~ 100\na 750\n")
    return folder / "m.hea"


def write_gaps(folder):
    return files.edit(files.write_edf(folder / "r.edf", files.ecg(3), annotations=[]), "F+C", "F+D")


WRITERS = {
    "wfdb": lambda folder: files.write_wfdb(folder, files.ecg(3)),
    "flac": lambda folder: files.write_wfdb(folder, files.ecg(3), fmt="516").with_suffix(".dat"),
    "segments": write_segments,
    "edf": write_gaps,
    "bdf": lambda folder: files.write_edf(folder / "r.bdf", files.ecg(3), bdf=True),
    "ishne": lambda folder: files.write_ishne(folder / "r.ecg", files.ecg(3)),
    "csv": lambda folder: files.write_text(folder / "r.csv", files.ecg(2)),
    "clock": lambda folder: files.write_text(
        folder / "r.txt",
        files.ecg(2),
        "Units: mV\ntime;II;V5",
        time="01/02/2024 10:00:{:06.3f}".format,
        separator=";",
        mark=",",
    ),
}


def assert_clear(error, folder):
    assert str(error).startswith(str(folder)) and str(error).isprintable()
    assert len(str(error)) < len(str(folder)) + 600


@pytest.mark.parametrize("kind", WRITERS)
def test_a_damaged_recording(tmp_path, kind):
    path = WRITERS[kind](tmp_path)
    content = path.read_bytes()

    @settings(max_examples=2 * settings().max_examples)
    @given(changes)
    def check(changes):
        path.write_bytes(damaged(content, changes))
        for found in find_recordings([tmp_path]).recordings:
            assert source_files(found)[0] == found
        try:
            recording = files.opened(path)
            recording.verify()
            samples = recording.read(0, min(recording.n_samples, 2000))
        except HolterError as error:
            assert_clear(error, tmp_path)
        else:
            assert samples.dtype == np.float32 and len(samples) == len(recording.leads)
            assert not np.isinf(samples).any()

    check()


@pytest.mark.parametrize(
    "content",
    [
        b"Ward 3\nrecording;patient\na.hea;P1\nb.hea;P2\n",
        b'time_s,end_s,lead\n12.5,40,V5\n"1,200.5",,II\n',
        b"date,time,end\n01/03/2024,23:59:00,00:01:00\n02/03/2024,1:05 AM,\n",
    ],
)
def test_a_damaged_table(tmp_path, content):
    path = tmp_path / "table.csv"
    start = "2024-03-01T22:00:00"
    read = Read(format="", fs_hz=1, n_samples=90_000, leads=("V5",), calibrated=True, start=start)

    @settings(max_examples=2 * settings().max_examples)
    @given(changes)
    def check(changes):
        path.write_bytes(damaged(content, changes))
        try:
            if b"patient" in content:
                assert all(read_manifest(path).values())
            else:
                assert np.isfinite([alarm.time_s for alarm in read_alarm_list(path, read)]).all()
        except HolterError as error:
            assert_clear(error, tmp_path)

    check()
