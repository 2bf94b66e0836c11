"""Tell the patient's usual beat from ventricular, premature and noisy ones."""

import numpy as np

from ...core.arrays import BoolArray, ByteArray, FloatArray
from ...core.vocabulary import BeatLabel
from .alignment import Fit
from .envelope import WHOLE, Envelope, sliding_quantile
from .templates import TINY, Complexes

# A beat's mismatch is its squared distance from the template over their summed energies: 0 where
# they are alike, 1 where they are unrelated.
MISMATCH_FLOOR = 0.12
EARLY_MISMATCH_FLOOR = 0.06
MISMATCH_CEILING = 0.35
MISMATCH_FACTOR = 8.0  # times the lower quartile among the neighbours
TWIN_MISMATCH = 0.03  # one lead that matches this well clears a beat that is on time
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
    energy = fit.beat_energy + fit.template_energy + np.float32(TINY)
    apart = energy - 2 * fit.product
    mismatch = np.einsum("bl,bl->b", complexes.weight, apart)
    mismatch /= np.einsum("bl,bl->b", complexes.weight, energy)
    allowed = MISMATCH_FACTOR * sliding_quantile(mismatch, NEIGHBOURS, 0.25)
    allowed[in_run] = 0  # its neighbours are no measure of what is usual
    floor = np.where(early, EARLY_MISMATCH_FLOOR, MISMATCH_FLOOR)
    odd = np.flatnonzero(mismatch > allowed.clip(floor, MISMATCH_CEILING))

    cell = envelope.cell_of(complexes.at[odd])
    noise = (envelope.noise_uv[WHOLE][:, cell] / envelope.level_uv[WHOLE][:, cell]).T
    twin = (apart[odd] < TWIN_MISMATCH * energy[odd]) & (noise < TWIN_NOISE)
    cleared = ~early[odd] & ~in_run[odd] & twin.any(axis=1)
    kind = np.where(
        (noise.min(axis=1) > NOISY * (1 + early[odd])) & ~in_run[odd],
        BeatLabel.NOISY,
        BeatLabel.VENTRICULAR,
    )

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
