"""Give up on beats where the signal is too noisy for a strange shape to mean anything.

The noise is judged on the other beats around, since a ventricular beat is unlike its neighbours
in any signal. A shape that repeats from beat to beat is never given up.
"""

import numpy as np

from ....core.arrays import BoolArray, ByteArray, Float32Array, FloatArray
from ....core.spans import runs
from ....core.vocabulary import BeatClass
from ..patterns import RUN_BEATS
from .timing import running_quantiles
from .waves import Waves, dot

NEARBY_BEATS, SIDE_BEATS = 15, 5
# The probability that an ectopic beat needs, at each noise as a share of the QRS complex.
NOISE, NEEDED = (0.3, 0.6, 0.8), (0.3, 0.75, 1.0)
SLOW_RUN_S = 0.5
REPEATING = 0.45  # the same share: how far such a beat is from its neighbour, at most


def without_noise(
    beat_class: ByteArray,
    probability: Float32Array,
    waves: Waves,
    usual: BoolArray,
    rr_s: FloatArray,
) -> ByteArray:
    """The classes, with `Q` where noise outweighs the `probability` that the model gave them."""
    unrest = dot(waves.share, waves.unrest)
    others = np.flatnonzero(beat_class != BeatClass.V)
    if not others.size:
        return beat_class
    nearby = running_quantiles(unrest[others], NEARBY_BEATS, (0.5,))[0]
    noise = np.interp(np.arange(unrest.size), others, nearby)
    noise = np.maximum(noise, dot(waves.share, waves.hiss))
    for start, stop in runs(beat_class == BeatClass.V).tolist():
        # A slow run may be the first or last beats of a burst of noise.
        if stop - start >= RUN_BEATS and rr_s[start + 1 : stop].mean() > SLOW_RUN_S:
            place = np.searchsorted(others, start)
            sides = others[max(place - SIDE_BEATS, 0) : place], others[place : place + SIDE_BEATS]
            worse = max(np.median(unrest[side]) for side in sides if side.size)
            noise[start:stop] = noise[start:stop].clip(worse)
    unsure = np.where(
        beat_class == BeatClass.N,
        ~usual & (noise >= NOISE[-1]),
        probability <= np.interp(noise, NOISE, NEEDED, left=0),
    )
    classes = beat_class.copy()
    classes[unsure & (unrest > REPEATING) & (beat_class != BeatClass.P)] = BeatClass.Q
    classes[~waves.uv[..., 0].any(axis=1)] = BeatClass.Q  # cut by a gap in every lead
    return classes
