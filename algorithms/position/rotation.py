"""How far the QRS loop turned."""

import numpy as np

from ...core.arrays import Float32Array

# A thin loop does not show a rotation about its own axis. This pull towards no rotation, as a
# share of the loop's energy, keeps noise from being read as one.
STIFFNESS = 0.002


def loop_rotation_deg(before: Float32Array, after: Float32Array) -> float:
    """The angle of the rotation that best maps one (3, 4) loop of KL coefficients on another."""
    cross = after.astype(np.float64) @ before.T
    if not np.isfinite(cross).all():
        return float("nan")
    left, _, right = np.linalg.svd(cross + STIFFNESS * np.linalg.norm(cross) * np.eye(3))
    left[:, -1] *= np.linalg.det(left @ right)  # a rotation, never a reflection
    return float(np.degrees(np.arccos(np.clip((np.trace(left @ right) - 1) / 2, -1, 1))))
