"""Where the signal is too noisy for a beat's shape to mean anything."""

import numpy as np

from ....core.arrays import ByteArray, Float32Array
from ....core.vocabulary import BeatClass
from .shapes import Groups
from .timing import running_quantiles
from .waves import Waves, dot

NOISY = 0.6
NEARBY_BEATS = 9
FAMILIAR_BEATS = 5


def without_noise(beat_class: ByteArray, waves: Waves, groups: Groups) -> ByteArray:
    """The classes, with `Q` for a beat of no familiar shape among noisy ones."""
    unrest: Float32Array = running_quantiles(dot(waves.share, waves.unrest), NEARBY_BEATS, (0.3,))[
        0
    ]
    strange = groups.size[groups.of_beat] < FAMILIAR_BEATS
    return np.where(strange & (unrest > NOISY), BeatClass.Q, beat_class).astype(np.uint8)
