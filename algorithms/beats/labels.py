"""Tell the patient's usual beat from ventricular, premature and noisy ones."""

import numpy as np

from ...core.arrays import BoolArray, ByteArray, FloatArray
from ...core.vocabulary import BeatLabel
from .alignment import Fit, mismatch
from .envelope import WHOLE, Envelope, sliding_quantile
from .templates import TINY, Complexes

# Mismatches. Under the floor no beat is odd. One on time needs twice that to be ventricular.
MISMATCH_FLOOR = 0.06
EARLY_MISMATCH_FLOOR = 0.03
MISMATCH_CEILING = 0.35
MISMATCH_FACTOR = 8.0  # times the lower quartile among the neighbours
TWIN_MISMATCH = 0.015  # one lead that matches this well clears a beat that is on time
TWIN_NOISE = 0.2  # if its noise is under this share of its QRS level
NOISY = 0.3  # the same share: above it in every lead, a mismatch is put down to noise
NEIGHBOURS = 17

EARLY = 0.92  # of the usual interval
PREMATURE = 0.82
PREMATURE_IN_FIBRILLATION = 0.6
IRREGULARITY_FACTOR = 4.0  # times the lower quartile of the changes from one interval to the next


def label_beats(complexes: Complexes, fit: Fit, envelope: Envelope, in_run: BoolArray) -> ByteArray:
    """A `BeatLabel` for each beat, from its shape and from when it came."""
    interval, limit = _prematurity(complexes.at)
    early = interval < EARLY
    apart = mismatch(complexes, fit)
    allowed = MISMATCH_FACTOR * sliding_quantile(apart, NEIGHBOURS, 0.25)
    allowed[in_run] = 0  # its neighbours are no measure of what is usual
    floor = np.where(early, EARLY_MISMATCH_FLOOR, MISMATCH_FLOOR)
    odd = np.flatnonzero(apart > allowed.clip(floor, MISMATCH_CEILING))

    cell = envelope.cell_of(complexes.at[odd])
    noise = (envelope.noise_uv[WHOLE][:, cell] / envelope.level_uv[WHOLE][:, cell]).T
    energy = fit.beat_energy[odd] + fit.template_energy[odd]
    twin = (2 * fit.product[odd] > (1 - TWIN_MISMATCH) * energy) & (noise < TWIN_NOISE)
    on_time = ~early[odd] & ~in_run[odd]
    cleared = on_time & twin.any(axis=1)
    slight = on_time & (apart[odd] < 2 * MISMATCH_FLOOR)
    drowned = ~in_run[odd] & (noise.min(axis=1) > NOISY * (1 + early[odd]))
    kind = np.where(slight | drowned, BeatLabel.NOISY, BeatLabel.VENTRICULAR)

    label = np.where(interval < limit, BeatLabel.PREMATURE, BeatLabel.NORMAL).astype(np.uint8)
    label[odd[~cleared]] = kind[~cleared]
    return label


def _prematurity(at: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Each beat's interval as a share of the usual one, and the share below which it is premature.

    The usual interval is a centred median of the means of two, so it follows a quick change of
    rate and holds in bigeminy. An irregular rhythm lowers the limit.
    """
    if at.size < 4:
        return np.ones(at.size), np.zeros(at.size)
    rr = np.diff(at) + TINY
    usual = sliding_quantile((rr[1:] + rr[:-1]) / 2, 7, 0.5)
    interval = np.append(1, rr / np.append(usual, usual[-1]))
    irregularity = sliding_quantile(np.abs(np.diff(interval, prepend=1)), 2 * NEIGHBOURS + 1, 0.25)
    limit = (1 - IRREGULARITY_FACTOR * irregularity).clip(PREMATURE_IN_FIBRILLATION, PREMATURE)
    return interval, limit
