"""Position changes from the KL series."""

import warnings
from typing import NamedTuple

import numpy as np

from ...core.arrays import Float32Array
from . import published
from .glrt import gaussian_mad_step_test, gaussian_step_test, laplacian_step_test
from .rotation import loop_rotation_deg

TESTS = {
    "laplacian": laplacian_step_test,
    "gaussian": gaussian_step_test,
    "gaussian-mad": gaussian_mad_step_test,
}


class Change(NamedTuple):
    time_s: float
    score: float
    confirmed: bool
    noise_db: float
    rotation_deg: float


def detect(
    qrs, stt, snr_db, *, detector, orthogonal, noise_stage
) -> tuple[Float32Array, float, list[Change]]:
    leads, _, seconds = qrs.shape
    statistic = np.zeros(seconds, np.float32)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for series, weight in ((qrs, 0.8), (stt, 0.2)):
            test = TESTS[detector](series.reshape(-1, seconds))
            step = np.abs(test.step_size).reshape(leads, 4, -1)
            size = np.nanmedian(np.linalg.norm(series, axis=1), axis=1)
            scale = np.nan_to_num(np.quantile(step, 0.35, axis=2) + 0.004 * size[:, None], nan=1)
            statistic += weight * (test.statistic / (22 * scale.reshape(-1, 1))).mean(axis=0)
        changes = []
        for peak in published.peaks(statistic, 2.0, 20):
            around = np.nanmedian(snr_db[:, max(peak - 120, 0) : peak + 120], axis=1)
            near = np.nanquantile(snr_db[:, peak - 10 : peak + 10], 0.15, axis=1)
            fall = float(np.nanmean(around - near))
            before = np.median(qrs[..., peak - 22 : peak - 4], axis=2)
            after = np.median(qrs[..., peak + 4 : peak + 22], axis=2)
            angle = loop_rotation_deg(before, after) if orthogonal else np.nan
            changes.append(
                Change(
                    float(peak), float(statistic[peak]), fall > 5 or not noise_stage, fall, angle
                )
            )
    return statistic, 2.0, changes
