"""What the pipeline finds does not depend on how the recording was written."""

import shutil

import numpy as np
import pytest
import wfdb

from holter.core.vocabulary import STANDARD_LEADS
from holter.storage import open_result
from tests.recordings import analysed
from tests.storage.readers import files

LEADS = ("V4", "MLIII")
WRITERS = {
    "flac": lambda folder, uv: files.write_wfdb(folder, uv, LEADS, fmt="516"),
    "edf in mV": lambda folder, uv: files.write_edf(folder / "r.edf", uv, LEADS, unit="mV"),
    "bdf in V": lambda folder, uv: files.write_edf(folder / "r.bdf", uv, LEADS, unit="V", bdf=True),
    "ishne": lambda folder, uv: files.write_ishne(folder / "r.ecg", uv, (14, 1)),
    "csv in µV": lambda folder, uv: files.write_text(
        folder / "r.csv", uv, "t;V4 [µV];MLIII [µV]", value=str, separator=";", mark=","
    ),
}


def findings(source, *assignments):
    with open_result(analysed(source, *assignments)) as result:
        return result.recording, result.beats.time_s, result.st, result.vcg


@pytest.fixture(scope="module")
def real(data, tmp_path_factory):
    """Three minutes of e0103 as its first episode begins, and what is found in them."""
    record = wfdb.rdrecord(str(data / "edb/e0103"), 780 * 250, 960 * 250)
    signal_uv = np.rint(1000 * record.p_signal.T)
    header = files.write_wfdb(tmp_path_factory.mktemp("real"), signal_uv, LEADS, fmt="212")
    return signal_uv, findings(header)


@pytest.mark.parametrize("kind", WRITERS)
def test_a_real_recording_gives_the_same_beats_and_st_levels_in_each_format(tmp_path, real, kind):
    signal_uv, (_, expected_s, expected, _) = real
    _, beat_s, st, _ = findings(WRITERS[kind](tmp_path, signal_uv))
    assert len(expected_s) > 150 and np.nanmax(np.abs(expected.level_uv)) > 100
    np.testing.assert_allclose(beat_s, expected_s, atol=1e-3)
    np.testing.assert_allclose(st.level_uv, expected.level_uv, atol=2)


def test_without_a_unit_beats_are_found_and_st_waits_for_the_gain(tmp_path, real):
    signal_uv, (_, expected_s, expected, _) = real
    path = files.write_text(tmp_path / "r.csv", signal_uv, "time,V4,MLIII")
    recording, beat_s, st, _ = findings(path)
    np.testing.assert_allclose(beat_s, expected_s, atol=0.004)
    assert not recording.calibrated and not st.episodes and "read.gain_uv" in st.skipped
    _, _, st, _ = findings(path, "read.gain_uv=1000")
    np.testing.assert_allclose(st.level_uv, expected.level_uv, atol=2)


def test_without_a_unit_the_same_turns_are_found(tmp_path, eventful_record, eventful_result):
    shutil.copy(eventful_record.with_suffix(".dat"), tmp_path)
    header = tmp_path / eventful_record.name
    header.write_text(eventful_record.read_text().replace("1000(0)/mV", "37/adu"))
    with open_result(analysed(header)) as result, open_result(eventful_result) as calibrated:
        assert not result.recording.calibrated
        found, expected = ([c.time_s for c in r.position.changes] for r in (result, calibrated))
    assert expected and found == pytest.approx(expected, abs=3)


@pytest.fixture(scope="module")
def twelve(data):
    return 1000 * wfdb.rdrecord(str(data / "ptbdb/s0022lre")).p_signal.T[:12, :30_000:2]


def vcg_of(folder, signal_uv, leads):
    with open_result(analysed(files.write_wfdb(folder, signal_uv, leads, fs_hz=500))) as result:
        return result.vcg.method, result.vcg_signal.read(500, 4500)


@pytest.mark.parametrize("rows", [range(11, -1, -1), [6, 7, 8, 9, 10, 11, 0, 1]])
def test_any_order_or_only_the_independent_leads_give_the_same_vcg(tmp_path, twelve, rows):
    _, expected = vcg_of(tmp_path, twelve, STANDARD_LEADS)
    method, vcg = vcg_of(tmp_path, twelve[rows], [f"ECG {STANDARD_LEADS[n].lower()}" for n in rows])
    assert method == "dower"
    assert np.abs(vcg - expected).mean() < 0.01 * np.ptp(expected)


def test_modified_leads_are_not_taken_for_standard_ones(tmp_path, twelve):
    rows = [0, 1, 6, 7, 8, 9, 10, 11]
    assert vcg_of(tmp_path, twelve[rows], ["MLI", "MLII", *STANDARD_LEADS[6:]])[0] == "leads"


@pytest.mark.parametrize("dead", [0, np.nan])
def test_a_dead_lead_does_not_spoil_the_vcg(tmp_path, twelve, dead):
    _, expected = vcg_of(tmp_path, twelve, STANDARD_LEADS)
    _, vcg = vcg_of(tmp_path, np.where(np.arange(12)[:, None] == 8, dead, twelve), STANDARD_LEADS)
    assert min(np.corrcoef(*pair)[0, 1] for pair in zip(vcg, expected, strict=True)) > 0.95
