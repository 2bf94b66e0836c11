from datetime import datetime, time, timedelta

import numpy as np
import pytest

from holter.storage.readers import find_recordings
from holter.storage.readers.text import rows as text_rows
from holter.storage.readers.text import timeline
from tests.storage.readers.files import (
    assert_holds,
    ecg,
    edit,
    opened,
    refusal,
    whole,
    write_text,
)

IN_UV = {"value": "{:.0f}".format}
GERMAN = {"separator": ";", "mark": ","}
NO_TIME = {"time": None}


def clock(form, start=datetime(2024, 3, 13, 23, 59, 55), cut=3):
    return lambda s: f"{start + timedelta(seconds=s):{form}}"[: -cut or None]


@pytest.fixture(autouse=True)
def small_chunks(monkeypatch):
    monkeypatch.setattr(text_rows, "_CHUNK_CHARACTERS", 20_000)
    monkeypatch.setattr(timeline, "_CHUNK_ROWS", 1500)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "rec.csv"


SPELLINGS = [
    ("time_s,II (mV),V5 (mV)", {}),
    ("Time [s];ECG II [mV];ECG V5 [mV]", GERMAN),
    ("Zeit/s\tII/mV\tV5/mV", {"separator": "\t", "mark": ",", "encoding": "utf-16"}),
    ("time,II_mV,V5_mV", {"encoding": "utf-8-sig", "newline": "\r\n"}),
    ("t;Lead II in µV;Lead V5 in µV", {**GERMAN, **IN_UV, "encoding": "cp1252"}),
    ("Время;II, мкВ;V5, мкВ", {**GERMAN, **IN_UV, "encoding": "cp1251"}),
    ("time|ii uV|v5 uV", {"separator": "|", **IN_UV, "encoding": "utf-16-le", "newline": "\r"}),
    ("time_s,II_V,V5_V", {"value": lambda uv: f"{uv / 1e6:.4e}"}),
    ("time,II,V5\ns,mV,mV", {}),
    ("time,II,V5\n(s),(V),(V)", {"value": lambda uv: repr(uv / 1e6)}),
    ("time,II,V5\n,uV,uV", IN_UV),
    ("'Elapsed time','II','V5'\n'hh:mm:ss.mmm','mV','mV'", {"time": "'0:{:06.3f}'".format}),
    ("'sample interval','II','V5'\n'0.004 sec','mV','mV'", {"time": lambda s: f"{s * 250:.0f}"}),
    ("Holter export,,\nPatient,Erika Mustermann,\n,,\n\ntime,II (mV),V5 (mV)\n,,", {}),
    ("sep=;\nUnits: mV\ntime;II;V5", GERMAN),
    ("# time,II (mV),V5 (mV)", {}),
    ("# time (s) II (mV) V5 (mV)", {"separator": "   "}),
    ("time , II (mV) , V5 (mV)", {"separator": " , "}),
    ('"time","II (mV)","V5 (mV)"', {"value": lambda uv: f'"{uv / 1e3:.3f}"'.replace(".", ",")}),
    ("time,II (uV),V5 (uV)", {"value": '"{:,.0f}"'.format}),
    (
        "time_ms;II (uV);V5 (uV)",
        {**GERMAN, "time": lambda s: f"{s * 1e3:,.0f}".replace(",", " "), **IN_UV},
    ),
    ("TimeMs,II (mV),V5 (mV)", {"time": lambda s: f"{s * 1000:.0f}"}),
    ("timestamp,II (mV),V5 (mV)", {"time": lambda s: f"{1.7e12 + s * 1000:.0f}"}),
    ("timestamp,II (mV),V5 (mV)", {"time": lambda s: f"{1.7e9 + s:.3f}"}),
    ("timestamp [ns],II (mV),V5 (mV)", {"time": lambda s: f"{6e17 + s * 1e9:.0f}"}),
    ("time_s,II (mV),V5 (mV)", {"time": "{:.2f}".format}),
    (",time,II (mV),V5 (mV)", {"time": lambda s: f"{s * 250:.0f},{s:.3f}"}),
    ("time,II (mV),V5 (mV)", {"time": lambda s: f"{s * 250 + 1:.0f},{s:.3f}"}),
    ("time,HR (bpm),note,II (mV),V5 (mV)", {"time": lambda s: f"{s},72,{'N' * (s % 1 == 0)}"}),
    ("time,II (mV),V5 (mV)", {"time": clock("%H:%M:%S.%f")}),
    ("time,II (mV),V5 (mV)", {"time": clock("%H:%M:%S", cut=0)}),
    ("time,II (mV),V5 (mV)", {"time": clock("%M:%S.%f", cut=5)}),
    ("time,II (mV),V5 (mV)", {"time": clock("%I:%M:%S.%f %p", cut=0)}),
    ("time;II (mV);V5 (mV)", {**GERMAN, "time": clock("%d/%m/%Y %H:%M:%S.%f")}),
    ("datetime,II (mV),V5 (mV)", {"time": clock("%Y-%m-%dT%H:%M:%S.%f+01:00", cut=0)}),
    ("Date,Time,II (mV),V5 (mV)", {"time": clock("%m/%d/%Y,%H:%M:%S.%f")}),
    (",II (mV),V5 (mV)", {"time": "0 days 00:00:{:09.6f}".format}),
    ("Time,II (mV),V5 (mV)", {"time": "{:g} sec".format}),
    ("time_s,II \uff08mV\uff09,V5 (mV)\ns,-,-", {}),
    ("Sampling rate: 250 Hz\nII (mV),V5 (mV)", NO_TIME),
    ("# fs=250.0\nsample,II (mV),V5 (mV)", {"time": lambda s: f"{s * 250:.0f}"}),
]


@pytest.mark.parametrize(("header", "style"), SPELLINGS)
def test_every_spelling_is_found_and_gives_the_same_signal(path, header, style):
    write_text(path, ecg(), header, **style)
    assert find_recordings([path.parent]).recordings == [path]
    assert_holds(opened(path), ecg())
    assert [note for note in opened(path).notes if "UTC" not in note] == []


@pytest.mark.parametrize("fs_hz", [50, 128, 257, 360, 600, 720, 900, 1000, 1024])
def test_times_rounded_to_milliseconds_give_the_true_rate(path, fs_hz):
    signal = ecg(6, fs_hz)
    assert_holds(opened(write_text(path, signal, fs_hz=fs_hz)), signal, fs_hz=fs_hz)


@pytest.mark.parametrize("style", [{}, GERMAN])
def test_three_decimals_on_a_large_offset_are_no_thousands(path, style):
    header = "time_ms,II (mV),V5 (mV)".replace(",", style.get("separator", ","))
    write_text(path, ecg() + 3000, header, time=lambda s: f"{1000 * s:.0f}", **style)
    assert_holds(opened(path), ecg() + 3000)


def test_a_lead_before_its_time_is_not_one_number_with_a_decimal_comma(path):
    rows = [f"{uv:.0f},{4 * n + 4}" for n, uv in enumerate(ecg()[0])]
    path.write_text("\n".join(["II (uV),time_ms", "-0,0", *rows]))
    assert_holds(opened(path), np.hstack([[[0]], ecg()[:1]]), leads=("II",))


def test_a_rate_that_is_not_whole_is_kept(path):
    write_text(path, ecg(), fs_hz=249.75, time="{:.5f}".format)
    assert opened(path).fs_hz == pytest.approx(249.75, abs=1e-3)


@pytest.mark.parametrize("jitter_s", [0.0005, 0.002, 0.01])
def test_jitter_moves_no_sample(path, jitter_s):
    random = np.random.default_rng(0)
    write_text(path, ecg(), time=lambda s: f"{s + random.normal(0, jitter_s):.4f}")
    assert_holds(opened(path), ecg())


@pytest.mark.parametrize("rest", ["{:.4f}", ""])
def test_rows_stamped_as_their_packet_arrived(path, rest):
    def stamp(seconds):
        packet, place = divmod(round(seconds * 250), 20)
        return (rest if place else "{:.4f}").format(packet * 0.08 + place * 1e-4)

    assert_holds(opened(write_text(path, ecg(), time=stamp)), ecg())


@pytest.mark.parametrize(
    "lost", [[700], range(1400, 2100), [5, 900, 903, 1500, *range(2000, 2300)]]
)
@pytest.mark.parametrize("fs_hz", [250, 360])
def test_missing_rows_are_gaps_at_their_true_times(path, lost, fs_hz):
    signal = ecg(fs_hz=fs_hz).copy()
    write_text(path, signal, fs_hz=fs_hz, kept=np.delete(np.arange(signal.shape[1]), lost))
    signal[:, lost] = np.nan
    assert_holds(opened(path), signal, fs_hz=fs_hz)
    assert "gap" in opened(path).notes[0]


@pytest.mark.parametrize("missing", ["", "NaN", "NA", "-", "#N/A"])
@pytest.mark.parametrize("timed", [True, False])
def test_empty_cells_are_gaps(path, missing, timed):
    signal = ecg().copy()
    signal[1, :500] = signal[:, 1000:1100] = np.nan
    style = {} if timed else {"header": "II (mV),V5 (mV)", **NO_TIME}
    edit(write_text(path, signal, **style), "nan", missing, -1)
    assert_holds(opened(path, fs_hz=250), signal)
    assert opened(path, fs_hz=250).spans.tolist() == [[0, 1000], [1100, 3000]]


def test_a_lead_that_opens_with_words_is_not_left_out_in_silence(path):
    signal = ecg().copy()
    signal[1, :500] = np.nan
    recording = opened(edit(write_text(path, signal), "nan", "OFF", -1))
    assert recording.leads == ("II",)
    assert "V5 is not analysed" in recording.cautions[0].text


def test_empty_rows_a_repeated_header_and_a_footer_are_passed_over(path):
    edit(write_text(path, ecg()), "\n5.000,", "\n\n,,\ntime_s,II (mV),V5 (mV)\n5.000,")
    path.write_text(path.read_text() + "\nEnd of export\nTotal,3000,3000\n")
    assert_holds(opened(path), ecg())
    assert opened(path).notes == ()


def test_a_last_row_cut_short_is_reported(path):
    path.write_bytes(write_text(path, ecg()).read_bytes()[:-9])
    assert_holds(opened(path), ecg()[:, :-1])
    assert "incomplete" in opened(path).notes[0]


@pytest.mark.parametrize("mark", [".", ","])
@pytest.mark.parametrize("header", ["", "ECG"])
def test_one_bare_column_asks_for_its_rate_and_gain(path, mark, header):
    write_text(path, ecg()[:1], header, mark=mark, **NO_TIME)
    assert find_recordings([path.parent]).recordings == [path]
    assert "read.fs_hz" in refusal(path)
    assert "read.gain_uv" in opened(path, fs_hz=250).notes[0]
    assert_holds(opened(path, fs_hz=250, gain_uv=1000), ecg()[:1], leads=(header or "Channel 1",))


@pytest.mark.parametrize(("header", "style"), [("", {}), ("0,1", NO_TIME), ("", NO_TIME)])
def test_columns_with_no_names(path, header, style):
    recording = opened(write_text(path, ecg(), header, **style), fs_hz=250, unit="mV")
    np.testing.assert_allclose(whole(recording), ecg(), atol=0.01)


def test_a_watch_export_gives_rate_and_unit_in_its_title_and_keeps_its_name(path):
    title = "Name,Erika Mustermann\nSample Rate,250 hertz\n\nLead,Lead I\nUnit,µV\n\n"
    write_text(path, ecg()[:1], title, value="{:.3f}".format, mark=",", **NO_TIME)
    assert_holds(opened(path), ecg()[:1], leads=("I",))
    assert "Erika" not in repr(opened(write_text(path, ecg(), "Name,Erika")).channels)


def test_a_stated_rate_is_not_replaced(path):
    recording = opened(write_text(path, ecg(), "fs=250\nII (mV),V5 (mV)", **NO_TIME), fs_hz=500)
    assert (recording.fs_hz, "read.fs_hz is not used" in recording.notes[0]) == (250, True)


def test_a_doubtful_date_is_settled_by_the_file_or_asked_for(path):
    write_text(path, ecg(), time=clock("%d/%m/%Y %H:%M:%S.%f", datetime(2024, 2, 1, 23, 59, 55)))
    assert opened(path).start == datetime(2024, 2, 1, 23, 59, 55)
    write_text(path, ecg(), time=clock("%d/%m/%Y %H:%M:%S.%f", datetime(2024, 2, 1, 10)))
    assert (opened(path).start, opened(path).start_clock) == (None, time(10))
    assert "read.date_order" in opened(path).notes[0]
    assert opened(path, date_order="mdy").start == datetime(2024, 1, 2, 10)


@pytest.mark.parametrize(
    ("style", "cause"),
    [
        ({"mark": ","}, "6 cells under 3 column names"),
        ({"time": lambda s: f"{-s:.3f}"}, "runs backwards"),
        ({"time": lambda s: f"{s if s < 6 else 2 * s - 6:.3f}"}, "rate"),
        ({"time": lambda s: "1.7E+12"}, "rounded"),
        ({"time": lambda s: f"{s + 1e7 * (s > 6):.3f}"}, "limit is 60"),
        ({"time": lambda s: f"{s * 250:.0f}", "header": "time,II,V5"}, "ms or samples"),
        ({"time": lambda s: f"{s * 10:.3f}"}, "rate of 25 Hz"),
        ({"kept": slice(100)}, "less than 1 s"),
        ({"kept": slice(0)}, "no row of samples"),
    ],
)
def test_a_file_that_cannot_be_trusted_is_found_and_refused(path, style, cause):
    assert cause in refusal(write_text(path, ecg(), **style))
    assert find_recordings([path.parent]).recordings == [path]


@pytest.mark.parametrize(
    ("new", "cause", "lost"),
    [
        ("8.000,oops", "line 2002: II is no number", [0]),
        ("8.000,1,", "line 2002: 4 cells", [0, 1]),
        ("#VALUE!,", "line 2002: time is no number", []),
        ("Reconnected\n8.000,", "line 2002: 1 cells", []),
    ],
)
def test_a_bad_row_costs_only_itself_and_is_named_by_its_line(path, new, cause, lost):
    recording, expected = opened(edit(write_text(path, ecg()), "8.000,", new)), ecg().copy()
    expected[lost, 2000] = np.nan
    assert_holds(recording, expected)
    assert cause in recording.cautions[0].text


def test_a_fault_that_keeps_coming_back_is_refused(path):
    write_text(path, ecg(), "time,II (uV),V5 (uV)", value="{:,.0f}".format)
    assert "cells, where the other rows have 3, and many rows are like it" in refusal(path)


def test_a_bad_first_row_is_not_taken_for_the_header(path):
    write_text(path, ecg()[:1], "time,II (mV)")
    assert_holds(opened(edit(path, "0.000", "#DIV/0!")), ecg()[:1], leads=("II",))


def test_rows_of_another_kind_are_not_taken_for_a_footer(path):
    path.write_text(write_text(path, ecg()).read_text() + "Second part\n" + "1;2;3\n" * 99)
    assert "100 rows can't be read in full, from line 3002" in opened(path).cautions[0].text


def test_a_second_header_in_another_order_is_refused(path):
    edit(write_text(path, ecg()), "\n5.000,", "\ntime_s,V5 (mV),II (mV)\n5.000,")
    assert "line 1252: the columns' names change" in refusal(path)


def test_a_total_under_clock_times_is_a_footer(path):
    path.write_text(write_text(path, ecg(), time=clock("%X.%f")).read_text() + "Total,1,2\n")
    assert_holds(opened(path), ecg())


def test_a_signal_on_one_line_is_refused_unread(path):
    path.write_text(",".join(["0.125"] * 200_000))
    assert "one row a sample" in refusal(path)
    assert find_recordings([path.parent]).recordings == [path]


def test_real_exports(data):
    strap, rdsamp = (
        opened(data / "formats" / n) for n in ("movesense_chest.csv", "rdsamp_100s.txt")
    )
    assert (strap.fs_hz, strap.n_samples, strap.calibrated) == (128, 21360, False)
    assert_holds(rdsamp, whole(rdsamp), leads=("MLII", "V5"), fs_hz=360)
    assert whole(rdsamp)[:, 0].tolist() == pytest.approx([-390, -275])
