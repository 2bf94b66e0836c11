"""Group the beats of a segment by the shape of their QRS complexes."""

from typing import NamedTuple

import numpy as np

from ....core.arrays import BoolArray, Float32Array, IntArray
from .timing import running_quantiles
from .waves import QRS_S, TINY, Waves, dot, qrs

ALIKE = 0.06  # the mismatch within a group; noise raises it, up to twice
NOISE_BEATS = 9
MOST_GROUPS, MOST_SEEDS = 24, 96
SHIFTS = (0, -1, 1, -2, 2)  # in samples: an ectopic beat's fiducial point is less sure
SLOPE_FLOOR = 0.15  # of the steepest slope
LEAST_CONDUCTED_SHARE = 0.1
WIDTH_POWER = 8  # a shape that is 20 % wider must be four times as common to be the conducted one
_SHIFTED = np.add.outer(SHIFTS, np.arange(len(QRS_S))).clip(0, len(QRS_S) - 1)


class Groups(NamedTuple):
    of_beat: IntArray
    """(beats,). A beat that is like no other is a group of its own."""
    uv: Float32Array
    """(groups, leads, samples): the mean of each."""
    size: IntArray
    conducted: int
    """The group most likely to come from the atria: common, on time and narrow."""

    def mean(self, values: np.ndarray) -> Float32Array:
        """For each beat, the mean of `values` over its group."""
        means = np.bincount(self.of_beat, values) / self.size
        return means.astype(np.float32)[self.of_beat]


def group_beats(waves: Waves, usual: BoolArray) -> Groups:
    """Gather the beats that are like the cleanest usual one; then the commonest shapes left."""
    shape_uv, weight = np.ascontiguousarray(qrs(waves.uv)), waves.weight
    weighted, energy = _weighted(shape_uv, weight)
    unrest = dot(waves.share, waves.unrest)
    noise = running_quantiles(unrest, NOISE_BEATS, (0.3,))[0] / 2 + dot(waves.share, waves.hiss)
    limit = ALIKE + np.square(noise).clip(0, ALIKE)
    of_beat = np.full(len(weight), -1)

    def near(shapes_uv: Float32Array, beats: IntArray) -> BoolArray:
        apart = _mismatches(weighted[beats], weight[beats], energy[beats], shapes_uv)
        alike: BoolArray = apart < limit[beats]
        return alike

    def gather(members: IntArray, left: IntArray) -> BoolArray:
        taken: BoolArray = near(shape_uv[members].mean(axis=0, keepdims=True), left)[0]
        of_beat[left[taken]] = of_beat.max() + 1
        return taken

    left = np.arange(of_beat.size)
    first = near(shape_uv[[np.argmin(unrest + ~usual)]], left)[0]
    left = left[~gather(left[first], left)] if first.any() else left
    seeds = near(shape_uv[left[:: left.size // MOST_SEEDS + 1]], left)
    for _ in range(MOST_GROUPS):
        count = seeds.sum(axis=1)
        if count.max(initial=0) < 2:
            break
        kept = ~gather(left[seeds[count.argmax()]], left)
        seeds[count.argmax()] = False
        left, seeds = left[kept], seeds[:, kept]
    of_beat[left] = of_beat.max() + 1 + np.arange(left.size)

    size = np.bincount(of_beat)
    mean_uv = weighted_means(waves.uv, waves.share, of_beat)
    votes = np.bincount(of_beat, usual) + size / (2 * of_beat.size)
    narrowness = width_s(mean_uv, np.median(weight, axis=0)) ** -WIDTH_POWER
    merit = np.where(votes >= LEAST_CONDUCTED_SHARE * votes.max(), votes * narrowness, 0)
    return Groups(of_beat, mean_uv, size, int(merit.argmax()))


def weighted_means(uv: Float32Array, share: Float32Array, of_beat: IntArray) -> Float32Array:
    """(groups, leads, samples). Every group from 0 to the last must have a beat."""
    order = np.argsort(of_beat, kind="stable")
    starts = np.flatnonzero(np.diff(of_beat[order], prepend=-1))
    total = np.add.reduceat((uv * share[..., None])[order], starts)
    means: Float32Array = np.divide(total, np.add.reduceat(share[order], starts)[..., None])
    return means


def width_s(uv: Float32Array, weight: Float32Array) -> Float32Array:
    """The spread in time of the QRS complex's slope, which is about a quarter of its duration."""
    slope = np.diff(qrs(uv))
    speed = np.sqrt(np.einsum("...l,...li->...i", weight, slope * slope))
    mass = (speed - np.float32(SLOPE_FLOOR) * speed.max(axis=-1, keepdims=True)).clip(0) + TINY
    time_s = QRS_S[1:].astype(np.float32)
    total = mass.sum(axis=-1)
    middle_s = mass @ time_s / total
    spread_s: Float32Array = np.sqrt((mass @ time_s**2 / total - middle_s**2).clip(1e-5))
    return spread_s


def mismatches(waves: Waves, uv: Float32Array) -> Float32Array:
    """Each beat's QRS complex against that of (leads, samples): 0 if alike, 1 if unrelated."""
    weighted, energy = _weighted(qrs(waves.uv), waves.weight)
    apart: Float32Array = _mismatches(weighted, waves.weight, energy, qrs(uv)[None])[0]
    return apart


def _weighted(shape_uv: Float32Array, weight: Float32Array) -> tuple[Float32Array, Float32Array]:
    weighted = (shape_uv * weight[..., None]).reshape(len(weight), -1)
    return weighted, dot(weighted, shape_uv.reshape(len(weight), -1))


def _mismatches(
    weighted: Float32Array, weight: Float32Array, energy: Float32Array, shapes_uv: Float32Array
) -> Float32Array:
    """(shapes, beats), each at the shift that suits it best."""
    shifted = shapes_uv[:, :, _SHIFTED].transpose(2, 0, 1, 3).reshape(-1, weighted.shape[1])
    shared = (shifted @ weighted.T).reshape(len(SHIFTS), len(shapes_uv), len(weight)).max(axis=0)
    apart: Float32Array = 1 - 2 * shared / (energy + dot(shapes_uv, shapes_uv) @ weight.T + TINY)
    return apart
