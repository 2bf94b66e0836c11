"""What a text file states in its title and its headings is used, and lands on the right column."""

import json
from datetime import datetime, timedelta

import numpy as np
import pytest

from holter.storage.readers import recording_from_array

from .files import FS_HZ, assert_holds, ecg, opened, refusal, write_text

START = datetime(2024, 3, 5, 21, 30, 5)
IN_UV = {"value": "{:.3f}".format, "time": None}
TITLES = {
    "en": "Name,Erika\nDate of Birth,1 Jan 1970\nRecorded Date,2024-03-05 21:30:05 +0100\n"
    "Sample Rate,250 hertz\n\nLead,Lead I\nUnit,µV\n",
    "de": "Geburtstag,01.01.1970\nAufzeichnungsdatum,05.03.2024 21:30:05\nMessrate,250 Hertz\n"
    "Ableitung,Ableitung I\nEinheit,µV\n",
    "fr": "Date de naissance;1 janv. 1970\nDate d'enregistrement;5 mars 2024 à 21:30:05\n"
    "Fréquence d'échantillonnage;250,000 Hz\nDérivation;Dérivation I\nUnité;µV",
    "es": "Fecha de nacimiento: 1/1/1970\nFecha: 5 de marzo de 2024\nHora: 21:30:05\n"
    "Frecuencia de muestreo: 250 Hz\nUnidad: µV\nDerivación: DI",
    "it": "Data registrazione,2024-03-05 21:30:05\nFrequenza di campionamento,250 Hz\n"
    "Derivazione,Derivazione I\nUnità,µV",
    "nl": "Opnamedatum\t5 mrt 2024 21:30:05\nBemonsteringsfrequentie\t250\n"
    "Eenheid\tµV\nAfleiding\tI",
    "pt": "# Início = 2024-03-05T21:30:05\n# Taxa de amostragem = 0.25 kHz\n"
    "# Unidade = uV\n# Canal = I",
    "fi": "Päivä,2024-03-05 21:30:05\nTaajuus,250 Hz\nKytkentä,Kytkentä I\nYksikkö,µV",
    "one line": "# start=2024-03-05 21:30:05, fs=250, unit=uV, lead=I",
    "interval": "Exported: 2024-04-01 09:00:00\nStart: 2024-03-05 21:30:05\n"
    "Sampling interval: 4 ms\n"
    "Accelerometer sample rate: 25 Hz\nLow-pass: 150 Hz\nValues are in uV\nLead I",
    "unix": "# Start time:= 1709674205\n# Sampling Rate (Hz):= 250.00\n# Units:= uV\n# Labels:= I",
}


@pytest.mark.parametrize("language", TITLES)
@pytest.mark.parametrize("mark", [".", ","])
def test_a_title_gives_start_rate_unit_and_lead(tmp_path, language, mark):
    signal = ecg()[:1] + np.random.default_rng(0).random(3000).round(3)
    recording = opened(write_text(tmp_path / "a.csv", signal, TITLES[language], mark=mark, **IN_UV))
    assert_holds(recording, signal, leads=("I",))
    assert recording.start == START


def test_a_birth_date_is_never_the_start(tmp_path):
    title = "Geburtsdatum: 1970-01-01 00:00:00\nDOB: 1970-01-01\nTime: 21:30:05\nfs: 250\nII (uV)"
    recording = opened(write_text(tmp_path / "a.csv", ecg()[:1], title, **IN_UV))
    assert (recording.start, recording.start_clock) == (None, START.time())


def test_a_title_in_json_names_the_columns_by_their_sensors(tmp_path):
    facts = {
        "column": ["nSeq", "I1", "A1", "A2"],
        "label": ["A1", "A2"],
        "sensor": ["EMG", "ECG"],
        "sampling rate": 250,
        "date": "2024-3-5",
        "time": "21:30:5.0",
    }
    title = f"# A board's export\n# {json.dumps({'00:00': facts})}\n# EndOfHeader"
    style = {"time": lambda s: f"{round(s * 250) % 16}\t0", "value": "{:.0f}".format}
    path = write_text(tmp_path / "a.txt", ecg(), title, separator="\t", **style)
    assert_holds(opened(path, gain_uv=1), ecg()[1:], leads=("ECG",))
    assert opened(path).start == START


@pytest.mark.parametrize("separator", ["\t", ";", ",", "|", " "])
@pytest.mark.parametrize(("name", "words"), [("note", "supine"), ("body position", "on the left")])
def test_a_column_of_words_moves_no_heading(tmp_path, separator, name, words):
    rows = [("timestamp", "II_uV", "V5_uV", name)] + [
        (f"{START + timedelta(seconds=n / FS_HZ):%F %X.%f}", f"{ii:g}", f"{v5:g}", words)
        for n, (ii, v5) in enumerate(ecg().T)
    ]
    (tmp_path / "a.txt").write_text("\n".join(map(separator.join, rows)))
    assert_holds(opened(tmp_path / "a.txt"), ecg())
    assert opened(tmp_path / "a.txt").start == START


def test_names_that_cannot_be_lined_up_are_refused(tmp_path):
    style = {"separator": " ", "time": "{:.3f} supine".format}
    path = write_text(tmp_path / "a.txt", ecg(), "time body position II V5", **style)
    assert "do not line up" in refusal(path)


def test_limb_leads_are_known_by_their_electrodes():
    names = ["Dev_ECG_LA-RA_24BIT_CAL", "LL-RA", "ECG F-L", "ECG_Vx-RL_CAL", "V2-WCT", "RA-LA"]
    recording = recording_from_array(ecg(n_leads=6), FS_HZ, unit="uV", leads=names)
    assert recording.leads == ("I", "II", "III", "Vx", "V2", "RA-LA")


def test_a_lead_written_as_counts_and_in_volts_is_taken_once():
    names = ["ECG_LL-RA_RAW", "ECG_LL-RA_CAL"]
    recording = recording_from_array(
        ecg()[[0, 0]] * [[7], [1]], FS_HZ, unit=["", "uV"], leads=names
    )
    assert_holds(recording, ecg()[:1], leads=("II",))


def test_counters_and_readings_are_no_leads_under_any_name():
    n = np.arange(3000)
    others = [n % 256, n // 4 % 64, 255 - n % 200, 800 + n // 212 * 37 % 90, n % 250 < 5]
    rows = np.vstack([ecg()[0], *others])
    assert recording_from_array(rows, FS_HZ, unit="", leads=list("ABCDEF")).leads == ("A",)
