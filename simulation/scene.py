"""The script of a simulated recording: what happens, and when."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..core.arrays import FloatArray
from ..core.errors import HolterError


@dataclass(frozen=True)
class Turn:
    """A change of posture: the heart rotates and the ST level steps, within a burst of noise."""

    time_s: float
    """The middle of the movement."""
    rotation_deg: float = 14.0
    axis: tuple[float, float, float] = (0.0, 1.0, 0.0)
    """Postures add up: the same axis with the opposite angle and ST step turns back."""
    st_step_uv: float = 0.0
    """Added in `lead`, beyond what the rotation does. Other leads get their projection of it."""
    lead: str = "V5"
    duration_s: float = 5.0
    noise_uv: float = 150.0
    rate_rise_bpm: float = 6.0
    size_factor: float = 1.0
    """The whole beat grows by this, as when the heart comes nearer. Its inverse turns back."""


@dataclass(frozen=True)
class Fidget:
    """A burst of muscle and motion noise, with no change of posture."""

    time_s: float
    duration_s: float = 6.0
    noise_uv: float = 150.0


@dataclass(frozen=True)
class Ischemia:
    """An ST deviation that rises from `start_s`, holds, and is gone by `end_s`."""

    start_s: float
    end_s: float
    peak_uv: float = -250.0
    lead: str = "V5"
    rise_s: float = 90.0
    """How long it takes to rise, and to fall. A balloon occlusion takes about 12 s."""
    qrs_change: float = 0.03
    """The change in the QRS at the peak, as a fraction of its size. About 0.15 for a balloon."""
    rate_rise_bpm: float = 12.0


@dataclass(frozen=True)
class Replay:
    """An ST course that was measured in a patient. It is 0 outside its times."""

    time_s: FloatArray
    st_uv: FloatArray
    """(times, 8): the change in V1 to V6, I and II."""


@dataclass(frozen=True)
class Arrhythmia:
    """Another rhythm, in place of the sinus beats from `start_s` to `end_s`."""

    kind: Literal["ventricular_run", "pause", "af"]
    """Wide beats at a steady rate, no beats, or irregular beats with f waves and no P wave."""
    start_s: float
    end_s: float
    rate_bpm: float = 110.0
    """The mean rate of the ventricles, up to 250. A pause has none."""

    def __post_init__(self) -> None:
        if self.kind not in ("ventricular_run", "pause", "af"):
            raise HolterError(f"kind must be ventricular_run, pause or af, got {self.kind!r}.")
        if not self.start_s < self.end_s:
            raise HolterError(f"end_s must be after start_s, {self.start_s}, got {self.end_s}.")
        if not 20 <= self.rate_bpm <= 250:
            raise HolterError(f"rate_bpm must lie between 20 and 250, got {self.rate_bpm}.")


@dataclass(frozen=True, kw_only=True)
class Scene:
    """Noise levels are RMS values in each of the eight independent leads."""

    duration_s: float = 3600.0
    turns: tuple[Turn, ...] = ()
    fidgets: tuple[Fidget, ...] = ()
    ischemia: tuple[Ischemia, ...] = ()
    ectopic_fraction: float = 0.0
    """The share of beats that are premature and ventricular."""
    heart_rate_bpm: float | None = None
    """At rest. None takes the heart's own rate."""
    muscle_uv: float = 12.0
    motion_uv: float = 5.0
    wander_uv: float = 80.0
    seed: int = 0
    resting_st_uv: float = 0.0
    """An ST level in `resting_lead` that belongs to the beat, and so turns and shrinks with it."""
    resting_lead: str = "V2"
    replays: tuple[Replay, ...] = ()
    arrhythmias: tuple[Arrhythmia, ...] = ()
    """They should not overlap."""


def everyday_scene(duration_s: float = 3600.0, seed: int = 0) -> Scene:
    """In each hour: four turns, two of which shift the ST level, two fidgets, and ischemia.

    A scene under an hour holds the events of the first hour that fit.

    Parameters
    ----------
    duration_s
        Its length, in seconds.
    seed
        Sets the times and sizes of the events, and the noise.

    Examples
    --------
    >>> len(everyday_scene(2 * 3600).turns)
    8
    """
    rng = np.random.default_rng(seed)
    turns: list[Turn] = []
    fidgets: list[Fidget] = []
    ischemia: list[Ischemia] = []
    for hour_s in np.arange(0, duration_s, 3600).tolist():
        for there_s, back_s, step_uv in ((420, 1020, -150.0), (2640, 3180, 0.0)):
            x, y, z = rng.normal((0, 1, 0), 0.5).tolist()
            angle_deg = rng.uniform(12, 18)
            for time_s, sign in ((there_s, 1), (back_s, -1)):
                time_s += round(hour_s + rng.uniform(-40, 40))
                turns.append(Turn(time_s, sign * angle_deg, (x, y, z), sign * step_uv))
        fidgets += [Fidget(hour_s + 200), Fidget(hour_s + 2380)]
        onset_s = hour_s + round(rng.uniform(1450, 1550))
        ischemia.append(Ischemia(onset_s, onset_s + 480, -round(rng.uniform(220, 300))))
    return Scene(
        duration_s=duration_s,
        turns=tuple(each for each in turns if each.time_s < duration_s),
        fidgets=tuple(each for each in fidgets if each.time_s < duration_s),
        ischemia=tuple(each for each in ischemia if each.start_s < duration_s),
        ectopic_fraction=0.01,
        seed=seed,
    )
