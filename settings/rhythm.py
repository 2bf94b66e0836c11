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
