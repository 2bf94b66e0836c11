"""The vectorcardiogram (VCG): synthesised from the standard leads, or measured."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Literal

import numpy as np

from ..core.arrays import BoolArray, Float32Array, FloatArray, IntArray
from ..core.kernel import fast_kernel, kernel
from ..core.vocabulary import FRANK_LEADS
from .arguments import require_shape

VcgMethod = Literal["dower", "kors", "frank"]

INDEPENDENT_LEADS = ("V1", "V2", "V3", "V4", "V5", "V6", "I", "II")
# Rows X, Y, Z and columns as above. Edenbrandt & Pahlm, 1988; Kors et al., 1990.
INVERSE_DOWER = np.array(
    [
        [-0.172, -0.074, 0.122, 0.231, 0.239, 0.194, 0.156, -0.010],
        [0.057, -0.019, -0.106, -0.022, 0.041, 0.048, -0.227, 0.887],
        [-0.229, -0.310, -0.246, -0.063, 0.055, 0.108, 0.022, 0.102],
    ]
)
KORS = np.array(
    [
        [-0.13, 0.05, -0.01, 0.14, 0.06, 0.54, 0.38, -0.07],
        [0.06, -0.02, -0.05, 0.06, -0.17, 0.13, -0.07, 0.93],
        [-0.43, -0.06, -0.14, -0.20, -0.11, 0.31, 0.11, -0.23],
    ]
)
DOWER = np.linalg.pinv(INVERSE_DOWER)
# Each limb lead in terms of I and II (Einthoven, Goldberger).
LIMB_LEADS = {
    "I": (1.0, 0.0),
    "II": (0.0, 1.0),
    "III": (-1.0, 1.0),
    "aVR": (-0.5, -0.5),
    "aVL": (1.0, -0.5),
    "aVF": (-0.5, 1.0),
}
_MIN_LIVE_LEADS = 5
_FLAT_UV = 0.5


def available_method(leads: Sequence[str], preferred: VcgMethod = "dower") -> VcgMethod | None:
    """`preferred` if these leads allow it, else a method that they do allow, else None."""
    standard = _independent_leads(tuple(leads), frozenset()).any(axis=1).all()
    allowed = {"dower": standard, "kors": standard, "frank": set(FRANK_LEADS) <= set(leads)}
    choices: tuple[VcgMethod, ...] = (preferred, "dower", "frank")
    return next((method for method in choices if allowed[method]), None)


def informative_leads(leads: Sequence[str]) -> list[int]:
    """The rows of the leads, less the limb leads that follow from I and II."""
    derived = LIMB_LEADS.keys() - {"I", "II"} if {"I", "II"} <= set(leads) else ()
    return [row for row, lead in enumerate(leads) if lead not in derived]


@lru_cache(maxsize=256)
def vcg_matrix(
    leads: tuple[str, ...], method: VcgMethod = "dower", dead: frozenset[str] = frozenset()
) -> FloatArray:
    """The (3, leads) transform to X, Y and Z.

    A `dead` lead gets no weight. Its place is taken by what the dipole that best fits the other
    leads would show in it, as long as five of the eight are left.
    """
    if method == "frank":
        return np.array([[lead == axis for lead in leads] for axis in FRANK_LEADS], np.float64)
    independent = _independent_leads(leads, dead)
    live = independent.any(axis=1)
    if dead and live.sum() < _MIN_LIVE_LEADS:
        return vcg_matrix(leads, method)
    independent[~live] = DOWER[~live] @ np.linalg.pinv(DOWER[live]) @ independent[live]
    matrix: FloatArray = (KORS if method == "kors" else INVERSE_DOWER) @ independent
    return matrix


def synthesise_vcg(
    signal: Float32Array, leads: Sequence[str], fs_hz: float, *, method: VcgMethod = "dower"
) -> Float32Array:
    """X, Y and Z of a baseline-free (leads, samples) signal in µV.

    In each frame of 2 to 4 s, leads that are flat or hold a gap are left out (see `vcg_matrix`).

    Parameters
    ----------
    signal
        (leads, samples), in µV.
    leads
        The name of each row, such as "V5".
    fs_hz
        The sampling rate, in Hz.
    method
        The inverse Dower transform, that of Kors, or the measured Frank leads.

    Returns
    -------
    Float32Array
        X, Y and Z as (3, samples), in µV.

    Examples
    --------
    >>> leads = ["I", "II", "V1", "V2", "V3", "V4", "V5", "V6"]
    >>> signal_uv = np.random.default_rng(0).normal(0, 100, (8, 1000))
    >>> synthesise_vcg(signal_uv, leads, 250).shape
    (3, 1000)
    """
    if available_method(leads, method) != method:
        needed = FRANK_LEADS if method == "frank" else INDEPENDENT_LEADS
        raise ValueError(f"method {method!r} needs leads {', '.join(needed)}, got {list(leads)}")
    signal = np.ascontiguousarray(signal, np.float32)
    require_shape("signal", signal.shape, (len(leads), None), "(leads, samples)")
    # A power of two, so that frames fall alike wherever a block of whole chunks begins.
    frame = 2 ** int(np.ceil(np.log2(2 * fs_hz)))
    patterns, pattern_of_frame = _patterns(_dead_leads(signal, frame))
    names = np.array(leads)
    matrices = [vcg_matrix(tuple(leads), method, frozenset(names[dead])) for dead in patterns]
    vcg = np.zeros((3, signal.shape[1]), np.float32)
    _transform(signal, np.array(matrices, np.float32)[pattern_of_frame], frame, vcg)
    return vcg


def vector_magnitude(levels: FloatArray, leads: tuple[str, ...], method: VcgMethod) -> FloatArray:
    """The size of the VCG for (leads, times) levels. A lead is dead where its level is NaN."""
    magnitude = np.empty(levels.shape[1])
    patterns, pattern_of_time = _patterns(np.isnan(levels).T)
    for number, dead in enumerate(patterns):
        matrix = vcg_matrix(leads, method, frozenset(np.array(leads)[dead]))
        used, times = matrix.any(axis=0), pattern_of_time == number
        magnitude[times] = np.linalg.norm(matrix[:, used] @ levels[used][:, times], axis=0)
    return magnitude


def _patterns(dead: BoolArray) -> tuple[BoolArray, IntArray]:
    """The distinct rows of (times, leads), and which of them each row is."""
    # As strings of bytes, rows sort many times faster than with `axis=0`.
    rows = np.ascontiguousarray(dead).view(f"V{dead.shape[1]}").ravel()
    _, first, pattern_of_row = np.unique(rows, return_index=True, return_inverse=True)
    return dead[first], pattern_of_row


def _independent_leads(leads: tuple[str, ...], dead: frozenset[str]) -> FloatArray:
    """The (8, leads) matrix that gives the independent leads; a row of zeros where none can."""
    live = [lead if lead not in dead else "" for lead in leads]
    matrix = np.array([[lead == name for lead in live] for name in INDEPENDENT_LEADS], np.float64)
    limbs = [column for column, lead in enumerate(live) if lead in LIMB_LEADS]
    if len(limbs) >= 2 and not {"I", "II"} <= set(live):
        matrix[-2:, limbs] = np.linalg.pinv([LIMB_LEADS[live[column]] for column in limbs])
    return matrix


@fast_kernel
def _dead_leads(signal: Float32Array, frame: int) -> BoolArray:
    dead = np.empty((-(-signal.shape[1] // frame), len(signal)), np.bool_)
    for lead in range(len(signal)):
        for k in range(len(dead)):
            row = signal[lead, k * frame : (k + 1) * frame]
            first, spread = row[0], np.float32(0)
            for i in range(len(row)):
                spread += abs(row[i] - first)
            dead[k, lead] = not spread >= _FLAT_UV * len(row)
    return dead


@kernel
def _transform(signal: Float32Array, matrices: Float32Array, frame: int, vcg: Float32Array) -> None:
    for k in range(len(matrices)):
        for axis in range(3):
            total = vcg[axis, k * frame : (k + 1) * frame]
            for lead in range(len(signal)):
                weight, row = matrices[k, axis, lead], signal[lead, k * frame : (k + 1) * frame]
                if weight != 0:  # or a gap in an unused lead would spread
                    for i in range(len(row)):
                        total[i] += weight * row[i]
