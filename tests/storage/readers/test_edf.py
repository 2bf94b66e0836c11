from datetime import date, datetime, time

import edfio
import numpy as np
import pytest

from tests.storage.readers.files import (
    assert_holds,
    ecg,
    edf_signal,
    edit,
    opened,
    patch,
    refusal,
    whole,
    write_edf,
)

STEP_UV = 0.15
RECORD_COUNT, PHYSICAL_MIN, DIGITAL_MAX = 236, 256 + 2 * 104, 256 + 2 * 128


@pytest.fixture
def edf(tmp_path):
    return write_edf(tmp_path / "rec.edf", ecg())


@pytest.mark.parametrize("unit", ["uV", "mV", "V"])
@pytest.mark.parametrize("bdf", [False, True])
@pytest.mark.parametrize("record_s", [0.1, 1, 6])
def test_edf_and_bdf_in_each_unit_and_record_length(tmp_path, unit, bdf, record_s):
    path = write_edf(tmp_path / "REC.REC", ecg(), unit=unit, bdf=bdf, data_record_duration=record_s)
    assert opened(path).format == ("BDF" if bdf else "EDF")
    assert_holds(opened(path), ecg(), within_uv=STEP_UV)


@pytest.mark.parametrize(
    "micro",
    [
        b"\xb5V",
        "µV".encode(),
        "μV".encode(),
        b"\x83\xcaV",
        b"\xe6V",
        b"?V",
        "ÂµV".encode(),
        b"UV\0",
    ],
)
def test_microvolts_in_any_encoding(edf, micro):
    assert_holds(opened(edit(edf, b"uV      ", micro.ljust(8), 2)), ecg(), within_uv=STEP_UV)


def test_ecg_is_picked_from_a_sleep_study_with_its_own_rates_and_units(tmp_path):
    noise = np.random.default_rng(0).normal(0, 30, 3000)
    signals = [
        edf_signal(noise, "EEG Fpz-Cz"),
        edf_signal(noise + ecg()[0] / 5, "C3"),
        edf_signal(ecg(fs_hz=500)[0] / 1000, "ECG II", "mV", 500),
        edf_signal(np.arange(12) + 85, "SpO2", "%", 1),
        edf_signal(ecg()[1], "ECG V5"),
        edf_signal(ecg()[1], "EMG chin"),
        edf_signal(np.arange(12) + 60, "ECG", "bpm", 1),
    ]
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(1, None, "lights off")]).write(
        tmp_path / "p"
    )
    recording = opened(tmp_path / "p")
    assert_holds(recording, ecg(fs_hz=500), within_uv=10, fs_hz=500)
    ignored = [channel.name for channel in recording.channels if channel.ignored]
    assert ignored == ["EEG Fpz-Cz", "C3", "SpO2", "EMG chin", "ECG"]


def test_a_record_count_of_minus_one_and_a_last_record_in_part(edf):
    patch(edf, RECORD_COUNT, b"-1      ").write_bytes(edf.read_bytes()[:-10])
    assert_holds(opened(edf), ecg()[:, :2750], within_uv=STEP_UV)
    assert "part of a data record" in opened(edf).notes[0]


def test_records_past_a_stale_count_are_read(edf):
    assert_holds(opened(patch(edf, RECORD_COUNT, b"5       ")), ecg(), within_uv=STEP_UV)


def test_an_inverted_physical_range_inverts_the_signal(edf):
    patch(edf, PHYSICAL_MIN, b"8000,0  -8000   -8000,0 8000    ")
    assert_holds(opened(edf), ecg() * [[-1], [1]], within_uv=STEP_UV)


@pytest.mark.parametrize(("place", "value"), [(PHYSICAL_MIN, b"8000  "), (DIGITAL_MAX, b"-32768")])
def test_a_channel_with_no_range_does_not_spoil_the_other(edf, place, value):
    recording = opened(patch(edf, place, value))
    assert_holds(recording, ecg()[1:], within_uv=STEP_UV, leads=("V5",))
    assert "Left out II, with no unit" in recording.notes[0]


@pytest.mark.parametrize("bdf", [False, True])
@pytest.mark.parametrize("mark", ["+D", "+C"])
def test_gaps_lie_at_their_true_times(tmp_path, bdf, mark):
    notes = [edfio.EdfAnnotation(0, None, "room for longer onsets")]
    path = write_edf(tmp_path / "d.edf", ecg(), bdf=bdf, annotations=notes)
    for second in range(11, 4, -1):
        onset = f"+{second + 30.5}\x14\x14\0"
        edit(path, f"+{second}\x14\x14".ljust(len(onset), "\0"), onset)
    recording = opened(edit(path, "DF+C", f"DF{mark}"))
    expected = np.hstack([ecg()[:, :1250], np.full((2, 7625), np.nan), ecg()[:, 1250:]])
    assert_holds(recording, expected, within_uv=STEP_UV)
    assert recording.notes == ("The recording has 1 gap, of 30.5 s in all.",)


@pytest.mark.parametrize("wrong", ["+2", "+9", "??"])
def test_a_record_with_a_wrong_time_follows_the_one_before(tmp_path, wrong):
    path = edit(write_edf(tmp_path / "d.edf", ecg(), annotations=[]), "EDF+C", "EDF+D")
    recording = opened(edit(path, "+7\x14", f"{wrong}\x14"))
    assert_holds(recording, ecg(), within_uv=STEP_UV)
    assert "from number 8, is missing or wrong" in recording.cautions[0].text


def test_swapped_records_are_put_in_order(tmp_path):
    path = edit(write_edf(tmp_path / "d.edf", ecg(), annotations=[]), "EDF+C", "EDF+D")
    content = path.read_bytes()
    records = np.frombuffer(content[1024:], np.uint8).reshape(12, -1)
    path.write_bytes(content[:1024] + records[[0, 1, 2, 4, 3, *range(5, 12)]].tobytes())
    assert_holds(opened(path), ecg(), within_uv=STEP_UV)


@pytest.mark.parametrize("bdf", [False, True])
def test_a_file_cut_short_is_read_as_far_as_it_goes(tmp_path, bdf):
    path = write_edf(tmp_path / "a.edf", ecg(), bdf=bdf)
    path.write_bytes(path.read_bytes()[:-1600])
    assert_holds(opened(path), ecg()[:, :2500], within_uv=STEP_UV)
    assert "the last 2.0 s of the 12 s" in opened(path).cautions[0].text


@pytest.mark.parametrize("version", [b"20160817", b"        ", b"1.0     ", b"\0" * 8, b"EDF+    "])
def test_an_odd_version_field_is_only_a_caution(tmp_path, version):
    recording = opened(patch(write_edf(tmp_path / "export", ecg()), 0, version))
    assert_holds(recording, ecg(), within_uv=STEP_UV)
    assert "version field" in recording.cautions[0].text


def test_the_start_and_the_code_are_kept_and_the_name_is_not(tmp_path):
    path = write_edf(
        tmp_path / "rec.edf",
        ecg(),
        patient=edfio.Patient(code="P-017", name="Erika_Mustermann", birthdate=date(1964, 8, 12)),
        recording=edfio.Recording(startdate=date(2024, 3, 1)),
        starttime=time(22, 30, 5, 250_000),
        annotations=[],
    )
    recording = opened(path)
    assert recording.start == datetime(2024, 3, 1, 22, 30, 5, 250_000)
    assert recording.patient_code == "P-017"
    for telling in ("Mustermann1 F X Erika_Mustermann", "12081964 F 12-AUG-1964 X", "Erika X X X"):
        assert opened(patch(path, 8, telling.encode().ljust(80))).patient_code == ""


def test_an_anonymised_date_leaves_the_time_of_day(tmp_path):
    recording = opened(write_edf(tmp_path / "rec.edf", ecg(), starttime=time(8, 15)))
    assert (recording.start, recording.start_clock) == (None, time(8, 15))


@pytest.mark.parametrize(
    ("place", "value", "cause"),
    [
        (252, b"9999", "number of signals is 9,999"),
        (252, b"900 ", "ends inside its header"),
        (244, b"0       ", "duration of a record"),
        (244, b"9999999 ", "limit is 60"),
        (256 + 2 * 216, b"99999999", "limit is 64 MB"),
        (0, b"odd " * 64, "does not begin as EDF"),
    ],
)
def test_a_false_header_is_refused_with_its_cause(edf, place, value, cause):
    assert cause in refusal(patch(edf, place, value))


def test_a_real_file_is_read_as_edfio_reads_it_whole(data):
    path = data / "formats/vital_sqi_example.edf"
    expected = [signal.data for signal in edfio.read_edf(path).signals]
    np.testing.assert_allclose(whole(opened(path)), expected, atol=0.02)
