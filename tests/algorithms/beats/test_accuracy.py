"""Floors on real recordings. docs/beats.md says which of them the networks were trained on."""

import pytest

from benchmarks.beats import kept_share, read_ludb, read_record, score_times
from holter.algorithms import detect_beats
from holter.evaluation import gross
from holter.evaluation.annotations import NORMAL_SYMBOLS, VENTRICULAR_SYMBOLS


def detected(records):
    return [detect_beats(each.samples, each.fs_hz) for each in records]


def f1(records, results):
    pairs = zip(records, results, strict=True)
    return gross(score_times(record.reference, found.time_s) for record, found in pairs).f1


def test_mitdb_beats_and_labels(data):
    records = [read_record(path) for path in sorted((data / "mitdb").glob("*.atr"))]
    results = detected(records)
    assert f1(records, results) > 0.998
    assert kept_share(records, results, NORMAL_SYMBOLS) > 0.95
    assert kept_share(records, results, VENTRICULAR_SYMBOLS) < 0.05


def test_the_noise_stress_test(data):
    records = [read_record(data / "nstdb" / f"118e{db}.atr") for db in ("00", "06", "12")]
    assert f1(records, detected(records)) > 0.95


def test_ten_second_records_of_patients_never_trained_on(data):
    records = [read_ludb(path) for path in sorted((data / "ludb").glob("*.ii"))]
    assert f1(records, detected(records)) > 0.995


@pytest.mark.parametrize("name", ["em", "ma", "bw"])
def test_recorded_noise_alone_is_unusable(data, name):
    (found,) = detected([read_record(data / "nstdb" / f"{name}.hea")])
    assert found.time_s.size < 80
    assert (found.unusable_s[:, 1] - found.unusable_s[:, 0]).sum() > 0.95 * 1805
