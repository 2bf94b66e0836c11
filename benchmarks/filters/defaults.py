"""Every filter with every average, on PTB beats with real noise: the choice of the defaults."""

from functools import partial
from typing import NamedTuple

import numpy as np

from holter.algorithms.averaging import methods as averaging
from holter.algorithms.averaging.windows import WindowAverages, average_windows, beat_extent
from holter.algorithms.baseline import subtract_baseline, window_levels
from holter.algorithms.filters import denoise
from holter.algorithms.filters import methods as filtering
from holter.algorithms.noise import stable_noise
from holter.simulation import Scene, Simulation, real_noise

from .. import data_folder
from .common import least_cpu_s, print_table, ptb_hearts

DURATION_S, WINDOW_S = 140, 10
LEADS = ("II", "V2", "V5")
FILTERS = ("none", *filtering.METHODS)
# From the fiducial point. ST is about J + 80 ms.
PQ_S, ST_S, QRS_S = (-0.085, -0.065), (0.11, 0.13), (-0.06, 0.06)


class Case(NamedTuple):
    """One patient's leads, as the denoise stage gets them, and the true averages."""

    signal: np.ndarray
    fs_hz: int
    fiducials: np.ndarray
    edges: np.ndarray
    truth: np.ndarray


def cases(
    fs_hz: int, muscle_uv: float, motion_uv: float, spikes_uv: float = 0, held_out: bool = False
) -> list[Case]:
    noise, made = real_noise(data_folder() / "nstdb", fs_hz), []
    for seed, heart in enumerate(ptb_hearts(held_out)):
        scene = Scene(
            duration_s=DURATION_S,
            muscle_uv=muscle_uv,
            motion_uv=motion_uv,
            wander_uv=2 * motion_uv,
            seed=seed,
        )
        simulation = Simulation(scene, fs_hz=fs_hz, heart=heart, noise=noise)
        rows = [simulation.leads.index(lead) for lead in LEADS]
        clean = simulation.read_clean(0, simulation.n_samples)[rows]
        signal = simulation.read(0, simulation.n_samples)[rows]
        signal += spikes_uv * stable_noise(signal.shape, alpha=1.2, rng=seed)
        beats_s = simulation.course.time_s[~simulation.course.ventricular]
        knot_s = beats_s[beats_s > 0.2][:-1] + np.mean(PQ_S)
        for each in (clean, signal):
            subtract_baseline(each, knot_s, window_levels(each, fs_hz, knot_s), fs_hz)
        edges = np.searchsorted(beats_s, np.arange(WINDOW_S, DURATION_S, WINDOW_S))
        truth = average_windows(clean, fs_hz, beats_s * fs_hz, edges, method="mean").beats
        made.append(Case(signal, fs_hz, beats_s * fs_hz, edges, truth))
    return made


def filtered(case: Case, method: str) -> Case:
    if method == "none":
        return case
    return case._replace(signal=denoise(case.signal, case.fs_hz, method=method))


def averaged(case: Case, method: str = averaging.DEFAULT_METHOD) -> WindowAverages:
    return average_windows(case.signal, case.fs_hz, case.fiducials, case.edges, method=method)


def errors_uv(case: Case, beats: np.ndarray) -> np.ndarray:
    """The errors in ST level and in the height of the tallest QRS wave, as (2, windows, leads)."""
    fiducial, _ = beat_extent(case.fs_hz)

    def part(values: np.ndarray, span_s: tuple[float, float]) -> np.ndarray:
        first, last = (fiducial + round(time_s * case.fs_hz) for time_s in span_s)
        return values[..., first : last + 1]

    error = beats - case.truth
    st = part(error, ST_S).mean(axis=-1) - part(error, PQ_S).mean(axis=-1)
    true_qrs = part(case.truth, QRS_S)
    sign = np.sign(true_qrs.max(axis=-1) + true_qrs.min(axis=-1))[..., None]
    height = (sign * part(beats, QRS_S)).max(axis=-1) - (sign * true_qrs).max(axis=-1)
    return np.array([st, height])


def all_errors_uv(patients: list[Case], average: str = averaging.DEFAULT_METHOD) -> np.ndarray:
    """As (2, windows, the leads of every patient)."""
    return np.dstack([errors_uv(case, averaged(case, average).beats) for case in patients])


def rms_cell(errors: np.ndarray) -> str:
    st, height = np.sqrt(np.nanmean(errors**2, axis=(1, 2)))
    return f"{st:.1f} / {height:.0f}"


def joined(patients: list[Case]) -> Case:
    """For timing: every patient's leads under the first one's beats."""
    return patients[0]._replace(signal=np.vstack([case.signal for case in patients]))


def ns_a_sample(work, case: Case) -> str:
    return f"{1e9 * least_cpu_s(partial(work, case), 3) / case.signal.size:.1f}"


def every_pair(noisy: list[Case]) -> None:
    timed, rows = joined(noisy), []
    for name in FILTERS:
        patients = [filtered(case, name) for case in noisy]
        rows.append(
            [name, *(rms_cell(all_errors_uv(patients, each)) for each in averaging.METHODS)]
        )
    rows.append(
        [
            "ns a sample",
            *(ns_a_sample(partial(averaged, method=each), timed) for each in averaging.METHODS),
        ]
    )
    print_table("RMS error in µV, ST level / R height", ["filter", *averaging.METHODS], rows)


def each_filter(noisy: list[Case]) -> None:
    clean, spiky = cases(250, 0, 0), cases(250, 50, 25, spikes_uv=10)
    others = (noisy, spiky, cases(128, 50, 25), cases(1000, 50, 25))
    timed, rows = joined(noisy), []
    for name in FILTERS:
        bias = all_errors_uv([filtered(case, name) for case in clean], "mean")
        st_bias, height_bias = bias.mean(axis=1)
        cells = (
            rms_cell(all_errors_uv([filtered(case, name) for case in each])) for each in others
        )
        speed = ns_a_sample(partial(filtered, method=name), timed)
        rows.append([name, np.abs(st_bias).max(), height_bias.mean(), *cells, speed])
    header = [
        "filter",
        "worst ST bias",
        "mean R bias",
        "noisy",
        "with spikes",
        "128 Hz",
        "1,000 Hz",
    ]
    print_table("With the default average: µV, ST level / R height", [*header, "ns a sample"], rows)


def each_average() -> None:
    levels = (15, 5, 0), (50, 25, 0), (50, 25, 10), (200, 200, 0), (50, 25, 0, True)
    columns = [
        [filtered(case, filtering.DEFAULT_METHOD) for case in cases(250, *x)] for x in levels
    ]
    rows = [
        [name, *(rms_cell(all_errors_uv(patients, name)) for patients in columns)]
        for name in averaging.METHODS
    ]
    header = ["average", "quiet", "noisy", "with spikes", "moving", "noisy, held out"]
    print_table("With the default filter: µV, ST level / R height", header, rows)


def stated_errors() -> None:
    rows = []
    for fs_hz, muscle_uv, motion_uv in ((250, 15, 5), (250, 50, 25), (250, 200, 200), (50, 50, 25)):
        method = filtering.DEFAULT_METHOD if fs_hz >= 100 else "none"
        patients = [filtered(case, method) for case in cases(fs_hz, muscle_uv, motion_uv)]
        stated = np.hstack([averaged(case).noise_uv.T for case in patients])
        errors = all_errors_uv(patients)[0]
        kept = np.isfinite(errors)
        errors, stated = errors[kept], stated[kept]
        sizes = (np.sqrt(np.mean(each**2)) for each in (errors, stated))
        within = (100 * np.mean(np.abs(errors) <= times * stated) for times in (2, 3))
        rows.append([fs_hz, f"{muscle_uv} / {motion_uv}", *sizes, *within, 100 * np.mean(~kept)])
    header = [
        "Hz",
        "muscle / motion, µV",
        "RMS ST error",
        "RMS noise_uv",
        "% within 2",
        "% within 3",
        "% dropped",
    ]
    print_table("The stated standard error against the true error", header, rows)


def main() -> None:
    noisy = cases(250, 50, 25)
    each_filter(noisy)
    each_average()
    stated_errors()
    every_pair(noisy)
