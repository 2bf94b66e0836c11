"""The default detector's noise stage: whether a step came with movement, and is no ischemia.

Noise alone can't decide, for an ambulatory recording is full of it. So the more a step looks like
ischemia, the more noise it must come with, and some steps are not accepted with any.
"""

import math
from typing import NamedTuple

import numpy as np

from .changes import Objection

# The ST-T step over the QRS step. At Long-Term ST's axis shifts it is 0.1 to 0.9, mostly under 0.5.
STT_RATIO = (0.3, 0.7)  # from unlike ischemia to like it
MAX_STT_RATIO = 1.5
# What a rotation leaves of the QRS step: 0.2 at a scripted turn, 0.95 where the QRS itself changes.
UNEXPLAINED = (0.4, 0.7)
ROTATED_STT_RATIO = (0.5, 1.2)
NO_ROTATION, MAX_UNROTATED_STT_RATIO = 0.75, 0.5
LEAST_ROTATION_DEG = 4.0
PLAIN_ROTATION_DEG = 10.0  # an ST step reaches into the QRS window, and can leave it unexplained

CHANCE_DB = 7.5  # how far real muscle noise rises by chance in one lead. More leads average it out
ROTATED_DB = 2.5  # is enough where the loop plainly turned
ISCHEMIA_MARGIN_DB = 6.0
# One lead that lacks the band of muscle noise is often silent at a real turn.
UNHEARD_DB = (0.0, 8.0)
UNHEARD_STT_RATIO, UNHEARD_STT_UV = (0.45, 1.0), (60.0, 120.0)  # either makes it like ischemia

# The held ST-T step over the near one: a step gives 1, a ramp 2. It is only as sure as it is large.
CREEP_STT_RATIO, MAX_CREEP = (0.5, 1.2), (2.0, 1.25)
# The share of the QRS step made within 8 s of its middle: 0.6 if it takes 25 s. A slower one is
# refused only where the ST-T step could raise an alarm.
MIN_ABRUPTNESS, ALARMING_STT_UV = 0.6, 50.0


class Evidence(NamedTuple):
    noise_db: float
    stt_uv: float
    stt_ratio: float
    creep: float
    abruptness: float
    unexplained: float
    """NaN without a VCG, as is the angle."""
    rotation_deg: float
    leads: int
    hears_muscles: bool
    turned: bool = False
    """By the accelerometer, as is `lay_still`."""
    lay_still: bool = False


def objection(step: Evidence) -> Objection:
    if step.turned and step.stt_uv <= ALARMING_STT_UV:
        return Objection.NONE
    least_db, needed_db = (-math.inf, -math.inf) if step.turned else _needed_db(step)
    if step.noise_db < least_db or step.lay_still:
        return Objection.NO_MOVEMENT
    if step.noise_db < needed_db or _refused_with_any_noise(step):
        return Objection.LIKE_ISCHEMIA
    if _gradual(step) and not step.unexplained < UNEXPLAINED[0]:
        return Objection.GRADUAL
    return Objection.NONE


def _refused_with_any_noise(step: Evidence) -> bool:
    if math.isnan(step.unexplained):
        return step.stt_ratio > MAX_STT_RATIO
    unrotated = step.unexplained > NO_ROTATION and step.rotation_deg < PLAIN_ROTATION_DEG
    unrotated |= step.rotation_deg < LEAST_ROTATION_DEG
    return unrotated and step.stt_ratio > MAX_UNROTATED_STT_RATIO


def _gradual(step: Evidence) -> bool:
    if step.abruptness < MIN_ABRUPTNESS and step.stt_uv > ALARMING_STT_UV:
        return True
    most = np.interp(step.stt_ratio, CREEP_STT_RATIO, MAX_CREEP)
    return bool(step.stt_ratio > CREEP_STT_RATIO[0] and step.creep > most)


def _needed_db(step: Evidence) -> tuple[float, float]:
    """The noise that any step needs in these leads, and the noise that this one needs."""
    least_db = CHANCE_DB / math.sqrt(step.leads)
    most_db = least_db + ISCHEMIA_MARGIN_DB
    likeness = np.interp(step.stt_ratio, STT_RATIO, (0, 1))
    if step.leads == 1 and not step.hears_muscles:
        least_db, most_db = UNHEARD_DB
        by_ratio = np.interp(step.stt_ratio, UNHEARD_STT_RATIO, (0, 1))
        likeness = max(by_ratio, np.interp(step.stt_uv, UNHEARD_STT_UV, (0, 1)))
    if not math.isnan(step.unexplained):
        least_db = ROTATED_DB
        if_rotated = np.interp(step.stt_ratio, ROTATED_STT_RATIO, (0, 0.7))
        likeness = np.interp(step.unexplained, UNEXPLAINED, (if_rotated, (2 + likeness) / 3))
    return least_db, least_db + float(likeness) * (most_db - least_db)
