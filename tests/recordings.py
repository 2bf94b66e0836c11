"""Small simulated recordings and their results, for any test."""

import h5py
import numpy as np
import wfdb

from holter.settings import load_settings
from holter.simulation import Ischemia, Scene, Turn
from holter.tasks.runner import run_stages

# A turn that shifts the ST level and is undone, then ischemia.
EVENTFUL = Scene(
    duration_s=1500,
    turns=(Turn(300, 15, st_step_uv=-150), Turn(560, -15, st_step_uv=150)),
    ischemia=(Ischemia(860, 1220, -260),),
    ectopic_fraction=0.02,
)


def write_record(folder, name, signal_uv, leads, fs_hz):
    """Write with wfdb, at 1 µV a step. NaN becomes a gap."""
    codes = np.nan_to_num(np.rint(signal_uv), nan=-32768).astype(np.int16)
    n = len(leads)
    wfdb.wrsamp(
        name,
        fs_hz,
        ["mV"] * n,
        list(leads),
        d_signal=codes.T,
        fmt=["16"] * n,
        adc_gain=[1000] * n,
        baseline=[0] * n,
        write_dir=str(folder),
    )
    return folder / f"{name}.hea"


def analysed(header, *assignments, name="result.h5"):
    return run_stages(header, header.parent / name, load_settings(assignments=assignments))


def datasets(path):
    with h5py.File(path, locking=False) as file:
        names = []
        file.visit(names.append)
        return {name: file[name][()] for name in names if isinstance(file[name], h5py.Dataset)}
