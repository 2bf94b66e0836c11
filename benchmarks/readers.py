"""The readers' speed beside each format's usual library, and how well a lead is told by its QRS.

python -m benchmarks.readers
"""

import struct
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import edfio
import numpy as np
import pandas as pd
import wfdb

from holter.core.vocabulary import STANDARD_LEADS
from holter.settings.run import RunSettings
from holter.storage.readers import find_recordings, open_recording
from holter.storage.readers.calibration_signal import suspects
from holter.storage.readers.probe import look_at
from holter.storage.readers.waveform import MOST_MISFIT, fit_waveforms

from . import data_folder

FS_HZ = 250
MINUTES = 120
N_RECORDS = 5000
DATABASES = ("mitdb", "edb", "ltstdb", "ptbdb", "ptbxl", "ludb")
RHYTHM_DATABASES = ("cudb", "paced", "mitdb", "svdb", "edb", "ltstdb", "ptbxl")
OTHER_SIGNALS = ("nstdb/bw", "nstdb/em", "nstdb/ma", "formats/a103l", "formats/v102s")


def cpu_s(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def one_pass(path: Path) -> None:
    recording, block = open_recording(path), RunSettings().block_samples
    for start in range(0, recording.n_samples, block):
        recording.read(start, min(start + block, recording.n_samples))


def write_formats(folder: Path, minutes: int) -> dict[str, tuple[Path, Callable[[], object]]]:
    """A real minute of 12 leads, repeated: each format's file, and its peer's way to read it."""
    minute = wfdb.rdrecord(str(data_folder() / "ptbdb/s0022lre")).p_signal[:: 1000 // FS_HZ, :12]
    codes = np.tile(np.rint(200 * minute).astype(np.int16), (minutes, 1))
    leads, files = list(STANDARD_LEADS), {}
    for fmt in ("16", "212", "24", "516"):
        names = [f"f{fmt}_{n // 8 * (fmt == '516')}.dat" for n in range(12)]  # FLAC takes eight
        record = wfdb.Record(
            record_name=f"f{fmt}",
            file_name=names,
            fs=FS_HZ,
            d_signal=codes.astype(np.int32),
            sig_name=leads,
            **{k: [v] * 12 for k, v in dict(fmt=fmt, units="mV", adc_gain=200, baseline=0).items()},  # noqa: C408
        )
        record.set_d_features()
        record.set_defaults()
        record.wrsamp(write_dir=str(folder))
        base = str(folder / f"f{fmt}")
        files[f"WFDB {fmt}"] = Path(f"{base}.hea"), lambda b=base: wfdb.rdrecord(b, return_res=32)
    for name, file, signal, read in (
        ("EDF", edfio.Edf, edfio.EdfSignal, edfio.read_edf),
        ("BDF", edfio.Bdf, edfio.BdfSignal, edfio.read_bdf),
    ):
        path = folder / f"r.{name.lower()}"
        pairs = zip(codes.T * 5.0, leads, strict=True)
        file([signal(uv, FS_HZ, label=n, physical_dimension="uV") for uv, n in pairs]).write(path)
        files[name] = path, lambda p=path, r=read: [each.data for each in r(p).signals]
    header = bytearray(b"ISHNE1.0".ljust(522, b"\0"))
    struct.pack_into("<3i", header, 14, len(codes), 522, 522)
    struct.pack_into("<37h", header, 156, 12, *range(5, 17), *[0] * 12, *[5000] * 12)
    struct.pack_into("<h", header, 272, FS_HZ)
    ishne, csv = folder / "r.ecg", folder / "r.csv"
    ishne.write_bytes(header + codes.tobytes())
    files["ISHNE"] = ishne, lambda: np.fromfile(ishne, "<i2", offset=522) * np.float32(5)
    table = pd.DataFrame(codes / 200, np.arange(len(codes)) / FS_HZ, [f"{n} (mV)" for n in leads])
    table.to_csv(csv, index_label="time_s")
    files["CSV"] = csv, lambda: pd.read_csv(csv)
    return files


def speed() -> None:
    print(f"CPU seconds to open and read {MINUTES} min of 12 leads at {FS_HZ} Hz")
    with tempfile.TemporaryDirectory() as warm, tempfile.TemporaryDirectory() as folder:
        for path, peer in write_formats(Path(warm), 1).values():
            one_pass(path)
            peer()
        for name, (path, peer) in write_formats(Path(folder), MINUTES).items():
            ours, theirs = cpu_s(lambda p=path: one_pass(p)), cpu_s(peer)
            print(f"  {name:9} {ours:5.2f}, its peer {theirs:5.2f}, ratio {ours / theirs:4.2f}")


def finding() -> None:
    header = (data_folder() / "ptbxl/00001_hr.hea").read_text()
    with tempfile.TemporaryDirectory() as name:
        for n in range(N_RECORDS):
            Path(name, f"{n}.hea").write_text(header.replace("00001_hr", str(n)))
            Path(name, f"{n}.dat").touch()
            Path(name, f"{n}.atr").write_bytes(bytes(range(64)))
        took_s = cpu_s(lambda: find_recordings([name]))
    print(f"Finding {N_RECORDS} WFDB records among {3 * N_RECORDS} files: {took_s:.2f} s")


def recognition() -> None:
    print("Channels that show QRS complexes, their names unseen")
    for database in DATABASES:
        recordings = map(open_recording, find_recordings([data_folder() / database]).recordings)
        seen = [each.qrs is not None for recording in recordings for each in recording.channels]
        print(f"  {database:7} {sum(seen)} of {len(seen)} leads")
    for name in OTHER_SIGNALS:
        record = wfdb.rdrecord(str(data_folder() / name), return_res=32)
        signal = record.p_signal.T
        looks = look_at(
            lambda a, b, s=signal: s[:, a:b], np.array([[0, record.sig_len]]), record.fs
        )
        pairs = zip(record.sig_name, looks, strict=True)
        print(
            f"  {name}:", ", ".join(f"{n} {'yes' if look.shows_qrs else 'no'}" for n, look in pairs)
        )


def calibration_margin() -> None:
    print(f"Real rhythms nearest to a calibration signal, which has a misfit under {MOST_MISFIT}")
    for database in RHYTHM_DATABASES:
        misfits, hours = [np.inf], 0.0
        for path in find_recordings([data_folder() / database]).recordings:
            recording = open_recording(path)
            fs_hz, rows = recording.fs_hz, range(min(len(recording.leads), 3))
            hours += recording.duration_s / 3600
            for row, windows in suspects(recording.read_leads, rows, recording.spans, fs_hz):
                for window in windows[:20]:
                    waves = fit_waveforms(recording.read_leads([row], *window)[0], fs_hz)
                    misfits += [wave.misfit for wave in waves]
        print(f"  {database:7} {hours:5.1f} h, least misfit {min(misfits):.3f}")


if __name__ == "__main__":
    speed()
    finding()
    recognition()
    calibration_margin()
