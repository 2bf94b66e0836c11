"""Settings that change how the work is done and kept, and never a finding."""

from pydantic import Field

from ..core.chunks import CHUNK_SAMPLES
from .section import Section


class RunSettings(Section):
    block_samples: int = Field(32 * CHUNK_SAMPLES, gt=0, multiple_of=CHUNK_SAMPLES)
    """Samples of each lead that are worked on at a time."""

    threads: int = Field(0, ge=0)
    """Threads for one recording. 0 takes the cores that are free, up to four."""

    keep_signals: bool = True
    """Keep the full-rate signals in the result. Without them it is far smaller."""
