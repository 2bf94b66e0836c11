import numpy as np
import pytest

from holter.core.vocabulary import STANDARD_LEADS
from holter.settings import load_settings
from holter.storage.readers import open_recording
from holter.storage.readers.leads import Kind, kind_of, lead_name
from tests.storage.readers.files import (
    assert_holds,
    ecg,
    edit,
    opened,
    refusal,
    whole,
    write_edf,
    write_wfdb,
)

TIME_S = np.arange(3000) / 250
NOT_ECG = {
    "noise": np.random.default_rng(0).normal(0, 200, 3000),
    "pulse wave": 800 * np.exp(-(((TIME_S % 0.85 - 0.4) / 0.12) ** 2)),
    "breathing": 500 * np.sin(1.5 * TIME_S),
    "mains": 500 * np.sin(2 * np.pi * 50 * TIME_S),
    "marker": 1000.0 * (TIME_S % 1 < 0.03),
}


@pytest.mark.parametrize(
    ("written", "lead"),
    [
        *[
            (name, "II")
            for name in ("ii", "ECG II", "Lead II", "ECG D2", "DII", "EKG_II", "ECG lead-ii")
        ],
        *[("avr", "aVR"), ("AVF", "aVF"), ("vx", "X"), ("ECG v5", "V5"), ("MDC_ECG_LEAD_V1", "V1")],
        *[("MLII", "MLII"), ("ML2", "MLII"), ("cm5", "CM5"), ("MCL1", "MCL1"), ("mod.V1", "MV1")],
        *[("E-S", "ES"), ("-aVR", "-aVR"), ("ECG Channel 1", "ECG Channel 1"), ("ECG 2", "ECG 2")],
    ],
)
def test_lead_names(written, lead):
    assert (lead_name(written), kind_of(written)) == (lead, Kind.ECG)


@pytest.mark.parametrize("name", ["EEG C3-A2", "Fp1", "EOG(L)", "Chin EMG", "SpO2", "ABP", "ST II"])
def test_names_of_other_signals(name):
    assert kind_of(name) is Kind.OTHER


def test_c1_is_a_chest_lead_only_beside_a_limb_lead(tmp_path):
    assert opened(write_wfdb(tmp_path, ecg(), ["II", "C1"])).leads == ("II", "V1")
    assert opened(write_wfdb(tmp_path, ecg(), ["C1", "C2"])).leads == ("C1", "C2")


def test_d2_is_lead_ii_unless_it_sits_on_a_scalp(tmp_path):
    assert opened(write_wfdb(tmp_path, ecg(), ["D1", "D2"])).leads == ("I", "II")
    assert opened(write_wfdb(tmp_path, ecg(n_leads=3), ["D2", "Cz", "ECG"])).leads == ("ECG",)


def test_a_flat_frank_lead_is_known_by_its_fellows(tmp_path):
    header = write_wfdb(tmp_path, ecg(n_leads=3) * [[1], [0], [1]], "xyz")
    assert opened(header).leads == ("X", "Y", "Z")


def test_repeated_names_are_told_apart(tmp_path):
    assert opened(write_wfdb(tmp_path, ecg(), ["ECG", "ECG"])).leads == ("ECG", "ECG (2)")


@pytest.mark.parametrize("other", NOT_ECG)
def test_an_unknown_channel_is_a_lead_if_it_shows_qrs_complexes(tmp_path, other):
    signal = np.vstack([ecg(), NOT_ECG[other]])
    recording = opened(write_wfdb(tmp_path, signal, ["II", "patch", "aux"]))
    assert_holds(recording, ecg(), leads=("II", "patch"))
    assert "Ignored aux" in recording.notes[0]


def test_an_unknown_voltage_is_analysed_when_there_is_nothing_else(tmp_path):
    recording = opened(write_wfdb(tmp_path, NOT_ECG["noise"][None], ["aux"]))
    assert (recording.leads, recording.notes) == (("aux",), ("No clear QRS was seen in aux.",))


def test_a_recording_with_no_ecg_names_its_channels(tmp_path):
    header = write_wfdb(tmp_path, ecg(), ["EEG Cz", "line"], units=["uV", "mmHg"])
    assert "no ECG lead (EEG Cz: it is not ECG, line: it is not ECG)" in refusal(header)


def test_settings_choose_and_name_the_leads(tmp_path):
    header = write_wfdb(tmp_path, ecg(n_leads=3), ["EEG 1", "Ch 2", "V1"])
    assignments = ["read.channels=eeg 1,2", "read.rename.1=ii", 'read.rename={"Ch 2"="v5"}']
    assert_holds(open_recording(header, load_settings(None, assignments).read), ecg())
    assert "asks for V6, but the channels are EEG 1" in refusal(header, channels=["V6"])
    assert "read.rename names V6" in opened(header, rename={"V6": "V5"}).notes[0]


def test_of_too_many_leads_the_standard_ones_are_kept(tmp_path):
    names = ["V7", "V8", "V9", "V3R", "V4R", "V5R", *STANDARD_LEADS]
    recording = opened(write_wfdb(tmp_path, ecg(n_leads=18), names))
    assert recording.leads == ("V7", "V8", "V9", *STANDARD_LEADS)
    assert "Left out V3R, V4R, V5R" in recording.notes[0]


def test_a_fast_signal_is_averaged_down(tmp_path):
    recording = opened(write_wfdb(tmp_path, ecg(fs_hz=8000), fs_hz=8000))
    assert_holds(recording, ecg(fs_hz=2000), within_uv=25, fs_hz=2000)


@pytest.mark.parametrize(("unit", "size"), [("V", " V "), ("uV", " µV ")])
def test_an_implausible_amplitude_is_reported_and_not_measured(tmp_path, unit, size):
    header = write_wfdb(tmp_path, ecg(), units=[unit] * 2)
    recording = opened(header)
    assert not recording.calibrated
    assert size in recording.notes[0] and "read.unit" in recording.notes[0]
    assert_holds(opened(header, unit="mv"), ecg())


def test_counts_are_scaled_by_one_factor_to_a_usual_size(tmp_path):
    recording = opened(write_wfdb(tmp_path, ecg(), units=["adu"] * 2))
    factor = np.ptp(whole(recording)) / np.ptp(ecg())
    assert not recording.calibrated and 0.5 < factor < 2
    np.testing.assert_allclose(whole(recording), factor * ecg(), atol=0.1)


def test_a_gain_leaves_stated_units_alone(tmp_path):
    assert_holds(opened(write_wfdb(tmp_path, ecg(), units=["mV", "adu"]), gain_uv=1000), ecg())


def test_one_lead_in_a_wrong_unit_becomes_a_gap_that_the_vcg_can_bridge(tmp_path):
    signal = ecg(n_leads=12).copy()
    header = edit(write_wfdb(tmp_path, signal, STANDARD_LEADS), "/mV", "/V")
    signal[0] = np.nan
    assert_holds(opened(header), signal, leads=STANDARD_LEADS)
    assert "I has an implausible QRS" in opened(header).notes[0]


def test_a_lead_that_is_off_says_nothing_of_the_unit(tmp_path):
    signal = np.vstack([ecg()[0], NOT_ECG["noise"] / 100])
    signal[0, 1000:] = signal[1, 1000:]
    assert opened(write_edf(tmp_path / "rec.edf", signal)).calibrated


def test_a_faint_signal_with_no_qrs_is_reported(tmp_path):
    path = write_edf(tmp_path / "rec.edf", NOT_ECG["noise"][None] / 100, ["II"])
    assert "Are the leads off, or is the unit wrong" in opened(path).notes[0]


def test_a_dead_lead_is_reported_and_a_flat_recording_refused(tmp_path):
    assert opened(write_wfdb(tmp_path, ecg() * [[1], [0]])).verify() == (
        "Flat or empty throughout: V5.",
    )
    assert "flat" in refusal(write_wfdb(tmp_path, ecg() * 0 + 500))
    assert "flat" in refusal(write_wfdb(tmp_path, ecg() * np.nan))


def test_a_recording_that_is_live_only_between_the_sampled_stretches_is_not_flat(tmp_path):
    signal = np.zeros((2, 200_000))
    signal[:, 5000:8000] = ecg()
    assert opened(write_wfdb(tmp_path, signal)).verify() == ()
