"""A scene as a 12-lead signal, made a stretch at a time."""

import math

import numpy as np
from scipy import signal

from ..core.arrays import Float32Array, FloatArray, IntArray
from ..core.kernel import kernel
from ..core.vocabulary import STANDARD_LEADS
from .course import TO_STANDARD, plan_course, ramp
from .hearts import BEAT_FS_HZ, BEAT_MS, Heart, dipole_heart, ventricular_beat
from .noise import Noise, model_noise
from .rhythm import f_waves_uv, in_fibrillation
from .scene import Fidget, Scene, Turn

# A scripted ST shift sets in as the QRS ends, is level over the ST segment, and fades with the T.
_ST_SHAPE = ramp(BEAT_MS, 15, 35) - ramp(BEAT_MS, 200, 150)
# Ischemia slows conduction, which shows in the later part of the QRS.
_QRS_SHAPE = ramp(BEAT_MS, -25, 30) - ramp(BEAT_MS, 40, 25)
_WITHOUT_P = ramp(BEAT_MS, -90, 25)
_QRS_END_MS = 50.0
_FIRST_MS, _LAST_MS = float(BEAT_MS[0]), float(BEAT_MS[-1])
_MOTION_IN_A_BURST = 0.7
_BEAT_REACH_S = 1.5


class Simulation:
    """The signal of a scene: simulated, or semi-synthetic with a `real_heart` or `real_noise`.

    Parameters
    ----------
    scene
        What happens, and when.
    fs_hz
        The sampling rate, in Hz.
    heart
        The beats to string together. None takes those of a model dipole.
    noise
        The noise to add, at the same rate. None takes filtered random noise.

    Examples
    --------
    >>> Simulation(Scene(duration_s=10), fs_hz=500).read(0, 1000).shape
    (12, 1000)
    """

    leads = STANDARD_LEADS

    def __init__(
        self,
        scene: Scene,
        *,
        fs_hz: float = 250.0,
        heart: Heart | None = None,
        noise: Noise | None = None,
    ) -> None:
        heart = heart or dipole_heart()
        self.scene, self.fs_hz = scene, fs_hz
        self.n_samples = round(scene.duration_s * fs_hz)
        self.course = plan_course(scene, heart.rr_s)
        self._noise = noise or model_noise(fs_hz, scene.seed)
        self._noise_offsets = np.random.default_rng(scene.seed).integers(0, 2**31, (3, 8))
        self._beats = np.concatenate([heart.beats_uv, [ventricular_beat()]])
        if fs_hz < BEAT_FS_HZ:
            anti_alias = signal.butter(4, 0.4 * fs_hz, fs=BEAT_FS_HZ, output="sos")
            self._beats = np.ascontiguousarray(signal.sosfiltfilt(anti_alias, self._beats))
        in_turn = np.arange(len(self.course.time_s)) % len(heart.beats_uv)
        self._which = np.where(self.course.ventricular, len(heart.beats_uv), in_turn)
        without_p = in_fibrillation(scene, self.course.time_s)
        if without_p.any():
            self._which += without_p * len(self._beats)
            self._beats = np.concatenate([self._beats, self._beats * _WITHOUT_P])
        self._qt_stretch = np.sqrt(self.course.rr_s / heart.rr_s)

    def read(self, start: int, stop: int) -> Float32Array:
        """Samples `start` to `stop` of the 12 leads, in µV."""
        independent = self._heart(start, stop) + self._disturbance(start, stop)
        return TO_STANDARD.astype(np.float32) @ independent

    def read_clean(self, start: int, stop: int) -> Float32Array:
        """As `read`, without the added noise: the truth for any measurement."""
        return TO_STANDARD.astype(np.float32) @ self._heart(start, stop)

    def _heart(self, start: int, stop: int) -> Float32Array:
        course = self.course
        reach_s = (start / self.fs_hz - _BEAT_REACH_S, stop / self.fs_hz + _BEAT_REACH_S)
        near = slice(*np.searchsorted(course.time_s, reach_s))
        leads = np.zeros((8, stop - start), np.float32)
        _lay_beats(
            leads,
            course.time_s[near] * self.fs_hz - start,
            1000 / self.fs_hz,
            self._beats,
            self._which[near],
            self._qt_stretch[near],
            course.mixing[near],
            course.st_uv[near],
            course.qrs_change[near],
        )
        if self.scene.arrhythmias:
            time_s = np.arange(start, stop) / self.fs_hz
            during = in_fibrillation(self.scene, time_s)
            leads[:, during] += f_waves_uv(time_s[during])
        return leads

    def _disturbance(self, start: int, stop: int) -> Float32Array:
        scene, index = self.scene, np.arange(start, stop)
        time_s = index / self.fs_hz
        burst_uv = np.zeros(len(index), np.float32)
        bursts: tuple[Turn | Fidget, ...] = (*scene.turns, *scene.fidgets)
        for burst in bursts:
            edges_s = burst.time_s + burst.duration_s * np.array([-0.8, -0.4, 0.4, 0.8])
            during = slice(*np.searchsorted(time_s, edges_s[[0, -1]]))
            burst_uv[during] += burst.noise_uv * np.interp(time_s[during], edges_s, (0, 1, 1, 0))
        levels_uv = (
            scene.muscle_uv + burst_uv,
            scene.motion_uv + _MOTION_IN_A_BURST * burst_uv,
            scene.wander_uv + burst_uv,
        )
        leads = np.zeros((8, len(index)), np.float32)
        for loop, level_uv, offsets in zip(
            self._noise, levels_uv, self._noise_offsets, strict=True
        ):
            for lead, offset in zip(leads, offsets, strict=True):
                lead += level_uv * loop[(index + offset) % len(loop)]
        return leads


@kernel
def _lay_beats(
    leads: Float32Array,
    places: FloatArray,
    sample_ms: float,
    beats: FloatArray,
    which: IntArray,
    qt_stretch: FloatArray,
    mixing: FloatArray,
    st_uv: FloatArray,
    qrs_change: FloatArray,
) -> None:
    value = np.empty(8)
    for k in range(len(places)):
        beat = beats[which[k]]
        last_ms = _QRS_END_MS + (_LAST_MS - _QRS_END_MS) * qt_stretch[k]
        first = max(math.ceil(places[k] + _FIRST_MS / sample_ms), 0)
        for i in range(first, min(math.ceil(places[k] + last_ms / sample_ms), leads.shape[1])):
            time_ms = (i - places[k]) * sample_ms
            if time_ms > _QRS_END_MS:
                time_ms = _QRS_END_MS + (time_ms - _QRS_END_MS) / qt_stretch[k]
            at = min(int(time_ms - _FIRST_MS), beat.shape[1] - 2)
            part = time_ms - _FIRST_MS - at
            gain = 1 - 2 * qrs_change[k] * _QRS_SHAPE[at]
            for lead in range(8):
                value[lead] = gain * (beat[lead, at] * (1 - part) + beat[lead, at + 1] * part)
            for lead in range(8):
                total = st_uv[k, lead] * _ST_SHAPE[at]
                for other in range(8):
                    total += mixing[k, lead, other] * value[other]
                leads[lead, i] += total
