"""What a file states besides its ECG: filters, an accelerometer, a diary, a pacemaker, gaps."""

import struct
from datetime import date, datetime

import edfio
import numpy as np
import pytest

from holter.core import RecordingError
from holter.storage.readers import recording_from_array
from holter.storage.readers.high_pass import stated_high_pass_hz
from holter.tasks.stages.read import describe

from .files import (
    FS_HZ,
    LEADS,
    assert_holds,
    ecg,
    edf_signal,
    opened,
    patch,
    write_edf,
    write_ishne,
    write_text,
    write_wfdb,
)


def kinds(recording):
    return [caution.kind for caution in recording.cautions]


@pytest.mark.parametrize(
    ("text", "cut_off_hz"),
    [
        *[
            (text, 0.5)
            for text in (
                "HP:0.5Hz LP:75Hz N:50Hz",
                "LP:40Hz HP: 0,5 Hz",
                "HP:.5 LP:40",
                "HP0.5Hz",
                "HPF=500mHz",
                "HP:5e-1Hz",
                "0.5Hz HP 40Hz LP",
                "0.5-40 Hz",
                "bandpass [0.5, 40] Hz",
                "Bandwidth: 0.5 Hz to 40 Hz",
                "High-pass filter cut-off (Hz): 0.5",
                "highpass_hz,0.5",
                "recorded with a 0.5 Hz high-pass filter",
                "Hochpassfilter;0,5 Hz",
                "Filtre passe-haut : 0,5 Hz",
                "LFF 0.5 HFF 70",
                "HP:0.318s",
                "TC=0.318",
                "time constant 318 ms",
            )
        ],
        ("HP:0.05Hz LP:150Hz", 0.05),
        ("LP 15 Hz HP 0.05 Hz", 0.05),
        *[
            (text, 0)
            for text in (
                "",
                "HP:DC LP:0.5Hz",
                "HP:0Hz",
                "notch 49-51 Hz",
                "HP 78352",
                "leads: 2, 250 Hz",
                "LP:10Hz",
            )
        ],
    ],
)
def test_a_high_pass_is_understood_in_its_many_spellings(text, cut_off_hz):
    assert stated_high_pass_hz(text) == pytest.approx(cut_off_hz, rel=0.01)


@pytest.mark.parametrize(("stated", "expected"), [("HP:0.5Hz", ["high_pass"]), ("TC:3.2s", [])])
def test_every_format_cautions_of_a_high_pass_above_the_diagnostic_one(tmp_path, stated, expected):
    header = write_wfdb(tmp_path, ecg())
    header.write_text(f"{header.read_text()}# {stated}\n")
    files = [
        header,
        patch(write_edf(tmp_path / "a.edf", ecg()), 256 + 2 * 136, stated.encode()),
        write_ishne(tmp_path / "a.ecg", ecg(), comment=stated.encode()),
        write_text(tmp_path / "a.csv", ecg(), f"# {stated}\ntime_s,II (mV),V5 (mV)"),
    ]
    assert [kinds(opened(path)) for path in files] == [expected] * 4


@pytest.mark.parametrize(("factor", "expected"), [(1, []), (0.1, ["gain"]), (10, ["gain"])])
def test_an_unusual_amplitude_puts_the_gain_in_doubt(factor, expected):
    assert kinds(recording_from_array(ecg() * factor, FS_HZ, unit="uV")) == expected


@pytest.mark.parametrize(
    ("name", "unit", "in_g"),
    [
        ("ACC{}", "g", 1),
        ("Accelerometer_{}", "mg", 1000),
        ("acc {}", "m/s^2", 9.80665),
        ("{}-axis accel", "m/s2", 9.80665),
        ("{}", "G", 1),
        ("Acc{}", "", 1),
    ],
)
def test_an_accelerometer_is_read_in_g_at_its_own_rate(tmp_path, name, unit, in_g):
    axes_g = np.random.default_rng(0).uniform(-1, 1, (3, 12 * 25))
    signals = [edf_signal(axes_g[n] * in_g, name.format("XYZ"[n]), unit, 25) for n in (2, 0, 1)]
    edfio.Edf([*signals, edf_signal(ecg()[0], "II")]).write(tmp_path / "a.edf")
    recording = opened(tmp_path / "a.edf")
    sensor = recording.accelerometer
    assert (recording.leads, describe(recording).signal_numbers) == (("II",), (3,))
    assert (sensor.fs_hz, sensor.n_samples, sensor.calibrated) == (25, 300, bool(unit))
    np.testing.assert_allclose(sensor.read(7, 290), axes_g[:, 7:290], atol=1e-4)


@pytest.mark.parametrize("spacing", [1, 10, 250])
def test_a_table_may_fill_the_accelerometer_on_some_rows_only(tmp_path, spacing):
    rows = [
        f"{n / FS_HZ},{uv}," + (",," if n % spacing else f"{n},-20,980")
        for n, uv in enumerate(ecg()[0])
    ]
    path = tmp_path / "a.csv"
    path.write_text("\n".join(["time_s,II (uV),acc x (mg),acc y (mg),acc z (mg)", *rows]))
    sensor = opened(path).accelerometer
    assert sensor.fs_hz == FS_HZ / spacing
    expected = [[2e-3 * spacing, 3e-3 * spacing], [-0.02] * 2, [0.98] * 2]
    np.testing.assert_allclose(sensor.read(2, 4), expected, rtol=1e-5)


def test_the_diary_is_kept_without_the_recorders_notes_or_the_patients_name(tmp_path):
    notes = {
        0.0: "Recording starts",
        1.5: "Patient button",
        2.0: "N",
        3.25: "Übelkeit, Jörg Müller (12.08.1964)",
        4.0: "Name: Somebody Else",
        9.0: "chest pain, told Dr. Watson",
    }
    path = write_edf(
        tmp_path / "a.edf",
        ecg(),
        patient=edfio.Patient(code="P1", name="Mueller_Joerg", birthdate=date(1964, 8, 12)),
        annotations=[edfio.EdfAnnotation(at_s, None, text) for at_s, text in notes.items()],
    )
    assert [(mark.time_s, mark.text) for mark in describe(opened(path)).marks] == [
        (1.5, "Patient button"),
        (3.25, "Übelkeit, … … (…)"),
        (9.0, "chest pain, told Dr. …"),
    ]


@pytest.mark.parametrize(("code", "paced"), [(0, False), (-9, False), (1, True), (5, True)])
def test_ishne_states_a_pacemaker(tmp_path, code, paced):
    path = patch(write_ishne(tmp_path / "a.ecg", ecg()), 230, struct.pack("<h", code))
    assert describe(opened(path)).paced is paced


def test_a_jump_of_the_clock_is_a_gap_that_need_not_be_read(tmp_path):
    jump_s = 59 * 86_400
    path = write_text(tmp_path / "a.csv", ecg(), time=lambda s: f"{s + jump_s * (s >= 6):.3f}")
    recording = opened(path)
    later = (jump_s + 6) * FS_HZ
    assert recording.spans.tolist() == [[0, 1500], [later, later + 1500]]
    assert describe(recording).spans.tolist() == recording.spans.tolist()
    assert kinds(recording) == ["gaps"]
    np.testing.assert_allclose(recording.read(later, later + 1500), ecg()[:, 1500:], atol=0.01)


def test_an_array_is_named_and_converted_as_a_file_is():
    start = datetime(2024, 3, 1, 22, 30)
    rows = np.vstack([ecg() / 1000, np.ones(3000)])
    names = ["ECG ii", "v5", "Resp"]
    recording = recording_from_array(rows, FS_HZ, unit="mV", leads=names, start=start)
    assert_holds(recording, ecg())
    assert recording.start == start


@pytest.mark.parametrize(
    ("changed", "cause"),
    [
        ({"signal": ecg().T}, "transposed"),
        ({"signal": [[1, 2], [3]]}, "differ in length"),
        ({"signal": ["a", "b"]}, "real numbers"),
        ({"leads": ["II"]}, "2 rows, but 1 lead names"),
        ({"unit": "mmHg"}, "unit must be"),
        ({"fs_hz": np.nan}, "fs_hz must be"),
    ],
)
def test_a_wrong_array_is_refused_with_the_cause(changed, cause):
    arguments = {"signal": ecg(), "fs_hz": FS_HZ, "unit": "uV", "leads": LEADS} | changed
    with pytest.raises(RecordingError, match=cause):
        recording_from_array(**arguments)
