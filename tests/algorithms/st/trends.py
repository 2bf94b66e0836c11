"""Scripted ST trends, one value every 10 s, and what the `st` stage makes of them."""

from typing import NamedTuple

import numpy as np

from holter.algorithms.st.episodes import PROTOCOLS, find_episodes
from holter.algorithms.st.levels import settle
from holter.algorithms.st.posture import follow_posture
from holter.algorithms.st.reference import track_reference
from holter.algorithms.verdicts.evidence import LeadTrends

WINDOW_S = 10.0


def seconds(minutes):
    return np.arange(minutes * 60) + 0.5


def ramp(time_s, start_s, rise_s=5):
    return np.clip((time_s - start_s) / rise_s, 0, 1)


def plateau(time_s, start_s, end_s, rise_s=5):
    return ramp(time_s, start_s, rise_s) - ramp(time_s, end_s - rise_s, rise_s)


def windowed(values):
    return values.reshape(*values.shape[:-1], -1, int(WINDOW_S)).mean(axis=-1)


class Tracked(NamedTuple):
    leads: list[LeadTrends]

    @property
    def lead(self):
        return self.leads[0]

    def episodes(self, protocol="clinical"):
        return find_episodes(
            self.lead.deviation_uv, window_s=WINDOW_S, protocol=PROTOCOLS[protocol]
        )

    def deviation_uv(self, start_s, end_s):
        return self.lead.typical(self.lead.deviation_uv, start_s, end_s)


def tracked(level_uv, turns_s=(), *, rate_bpm=70, noise_uv=5, max_step_uv=400, suspected_s=()):
    """From one value a second, of one lead or several. Noise of `noise_uv` is added."""
    level_uv = np.atleast_2d(level_uv).astype(float)
    rate_bpm, noise_uv = (
        windowed(np.broadcast_to(each, level_uv.shape).astype(float))
        for each in (rate_bpm, noise_uv)
    )
    noise = np.random.default_rng(0).normal(size=noise_uv.shape)
    level_uv, error_uv = settle(windowed(level_uv) + noise * noise_uv, noise_uv)
    posture = follow_posture(
        level_uv,
        error_uv,
        rate_bpm[0],
        turns_s,
        window_s=WINDOW_S,
        max_step_uv=max_step_uv,
        suspected_s=suspected_s,
    )
    resting_uv = track_reference(level_uv - posture.offset_uv, rate_bpm[0], window_s=WINDOW_S)
    return Tracked(
        [
            LeadTrends(
                lead=f"V{5 - row}",
                window_s=WINDOW_S,
                level_uv=level_uv[row],
                reference_uv=resting_uv[row] + posture.offset_uv[row],
                posture_uv=posture.offset_uv[row],
                uncertainty_uv=error_uv[row],
                heart_rate_bpm=rate_bpm[0],
                steps=posture.steps[row],
            )
            for row in range(len(level_uv))
        ]
    )
