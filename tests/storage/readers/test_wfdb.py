import errno
import re
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, time
from pathlib import Path

import numpy as np
import pytest
import wfdb

from holter.storage.readers import source_files
from holter.storage.readers.wfdb import signals as wfdb_signals
from tests.storage.readers.files import (
    assert_holds,
    ecg,
    edit,
    in_blocks,
    opened,
    refusal,
    whole,
    write_wfdb,
)


def through_wfdb(header):
    return 1000 * wfdb.rdrecord(str(header.with_suffix(""))).p_signal.T


@pytest.mark.parametrize("fmt", ["8", "16", "24", "32", "61", "80", "160", "212", "310", "311"])
@pytest.mark.parametrize("n_leads", [1, 2, 3])
def test_random_bytes_in_each_format_are_read_as_wfdb_reads_them(
    tmp_path, monkeypatch, fmt, n_leads
):
    monkeypatch.setattr(wfdb_signals, "_PASS_CODES", 500)
    leads = ("I", "II", "V1")[:n_leads]
    (tmp_path / "r.dat").write_bytes(np.random.default_rng(1).bytes(6 + 4 * n_leads * 1001))
    lines = [f"r.dat {fmt}+6 123(7)/mV 12 0 5 0 0 {lead}" for lead in leads]
    header = tmp_path / "r.hea"
    header.write_text("\n".join([f"r {n_leads} 500 1001", *lines]))
    recording, expected = opened(header), through_wfdb(header)
    read = in_blocks(recording, 97)
    np.testing.assert_allclose(read / np.nanmax(read), expected / np.nanmax(expected), atol=1e-6)
    if recording.calibrated:
        np.testing.assert_allclose(read, expected, rtol=1e-6)


@pytest.mark.parametrize("fmt", ["16", "212", "24", "32", "516", "524"])
def test_what_wfdb_writes_comes_back_with_a_right_checksum(tmp_path, fmt):
    recording = opened(write_wfdb(tmp_path, ecg(), fmt=fmt))
    assert_holds(recording, ecg())
    assert recording.notes + recording.verify() == ()


@pytest.mark.parametrize("fmt", ["16", "212", "516"])
def test_invalid_samples_are_gaps(tmp_path, fmt):
    signal = ecg().copy()
    signal[1, 1000:1500] = np.nan
    assert_holds(opened(write_wfdb(tmp_path, signal, fmt=fmt)), signal)


def test_threads_read_at_once(tmp_path):
    recording = opened(write_wfdb(tmp_path, ecg(), fmt="212"))
    with ThreadPoolExecutor(4) as pool:
        parts = pool.map(lambda start: recording.read(start, start + 75), range(0, 3000, 75))
    np.testing.assert_allclose(np.hstack(list(parts)), ecg(), atol=0.01)


@pytest.mark.parametrize("gain", ["0.2/uV", "0.2/µV", b"0.2/\xb5V", "2E5/V", "200/mv", "200"])
def test_units_in_any_spelling(tmp_path, gain):
    assert_holds(opened(edit(write_wfdb(tmp_path, ecg()), "200(0)/mV", gain, 2)), ecg())


def test_a_gain_of_zero_means_uncalibrated(tmp_path):
    header = edit(write_wfdb(tmp_path, ecg()), "200(0)/mV", "0", 2)
    assert not opened(header).calibrated
    assert_holds(opened(header, gain_uv=5), ecg())


@pytest.mark.parametrize(
    ("written", "start", "clock"),
    [
        ("13:5:0 25/4/1989", datetime(1989, 4, 25, 13, 5), time(13, 5)),
        ("10:00:00 03/04/2020", datetime(2020, 4, 3, 10), time(10)),
        ("05-Feb-2020 11:39:16", datetime(2020, 2, 5, 11, 39, 16), time(11, 39, 16)),
        ("2014-05-08 05:05:15", datetime(2014, 5, 8, 5, 5, 15), time(5, 5, 15)),
        ("23:59:58.5", None, time(23, 59, 58, 500_000)),
        ("08:00:00 0/0/0", None, time(8)),
        ("0:0:0 0/0/0", None, None),
        ("0:0:0 1/2/2020", datetime(2020, 2, 1), time(0)),
        ("99:99:99 31/02/2020", None, None),
    ],
)
def test_odd_dates(tmp_path, written, start, clock):
    recording = opened(edit(write_wfdb(tmp_path, ecg()), "250 3000", f"250 3000 {written}"))
    assert (recording.start, recording.start_clock) == (start, clock)


@pytest.mark.parametrize("fmt", ["212", "516"])
def test_a_header_with_no_length(tmp_path, fmt):
    assert_holds(opened(edit(write_wfdb(tmp_path, ecg(), fmt=fmt), "250 3000", "250")), ecg())


def test_windows_text_and_upper_case_names(tmp_path):
    header = write_wfdb(tmp_path, ecg())
    (tmp_path / "REC.HEA").write_text("# Müller\n" + header.read_text(), "utf-16", newline="\r\n")
    header.unlink()
    (tmp_path / "rec.dat").rename(tmp_path / "REC.DAT")
    assert_holds(opened(tmp_path / "REC.HEA"), ecg())


def test_skew_moves_a_signal_and_leaves_a_gap_at_its_end(tmp_path):
    header = edit(write_wfdb(tmp_path, ecg()), "rec.dat 16 ", "rec.dat 16:3 ")
    assert np.isnan(through_wfdb(header)[0, -3:]).all()
    assert_holds(opened(header), through_wfdb(header))


def test_several_samples_a_frame_keep_their_full_rate(tmp_path):
    fast, slow = ecg(fs_hz=500)[0], ecg()[1]
    frames = np.column_stack([fast.reshape(-1, 4), slow.reshape(-1, 2)]) / 5
    frames.astype("<i2").tofile(tmp_path / "r.dat")
    header = tmp_path / "r.hea"
    header.write_text("r 2 125\nr.dat 16x4 200 12 0 0 0 0 II\nr.dat 16x2 200 12 0 0 0 0 V5")
    recording = opened(header)
    assert_holds(recording, ecg(fs_hz=500), within_uv=10, fs_hz=500)
    np.testing.assert_allclose(whole(recording)[0], fast, atol=0.01)


def test_a_wrong_checksum_is_a_warning(tmp_path):
    header = write_wfdb(tmp_path, ecg())
    with (tmp_path / "rec.dat").open("r+b") as file:
        file.write(b"\x07")
    assert opened(header).verify() == ("The checksum of rec.dat is wrong: it may be damaged.",)


def test_samples_that_overflow_their_format_are_reported(tmp_path):
    signal = ecg().copy()
    signal[0] = (signal[0] + 10_000 + 10_235) % 20_470 - 10_235
    header = edit(write_wfdb(tmp_path, signal, fmt="212"), "200(0)", "2000(0)")
    assert "II overflow" in opened(header).verify()[0]


@pytest.fixture
def segmented(tmp_path):
    write_wfdb(tmp_path, ecg(), name="a")
    edit(write_wfdb(tmp_path, ecg()[1:], ["V5"], name="b"), "200(0)/mV", "0.2/uV")
    write_wfdb(tmp_path, ecg()[[1, 0, 0]], ["V5", "ABP", "II"], name="c", fmt="212")
    (tmp_path / "l.hea").write_text("l 2 250 0\n~ 0 200/mV 12 0 0 0 0 II\n~ 0 200/mV 12 0 0 0 0 V5")
    (tmp_path / "m.hea").write_text("m/5 2 250 9500\nl 0\na 3000\n~ 500\nb 3000\nc 3000\n")
    return tmp_path / "m.hea"


def test_leads_come_and_go_between_segments(segmented):
    expected = np.hstack([ecg(), np.full((2, 500), np.nan), ecg() * [[np.nan], [1]], ecg()])
    assert_holds(opened(segmented), expected)
    assert set(source_files(segmented)) == set(segmented.parent.iterdir())


@pytest.mark.parametrize("lost", ["b.hea", "b.dat"])
def test_a_missing_segment_is_a_gap_and_is_named(segmented, lost):
    (segmented.parent / lost).unlink()
    recording = opened(segmented)
    assert_holds(recording, np.hstack([ecg(), np.full((2, 3500), np.nan), ecg()]))
    assert f"{lost} is missing" in recording.cautions[0].text
    assert segmented.parent / lost in source_files(segmented)


def test_a_record_that_lists_itself_is_refused(segmented):
    segmented.write_text("m/1 2 250 3000\nm 3000\n")
    assert "segments of its own" in refusal(segmented)


def test_leads_keep_their_numbers_in_the_layout(segmented):
    edit(segmented, "a 3000", "b 3000")
    assert (opened(segmented).leads, opened(segmented).signal_numbers) == (("V5", "II"), (1, 0))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("250 3000", "250 99999999999999", "limit is 60"),
        ("rec 2", "rec 2000000000", "limit is 1,024"),
        ("rec 2", "rec 3", "promises 3 signals"),
        ("rec 2", "rec 1", "more than the 1"),
        ("rec 2 250", "rec 2 0", "rate of 0"),
        ("rec 2 250", "rec 2 20", "rate of 20 Hz"),
        ("rec.dat 16 ", "rec.dat 17 ", "format 17"),
        ("rec.dat 16 ", "rec.dat 516 ", "not the FLAC"),
        ("rec.dat 16 ", "rec.dat 16x999999999 ", "samples a frame"),
        ("200(0)", "2OO(0)", "line 2"),
        ("rec.dat", "other.dat", "other.dat is missing"),
    ],
)
def test_a_false_header_is_refused_with_its_cause(tmp_path, old, new, cause):
    assert cause in refusal(edit(write_wfdb(tmp_path, ecg()), old, new, 2))


@pytest.mark.parametrize("name", ["../rec.dat", "{}/rec.dat", "..\\rec.dat", "file://{}/rec.dat"])
def test_a_header_cannot_lead_outside_its_folder(tmp_path, name):
    inner = tmp_path / "inner"
    inner.mkdir()
    header = write_wfdb(tmp_path, ecg()).rename(inner / "rec.hea")
    assert "own folder" in refusal(edit(header, "rec.dat", name.format(tmp_path), 2))
    assert source_files(header) == [header]
    header.write_text(f"rec/1 2 250 3000\n{name.format(tmp_path)} 3000")
    assert "own folder" in refusal(header)


@pytest.mark.parametrize("folder", ["exported/", "C:\\data\\", "/gone/"])
def test_a_folder_in_the_header_gives_way_to_the_file_beside_it(tmp_path, folder):
    header = edit(write_wfdb(tmp_path, ecg()), "rec", f"{folder}rec", 3)
    assert_holds(opened(header), ecg())
    assert source_files(header) == [header, tmp_path / "rec.dat"]


@pytest.mark.parametrize("fmt", ["16", "212", "24", "516"])
def test_a_signal_file_cut_short_is_read_as_far_as_it_goes(tmp_path, fmt):
    header, signals = write_wfdb(tmp_path, ecg(60), fmt=fmt), tmp_path / "rec.dat"
    signals.write_bytes(signals.read_bytes()[: signals.stat().st_size * 2 // 3 + 1])
    recording = opened(header)
    assert 30 < recording.duration_s < 41
    assert_holds(recording, ecg(60)[:, : recording.n_samples])
    assert "rec.dat is cut short" in recording.cautions[0].text
    assert recording.verify() == ()


def test_one_of_two_signal_files_may_be_short_or_missing(tmp_path):
    for name, codes in (("a", ecg()[0] / 5), ("b", ecg()[1, :1000] / 5)):
        codes.astype("<i2").tofile(tmp_path / f"{name}.dat")
    header = tmp_path / "r.hea"
    header.write_text("r 2 250 3000\na.dat 16 200 12 0 0 0 0 II\nb.dat 16 200 12 0 0 0 0 V5")
    expected = ecg().copy()
    expected[1, 1000:] = np.nan
    assert_holds(opened(header), expected)
    (tmp_path / "b.dat").unlink()
    assert_holds(opened(header), ecg()[:1], leads=("II",))
    assert opened(header).cautions[0].text == "b.dat is missing, and with it V5."


def test_no_private_name_of_wfdb_is_imported():
    source = Path(wfdb_signals.__file__).parent
    used = [m for p in source.glob("*.py") for m in re.findall(r"wfdb\.[\w.]+", p.read_text())]
    assert "wfdb.rdrecord" in used and not any("._" in name for name in used)


def test_a_fault_of_the_disk_stays_an_os_error(tmp_path, monkeypatch):
    header, real_open = write_wfdb(tmp_path, ecg()), Path.open

    def failing_open(path, *arguments, **options):
        if path.suffix == ".dat":
            raise OSError(errno.EIO, "Input/output error")
        return real_open(path, *arguments, **options)

    monkeypatch.setattr(Path, "open", failing_open)
    with pytest.raises(OSError, match="Input/output"):
        opened(header)


@pytest.mark.parametrize(
    "name", ["formats/E07500", "formats/v102s", "formats/test01_00s_skew", "ptbdb/s0022lre"]
)
def test_real_records_are_read_as_wfdb_reads_them(data, name):
    recording = opened(data / f"{name}.hea")
    expected = through_wfdb(data / f"{name}.hea")[: len(recording.leads)]
    np.testing.assert_allclose(whole(recording), expected, atol=0.01)


def test_real_segments_and_flac_frames_are_read_as_wfdb_reads_them(data):
    header = data / "formats/s25047/s25047-2704-05-04-10-44.hea"
    np.testing.assert_allclose(whole(opened(header)), through_wfdb(header)[:2], atol=0.01)
    expanded = wfdb.rdrecord(str(data / "formats/mixedsignals"), smooth_frames=False).e_p_signal
    read = in_blocks(opened(data / "formats/mixedsignals.hea"), 9001)
    np.testing.assert_allclose(read, 1000 * np.array(expanded[:3]), atol=0.01)
