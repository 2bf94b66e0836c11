"""How far the QRS loop turned, and how much of a change in the beat that explains."""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import transform

from .steps import Sides

# A thin loop does not show a rotation about its own axis. This pull towards no rotation, as a
# share of the loop's energy, keeps noise from being read as one.
STIFFNESS = 0.002
# The whole beat changed in size if that leaves no more than this of the ST-T change.
WHOLE_BEAT_SHARE = 0.5


class Rotation(NamedTuple):
    angle_deg: float = math.nan
    unexplained: float = math.nan
    """The share of the QRS change, in amplitude, that is left once the loop is turned back."""
    stt_left_uv: float = math.nan
    """What is left of the ST-T change once it is turned back with the loop."""


def loop_rotation(qrs: Sides, stt: Sides) -> Rotation:
    """The rotation that best maps the (3, 4) loop of QRS coefficients before on that after."""
    before, after = qrs.before.astype(float), qrs.after.astype(float)
    pull = math.sqrt(STIFFNESS * np.linalg.norm(after @ before.T)) * np.eye(3)
    if not pull[0, 0] > 0 or (before == after).all():
        return Rotation()
    turn, _ = transform.Rotation.align_vectors(
        np.vstack([after.T, pull]), np.vstack([before.T, pull])
    )
    matrix = turn.as_matrix()
    # A turn also moves the heart nearer to the electrodes or away. An occlusion changes the QRS's
    # size as well, but not the T wave's with it, and it turns the loop little.
    gain = np.linalg.norm(after) / np.linalg.norm(before)
    stt_left_uv, resized_stt_left_uv = (
        float(np.linalg.norm(stt.after - each * matrix @ stt.before)) for each in (1, gain)
    )
    whole_beat = resized_stt_left_uv < WHOLE_BEAT_SHARE * stt_left_uv
    if whole_beat or turn.magnitude() > abs(math.log(gain)):
        matrix, stt_left_uv = gain * matrix, resized_stt_left_uv
    return Rotation(
        math.degrees(turn.magnitude()),
        float(np.linalg.norm(after - matrix @ before) / np.linalg.norm(after - before)),
        stt_left_uv,
    )
