"""Each filter's CPU time, as a ratio to SciPy's median filter of 21 samples on the same signal."""

from functools import partial

import numpy as np
import wfdb
from scipy import ndimage

from holter.algorithms import filters
from holter.algorithms.noise import stable_noise

from .. import data_folder
from .common import least_cpu_s, print_table

# Each filter with its paper's windows in samples.
FILTERS = {
    "Huber (21)": filters.huber_filter,
    "AMF (17)": partial(filters.amf_filter, window=17),
    "myriad, fixed point (21)": filters.myriad_filter,
    "AMH (5, 17)": partial(filters.amh_filter, fs_hz=400),
    "myriad, polynomial (21)": partial(filters.myriad_filter, search="polynomial"),
    "AMZ (5, 13, 17)": partial(filters.amz_filter, fs_hz=400),
    "myriad, best start (21)": partial(filters.myriad_filter, search="fixed_point_best_start"),
    "AMH, restored": partial(filters.amh_filter, fs_hz=400, restore=True),
    "meridian (21)": filters.meridian_filter,
    "median (21)": filters.median_filter,
    "Hampel (21)": partial(filters.hampel_filter, window=21),
    "mean (21)": filters.mean_filter,
    "Savitzky-Golay (35)": filters.savgol_filter,
    "DAW (31)": partial(filters.daw_filter, fs_hz=400),
    "DARN (31)": partial(filters.darn_filter, fs_hz=400),
    "RLS (21)": filters.rls_filter,
}


def main() -> None:
    record = wfdb.rdrecord(str(data_folder() / "edb" / "e0103"), channels=[0])
    ecg = record.p_signal[:, 0].astype(np.float32)
    signals = ecg, ecg + 0.05 * stable_noise(len(ecg), alpha=1.5, rng=0).astype(np.float32)
    rows = []
    for name, apply in FILTERS.items():
        own_s = [least_cpu_s(partial(apply, signal)) for signal in signals]
        peer_s = [least_cpu_s(partial(ndimage.median_filter, signal, 21)) for signal in signals]
        ratios = (f"{ratio:.2f}" for ratio in np.divide(own_s, peer_s))
        rows.append([name, f"{own_s[0] / len(ecg) * 1e9:.1f}", *ratios])
    header = ["filter (samples)", "ns a sample", "ratio, ECG", "ratio, with impulses"]
    print_table("CPU time against scipy.ndimage.median_filter of 21 samples", header, rows)
