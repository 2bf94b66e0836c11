"""Train the Karhunen-Loève bases on PTB-XL, and write them where the package reads them.

The windows are cut as the `kl` stage cuts them, from the three VCG leads and from the eight
independent standard leads, since most Holters have no VCG.
"""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.interpolate import CubicSpline

from benchmarks import data_folder
from holter.algorithms.position import bases
from holter.core import BeatLabel
from holter.storage import open_result
from holter.tasks.runner import run_stages

STAGES = ("read", "beats", "baseline", "vcg", "quality")
LEADS = ("I", "II", "V1", "V2", "V3", "V4", "V5", "V6")
HEADER = """\
Karhunen-Loeve bases at 500 Hz, one vector a column: {qrs} rows of QRS, then {stt} rows of ST-T.
Made by `python -m benchmarks.train_kl_bases` from {windows} windows of {records} records of PTB-XL
(Wagner et al. 2020, CC BY 4.0; PhysioNet, Goldberger et al. 2000)."""


def cut_windows(result):
    """The QRS and ST-T windows of a record's accepted normal beats, in each lead."""
    recording, beat_s = result.recording, result.beats.time_s
    standard = result.corrected_signal.read(0, recording.n_samples)
    standard = standard[[recording.leads.index(lead) for lead in LEADS]]
    signal = np.vstack([result.vcg_signal.read(0, recording.n_samples), standard])
    curve = CubicSpline(np.arange(recording.n_samples) / recording.fs_hz, signal, axis=1)
    stt = bases.stt_windows(beat_s)
    usable = (result.beats.label == BeatLabel.NORMAL) & ~result.quality.rejected.any(axis=0)
    usable[:1] = usable[-1:] = False  # the baseline is not known beyond them
    qrs_s, stt_s = grid(bases.QRS_WINDOW_S) - bases.QRS_WINDOW_S / 2, grid(bases.STT_WINDOW_S)
    qrs = curve(beat_s[usable, None] + qrs_s)
    st_t = curve(stt.start_s[usable, None] + stt_s) * (stt_s < stt.length_s[usable, None])
    return qrs.reshape(-1, len(qrs_s)), st_t.reshape(-1, len(stt_s))


def grid(window_s):
    return (np.arange(round(window_s * bases.BASIS_FS_HZ)) + 0.5) / bases.BASIS_FS_HZ


def main():
    records = sorted((data_folder() / "ptbxl").glob("*.hea"))
    cut = []
    with TemporaryDirectory() as folder:
        for record in records:
            with open_result(run_stages(record, Path(folder, "r.h5"), stages=STAGES)) as result:
                cut.append(cut_windows(result))
    qrs, stt = (np.vstack(windows) for windows in zip(*cut, strict=True))
    trained = bases.Bases(bases.train_basis(qrs), bases.train_basis(stt))
    for name, windows, basis in zip(("QRS", "ST-T"), (qrs, stt), trained, strict=True):
        kept = ((windows @ basis.T) ** 2).sum(axis=1) / (windows**2).sum(axis=1) / basis.shape[1]
        print(f"{name}: four vectors hold {kept.mean():.1%} of the energy of {len(kept)} windows")
    header = HEADER.format(
        qrs=qrs.shape[1], stt=stt.shape[1], windows=len(qrs), records=len(records)
    )
    target = Path(bases.__file__).with_name("bases.txt")
    np.savetxt(target, np.hstack(trained).T, fmt="%8.4f", header=header)


if __name__ == "__main__":
    main()
