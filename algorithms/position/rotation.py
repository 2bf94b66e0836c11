"""How far the QRS loop turned."""

import math
from typing import NamedTuple

import numpy as np

from ...core.arrays import Float32Array

# A thin loop does not show a rotation about its own axis. This pull towards no rotation, as a
# share of the loop's energy, keeps noise from being read as one.
STIFFNESS = 0.002


class Rotation(NamedTuple):
    angle_deg: float = math.nan
    unexplained: float = math.nan
    """The share of the change, in amplitude, that is left once the loop is turned back."""


def loop_rotation(before: Float32Array, after: Float32Array) -> Rotation:
    """The rotation that best maps one (3, 4) loop of KL coefficients on another."""
    cross = after.astype(np.float64) @ before.T
    if not np.isfinite(cross).all() or (before == after).all():
        return Rotation()
    left, _, right = np.linalg.svd(cross + STIFFNESS * np.linalg.norm(cross) * np.eye(3))
    left[:, -1] *= np.linalg.det(left @ right)  # a rotation, never a reflection
    matrix = left @ right
    return Rotation(
        float(np.degrees(np.arccos(np.clip((np.trace(matrix) - 1) / 2, -1, 1)))),
        float(np.linalg.norm(after - matrix @ before) / np.linalg.norm(after - before)),
    )
