import shutil

import h5py
import numpy as np
import pytest
import wfdb

from holter.core import ResultError
from holter.storage import open_result
from holter.storage.result.reading import SIGNAL_PATHS
from holter.storage.result.stages import STAGES


def test_the_raw_signal_is_the_corrected_one_plus_the_baseline(eventful_record, eventful_result):
    source = wfdb.rdrecord(str(eventful_record.with_suffix("")), sampfrom=70_001, sampto=90_000)
    with open_result(eventful_result) as result:
        np.testing.assert_allclose(result.raw(70_001, 90_000), 1000 * source.p_signal.T, atol=0.51)


def test_plain_hdf5_reads_the_signals_that_we_packed(eventful_result):
    with open_result(eventful_result) as result, h5py.File(eventful_result, locking=False) as file:
        ours = (result.corrected_signal, result.vcg_signal, result.denoised_signal)
        for name, signal in zip(SIGNAL_PATHS, ours, strict=True):
            np.testing.assert_array_equal(file[name][()], signal.read(0, signal.n_samples))


def test_a_result_describes_itself_and_needs_no_plugin(eventful_result):
    with h5py.File(eventful_result, locking=False) as file:
        names = []
        file.visit(names.append)
        datasets = [file[name] for name in names if isinstance(file[name], h5py.Dataset)]
        assert file.attrs["format_version"] == 1
        assert set(file) == set(STAGES)
        assert all(dataset.attrs["units"] for dataset in datasets)
        assert {dataset.compression for dataset in datasets} == {None, "gzip"}
        for stage in STAGES:
            assert {"settings", "algorithm_version", "inputs_fingerprint"} <= set(file[stage].attrs)


def test_a_flipped_byte_in_a_signal_is_noticed(eventful_result, tmp_path):
    with h5py.File(eventful_result, locking=False) as file:
        offset = file["baseline/corrected"].id.get_chunk_info(0).byte_offset
    content = bytearray(eventful_result.read_bytes())
    content[offset + 100] ^= 0x10
    (tmp_path / "bad.h5").write_bytes(content)
    with open_result(tmp_path / "bad.h5") as result, pytest.raises(ResultError, match="damaged"):
        result.corrected_signal.read(0, 10)


def test_what_is_no_result_is_named(eventful_result, tmp_path):
    (tmp_path / "cut.h5").write_bytes(eventful_result.read_bytes()[:100_000])
    h5py.File(tmp_path / "other.h5", "w").close()
    with h5py.File(shutil.copy(eventful_result, tmp_path / "newer.h5"), "r+") as file:
        file.attrs["format_version"] = 99
    causes = {"cut": "damaged", "other": "not a holter", "newer": "Upgrade", "missing": "no such"}
    for name, cause in causes.items():
        with pytest.raises(ResultError, match=f"{name}.h5: .*{cause}"):
            open_result(tmp_path / f"{name}.h5")


@pytest.mark.parametrize("mode", ["r", "r+"])
def test_a_result_that_plain_h5py_has_open_is_read(eventful_result, tmp_path, mode):
    path = shutil.copy(eventful_result, tmp_path / "open.h5")
    with h5py.File(path, mode) as file:
        with open_result(path) as result:
            np.testing.assert_array_equal(result.beats.time_s, file["beats/time_s"])
        assert file["read"].attrs["n_samples"] > 0
    with open_result(path) as result:
        assert result.summary.beats > 1500
