"""Settings of the `position` stage."""

from typing import Literal

from pydantic import Field

from .section import Section


class PositionSettings(Section):
    preset: Literal["default", "published"] = "default"
    """`default` is made for a day's Holter. `published` is the paper's detector, unchanged."""

    detector: Literal["laplacian", "gaussian", "gaussian-mad"] = "laplacian"
    """The noise model of the step test. `gaussian-mad` first replaces outliers."""

    noise_stage: bool = True
    """Confirm a step only where the signal shows that the patient moved."""

    min_score: float = Field(1.0, ge=0.5)
    """The least score of a change under the `default` preset. Higher gives fewer, larger turns."""
