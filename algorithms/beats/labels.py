"""Tell the patient's usual beat from ventricular, premature and noisy ones."""

import numpy as np

from ...core.arrays import ByteArray, Float32Array, FloatArray, IntArray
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

RUN_FRAMES = 37  # 5 min: a shape that lasts half of that is the usual one
RUN_WIDTH, RUN_MISMATCH, RUN_INTERVAL = 1.15, 0.12, 0.85  # a fast run
SLOW_RUN_WIDTH, SLOW_RUN_MISMATCH = 1.3, 0.5


def label_beats(complexes: Complexes, fit: Fit, envelope: Envelope) -> ByteArray:
    """A `BeatLabel` for each beat, from its shape and from when it came."""
    interval, limit = _prematurity(complexes.at)
    early = interval < EARLY
    energy = fit.beat_energy + fit.template_energy + np.float32(TINY)
    apart = energy - 2 * fit.product
    mismatch = np.einsum("bl,bl->b", complexes.weight, apart)
    mismatch /= np.einsum("bl,bl->b", complexes.weight, energy)
    allowed = MISMATCH_FACTOR * sliding_quantile(mismatch, NEIGHBOURS, 0.25)
    floor = np.where(early, EARLY_MISMATCH_FLOOR, MISMATCH_FLOOR)
    odd = np.flatnonzero(mismatch > allowed.clip(floor, MISMATCH_CEILING))

    cell = envelope.cell_of(complexes.at[odd])
    noise = (envelope.noise_uv[WHOLE][:, cell] / envelope.level_uv[WHOLE][:, cell]).T
    twin = (apart[odd] < TWIN_MISMATCH * energy[odd]) & (noise < TWIN_NOISE)
    cleared = ~early[odd] & twin.any(axis=1)
    kind = np.where(noise.min(axis=1) > NOISY, BeatLabel.NOISY, BeatLabel.VENTRICULAR)

    label = np.where(interval < limit, BeatLabel.PREMATURE, BeatLabel.NORMAL).astype(np.uint8)
    label[odd[~cleared]] = kind[~cleared]
    return label


def without_runs(templates_uv: Float32Array, width: FloatArray, complexes: Complexes) -> IntArray:
    """For each frame, the frame whose template it should use.

    That is its own, unless a ventricular run has taken it over: the template is then wider than
    in the minutes around, unlike the nearest that is not, and as a rule the beats come faster.
    """
    frames = np.arange(len(templates_uv))
    widening = width / (sliding_quantile(width, RUN_FRAMES, 0.45) + TINY)
    wide, usual = frames[widening > RUN_WIDTH], frames[widening <= RUN_WIDTH]
    if not wide.size or complexes.at.size < 2:
        return frames
    nearest = usual[np.abs(wide[:, None] - usual).argmin(axis=1)]
    one, other = templates_uv[wide], templates_uv[nearest]
    energy = (one * one + other * other).sum(axis=(1, 2)) + TINY
    mismatch = np.square(one - other).sum(axis=(1, 2)) / energy
    counts = np.bincount(complexes.frame[1:], minlength=frames.size)
    interval = np.bincount(complexes.frame[1:], np.diff(complexes.at), frames.size) / counts.clip(1)
    fast = interval[wide] < RUN_INTERVAL * sliding_quantile(interval, RUN_FRAMES, 0.55)[wide]
    run = fast & (mismatch > RUN_MISMATCH)
    run |= (widening[wide] > SLOW_RUN_WIDTH) & (mismatch > SLOW_RUN_MISMATCH)
    frames[wide[run]] = nearest[run]
    return frames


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
