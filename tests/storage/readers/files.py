"""One short ECG, and writers of it that share no code with the readers."""

import binascii
import struct
from functools import cache

import edfio
import numpy as np
import pytest
import wfdb

from holter.core import RecordingError
from holter.settings.read import ReadSettings
from holter.storage.readers import open_recording

FS_HZ = 250
LEADS = ("II", "V5")


@cache
def ecg(seconds=12, fs_hz=FS_HZ, n_leads=2):
    """P, QRS and T as Gaussians, in whole steps of 5 µV. Each lead has its own mixture."""
    time_s = np.arange(round(seconds * fs_hz)) / fs_hz
    phase_s = time_s % 0.85
    waves = [(0.2, 0.03, 120), (0.36, 0.012, 1100), (0.39, 0.012, -350), (0.62, 0.05, 300)]
    shapes = np.array([uv * np.exp(-(((phase_s - at) / sd) ** 2) / 2) for at, sd, uv in waves])
    mixture = np.random.default_rng(0).uniform(0.6, 1.6, (n_leads, len(waves)))
    signal = np.rint((mixture @ shapes + 60 * np.sin(time_s) - 100) / 5) * 5
    signal.setflags(write=False)
    return signal


def opened(path, **settings):
    return open_recording(path, ReadSettings(**settings))


def whole(recording):
    return recording.read(0, recording.n_samples)


def in_blocks(recording, size=701):
    starts = range(0, recording.n_samples, size)
    return np.hstack([recording.read(s, min(s + size, recording.n_samples)) for s in starts])


def assert_holds(recording, signal_uv, *, within_uv=0.01, leads=LEADS, fs_hz=FS_HZ):
    assert (recording.leads, recording.fs_hz, recording.calibrated) == (leads, fs_hz, True)
    np.testing.assert_allclose(whole(recording), signal_uv, atol=within_uv, rtol=0)
    np.testing.assert_array_equal(in_blocks(recording), whole(recording))


def refusal(path, **settings):
    """The message, which must be one line that opens with the file."""
    with pytest.raises(RecordingError) as caught:
        opened(path, **settings).verify()
    message = str(caught.value)
    assert message.startswith(str(path)) and message.isprintable()
    return message


def edit(path, old, new, count=1):
    content = path.read_bytes()
    old, new = (each.encode() if isinstance(each, str) else each for each in (old, new))
    assert old in content
    path.write_bytes(content.replace(old, new, count))
    return path


def patch(path, offset, new):
    content = path.read_bytes()
    path.write_bytes(content[:offset] + new + content[offset + len(new) :])
    return path


def write_wfdb(folder, signal_uv, leads=LEADS, *, name="rec", fmt="16", units=None, fs_hz=FS_HZ):
    """200 counts a mV; the `units` only label them."""
    n = len(leads)
    codes = np.nan_to_num(np.rint(signal_uv / 5), nan=-2048 if fmt == "212" else -32768)
    wfdb.wrsamp(
        name,
        fs_hz,
        list(units or ["mV"] * n),
        [f"s{i}." for i in range(n)],
        d_signal=codes.astype(int).T,
        fmt=[fmt] * n,
        adc_gain=[200] * n,
        baseline=[0] * n,
        write_dir=str(folder),
    )
    for i, lead in enumerate(leads):  # wfdb refuses names that repeat
        edit(folder / f"{name}.hea", f" s{i}.", f" {lead}")
    return folder / f"{name}.hea"


def edf_signal(samples, label, unit="uV", fs_hz=FS_HZ, *, reach=None, kind=edfio.EdfSignal):
    reach = reach or float(f"{2 * np.abs(samples).max():.1g}")
    limits = {"physical_dimension": unit, "physical_range": (-reach, reach)}
    return kind(np.asarray(samples, float), fs_hz, label=label, **limits)


def write_edf(path, signal_uv, leads=LEADS, *, unit="uV", fs_hz=FS_HZ, bdf=False, **options):
    size = {"uV": 1, "mV": 1e3, "V": 1e6}[unit]
    kind, file = (edfio.BdfSignal, edfio.Bdf) if bdf else (edfio.EdfSignal, edfio.Edf)
    signals = [
        edf_signal(row / size, lead, unit, fs_hz, reach=8000 / size, kind=kind)
        for row, lead in zip(signal_uv, leads, strict=True)
    ]
    file(signals, **options).write(path)
    return path


def write_ishne(path, signal_uv, codes=(6, 15), *, fs_hz=FS_HZ, step_nv=2500, comment=b""):
    n, header = len(codes), bytearray(522)
    header[:8] = b"ISHNE1.0"
    struct.pack_into(
        "<4ih", header, 10, len(comment), signal_uv.shape[1], 522, 522 + len(comment), 1
    )
    struct.pack_into("40s40s20s", header, 28, b"Erika", b"Mustermann", b"P-017")
    struct.pack_into("<13h", header, 132, 12, 8, 1964, 1, 3, 2024, -9, -9, -9, 22, 30, 5, n)
    struct.pack_into("<12h", header, 158, *codes, *[-9] * (12 - n))
    struct.pack_into("<12h", header, 206, *[step_nv] * n, *[-9] * (12 - n))
    struct.pack_into("<h", header, 272, fs_hz)
    struct.pack_into("<H", header, 8, binascii.crc_hqx(header[10:] + comment, 0xFFFF))
    samples = np.nan_to_num(np.rint(signal_uv * 1000 / abs(step_nv)), nan=-32768).astype("<i2")
    path.write_bytes(header + comment + samples.T.tobytes())
    return path


def write_text(
    path,
    signal_uv,
    header="time_s,II (mV),V5 (mV)",
    *,
    time="{:.3f}".format,
    value=lambda uv: f"{uv / 1000:.3f}",
    separator=",",
    mark=".",
    fs_hz=FS_HZ,
    kept=slice(None),
    **encoding,
):
    rows = [
        separator.join(([time(n / fs_hz)] if time else []) + [value(uv) for uv in samples])
        for n, samples in enumerate(signal_uv.T.tolist())
    ]
    body = "\n".join(np.array(rows)[kept]).replace(".", mark)
    path.write_text(f"{header}\n{body}\n".removeprefix("\n"), **{"encoding": "utf-8", **encoding})
    return path
