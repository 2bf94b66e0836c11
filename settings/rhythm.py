"""Settings of the `rhythm` stage."""

from pydantic import Field

from .section import Section


class RhythmSettings(Section):
    pause_s: float = Field(2.5, ge=1.5)
    """The shortest time without a beat that counts as a pause."""

    long_pause_s: float = Field(5.0, ge=2)
    """A pause of this length is urgent."""

    min_af_s: float = Field(30.0, ge=5)
    """The shortest episode of atrial fibrillation, unless an end of the recording cuts it."""

    sustained_run_s: float = Field(30.0, ge=3)
    """A ventricular run of this length is urgent, whatever its rate."""

    fast_run_bpm: float = Field(150.0, ge=100)
    """A ventricular run at this rate is urgent from a third of that length."""

    bradycardia_bpm: float = Field(50.0, gt=0, le=70)
    """A heart rate under this is a bradycardia."""

    tachycardia_bpm: float = Field(120.0, ge=90)
    """A heart rate over this is a tachycardia."""

    min_rate_episode_s: float = Field(30.0, ge=5)
    """The shortest bradycardia or tachycardia, unless it fills the recording."""

    urgent_slow_bpm: float = Field(30.0, ge=0)
    """A bradycardia that stays under this rate for that long is urgent."""

    urgent_fast_bpm: float = Field(200.0, ge=100)
    """A tachycardia that stays over this rate for that long is urgent."""

    rate_window_s: float = Field(10.0, ge=3, le=300)
    """The lowest and the highest heart rate are means over this long."""

    wide_qrs_ms: float = Field(120.0, ge=80)
    """Where the usual QRS complex is wider than this, the ST level gets a caution."""
