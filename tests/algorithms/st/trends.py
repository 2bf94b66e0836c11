"""Scripted ST trends, one value every 10 s, and what the `st` stage makes of them."""

from typing import NamedTuple

import numpy as np

from holter.algorithms.st.danger import level_limits, slow_changes, sustained_levels, usual_level
from holter.algorithms.st.episodes import PROTOCOLS, find_episodes
from holter.algorithms.st.levels import settle
from holter.algorithms.st.posture import Beats
from holter.algorithms.st.reference import find_reference
from holter.algorithms.verdicts.evidence import LeadTrends, QrsShapes
from holter.algorithms.verdicts.judging import Barrier, Judge
from holter.algorithms.verdicts.model import fitted
from holter.core.spans import within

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
    findings: list[Barrier]

    @property
    def lead(self):
        return self.leads[0]

    def episodes(self, protocol="clinical"):
        return find_episodes(
            self.lead.deviation_uv, window_s=WINDOW_S, protocol=PROTOCOLS[protocol]
        )

    def judge(self, noise_s=(0, 0), barriers=()):
        disturbed = np.zeros(len(self.lead.level_uv), bool)
        disturbed[noise_s[0] // 10 : noise_s[1] // 10] = True
        return Judge(
            leads=self.leads,
            model=fitted("alarm"),
            disturbed=disturbed,
            barriers=[*self.findings, *barriers],
        )

    def deviation_uv(self, start_s, end_s):
        return self.lead.typical(self.lead.deviation_uv, start_s, end_s)


def tracked(level_uv, turns_s=(), *, rate_bpm=70, noise_uv=5, max_step_uv=200, size=1):
    """From one value a second, of one lead or several. Noise of `noise_uv` is added.

    The QRS has one shape, in the given `size`.
    """
    level_uv = np.atleast_2d(level_uv).astype(float)
    rate_bpm, noise_uv, size = (
        windowed(np.broadcast_to(each, level_uv.shape).astype(float))
        for each in (rate_bpm, noise_uv, size)
    )
    rng = np.random.default_rng(0)
    noise = rng.normal(size=noise_uv.shape)
    level_uv, error_uv = settle(windowed(level_uv) + noise * noise_uv, noise_uv)
    qrs_uv = size[:, None] * np.array([[-100], [1000], [-300]])
    qrs_uv += rng.normal(0, 5, qrs_uv.shape)
    usual_uv = usual_level(level_uv, window_s=WINDOW_S)
    leads = [f"V{5 - row}" for row in range(len(level_uv))]
    dangers = sustained_levels(level_uv, level_limits(leads, 0 * level_uv), window_s=WINDOW_S)
    dangers += slow_changes(level_uv, usual_uv, window_s=WINDOW_S)
    reported = within((np.arange(level_uv.shape[1]) + 0.5) * WINDOW_S, [e[:2] for e in dangers])
    posture, reference_uv = find_reference(
        Beats(level_uv, qrs_uv, rate_bpm[0], WINDOW_S),
        turns_s,
        reported,
        model=fitted("step"),
        max_step_uv=max_step_uv,
    )
    trends = [
        LeadTrends(
            lead=lead,
            window_s=WINDOW_S,
            level_uv=level_uv[row],
            reference_uv=reference_uv[row],
            posture_uv=posture.offset_uv[row],
            axis_uv=posture.axis_uv[row],
            usual_uv=usual_level(level_uv - posture.axis_uv, window_s=WINDOW_S)[row],
            uncertainty_uv=error_uv[row],
            heart_rate_bpm=rate_bpm[0],
            qrs=QrsShapes(np.concatenate(qrs_uv), wobble_uv=7),
            steps=posture.steps[row],
            turns_s=np.array(turns_s, float),
        )
        for row, lead in enumerate(leads)
    ]
    return Tracked(trends, [Barrier(*each[:2], "a finding") for each in dangers])
