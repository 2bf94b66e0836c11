import struct
from datetime import datetime

import numpy as np
import pytest

from holter.core.vocabulary import STANDARD_LEADS
from holter.storage.readers import inspect_recording
from tests.storage.readers.files import (
    assert_holds,
    ecg,
    opened,
    patch,
    refusal,
    whole,
    write_ishne,
)


@pytest.fixture
def ishne(tmp_path):
    return write_ishne(tmp_path / "rec.ecg", ecg(), comment=b"an odd length")


def test_samples_start_and_code_are_read_and_the_name_is_not(ishne):
    recording = opened(ishne)
    assert_holds(recording, ecg())
    assert (recording.start, recording.notes) == (datetime(2024, 3, 1, 22, 30, 5), ())
    assert recording.patient_code == "P-017"
    shown = repr(inspect_recording(ishne)).replace(str(ishne), "")
    assert not any(word in shown for word in ("Erika", "Mustermann", "1964"))


@pytest.mark.parametrize(("count", "doubted"), [(6000, False), (2**31 - 1, True), (5, True)])
def test_the_length_comes_from_the_size_of_the_file(ishne, count, doubted):
    recording = opened(patch(ishne, 14, struct.pack("<i", count)))
    assert_holds(recording, ecg())
    assert any("header counts" in note for note in recording.notes) is doubted
    assert "checksum is wrong" in recording.notes[-1]


def test_leads_with_no_code_no_resolution_and_no_date(tmp_path):
    path = write_ishne(tmp_path / "rec.dat", ecg() / 100, (1, 1), step_nv=-9)
    recording = opened(patch(path, 138, struct.pack("<3h", -9, -9, -9)))
    assert (recording.leads, recording.calibrated) == (("ECG 1", "ECG 2"), False)
    assert (recording.start, recording.start_clock.hour) == (None, 22)


def test_another_vendors_file_is_named_as_not_ishne(ishne):
    assert "not ISHNE" in refusal(patch(ishne, 0, b"SCP-ECG\0"))


@pytest.mark.parametrize(
    ("place", "value", "cause"),
    [(156, b"\x00\x70", "ISHNE allows 1 to 12"), (272, b"\0\0", "rate"), (25, b"\x7f", "damaged")],
)
def test_a_false_header_is_refused_with_its_cause(ishne, place, value, cause):
    assert cause in refusal(patch(ishne, place, value))


def test_the_limb_leads_of_a_real_file_obey_einthoven(data):
    recording = opened(data / "formats/ECG_P28.01.ecg")
    assert (recording.leads, recording.n_samples, recording.notes) == (STANDARD_LEADS, 95573, ())
    one, two, three = whole(recording)[:3]
    assert np.abs(two - one - three).max() < 0.01 * np.ptp(two)
