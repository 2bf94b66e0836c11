"""What a user would write instead. It prints its time less imports, and the system's part of it.

python -m benchmarks.speed.peer RECORD
"""

import os
import sys
import time

import neurokit2 as nk
import wfdb


def clean(record: str) -> None:
    """`ecg_clean` on each lead and `ecg_peaks` on one.

    It reads a lead at a time: all at once takes several times the memory.
    """
    header = wfdb.rdheader(record)
    for lead in range(header.n_sig):
        samples = wfdb.rdrecord(record, channels=[lead]).p_signal[:, 0]
        cleaned = nk.ecg_clean(samples, sampling_rate=header.fs)
        if lead == 0:
            nk.ecg_peaks(cleaned, sampling_rate=header.fs)


if __name__ == "__main__":
    started, system_s = time.perf_counter(), os.times().system
    clean(sys.argv[1])
    print(time.perf_counter() - started, os.times().system - system_s)
