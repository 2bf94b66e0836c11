"""The kernels of a usual analysis, compiled before the stages need them and on several cores.

Each function runs one stage's kernels on a made-up signal. Any other is compiled when it is used.
"""

from collections.abc import Callable, Collection

import numpy as np
from numba.core import event

from ...algorithms import baseline, vcg
from ...algorithms.averaging.windows import average_windows
from ...algorithms.beats.detect import segment_beats
from ...algorithms.filters.methods import DEFAULT_METHOD, design
from ...algorithms.position import bases, glrt, kl, quality, series
from ...core.arrays import Float32Array
from ...core.chunks import CHUNK_SAMPLES
from ...core.forks import share_out
from ...storage.readers.codes import to_samples
from ...storage.result import packing

_FS_HZ = 250.0
_BEAT_S = np.arange(1.0, 10.0)


def compile_kernels(stages: Collection[str], cores: int, tell: Callable[[int, int], None]) -> None:
    """Load these stages' kernels. Once one is not in the cache, `tell(steps begun, of all)`."""
    steps = [step for stage, step in _STEPS.items() if stage in stages]

    def take(number: int) -> None:
        tell(number + 1, len(steps))
        steps[number](_pulses())

    for number, step in enumerate(steps):
        with event.install_recorder("numba:compile") as compiled:
            step(_pulses())
        if compiled.buffer:
            share_out(take, range(number + 1, len(steps)), cores)
            return


def _pulses() -> Float32Array:
    """Eight leads of 11 s, with a beat at each second."""
    from_beat_s = (np.arange(11 * _FS_HZ) / _FS_HZ + 0.5) % 1 - 0.5
    return np.tile(1000 * np.exp(-((from_beat_s / 0.02) ** 2)), (8, 1)).astype(np.float32)


def _read(signal: Float32Array) -> None:
    to_samples(signal.T.astype(np.int16), [0], [0], np.ones(1), invalid=0)


def _beats(signal: Float32Array) -> None:
    segment_beats(signal, _FS_HZ)


def _average(signal: Float32Array) -> None:
    average_windows(signal, _FS_HZ, _BEAT_S * _FS_HZ, np.array([0, 9]), extent_s=(0.4, 0.7))


def _baseline(signal: Float32Array) -> None:
    knot_uv = baseline.window_levels(signal, _FS_HZ, _BEAT_S)
    baseline.subtract_baseline(signal, _BEAT_S, knot_uv, _FS_HZ)
    chunk = packing.pack(packing.split(signal, slice(None), CHUNK_SAMPLES)[0])
    packing.join(*packing.unpack(chunk, len(signal), CHUNK_SAMPLES), 0, signal, 0)


def _quality(signal: Float32Array) -> None:
    quality.reject_noisy(quality.beat_snr(signal, _BEAT_S, _FS_HZ).snr_db)


def _position(signal: Float32Array) -> None:
    glrt.median_fits(series.each_second(_BEAT_S, signal[:, :9], 0, 11), 4)


def _kl(signal: Float32Array) -> None:
    kl.kl_coefficients(signal, _BEAT_S, bases.stt_windows(_BEAT_S), _FS_HZ)


def _vcg(signal: Float32Array) -> None:
    vcg.synthesise_vcg(signal, vcg.INDEPENDENT_LEADS, _FS_HZ)


def _denoise(signal: Float32Array) -> None:
    design(DEFAULT_METHOD, _FS_HZ)(signal)


# A quick one shows whether the cache is empty. Then the slowest go first, so that all end together.
_STEPS: dict[str, Callable[[Float32Array], None]] = {
    "read": _read,
    "beats": _beats,
    "average": _average,
    "baseline": _baseline,
    "quality": _quality,
    "position": _position,
    "kl": _kl,
    "vcg": _vcg,
    "denoise": _denoise,
}
