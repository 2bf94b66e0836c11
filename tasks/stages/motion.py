"""Stage `motion`: posture and activity, where the file has an accelerometer."""

import math

import numpy as np

from ...algorithms import motion
from ...core.arrays import Signal
from ...settings import Settings
from ...settings.run import RunSettings
from ...storage.result.draft import Draft
from ...storage.result.groups.motion import Motion, Turn
from .blocks import Block, each_block
from .read import open_source


def run(draft: Draft, settings: Settings) -> Motion:
    accelerometer = open_source(draft, settings).accelerometer
    if accelerometer is None:
        return Motion()
    n_seconds = math.ceil(draft.recording.duration_s)
    moved = motion.bearing(_each_second(accelerometer, n_seconds, settings.run))
    upright = motion.upright(moved)
    turns_s, angles_deg = motion.find_turns(moved.gravity)
    has_gravity = np.isfinite(moved.gravity).any()
    return Motion(
        time_s=np.arange(0.5, n_seconds, dtype=np.float64),
        tilt_deg=motion.tilt_deg(moved.gravity, upright).astype(np.float32),
        activity_mg=moved.activity_mg.astype(np.float32),
        posture=motion.postures(moved.gravity),
        still=motion.lay_still(moved),
        upright_known=upright is not None,
        turns=tuple(
            Turn(time_s=float(time_s), angle_deg=float(angle_deg))
            for time_s, angle_deg in zip(turns_s, angles_deg, strict=True)
        ),
        skipped="" if has_gravity else "The accelerometer does not show gravity, so no posture.",
    )


def _each_second(accelerometer: Signal, n_seconds: int, run: RunSettings) -> motion.Seconds:
    whole = motion.Seconds(np.full((3, n_seconds), np.nan), np.full(n_seconds, np.nan))
    starts_s = np.arange(n_seconds, dtype=float)

    def work(block: Block) -> None:
        own = block.owned(starts_s)
        whole.mean[:, own], whole.variance[own] = motion.by_second(
            block.samples, block.fs_hz, starts_s[own], first=block.first
        )

    each_block(work, accelerometer, run, margin_s=1 + 1 / accelerometer.fs_hz)
    return whole
